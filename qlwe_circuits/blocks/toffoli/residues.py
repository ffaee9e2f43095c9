"""Linear arithmetic mod q on registers of b = ceil(log2 q) qubits, which stay in place.

Each block is exact on residues below q. For q a power of two that is every input.
"""

from collections.abc import Sequence
from functools import lru_cache

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.toffoli import integers
from qlwe_circuits.blocks.toffoli.carries import add_into
from qlwe_circuits.blocks.toffoli.integers import control_port, less_than, less_than_constant
from qlwe_circuits.blocks.toffoli.parities import either, flip_all, masked, wire, wires
from qlwe_circuits.blocks.toffoli.sums import BitHeap, weighted_sum, with_garbage
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits


@lru_cache(maxsize=256)
def add_mod(q: int, *, controlled: bool = False) -> Block:
    """`target` += `source`, if `control` is set: at most 4b - 3 ANDs, and b for the control."""
    bits = coordinate_bits(q)
    if is_power_of_two(q):
        return integers.add(bits, controlled=controlled)
    builder = BlockBuilder("add mod q")
    control = control_port(builder, controlled)
    source, target = builder.input("source", bits), builder.input("target", bits)
    with masked(builder, control.get("control", ()), source) as addend:
        (below,) = builder.fresh(1)
        add_into(builder, wires(addend), (*target, below))
        add_into(builder, either(1, -q, 0, bits + 1), (*target, below))
        add_into(builder, either(wire(below), q, 0, bits), target)
        builder.x(below)  # the sum wrapped exactly if it is now less than the addend
        builder.call(less_than(bits).inverse(), left=target, right=addend, flag=[below])
    return builder.finish(**control, source=source, target=target)


@lru_cache(maxsize=4096)
def add_constant_mod(c: int, q: int) -> Block:
    """`target` += c, with at most 3b - 4 ANDs."""
    bits, c = coordinate_bits(q), int(c) % q
    if is_power_of_two(q) or not c:
        return integers.add_constant(c, bits)
    builder = BlockBuilder("add constant mod q")
    target = builder.input("target", bits)
    (fits,) = builder.call(less_than_constant(q - c, bits), value=target)["flag"]
    add_into(builder, either(wire(fits), c, c - q, bits), target)
    builder.x(fits)
    builder.call(less_than_constant(c, bits).inverse(), value=target, flag=[fits])
    return builder.finish(target=target)


@lru_cache(maxsize=256)
def negate_mod(q: int) -> Block:
    """`target` -> -`target`, with at most 3b - 4 ANDs."""
    bits = coordinate_bits(q)
    builder = BlockBuilder("negate mod q")
    target = builder.input("target", bits)
    if is_power_of_two(q):
        flip_all(builder, target)
        add_into(builder, [1], target)
    else:
        zero = builder.call(integers.is_zero(bits), value=target)["flag"]
        flip_all(builder, target)
        add_into(builder, either(wire(zero[0]), 1, q + 1, bits), target)
        builder.call(integers.is_zero(bits).inverse(), value=target, flag=zero)
    return builder.finish(target=target)


def constant_product(c: int, q: int) -> Block:
    """`source` -> the same, `result` = c `source`, and `garbage`. Its inverse takes no Toffoli."""
    return weighted_sum(tuple((int(c) << place) % q for place in range(coordinate_bits(q))), q)


def accumulate(
    builder: BlockBuilder, block: Block, q: int, target: Qubits, /, **inputs: Sequence[int]
) -> None:
    """`target` += the `result` of a block mod q, which is then uncomputed."""
    computed = builder.call(block, **inputs)
    builder.call(add_mod(q), source=computed["result"], target=target)
    builder.call(block.inverse(), **computed)


@lru_cache(maxsize=1024)
def add_sum(q: int, length: int) -> Block:
    """`target` += the sum of the `length` coordinates of `source`, for about b ANDs each."""
    if length == 1:
        return add_mod(q)
    bits = coordinate_bits(q)
    summing = BlockBuilder("sum")
    heap = BitHeap(summing)
    for number in coordinates(summing.input("source", bits * length), bits):
        heap.consume(number)
    total = with_garbage(summing, result=heap.residue(length * (q - 1), q))
    builder = BlockBuilder("add sum")
    source, target = builder.input("source", bits * length), builder.input("target", bits)
    accumulate(builder, total, q, target, source=source)
    return builder.finish(source=source, target=target)


@lru_cache(maxsize=2048)
def multiply_add_constant(c: int, q: int) -> Block:
    """`target` += c `source`."""
    bits, c = coordinate_bits(q), int(c) % q
    if c in (1, q - 1):
        return add_mod(q) if c == 1 else add_mod(q).inverse()
    builder = BlockBuilder("add multiple")
    source, target = builder.input("source", bits), builder.input("target", bits)
    if c and is_power_of_two(q) and c % 2 == 0:
        odd_part = multiply_add_constant(c // 2, q // 2)
        builder.call(odd_part, source=source[:-1], target=target[1:])
    elif c:
        accumulate(builder, constant_product(c, q), q, target, source=source)
    return builder.finish(source=source, target=target)
