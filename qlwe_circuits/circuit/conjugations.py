"""Finds the parts of a block that undo each other, as U and its inverse do in U, V, undo U.

With all other parts left out, the pairs multiply to the identity, so they need no control. That
holds whenever two pairs that share a qubit are nested or apart, and never interleaved.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import chain

from qlwe_circuits.circuit.block import Part, part_cost
from qlwe_circuits.circuit.gates import INVERSE_NAMES, inverse_angles, picked


def conjugations(parts: Sequence[Part]) -> dict[int, int]:
    """From the index of each part that is undone to the index of the part that undoes it.

    Two blocks of a pair have their registers on the same qubits, but perhaps not their work.
    """
    keys = [_keys(part) for part in parts]
    pairs: dict[int, int] = {}
    first, last = 0, len(parts) - 1
    while first < last and keys[first][1] == keys[last][0]:
        pairs[first] = last
        first, last = first + 1, last - 1
    # Costly parts pair first, so that a cheap pair never stands in their way.
    ranks = {index: _rank(parts[index]) for index in range(first, last + 1)}
    for rank in sorted(set(ranks.values()), reverse=True):
        pairs |= _pairs_of_rank(parts, keys, ranks, rank, pairs)
    return pairs


def _pairs_of_rank(
    parts: Sequence[Part],
    keys: Sequence[tuple[Hashable, Hashable]],
    ranks: dict[int, int],
    rank: int,
    earlier: dict[int, int],
) -> dict[int, int]:
    pairs: dict[int, int] = {}
    openers = {last: first for first, last in earlier.items()}
    # For each qubit, the parts on it that are still open: those of earlier pairs, and candidates.
    around: defaultdict[int, list[int]] = defaultdict(lambda: [-1])
    waiting: defaultdict[int, list[int]] = defaultdict(list)
    candidates: defaultdict[Hashable, list[int]] = defaultdict(list)
    dropped: set[int] = set()

    def close(first: int) -> None:
        for qubit in parts[first][1]:
            while waiting[qubit] and waiting[qubit][-1] >= first:
                dropped.add(waiting[qubit].pop())

    for index, own_rank in ranks.items():
        if index in earlier:
            for qubit in parts[index][1]:
                around[qubit].append(index)
        elif index in openers:
            close(openers[index])
            for qubit in parts[openers[index]][1]:
                around[qubit].pop()
        elif own_rank == rank:
            key, inverse_key = keys[index]
            matches = candidates[inverse_key]
            while matches and matches[-1] in dropped:
                matches.pop()
            if matches and all(around[q][-1] < matches[-1] for q in parts[matches[-1]][1]):
                pairs[matches[-1]] = index
                close(matches.pop())
            else:
                candidates[key].append(index)
                for qubit in parts[index][1]:
                    waiting[qubit].append(index)
    return pairs


def _keys(part: Part) -> tuple[Hashable, Hashable]:
    """What identifies a part, and what identifies its inverse."""
    kind, qubits, angles = part
    if isinstance(kind, str):
        return part, (INVERSE_NAMES.get(kind, kind), qubits, inverse_angles(angles))
    held = tuple(sorted({*chain(*kind.inputs.values(), *kind.outputs.values())}))
    (gates, sign), places = kind.lineage, picked(qubits, held)
    return (gates, sign, held, places), (gates, -sign, held, places)


def _rank(part: Part) -> int:
    cost = part_cost(part[0], part[2])
    return (cost.gates + 10 * cost.rotations).bit_length() // 2
