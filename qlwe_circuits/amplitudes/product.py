"""A product over coordinates, each given by its values or by those of its transform."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.factors import Band, Factor
from qlwe_circuits.algebra.listings import Listing
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.amplitudes.base import Batches, Preparable, with_phases
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.blocks.fourier import narrow_qft
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.blocks.states.preparation import prepare, uniform
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal

Item = TypeVar("Item", bound=Hashable)

# Up to this q it is worth listing all q amplitudes of a coordinate, to compare another synthesis.
SMALL_MODULUS = 4096
# Up to this q there are so few shifted amplitudes that each may have a synthesis of its own.
_TINY_MODULUS = 32


@dataclass(frozen=True, eq=False, repr=False)
class Product(Preparable):
    """f(e) = f_0(e_0) ... f_(m-1)(e_(m-1)). Equal coordinates share one `Factor`."""

    factors: tuple[Factor, ...] = ()
    gaussian: float | None = None

    def block(self, goal: Goal) -> Block:
        return self.shifted_block([0] * self.m, goal)

    def shifted_block(self, shifts: Sequence[int], goal: Goal) -> Block:
        q = self.q
        centred_at_zero = cache(lambda factor: _noise(factor, goal))

        def coordinate(item: tuple[Factor, int]) -> Block:
            factor, shift = item
            if factor.is_dual:
                state = _held(factor.dual, factor.window, goal)
                dual = with_phases("dual value", state, [shift], q, [factor.window], goal)
                return in_sequence(
                    "noisy value", dual, narrow_qft(q, factor.window, goal).inverse()
                )
            move = add_constant([shift], q, goal)
            ways = [in_sequence("noisy value", centred_at_zero(factor), move)]
            if q <= _TINY_MODULUS:
                ways.append(prepare(np.roll(factor.word.dense(), shift), goal))
            return goal.best(ways)

        items = list(zip(self.factors, shifts, strict=True))
        ways = [product_block("noisy word", items, coordinate, goal)]
        # Apart from their shifts the coordinates are equal, and equal blocks share their rotations.
        frames = {factor.is_dual for factor in self.factors} if goal.counts_t else None
        if frames == {True}:
            dual = with_phases("dual state", self.dual_block(goal), shifts, q, self.windows, goal)
            ways.append(in_sequence("noisy word", dual, to_dual(q, self.windows, goal).inverse()))
        elif frames == {False}:
            noise = product_block("noise", self.factors, centred_at_zero, goal)
            ways.append(in_sequence("noisy word", noise, add_constant(shifts, q, goal)))
        return goal.best(ways)

    def in_batches(self, builder: BlockBuilder, batches: Batches, goal: Goal) -> Iterator[Qubits]:
        block = cache(lambda own: replace(self, m=len(own), factors=own).block(goal))
        for batch in batches:
            yield builder.call(block(tuple(self.factors[column] for column in batch)))["word"]

    def dual_block(self, goal: Goal) -> Block:
        return product_block(
            "amplitude", self.factors, lambda f: _held(f.dual, f.window, goal), goal
        )

    def listings(self) -> Sequence[Listing]:
        shared = {factor: band_listing(factor.word) for factor in set(self.factors)}
        return [shared[factor] for factor in self.factors]

    def dual_listings(self) -> Sequence[Listing]:
        shared = {factor: band_listing(factor.dual) for factor in set(self.factors)}
        return [shared[factor] for factor in self.factors]

    def likeliest(self, columns: Sequence[int]) -> tuple[IntArray, float]:
        best = [self.factors[column].likeliest for column in columns]
        return np.array([value for value, _ in best], np.int64), prod(mass for _, mass in best)

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        errors = np.empty((count, self.m), np.int64)
        for factor, columns in places_of(self.factors).items():
            errors[:, columns] = factor.sample(count * len(columns), rng).reshape(
                count, len(columns)
            )
        return errors

    def _values(self, errors: IntArray) -> NDArray:
        each = (f.word.at(errors[:, at]).prod(axis=1) for f, at in places_of(self.factors).items())
        return reduce(np.multiply, each)


def places_of(items: Sequence[Item]) -> dict[Item, list[int]]:
    """Each distinct item and the places where it stands, in the order of first use."""
    places = defaultdict(list)
    for place, item in enumerate(items):
        places[item].append(place)
    return places


def product_block(
    name: str, items: Sequence[Item], build: Callable[[Item], Block], goal: Goal
) -> Block:
    """The blocks of the items side by side, with each distinct one built once."""
    blocks = {item: build(item) for item in set(items)}
    return each_coordinate(name, [blocks[item] for item in items], goal)


def band_listing(band: Band) -> Listing:
    points, values = band.support()
    return Listing(band.q, points[:, None], values)


def _noise(factor: Factor, goal: Goal) -> Block:
    """f on one coordinate: its band prepared from zero up and then shifted, or all at once."""
    band, q = factor.word, factor.word.q
    builder = BlockBuilder("noise")
    low = builder.call(_held(band, Window(band.offset, band.bits), goal))["word"]
    word = low + builder.fresh(coordinate_bits(q) - len(low))
    ways = [builder.finish(**builder.call(add_constant([band.offset], q, goal), word=word))]
    if q <= SMALL_MODULUS:
        ways.append(prepare(band.dense(), goal))
    return goal.best(ways)


def _held(band: Band, window: Window, goal: Goal) -> Block:
    """|0> -> `word` of `window.bits` qubits that holds the band."""
    length = len(band.values)
    if not band.is_flat or length == 1:
        return prepare(band.inside(window), goal)
    if band.offset == window.offset:
        return uniform(length, goal)
    ways = [in_sequence("flat", uniform(length, goal), add_constant([band.offset], band.q, goal))]
    if band.q <= SMALL_MODULUS:
        ways.append(prepare(band.inside(window), goal))
    return goal.best(ways)
