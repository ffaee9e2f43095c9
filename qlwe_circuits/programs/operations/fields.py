"""Sums, products and inverses in GF(2^b). The functions match those of `arithmetic`."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.toffoli import binary_fields
from qlwe_circuits.blocks.toffoli.parities import either, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import joined, on_qubits, shared


@shared
def add_constant(value: int, field: BinaryField) -> Operation:
    def fill(builder: BlockBuilder, old: Sequence[int], _: object) -> None:
        xor_each(builder, either(1, value, 0, field.bits), old)

    return Operation(
        (field,), lambda x: [x ^ value], lambda: on_qubits("add constant", field.bits, 0, fill)
    )


def add_multiple(weight: int, field: BinaryField) -> Operation:
    return add_matrix(np.array([[weight]]), field)


def add_matrix(matrix: IntArray, field: BinaryField) -> Operation:
    return _add_matrix(matrix.tobytes(), len(matrix), field)


@lru_cache(maxsize=1024)
def _add_matrix(entries: bytes, rows: int, field: BinaryField) -> Operation:
    matrix = np.frombuffer(entries, np.int64).reshape(rows, -1)
    return Operation(
        (field,) * rows,
        lambda *values: list(field.matmul(matrix, np.array(values[:-rows])) ^ values[-rows:]),
        lambda: joined(binary_fields.add_matrix_product(matrix, field), "source target"),
        matrix.size,
    )


@shared
def square(field: BinaryField) -> Operation:
    def fill(builder: BlockBuilder, old: Sequence[int], new: Sequence[int]) -> None:
        block = binary_fields.add_images(field.power(field.basis, 2)[None], field.bits)
        builder.call(block, source=old, target=new)

    build = partial(on_qubits, "square", field.bits, field.bits, fill)
    return Operation((field,), lambda x: [field.times(x, x)], build)


@shared
def product(field: BinaryField) -> Operation:
    return _with_garbage(field, field.times, binary_fields.product)


@shared
def invert(field: BinaryField) -> Operation:
    return _with_garbage(field, field.inverse, binary_fields.invert)


def _with_garbage(
    field: BinaryField, run: Callable[..., IntArray], make: Callable[[BinaryField], Block]
) -> Operation:
    """The ANDs stay until the step is undone, which then takes no Toffoli gate."""

    @lru_cache
    def build(used_up: tuple[bool, ...]) -> Block:
        block = make(field)
        pairs = list(zip(block.inputs.values(), used_up, strict=True))
        kept, spent = ([own for own, used in pairs if used == flag] for flag in (False, True))
        before = tuple(chain(*block.inputs.values()))
        after = tuple(chain(*kept, block.outputs["result"], *spent, block.outputs["garbage"]))
        return block.relabelled(None, {"values": before}, {"values": after})

    return Operation((field,), lambda *values: [run(*values)], build, leaves_garbage=True)


@shared
def add_dot(field: BinaryField, length: int, sign: int) -> Operation:
    """Reads the left factors and then the right ones."""

    def run(*values: IntArray) -> list[IntArray]:
        terms = field.times(np.array(values[:length]), np.array(values[length:-1]))
        return [values[-1] ^ np.bitwise_xor.reduce(terms)]

    triples = [(i, length + i, 2 * length) for i in range(length)]
    return Operation((field,), run, partial(_add_products, "add products", triples, field))


@shared
def add_scaled(field: BinaryField, length: int, sign: int) -> Operation:
    """Reads a factor and a vector."""

    def run(factor: IntArray, *values: IntArray) -> list[IntArray]:
        return list(field.times(np.array(values[:length]), factor) ^ np.array(values[length:]))

    triples = [(0, 1 + i, 1 + length + i) for i in range(length)]
    build = partial(_add_products, "add scaled vector", triples, field)
    return Operation((field,) * length, run, build)


def _add_products(name: str, triples: list[tuple[int, int, int]], field: BinaryField) -> Block:
    """For each triple of operands, the third gains the product of the first two."""

    def fill(builder: BlockBuilder, old: Sequence[int], _: object) -> None:
        values, block = coordinates(old, field.bits), binary_fields.add_product(field)
        for left, right, target in triples:
            builder.call(block, left=values[left], right=values[right], target=values[target])

    return on_qubits(name, (triples[-1][2] + 1) * field.bits, 0, fill)
