"""Reversible Gaussian elimination over F_q, on equations that are held in qubits.

The equations pass one at a time through a triangular `basis`. Its slot j is empty, or holds a
pivot's inverse and the rest of a row that is zero before column j. Every block works in place.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.programs.functions import select, swap_if
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.values import Residue, as_bit

Vector = list[Residue]

# Rows go in pieces of this length, so that few programs are traced however long they are.
_PIECE = 32


def basis_size(unknowns: int) -> int:
    """The residues in a basis for equations with so many unknowns and a constant."""
    return unknowns * (unknowns + 3) // 2


@lru_cache(maxsize=8)
def absorb(q: int, unknowns: int, *, lean: bool = False) -> Block:
    """Reduce `row` by `basis`, and move what is left of it to the first empty slot that fits.

    `row` ends as garbage, and so does `mark`, which starts at zero. `mark` has a bit for each
    slot. With `lean` it holds only the slot's number, and for more gates `row` is restored.
    """
    builder, k = BlockBuilder("eliminate"), coordinate_bits(q)
    basis, row = (
        builder.input("basis", basis_size(unknowns) * k),
        builder.input("row", (unknowns + 1) * k),
    )
    mark = builder.input("mark", unknowns.bit_length() if lean else unknowns)
    columns = [
        (slot[:k], slot[k:], row[j * k : (j + 1) * k], row[(j + 1) * k :])
        for j, slot in enumerate(_slots(basis, unknowns, k))
    ]
    for j, (scale, stored, head, tail) in enumerate(columns):
        _by_pieces(builder, _reduce, q, stored, tail, head=head, scale=scale)
        take = builder.fresh(1) if lean else mark[j : j + 1]
        builder.call(_fits(q), head=head, scale=scale, take=take)
        builder.call(_keep_pivot(q), head=head, scale=scale, take=take)
        _by_pieces(builder, _move, q, stored, tail, take=take)
        if lean:
            for place in (place for place in range(len(mark)) if j + 1 >> place & 1):
                builder.cx(take[0], mark[place])
            builder.call(_is_marked(j + 1, len(mark)).inverse(), mark=mark, take=take)
    if lean:
        # The new basis would have reduced the row to the very same garbage.
        for scale, stored, head, tail in reversed(columns):
            _by_pieces(builder, _unreduce, q, stored, tail, head=head, scale=scale)
    return builder.finish(basis=basis, row=row, mark=mark)


@lru_cache(maxsize=8)
def substitute(q: int, n: int, *, flags: bool) -> Block:
    """From a `basis` for n unknowns, a solution in the new register `guess`; `basis` is spoilt.

    An unknown with an empty slot is taken as zero. With `flags` it sets its bit of `abort`.
    """

    def back_substitution(basis: Vector) -> dict[str, Vector]:
        slots, guess = [list(slot) for slot in _slots(basis, n, 1)], list[Residue]()
        for slot in reversed(slots):
            if guess:
                slot[-1] += sum(a * b for a, b in zip(slot[1:-1], guess, strict=True))
            guess.insert(0, Residue(0, q) - slot[0] * slot[-1])
        abort = [slot[0] == 0 for slot in slots] if flags else []
        return {"basis": [x for slot in slots for x in slot], "guess": guess, "abort": list(abort)}

    return Program(back_substitution, {"basis": (basis_size(n), q)}, "back substitution").block


def _slots(basis: Sequence, unknowns: int, size: int) -> list[Sequence]:
    ends = accumulate(((unknowns + 1 - j) * size for j in range(unknowns)), initial=0)
    return [basis[start:end] for start, end in pairwise(ends)]


def _by_pieces(
    builder: BlockBuilder,
    kernel: Callable[[int, int], Block],
    q: int,
    stored: Sequence[int],
    tail: Qubits,
    **shared: Sequence[int],
) -> None:
    k = coordinate_bits(q)
    for start in range(0, len(tail), _PIECE * k):
        piece = slice(start, start + _PIECE * k)
        block = kernel(q, len(tail[piece]) // k)
        builder.call(block, stored=stored[piece], tail=tail[piece], **shared)


@lru_cache(maxsize=4 * _PIECE)
def _reduce(q: int, length: int) -> Block:
    def reduce(head: Vector, scale: Vector, stored: Vector, tail: Vector) -> dict[str, Vector]:
        factor = head[0] * scale[0]
        for place, value in enumerate(stored):
            tail[place] -= factor * value
        return {"tail": tail}

    shapes = {"head": (1, q), "scale": (1, q), "stored": (length, q), "tail": (length, q)}
    return Program(reduce, shapes, "reduce row").block


def _unreduce(q: int, length: int) -> Block:
    return _reduce(q, length).inverse()


@lru_cache(maxsize=4 * _PIECE)
def _move(q: int, length: int) -> Block:
    def move(take: Vector, stored: Vector, tail: Vector) -> dict[str, Vector]:
        return dict(zip(("stored", "tail"), swap_if(take[0], stored, tail), strict=True))

    return Program(
        move, {"take": (1, 2), "stored": (length, q), "tail": (length, q)}, "move row"
    ).block


@lru_cache(maxsize=8)
def _fits(q: int) -> Block:
    def fits(head: Vector, scale: Vector, take: Vector) -> dict[str, Vector]:
        take[0] += (head[0] != 0) & (scale[0] == 0)
        return {"take": take}

    return Program(fits, {"head": (1, q), "scale": (1, q), "take": (1, 2)}, "find pivot").block


@lru_cache(maxsize=8)
def _keep_pivot(q: int) -> Block:
    def keep(head: Vector, scale: Vector, take: Vector) -> dict[str, Vector]:
        scale[0] += select(as_bit(take[0]), head[0] ** -1, 0)
        return {"scale": scale}

    return Program(keep, {"head": (1, q), "scale": (1, q), "take": (1, 2)}, "find pivot").block


def _is_marked(number: int, bits: int) -> Block:
    shapes = {"mark": (1, 1 << bits)}
    return Program(lambda mark: {"take": [mark[0] == number]}, shapes, "find pivot").block
