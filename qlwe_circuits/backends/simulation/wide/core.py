"""The state of the register after the core, given the values of all the wires outside it.

The last part does not touch those wires, so to fix them is the same as to measure them. Either
every term of the first state runs forwards, or every value of the register runs backwards.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qlwe_circuits.backends.simulation.wide.first import Product
from qlwe_circuits.backends.simulation.wide.last import Dense, Indices, Weights
from qlwe_circuits.backends.simulation.wide.shape import Shape, Wires
from qlwe_circuits.backends.simulation.wide.terms import Amplitudes, Terms, distinct, value_of
from qlwe_circuits.circuit.block import Part
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.lanes import TILE_LANES, Bits, Instructions, Lanes, packed
from qlwe_circuits.simulation.netlist import Netlist, netlist

# Large enough to hide Python's part.
_BATCH_LANES = 1 << 17
# Lanes that are used again and again run several times faster from the second-level cache.
_CACHE_BYTES, _LEAST_LANES = 1 << 20, 2 * TILE_LANES
# Gates times tiles between two looks at the time-out.
_STRETCH = 1 << 22


@dataclass(frozen=True)
class Branches:
    """Values of the wires outside the register, a column each, and the weight of each."""

    bits: Bits
    weights: Weights

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, which: slice | Indices) -> "Branches":
        return Branches(self.bits[:, which], self.weights[which])


def batch_lanes(width: int) -> int:
    """How many lanes to run at once: fewer where their unpacked bits would pass the limit."""
    lanes = _BATCH_LANES
    while lanes > 64 and not within_limit("memory", 4 * lanes * (width + 64)):
        lanes //= 2
    return lanes


def run_watched(lanes: Lanes, gates: Instructions, check: Callable[[], None]) -> None:
    step = max(_STRETCH * TILE_LANES // (lanes.count + TILE_LANES), 1)
    for start in range(0, len(gates), step):
        check()
        lanes.run(gates, start, min(start + step, len(gates)))


def run_core(shape: Shape, lanes: Lanes, check: Callable[[], None]) -> Lanes:
    run_watched(lanes, Instructions(shape.core, checked=False), check)
    return lanes


def branches_of(
    lanes: Lanes, register: Wires, masses: Weights | None = None
) -> tuple[Branches, Indices]:
    """The branches in the lanes, weighted by count or by `masses`, and each lane's branch."""
    wires = np.setdiff1d(np.flatnonzero(lanes.rows.any(axis=1)), register)
    outside = lanes.read(wires)
    columns, kinds = distinct(outside)
    bits = np.zeros((lanes.width, len(columns)), np.uint8)
    bits[wires] = outside[:, columns]
    return Branches(bits, np.bincount(kinds, masses)), kinds


class Forwards:
    """Runs every term of the first state through the core, once for all the shots."""

    def __init__(
        self, shape: Shape, first: Product, pieces: list[Dense], check: Callable[[], None]
    ) -> None:
        lanes, amplitudes = first.listed()
        amplitudes *= run_core(shape, lanes, check).take_phases()
        # Only the values that occur get a place: 17 of a coordinate's 32, say.
        self.pieces: list[Dense] = []
        places, self.size = np.zeros(lanes.count, np.int64), 1
        for piece, dense in zip(shape.last, pieces, strict=True):
            check()
            values = lanes.values(piece.wires[shape.inputs(piece)])
            occurs = np.bincount(values) > 0
            self.pieces.append(dense.on(np.flatnonzero(occurs)))
            places += self.size * (np.cumsum(occurs) - 1)[values]
            self.size *= int(occurs.sum())
        self.branches, kinds = branches_of(lanes, shape.register, np.abs(amplitudes) ** 2)
        order = np.argsort(kinds, kind="stable")
        self._kinds, self._places, self._amplitudes = kinds[order], places[order], amplitudes[order]

    def states(self, numbers: Indices) -> Amplitudes:
        """A row of amplitudes for each of these `branches`, which are in rising order."""
        states = np.zeros((len(numbers), self.size), complex)
        start, stop = self._kinds.searchsorted([numbers[0], numbers[-1] + 1])
        terms = start + np.flatnonzero(np.isin(self._kinds[start:stop], numbers))
        rows = numbers.searchsorted(self._kinds[terms])
        states[rows, self._places[terms]] = self._amplitudes[terms]
        return states


