"""Comparisons, and the choices that they steer."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.toffoli import integers
from qlwe_circuits.blocks.toffoli import lookup as tables
from qlwe_circuits.blocks.toffoli.parities import either, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import joined, on_qubits, shared


def _test(run: Callable[..., IntArray], build: Callable[[], Block], ports: str) -> Operation:
    return Operation((2,), lambda *x: [run(*x)], lambda: joined(build(), ports, "flag"))


@shared
def equal(q: int) -> Operation:
    return _test(np.equal, lambda: integers.equal(coordinate_bits(q)), "left right")


@shared
def less(q: int) -> Operation:
    return _test(np.less, lambda: integers.less_than(coordinate_bits(q)), "left right")


@shared
def less_than_constant(value: int, q: int) -> Operation:
    bits = coordinate_bits(q)
    return _test(lambda x: x < value, lambda: integers.less_than_constant(value, bits), "value")


@shared
def equal_constant(value: int, q: int) -> Operation:
    bits = coordinate_bits(q)

    def build() -> Block:
        builder = BlockBuilder("equal")
        word = builder.input("value", bits)
        xor_each(builder, either(1, value, 0, bits), word)
        flag = builder.call(integers.is_zero(bits), value=word)["flag"]
        xor_each(builder, either(1, value, 0, bits), word)
        return builder.finish(value=word, flag=flag)

    return _test(lambda x: x == value, build, "value")


@shared
def select(q: int) -> Operation:
    return Operation(
        (q,),
        lambda bit, x, y: [y + bit * (x - y)],
        lambda: joined(integers.select(coordinate_bits(q)), "control left right", "result"),
    )


@shared
def select_or_zero(q: int) -> Operation:
    def build() -> Block:
        builder = BlockBuilder("select")
        control, *value = builder.input("values", 1 + coordinate_bits(q))
        result = [builder.compute_and(control, qubit) for qubit in value]
        return builder.finish(values=[control, *value, *result])

    return Operation((q,), lambda bit, x: [bit * x], build)


@shared
def swap(moduli: tuple[int, ...]) -> Operation:
    def run(bit: IntArray, *values: IntArray) -> list[IntArray]:
        both = np.array(values)
        return list(np.where(bit, np.roll(both, len(moduli), axis=0), both))

    sizes = list(map(coordinate_bits, moduli))

    def fill(builder: BlockBuilder, old: Sequence[int], _: object) -> None:
        left, right = iter(old[1:]), iter(old[1 + sum(sizes) :])
        for size in sizes:
            pair = {"left": list(islice(left, size)), "right": list(islice(right, size))}
            builder.call(integers.swap_if(size), control=old[:1], **pair)

    return Operation(moduli * 2, run, lambda: on_qubits("swap if", 1 + 2 * sum(sizes), 0, fill))


def lookup(table: IntArray, q: int) -> Operation:
    return _lookup(table.tobytes(), table.shape, q)


@lru_cache(maxsize=256)
def _lookup(entries: bytes, shape: tuple[int, ...], q: int) -> Operation:
    table = np.frombuffer(entries, np.int64).reshape(shape)

    def build() -> Block:
        sizes = list(map(coordinate_bits, shape))
        padding = [(0, (1 << size) - length) for size, length in zip(sizes, shape, strict=True)]
        rows = np.pad(table, [*padding[:-1], (0, 0)]).ravel(order="F")
        return joined(tables.lookup(rows, sum(sizes), coordinate_bits(q)), "address", "value")

    return Operation((q,), lambda *indices: [np.asarray(table[indices])], build)
