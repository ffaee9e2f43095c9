"""A product over blocks of neighbouring coordinates, each of which is an amplitude of any kind."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import accumulate, chain, islice
from math import prod

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.listings import Floats, Listing
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.amplitudes.base import Batches, Preparable
from qlwe_circuits.amplitudes.product import places_of, product_block
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


@dataclass(frozen=True, eq=False, repr=False)
class Blockwise(Preparable):
    """The product of `parts`, in order. A part that stands often is built and listed once."""

    parts: tuple[Preparable, ...]

    def block(self, goal: Goal) -> Block:
        return product_block("noise", self.parts, lambda part: part.block(goal), goal)

    def in_batches(self, builder: BlockBuilder, batches: Batches, goal: Goal) -> Iterator[Qubits]:
        """A part is made when the first of its coordinates is wanted."""
        starts, held = [0, *accumulate(part.m for part in self.parts)], dict[int, Qubits]()
        block = cache(lambda part: part.block(goal))
        for batch in batches:
            for column in batch:
                if column not in held:
                    index = bisect_right(starts, column) - 1
                    word = builder.call(block(self.parts[index]))["word"]
                    held.update(
                        enumerate(coordinates(word, coordinate_bits(self.q)), starts[index])
                    )
            yield tuple(qubit for column in batch for qubit in held.pop(column))

    def dual_block(self, goal: Goal) -> Block:
        def on_whole_coordinates(part: Preparable) -> Block:
            builder, word = BlockBuilder("amplitude"), list[int]()
            held = iter(builder.call(part.dual_block(goal))["word"])
            for _, bits in part.windows:
                word += *islice(held, bits), *builder.fresh(coordinate_bits(self.q) - bits)
            shift = add_constant([window.offset for window in part.windows], self.q, goal)
            return builder.finish(**builder.call(shift, word=word))

        return product_block("amplitude", self.parts, on_whole_coordinates, goal)

    @property
    def max_weight(self) -> int | None:
        total = sum(part.m if part.max_weight is None else part.max_weight for part in self.parts)
        return total if total < self.m else None

    def listings(self) -> Sequence[Listing]:
        shared = {part: part.listings() for part in set(self.parts)}
        return [*chain.from_iterable(shared[part] for part in self.parts)]

    def tables(self) -> Sequence[NDArray]:
        shared = {part: part.tables() for part in set(self.parts)}
        return [*chain.from_iterable(shared[part] for part in self.parts)]

    def support_size(self) -> int:
        return prod(part.support_size() ** len(at) for part, at in places_of(self.parts).items())

    def weight_masses(self) -> Floats:
        shared = {part: part.weight_masses() for part in set(self.parts)}
        return reduce(np.convolve, [shared[part] for part in self.parts])

    def likeliest(self, columns: Sequence[int]) -> tuple[IntArray, float]:
        best, is_chosen, mass = np.zeros(self.m, np.int64), np.zeros(self.m, bool), 1.0
        is_chosen[list(columns)] = True
        for part, places in self._placed():
            for at in places[is_chosen[places].any(axis=1)]:
                best[at[is_chosen[at]]], more = part.likeliest(
                    np.flatnonzero(is_chosen[at]).tolist()
                )
                mass *= more
        return best[list(columns)], mass

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        errors = np.empty((count, self.m), np.int64)
        for part, places in self._placed():
            errors[:, places] = part.sample(count * len(places), rng).reshape(count, *places.shape)
        return errors

    def _values(self, errors: IntArray) -> NDArray:
        each = (
            part.values(errors[:, places].reshape(-1, part.m)).reshape(len(errors), -1).prod(axis=1)
            for part, places in self._placed()
        )
        return reduce(np.multiply, each)

    def _is_same(self, other: Amplitude) -> bool:
        if not isinstance(other, Blockwise) or len(other.parts) != len(self.parts):
            return False
        return all(a.is_same(b) for a, b in set(zip(self.parts, other.parts, strict=True)))

    def _placed(self) -> Iterator[tuple[Preparable, IntArray]]:
        """Each distinct part, and a row of coordinates for each of its uses."""
        starts = np.array([0, *accumulate(part.m for part in self.parts)])
        for part, uses in places_of(self.parts).items():
            yield part, starts[uses, None] + np.arange(part.m)