class Backwards:
    """Runs every value of the register back to the first state, and reads its amplitude there.

    States come out multiplied by a constant, whose square is 2 ** `log_scale`.
    """

    def __init__(self, shape: Shape, first: Product) -> None:
        self.size = 1 << len(shape.register)
        self._tables: list[tuple[Wires, Amplitudes]] = []
        self.log_scale = 0.0
        more: list[Part] = [("x", (wire,), ()) for wire in first.ones.tolist()]
        # A wire that nothing changes keeps its value from the branch, and needs no check.
        is_zero = np.zeros(first.width + 1, bool)
        is_zero[shape.core.qubits[:, 2]] = is_zero[shape.register] = is_zero[first.ones] = True
        for wires, terms in first.factors:
            is_zero[wires] = False
            sizes = np.abs(terms.amplitudes)
            self.log_scale -= 2 * np.log2(sizes.max())
            if is_phase_only(terms):
                low, high = terms.amplitudes[np.argsort(terms.bits[0])]
                more.append(("p", (int(wires[0]),), (float(np.angle(high / low)),)))
            else:
                self._tables.append((wires, _table(terms) / sizes.max()))
        # Every flip is its own inverse, and the phases stay those of the way forwards.
        undo, reading = shape.core[::-1], netlist(more, first.width)
        reading.table[:, 4] += len(undo.angles)
        table = np.concatenate([undo.table, reading.table])
        self._gates = Instructions(
            Netlist(first.width, table, undo.angles + reading.angles), checked=False
        )
        # One wire that must end in |0> gathers all the others.
        zeros = np.flatnonzero(is_zero[:-1])
        self._stray = zeros[:1]
        for wire in self._stray:
            self._gates.gather(zeros[1:], wire)
        # A batch is one part of a large state, or several small states.
        count = batch_lanes(first.width)
        while count > _LEAST_LANES and count * first.width > 8 * _CACHE_BYTES:
            count //= 2
        self._lanes, self._span = Lanes(first.width, count), min(self.size, count)
        self._low, self._high = np.split(shape.register, [self._span.bit_length() - 1])
        self._counter = packed(np.arange(count) >> np.arange(len(self._low))[:, None] & 1)

    def states(self, bits: Bits, check: Callable[[], None]) -> Amplitudes:
        """A row of amplitudes for each column of `bits`."""
        lanes, parts = self._lanes, self.size // self._span
        total, spans = bits.shape[1] * parts, lanes.count // self._span
        states = np.empty((-(-total // spans), lanes.count), complex)
        for batch, amplitudes in enumerate(states):
            # The last batch may be filled up with repeats.
            branch, part = np.divmod(np.arange(batch * spans, (batch + 1) * spans) % total, parts)
            fixed = bits[:, branch]
            fixed[self._high] = part >> np.arange(len(self._high))[:, None] & 1
            lanes.fill(fixed)
            lanes.rows[self._low] = self._counter
            run_watched(lanes, self._gates, check)
            amplitudes[:] = lanes.take_phases()
            if lanes.rows[self._stray].any():
                amplitudes *= 1 - lanes.read(self._stray)[0]
            for wires, table in self._tables:
                amplitudes *= table[lanes.values(wires)]
        return states.reshape(-1)[: total * self._span].reshape(-1, self.size)


def _table(terms: Terms) -> Amplitudes:
    table = np.zeros(1 << len(terms.bits), complex)
    table[value_of(terms.bits)] = terms.amplitudes
    return table


def is_phase_only(factor: Terms) -> bool:
    """Whether it is one qubit with two amplitudes of one size, which a phase gate can read."""
    return len(factor.bits) == 1 and bool(np.ptp(np.abs(factor.amplitudes)) < 1e-14)
