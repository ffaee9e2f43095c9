"""Tables and affine functions of a few bits, written by look-ups."""

from functools import cache

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.toffoli.integers import add
from qlwe_circuits.blocks.toffoli.lookup import monomials, polynomials, to_coefficients
from qlwe_circuits.blocks.toffoli.parities import xor_each
from qlwe_circuits.blocks.toffoli.sums import WIDEST_WINDOW, window_ands
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import Cost, gate_cost, repeated_cost
from qlwe_circuits.circuit.gates import Qubits


def affine_vector(constant: IntArray, weights: IntArray, k: int) -> Block:
    """`controls` -> the same and `column` = constant + weights @ controls mod 2^k.

    All rows read one set of monomials for each window of controls. The first window is written
    by CX gates, and each later one is added.
    """
    rows, count = weights.shape
    size = _window(rows, count, k)
    starts = range(0, max(count, 1), size)
    tables = [_coefficients(constant * (not s), weights[:, s : s + size], k) for s in starts]
    uses = [(add(k).cost, rows * (len(tables) - 1))]
    for start, table in zip(starts, tables, strict=True):
        ones, times = np.bitwise_count(table).sum(axis=1).tolist(), 2 if start else 1
        uses += [(gate_cost("x"), times * ones[0]), (gate_cost("cx"), times * sum(ones[1:]))]
        uses += [(_held_and_erased(min(size, count - start)), 1)]

    def fill(builder: BlockBuilder, controls: Qubits, column: Qubits) -> None:
        for start, table in zip(starts, tables, strict=True):
            address = controls[start : start + size]
            held = builder.call(monomials(len(address)), address=address)["monomials"]
            for entry, coefficients in zip(coordinates(column, k), table.T.tolist(), strict=True):
                bits = polynomials(coefficients, held, k)
                if start:
                    addend = builder.fresh(k)
                    xor_each(builder, bits, addend)
                    builder.call(add(k), source=addend, target=entry)
                    xor_each(builder, bits, addend)
                    builder.release(addend)
                else:
                    xor_each(builder, bits, entry)
            builder.call(monomials(len(address)).inverse(), monomials=held)

    work = len(monomials(min(size, count)).fresh) + (add(k).width - k) * (len(tables) > 1)
    registers = {"controls": count, "column": rows * k}
    load = deferred("load column", registers, work, repeated_cost(uses), fill)
    return load.relabelled(inputs={"controls": load.inputs["controls"]})


@cache
def _window(rows: int, count: int, k: int) -> int:
    """The number of controls in a window that takes the fewest ANDs."""

    def ands(size: int) -> int:
        windows = [min(size, count - start) for start in range(0, count, size)]
        return sum(map(window_ands, windows)) + (len(windows) - 1) * rows * (k - 1)

    return min(range(1, WIDEST_WINDOW + 1), key=ands)


def _coefficients(constant: IntArray, weights: IntArray, k: int) -> IntArray:
    """For each monomial of the controls, the bits of each row that it flips."""
    return to_coefficients((constant + _all_bits(weights.shape[1]) @ weights.T) % (1 << k))


@cache
def _all_bits(count: int) -> IntArray:
    return np.arange(1 << count)[:, None] >> np.arange(count) & 1


@cache
def _held_and_erased(bits: int) -> Cost:
    return monomials(bits).cost + monomials(bits).inverse().cost
