"""Equal blocks on many coordinates, run gate by gate together so that they share each rotation.

The same rotation on N qubits is a phase on their Hamming weight (Gidney, arXiv:1709.06648), which
takes under N ANDs and about log2 N rotations. This is exact.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import chain
from math import pi, tau

from qlwe_circuits.blocks.boolean.logic import compute, qubit_of, signal
from qlwe_circuits.blocks.boolean.sums import affine_sum
from qlwe_circuits.blocks.toffoli.gradient import OwnGradient, on_one_gradient
from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.circuit.cost import Cost, gate_cost, repeated_cost
from qlwe_circuits.circuit.gates import Angles, Gate, Qubits, is_multiple, lowered, picked
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.peephole import cancelled

# Registers up to this size get no work qubits for this, so that a state vector can hold them.
DENSE_QUBITS = 32
_FEWEST_COPIES, _MOST_COPIES = 3, 255
_MOST_WORK = 1024
_MOST_ROTATIONS = 1 << 16  # of one copy, each of which has to be counted


def each_coordinate(name: str, blocks: Sequence[Block], goal: Goal) -> Block:
    """`side_by_side`, with equal blocks in lockstep or on one gradient if that saves T gates."""
    plain = side_by_side(name, blocks, share_work=goal.share_work)
    registers = max(plain.width - len(plain.fresh), plain.width - len(plain.cleared))
    if not goal.counts_t or registers <= DENSE_QUBITS or not plain.cost.rotations:
        return plain
    members: defaultdict[Block, list[int]] = defaultdict(list)
    for index, block in enumerate(blocks):
        members[block].append(index)
    builder = BlockBuilder(name)
    inputs: list[dict[str, Qubits]] = [{} for _ in blocks]
    for port, qubits in plain.inputs.items():
        register, start = builder.input(port, len(qubits)), 0
        for own, block in zip(inputs, blocks, strict=True):
            own[port] = register[start : (start := start + len(block.inputs[port]))]
    outputs: list[dict[str, Qubits]] = [{} for _ in blocks]
    for block, indices in members.items():
        for batch in coordinates(indices, _batch_size(block, len(indices))):
            given = {port: [q for i in batch for q in inputs[i][port]] for port in block.inputs}
            for port, found in builder.call(_copies(block, len(batch), goal), **given).items():
                size = len(block.outputs[port])
                for place, index in enumerate(batch):
                    outputs[index][port] = found[place * size : (place + 1) * size]
    joined = {port: [q for own in outputs for q in own[port]] for port in plain.outputs}
    return goal.best([plain, builder.finish(**joined)])


def _batch_size(block: Block, count: int) -> int:
    """The size of batches that are nearly equal, and whose work qubits stay within the limit."""
    if isinstance(block, OwnGradient):
        return count
    most = min(_MOST_COPIES, max(_MOST_WORK // (len(block.cleared) + 3), 1))
    return -(-count // -(-count // most))


@lru_cache(maxsize=256)
def _copies(block: Block, count: int, goal: Goal) -> Block:
    if isinstance(block, OwnGradient):
        return on_one_gradient(block.inner, count)
    apart = side_by_side(block.name, [block] * count)
    if count < _FEWEST_COPIES or not 0 < block.cost.rotations <= _MOST_ROTATIONS:
        return apart
    return goal.best([apart, in_lockstep(block, count)])


def in_lockstep(block: Block, count: int) -> Block:
    """`count` copies of the block, with their registers of the same name joined in order."""
    gates, kinds = _phase_gates(block)
    copies = coordinates(range(count * block.width), block.width)
    weigh, digits = _weight(count)
    work = tuple(range(count * block.width, count * (block.width - 1) + weigh.width))
    uses: Counter[Cost] = Counter()
    for (name, angles), times in kinds.items():
        if _is_rotation(name, angles):
            turns = _doubled(angles[0], len(digits))
            rotations = sum(not is_multiple(turn, pi / 4) for turn in turns)
            t = sum(not is_multiple(turn, pi / 2) for turn in turns) - rotations
            uses[Cost(one_qubit=len(turns), t=t, rotations=rotations, depth=1)] += times
            uses[_weighed_and_erased(count)] += times
        else:
            each = gate_cost(name, angles)
            uses[(each * count).with_depth(each.depth)] += times

    def parts() -> list[Part]:
        listed: list[Part] = []
        for name, qubits, angles in gates:
            if _is_rotation(name, angles):
                places = (*(copy[qubits[0]] for copy in copies), *work)
                turns = zip(picked(places, digits), _doubled(angles[0], len(digits)), strict=True)
                listed += [(weigh, places, ()), *(("p", (at,), (turn,)) for at, turn in turns)]
                listed.append((weigh.inverse(), places, ()))
            else:
                listed += [(name, picked(copy, qubits), angles) for copy in copies]
        return listed

    inputs, outputs = (
        {port: tuple(chain(*(picked(c, qubits) for c in copies))) for port, qubits in side.items()}
        for side in (block.inputs, block.outputs)
    )
    cost = replace(repeated_cost(uses.items()), error=count * block.cost.error)
    return Block(block.name, count * block.width + len(work), inputs, outputs, parts, cost=cost)


@lru_cache(maxsize=8)
def _phase_gates(block: Block) -> tuple[Sequence[Gate], Counter[tuple[str, Angles]]]:
    """The gates of one copy, and how often each kind occurs."""
    gates = cancelled(_as_phases(block.gates()), block.width)
    return gates, Counter((name, angles) for name, _, angles in gates)


def _as_phases(gates: Iterator[Gate]) -> Iterator[Gate]:
    """The same unitary, in which every rotation is a `p` gate."""
    for gate in gates:
        name, qubits, angles = gate
        if name == "p" or not gate_cost(name, angles).rotations:
            yield gate
        elif name == "cp":
            yield from lowered([gate])
        else:
            theta, phi, lam = angles if name == "u" else (angles[0], 0.0, 0.0)
            yield from (("p", qubits, (lam - pi / 2,)), ("h", qubits, ()), ("p", qubits, (theta,)))
            yield from (("h", qubits, ()), ("p", qubits, (phi + pi / 2,)))
            yield "phase", (), (-theta / 2,)


def _is_rotation(name: str, angles: Angles) -> bool:
    return name == "p" and not is_multiple(angles[0], pi / 4)


def _doubled(angle: float, count: int) -> list[float]:
    return [angle * 2**place % tau for place in range(count)]


@cache
def _weighed_and_erased(count: int) -> Cost:
    weigh, _ = _weight(count)
    return weigh.cost + weigh.cost.inverse()


@cache
def _weight(count: int) -> tuple[Block, list[int]]:
    """A block that sums the qubits of `word`, and the qubits of that sum."""
    builder = BlockBuilder("Hamming weight")
    bits = [*map(signal, builder.input("word", count))]
    total = compute(builder, affine_sum, bits, 0, (1,) * count, count.bit_length(), temporary=True)
    return builder.finish(held=range(builder.width)), [qubit_of(bit) for bit in total.bits]
