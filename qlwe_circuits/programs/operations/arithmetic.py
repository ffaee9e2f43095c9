"""Sums, products and inverses mod q."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qlwe_circuits.algebra.modular import (
    IntArray,
    coordinate_bits,
    matmul_mod,
    remainders,
)
from qlwe_circuits.blocks.toffoli import inversion, products, residues
from qlwe_circuits.blocks.toffoli.matrix import MOST_WORK, add_matrix_product
from qlwe_circuits.blocks.toffoli.parities import wires, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import joined, on_qubits, shared

# A matrix may borrow this many times b^2 qubits, less than four products take.
_WORK = 5
# Up to this length a row runs faster term by term, in a narrow type, than as a product in int64.
_SHORT_ROW = 32


def _signed(block: Block, sign: int) -> Block:
    return block if sign > 0 else block.inverse()


def _times(left: IntArray, right: IntArray | int, q: int) -> IntArray:
    if q < 2**31:
        return remainders(left * right, q)
    return (left.astype(np.uint64) * np.asarray(right).astype(np.uint64) % q).astype(np.int64)


@shared
def add_constant(value: int, q: int) -> Operation:
    return Operation(
        (q,),
        lambda x: [remainders(x + value, q)],
        lambda: joined(residues.add_constant_mod(value, q), "target"),
    )


@shared
def negate(q: int) -> Operation:
    return Operation(
        (q,), lambda x: [remainders(-x, q)], lambda: joined(residues.negate_mod(q), "target")
    )


@shared
def add_multiple(weight: int, q: int) -> Operation:
    return Operation(
        (q,),
        lambda x, total: [remainders(total + (x if weight == 1 else _times(x, weight, q)), q)],
        lambda: joined(residues.multiply_add_constant(weight, q), "source target"),
    )


def add_matrix(matrix: IntArray, q: int) -> Operation:
    return _add_matrix(matrix.tobytes(), len(matrix), q)


@lru_cache(maxsize=64)
def _add_matrix(entries: bytes, rows: int, q: int) -> Operation:
    matrix = np.frombuffer(entries, np.int64).reshape(rows, -1)

    def run(*values: IntArray) -> list[IntArray]:
        if rows == 1 and matrix.size <= _SHORT_ROW:
            total = values[-1]
            for weight, value in zip(matrix[0].tolist(), values, strict=False):
                total = remainders(total + (value if weight == 1 else _times(value, weight, q)), q)
            return [total]
        return list((matmul_mod(matrix, values[:-rows], q) + values[-rows:]) % q)

    def build() -> Block:
        bits = coordinate_bits(q)
        work = min(max(sum(matrix.shape) * bits // 2, _WORK * bits**2), MOST_WORK)
        return joined(add_matrix_product(matrix, q, work=work), "source target")

    return Operation((q,) * rows, run, build, matrix.size // 8)


@shared
def product(q: int) -> Operation:
    bits = coordinate_bits(q)

    def fill(builder: BlockBuilder, old: Sequence[int], new: Sequence[int]) -> None:
        computed = builder.call(products.product(q), left=old[:bits], right=old[bits:])
        xor_each(builder, wires(computed["result"]), new)
        builder.call(products.product(q).inverse(), **computed)

    def build() -> Block:
        if products.product(q).outputs["garbage"]:
            return on_qubits("product", 2 * bits, bits, fill)
        return joined(products.product(q), "left right", "result")

    return Operation((q,), lambda x, y: [_times(x, y, q)], build)


@shared
def add_dot(q: int, length: int, sign: int) -> Operation:
    """Reads the left factors and then the right ones."""

    def run(*values: IntArray) -> list[IntArray]:
        terms = _times(np.array(values[:length]), np.array(values[length:-1]), q)
        return [remainders(values[-1] + sign * terms.sum(axis=0), q)]

    def build() -> Block:
        # Larger batches save a tenth of the gates at most, for twice the work qubits.
        block = products.dot_add(q, length, batch=4 if 8 < q <= 2**11 else None)
        return joined(_signed(block, sign), "left right target")

    return Operation((q,), run, build)


@shared
def add_scaled(q: int, length: int, sign: int) -> Operation:
    """Reads a factor and a vector."""

    def run(factor: IntArray, *values: IntArray) -> list[IntArray]:
        sources, totals = np.array(values[:length]), np.array(values[length:])
        return list(remainders(totals + sign * _times(sources, factor, q), q))

    def build() -> Block:
        return joined(_signed(products.scale_add(q, length), sign), "factor source target")

    return Operation((q,) * length, run, build)


@shared
def invert(q: int) -> Operation:
    def run(x: IntArray) -> list[IntArray]:
        power = x  # to the q - 2, by Fermat's theorem
        for digit in f"{q - 2:b}"[1:]:
            power = _times(_times(power, power, q), x if digit == "1" else 1, q)
        return [power]

    return Operation((q,), run, lambda: joined(inversion.invert(q), "value", "result"))
