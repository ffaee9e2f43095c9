"""The amplitudes of DQI, whose transform favours a set of residues on each coordinate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile
from math import asin, log, log1p, sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.factors import Band, Factor, normalised
from qlwe_circuits.algebra.listings import Floats, Listing
from qlwe_circuits.algebra.set_states import set_state
from qlwe_circuits.algebra.weights import log_binomials
from qlwe_circuits.amplitudes.product import band_listing
from qlwe_circuits.amplitudes.weight import Marked, MarkedStates
from qlwe_circuits.blocks.states.sets import set_states
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit, within_limit

# Above this q, a relabelling for each set is cheaper than even a shared synthesis.
_SHARED_MODULUS = 32


class SetStates(MarkedStates):
    """The state whose transform is a set's indicator less its mean, for each row of `allowed`.

    All sets have one size. A state's q values are computed when they are used, and not kept.
    """

    def __init__(self, allowed: NDArray[np.bool_], q: int) -> None:
        self._allowed, self._q = allowed, q

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def longest(self) -> int:
        return self._allowed.shape[1] - 1

    def distinct(self) -> Iterator[tuple[Band, list[int]]]:
        for column, row in enumerate(self._allowed):
            yield Band(len(row), 1, set_state(row, self._q)[1:]), [column]

    def block(self, columns: Sequence[int], goal: Goal) -> Block:
        return set_states(self._allowed[list(columns)], goal, self._q)


@dataclass(frozen=True, eq=False, repr=False)
class Coins(Marked):
    """Each coordinate is marked by itself, with the probability `density`."""

    density: float

    def _marks(self, builder: BlockBuilder, sizes: list[int], goal: Goal) -> Iterator[Qubits]:
        toss = BlockBuilder("coin")
        bit = toss.fresh(1)
        toss.ry(2 * asin(sqrt(self.density)), bit[0])
        coin = toss.finish(bits=bit)
        for size, run in groupby(sizes):
            coins = each_coordinate("coins", [coin] * size, goal)
            named = side_by_side("choose the positions", [coins])
            yield from (builder.call(named)["bits"] for _ in run)

    def weight_masses(self) -> Floats:
        t = np.arange(self.m + 1)
        logs = t * log(self.density) + (self.m - t) * log1p(-self.density)
        return np.exp(log_binomials(self.m, self.m) + logs)

    def support_size(self) -> int:
        return (self.states.longest + 1) ** self.m

    def listings(self) -> Sequence[Listing]:
        check_limit("table", self.m * self.q, "listing the amplitudes of every coordinate")
        listings: dict[int, Listing] = {}
        for band, columns in self.states.distinct():
            values = sqrt(self.density) * band.dense()
            values[0] = sqrt(1 - self.density)
            listings |= dict.fromkeys(columns, band_listing(Band(self.q, 0, values)))
        return [listings[column] for column in range(self.m)]

    def _is_same(self, other: Amplitude) -> bool:
        is_alike = isinstance(other, Coins) and self.density == other.density
        return is_alike and isinstance(other, Marked) and self._has_same_states(other)


def marked_states(factors: Sequence[Factor]) -> MarkedStates:
    """The factors without their values at 0. Those of sets are recognised, for their synthesis."""
    q, bands = factors[0].given.q, {factor: _without_zero(factor.word) for factor in set(factors)}
    # With few distinct states, equal blocks are cheaper than a relabelling for each set.
    if q > 2 and 2 * len(bands) > len(factors) > 1 and within_limit("table", q):
        states = (bands[factor].dense() for factor in factors)
        rows = list(takewhile(lambda row: row is not None, map(_set_of, states)))
        if len(rows) == len(factors) and np.ptp(np.sum(allowed := np.array(rows), axis=1)) == 0:
            return SetStates(allowed, q)
    return MarkedStates([bands[factor] for factor in factors])


def _without_zero(band: Band) -> Band:
    q, length = band.q, len(band.values)
    if band.is_flat and length == q:
        return Band.flat(q, 1, q - 1)
    check_limit("table", length, "listing one coordinate's amplitudes")
    values = np.where((band.offset + np.arange(length)) % q, band.values, 0)
    if not values.any():
        raise InputError("each of the `states` needs some amplitude on a non-zero residue")
    first, last = np.flatnonzero(values)[[0, -1]].tolist()
    return Band(q, (band.offset + first) % q, normalised(values[first : last + 1]))


def _set_of(state: NDArray) -> NDArray[np.bool_] | None:
    row = np.fft.ifft(state).real > 0
    is_its_state = 0 < row.sum() < len(row) and np.linalg.norm(set_state(row) - state) < 1e-13
    return row if is_its_state else None


def states_of_sets(allowed: NDArray[np.bool_], q: int | None = None) -> MarkedStates:
    """The state of each row's set. Where there are few distinct sets, equal ones share a block."""
    m, q = len(allowed), q or allowed.shape[1]
    if q > _SHARED_MODULUS or isinstance(q, BinaryField):
        return SetStates(allowed, q)
    rows, places = np.unique(allowed, axis=0, return_inverse=True)
    if 2 * len(rows) > m and q > 2:
        return SetStates(allowed, q)
    bands = [Band(q, 1, set_state(row)[1:]) for row in rows]
    return MarkedStates([bands[place] for place in places.ravel().tolist()])
