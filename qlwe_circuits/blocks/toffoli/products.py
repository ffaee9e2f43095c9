"""Products mod q of residues that are both held in qubits, for about b^2 ANDs each.

For bits, 2xy = x + y - (x XOR y). An XOR is free, so a partial product costs only the full adder
that sums it, and no AND of its own. Litinski (arXiv:2410.00899) halves the cost in a like way.
"""

from functools import lru_cache

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.toffoli.parities import wire, wires
from qlwe_circuits.blocks.toffoli.residues import accumulate
from qlwe_circuits.blocks.toffoli.sums import FEWEST_T, BitHeap, with_garbage
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits

# The default batch of a dot product holds about this many partial products.
_BATCH_BITS = 512


@lru_cache(maxsize=256)
def product(q: int, length: int = 1) -> Block:
    """`left`, `right` -> the same, `garbage`, and `result`: their dot product, reduced once.

    The garbage is about b^2 + 4b qubits for each coordinate. The inverse takes no Toffoli gate.
    """
    return FEWEST_T.best(_product(q, length, by_xor) for by_xor in (False, True))


def _product(q: int, length: int, by_xor: bool) -> Block:
    bits = coordinate_bits(q)
    builder = BlockBuilder("product")
    left, right = builder.input("left", bits * length), builder.input("right", bits * length)
    lefts, rights = coordinates(left, bits), coordinates(right, bits)
    heap = BitHeap(builder)
    for x, y in zip(lefts, rights, strict=True):
        for place, bit in enumerate(x):
            if by_xor:
                heap.subtract([wire(bit) ^ other for other in wires(y)], place)
            else:
                needed = y[: bits - place] if is_power_of_two(q) else y
                heap.consume([builder.compute_and(bit, other) for other in needed], place)
    if by_xor:
        _add_times_ones(heap, _sum(builder, lefts + rights, q - 1), bits)
    result = heap.residue(length * (q - 1) ** 2, q, doubled=by_xor)
    return with_garbage(builder, left=left, right=right, result=result)


def _sum(builder: BlockBuilder, numbers: list[Qubits], largest: int) -> Qubits:
    heap = BitHeap(builder)
    for number in numbers:
        heap.add(wires(number))
    return heap.total((len(numbers) * largest).bit_length())


def _add_times_ones(heap: BitHeap, number: Qubits, bits: int) -> None:
    """Add `number` times 2^bits - 1."""
    heap.add(wires(number), bits)
    heap.subtract(wires(number))


@lru_cache(maxsize=1024)
def dot_add(q: int, length: int, *, batch: int | None = None) -> Block:
    """`target` += the dot product of `left` and `right`, each of `length` coordinates.

    The products are summed and reduced `batch` at a time. A larger batch takes fewer Toffoli
    gates and more work qubits; the default takes under a thousand, or what one product needs.
    """
    bits = coordinate_bits(q)
    step = bits * (batch or min(max(_BATCH_BITS // bits**2, 1), 16))
    builder = BlockBuilder("add products")
    left, right = builder.input("left", bits * length), builder.input("right", bits * length)
    target = builder.input("target", bits)
    for x, y in zip(coordinates(left, step), coordinates(right, step), strict=True):
        accumulate(builder, product(q, len(x) // bits), q, target, left=x, right=y)
    return builder.finish(left=left, right=right, target=target)


@lru_cache(maxsize=1024)
def scale_add(q: int, length: int) -> Block:
    """Each of the `length` coordinates of `target` += `factor` times that of `source`.

    Where it pays, the doublings of the factor mod q are computed once, which leaves each
    coordinate a much shorter number to reduce.
    """
    bits = coordinate_bits(q)
    builder = BlockBuilder("add scaled vector")
    factor = builder.input("factor", bits)
    source, target = builder.input("source", bits * length), builder.input("target", bits * length)
    pairs = zip(coordinates(source, bits), coordinates(target, bits), strict=True)
    saved = product(q).cost.toffoli - _product_by_doublings(q).cost.toffoli
    if saved * length > _doublings(q).cost.toffoli:
        shared = builder.call(_doublings(q), factor=factor)
        ports = {name: shared[name] for name in ("factor", "doublings", "sum")}
        for x, y in pairs:
            accumulate(builder, _product_by_doublings(q), q, y, source=x, **ports)
        builder.call(_doublings(q).inverse(), **shared)
    else:
        for x, y in pairs:
            accumulate(builder, product(q), q, y, left=factor, right=x)
    return builder.finish(factor=factor, source=source, target=target)


@lru_cache(maxsize=64)
def _doublings(q: int) -> Block:
    """2^j `factor` mod q for 0 < j < b, and the integer `sum` of these and the factor."""
    bits = coordinate_bits(q)
    builder = BlockBuilder("doublings")
    multiples = [builder.input("factor", bits)]
    for _ in range(bits - 1):
        heap = BitHeap(builder)
        heap.add(wires(multiples[-1]), 1)
        multiples.append(heap.residue(2 * q - 2, q))
    total = _sum(builder, multiples, q - 1)
    doublings = [qubit for multiple in multiples[1:] for qubit in multiple]
    return with_garbage(builder, factor=multiples[0], doublings=doublings, sum=total)


@lru_cache(maxsize=64)
def _product_by_doublings(q: int) -> Block:
    """The sum of the doublings that the bits of `source` select."""
    bits = coordinate_bits(q)
    builder = BlockBuilder("product")
    sizes = {name: len(qubits) for name, qubits in _doublings(q).outputs.items()}
    ports = {name: builder.input(name, sizes[name]) for name in ("factor", "doublings", "sum")}
    source = builder.input("source", bits)
    heap = BitHeap(builder)
    heap.add(wires(ports["sum"]))
    multiples = coordinates(ports["factor"] + ports["doublings"], bits)
    for bit, multiple in zip(source, multiples, strict=True):
        heap.subtract([wire(bit) ^ other for other in wires(multiple)])
    _add_times_ones(heap, _sum(builder, coordinates(source, 1), 1), bits)
    result = heap.residue(bits * (q - 1), q, doubled=True)
    return with_garbage(builder, **ports, source=source, result=result)
