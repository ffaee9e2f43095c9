"""Signs, shifts and division of whole numbers.

A signed number of b bits is held with 2^(b - 1) added: two's complement, with the top bit flipped.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.toffoli.carries import add_into
from qlwe_circuits.blocks.toffoli.integers import less_than_constant
from qlwe_circuits.blocks.toffoli.parities import either, flip_all, wire, wires, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import on_qubits, shared


@shared
def centre(q: int) -> Operation:
    """A residue to its signed representative, in place, with at most 2b - 3 ANDs."""
    bits, half = coordinate_bits(q), (q + 1) // 2

    def fill(builder: BlockBuilder, value: Sequence[int], _: object) -> None:
        (small,) = builder.call(less_than_constant(half, bits), value=value)["flag"]
        add_into(builder, either(wire(small), 0, -q, bits), value)
        builder.x(value[-1])
        builder.cx(value[-1], small)
        builder.release([small])

    def run(x: IntArray) -> list[IntArray]:
        return [np.where(x < half, x, x - q) + (1 << bits - 1)]

    return Operation((1 << bits,), run, lambda: on_qubits("centre", bits, 0, fill))


@shared
def absolute(bits: int, result_bits: int) -> Operation:
    """Reads a signed number, and makes its absolute value with `result_bits` - 1 ANDs."""

    def fill(builder: BlockBuilder, value: Sequence[int], result: Sequence[int]) -> None:
        negative = wire(value[-1]) ^ 1
        xor_each(builder, [bit ^ negative for bit in wires(value[:-1])], result)
        add_into(builder, [negative], result)

    return Operation(
        (1 << result_bits,),
        lambda x: [np.abs(x - (1 << bits - 1))],
        lambda: on_qubits("absolute value", bits, result_bits, fill),
    )


@shared
def shift(bits: int, places: int) -> Operation:
    """Drops the lowest bits of a number. The others are copied if the number is needed again."""
    return Operation(
        (1 << bits - places,),
        lambda x: [x >> places],
        lambda free: _shift(bits, places, *free),
        leaves_garbage=True,
    )


@lru_cache(maxsize=1024)
def _shift(bits: int, places: int, is_free: bool) -> Block:
    builder = BlockBuilder("shift")
    value = builder.input("values", bits)
    if is_free:
        return builder.finish(values=value[places:] + value[:places])
    result = builder.fresh(bits - places)
    xor_each(builder, wires(value[places:]), result)
    return builder.finish(values=value + result)


@shared
def divide(divisor: int, steps: int, signed: bool) -> Operation:
    """A number to its remainder and its quotient, in place, by non-restoring division.

    With k = ceil(log2 divisor), the number has k + steps bits and the quotient `steps`, and each
    has one more if `signed`. Each step takes at most k ANDs, and so does the last correction.
    """
    k = coordinate_bits(divisor)
    offset = signed << k + steps

    def run(x: IntArray) -> list[IntArray]:
        quotient, remainder = np.divmod(x - offset, divisor)
        return [remainder, quotient + (signed << steps)]

    def fill(builder: BlockBuilder, value: Sequence[int], _: object) -> None:
        flip_all(builder, value[k + steps :])
        signs = [*wires(value[k:]), 0]
        for place in reversed(range(steps)):
            addend = either(signs[place + 1], divisor, -divisor, k + 1)
            add_into(builder, addend, value[place : place + k + 1])
        add_into(builder, either(signs[0], divisor, 0, k), value[:k])
        flip_all(builder, value[k:])

    return Operation(
        (divisor, 1 << steps + signed),
        run,
        lambda: on_qubits("divide", k + steps + signed, 0, fill),
    )
