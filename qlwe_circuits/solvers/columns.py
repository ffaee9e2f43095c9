"""A level's columns inside the extractor: each a qubit of x, and a vector mod 2^k."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import chain
from math import tau

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.boolean.logic import Computed, Logic, Signal, compute, signal
from qlwe_circuits.blocks.boolean.sums import affine_sum
from qlwe_circuits.blocks.fourier import qft
from qlwe_circuits.blocks.toffoli.boolean import affine_vector
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import repeated_cost
from qlwe_circuits.circuit.gates import Qubits


@dataclass(frozen=True, slots=True)
class AffineColumn:
    """The vector is `constant + weights @ controls`. It takes qubits only while it is in use."""

    qubit: int
    constant: IntArray
    controls: Qubits = ()
    weights: IntArray | None = None

    def load(self, builder: BlockBuilder, k: int, uniform: bool, temporary: bool) -> Computed:
        """The vector's bits, row by row. With `uniform`, each is on a qubit of its own."""
        matrix = (
            np.zeros((len(self.constant), 0), np.int64) if self.weights is None else self.weights
        )
        if uniform and temporary:
            block = affine_vector(self.constant, matrix, k)
        else:
            terms = tuple(self.constant.tolist()), tuple(map(tuple, matrix.tolist())), k
            if not uniform:
                controls = [*map(signal, self.controls)]
                return compute(builder, _load_column, controls, *terms, temporary=temporary)
            block = _phase_load(*terms)
        places = builder.call(block, controls=self.controls)
        return Computed([*map(signal, places["column"])], block, places)


@dataclass(frozen=True, slots=True)
class StoredColumn:
    """The vector's bits, row by row, kept on qubits until the level below is done."""

    qubit: int
    bits: list[Signal]

    def load(self, builder: BlockBuilder, k: int, uniform: bool, temporary: bool) -> Computed:
        return Computed(self.bits)


Column = AffineColumn | StoredColumn
Weights = tuple[tuple[int, ...], ...]


def _load_column(
    logic: Logic, controls: list[Signal], constant: tuple[int, ...], weights: Weights, k: int
) -> list[Signal]:
    rows = zip(constant, weights, strict=True)
    return [bit for value, row in rows for bit in affine_sum(logic, controls, value, row, k)]


def _phase_load(constant: tuple[int, ...], weights: Weights, k: int) -> Block:
    """Build each entry's Fourier transform from phases. Its cost needs only a tally of values."""
    finish = qft(2**k).inverse()
    uses = [(finish.cost, len(constant))]
    for block, values in (_start, constant), (_term, chain(*weights)):
        uses += [(block(value, k).cost, count) for value, count in Counter(values).items()]

    def fill(builder: BlockBuilder, controls: Qubits, column: Qubits) -> None:
        for entry, value, row in zip(coordinates(column, k), constant, weights, strict=True):
            # The transform leaves its bits permuted; start so that they end in order.
            word = [entry[qubit] for qubit in finish.inputs["word"]]
            builder.call(_start(value, k), word=word)
            for control, weight in zip(controls, row, strict=True):
                builder.call(_term(weight, k), control=[control], word=word)
            builder.call(finish, word=word)

    registers = {"controls": len(weights[0]), "column": len(constant) * k}
    load = deferred("load column", registers, 0, repeated_cost(uses), fill)
    return load.relabelled(inputs={"controls": load.inputs["controls"]})


@cache
def _start(value: int, k: int) -> Block:
    builder = BlockBuilder("constant")
    word = builder.input("word", k)
    for position, qubit in enumerate(word):
        builder.h(qubit)
        builder.p(tau * ((value << position) % 2**k) / 2**k, qubit)
    return builder.finish(word=word)


@cache
def _term(value: int, k: int) -> Block:
    builder = BlockBuilder("term")
    control, word = builder.input("control", 1), builder.input("word", k)
    for position, qubit in enumerate(word):
        builder.cp(tau * ((value << position) % 2**k) / 2**k, control[0], qubit)
    return builder.finish(control=control, word=word)
