"""Runs every value of a register back through the core, and reads its amplitude at the start."""

from threading import local

import numpy as np

from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.bits import (
    Amplitudes,
    Bits,
    packed,
    unpacked,
    values_of,
)
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.lanes import TILE_LANES, Lanes, Stretch
from qlwe_circuits.simulation.netlist import joined, netlist
from qlwe_circuits.simulation.operators import Operator
from qlwe_circuits.simulation.paths import (
    FirstState,
    Habit,
    step_backwards,
)
from qlwe_circuits.simulation.stages import changed_by
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.work import Meter

# Lanes that are used again and again run several times faster from the second-level cache.
_CACHE_BYTES, _MOST_LANES, _LEAST_LANES = 1 << 21, 1 << 16, 2 * TILE_LANES
_TABLE_WIRES = 12


def lanes_within_limit(width: int, lanes: int) -> int:
    while lanes > 64 and not within_limit("memory", lanes * (width + 256)):
        lanes //= 2
    return lanes


def is_phase_only(factor: Terms) -> bool:
    """Whether it has two terms of one size, whose amplitudes a phase gate can read."""
    return len(factor) == 2 and bool(np.ptp(np.abs(factor.amplitudes)) < 1e-13)


class AmplitudeReader:
    """States come out multiplied by a constant, whose square is 2 ** `log_scale`."""

    def __init__(
        self,
        first: FirstState,
        core: list[Stage],
        habits: dict[Operator, Habit],
        register: list[int],
        width: int,
    ) -> None:
        self._habits, self._register, self._width, self.log_scale = habits, register, width, 0.0
        self._tables: list[tuple[list[int], Amplitudes]] = []
        reading: list[Gate] = [("x", (wire,), ()) for wire in first.ones]
        # A wire that nothing changes keeps its value from the branch, and needs no check.
        zeros = {*changed_by(core), *self._register, *first.ones}
        for wires, terms in first.factors:
            largest = np.abs(terms.amplitudes).max()
            self.log_scale -= 2 * np.log2(largest)
            if is_phase_only(terms):
                (lead, *others), order = wires.tolist(), np.argsort(terms.bits[0])
                low, high = terms.amplitudes[order]
                reading.append(("p", (lead,), (float(np.angle(high / low)),)))
                reading += (("cx", (lead, wire), ()) for wire in others)
                reading += (("x", (int(w),), ()) for w in wires[terms.bits[:, order[0]] == 1])
                zeros.update(others)
                zeros.discard(lead)
            else:
                self._add_table(wires.tolist(), terms, largest)
                zeros.difference_update(wires.tolist())
        # Every flip is its own inverse, and the phases stay those of the way forwards.
        self._stages = [
            Stretch(s.gates[::-1], checked=False) if isinstance(s, Stretch) else s
            for s in core[::-1]
        ]
        self._stray = sorted(zeros)[:1]
        last = joined([netlist(reading, self._width)], self._width)
        self._stages.append(Stretch(last, checked=False, gathered=sorted(zeros)))
        count = lanes_within_limit(self._width, _MOST_LANES)
        while count > _LEAST_LANES and count * self._width > 8 * _CACHE_BYTES:
            count //= 2
        self._count, self._own = count, local()

    def _add_table(self, wires: list[int], terms: Terms, largest: float) -> None:
        table = np.zeros(1 << len(wires), complex)
        table[values_of(terms.rows, len(terms))] = terms.amplitudes / largest
        if self._tables and len(self._tables[-1][0]) + len(wires) <= _TABLE_WIRES:
            earlier, values = self._tables.pop()
            wires, table = earlier + wires, np.outer(table, values).ravel()
        self._tables.append((wires, table))

    def states(self, branches: Terms, meter: Meter) -> Amplitudes:
        """A row of amplitudes for each branch. A batch is part of one row, or several rows."""
        size = 1 << len(self._register)
        count = min(self._count, 1 << (len(branches) * size - 1).bit_length())
        span = min(size, count)
        parts, spans = size // span, count // span
        low, high = np.split(np.array(self._register, np.intp), [span.bit_length() - 1])
        counter = packed(np.arange(count) >> np.arange(len(low))[:, None] & 1)
        bits: Bits = np.zeros((self._width, len(branches)), np.uint8)
        bits[branches.wires], total = branches.bits, len(branches) * parts
        states = np.empty((-(-total // spans), count), complex)

        def run(batch: int) -> None:
            lanes = getattr(self._own, "lanes", None)
            if lanes is None or lanes.count != count:
                lanes = self._own.lanes = Lanes(self._width, count)
            # The last batch may be filled up with repeats.
            branch, part = np.divmod(np.arange(batch * spans, (batch + 1) * spans) % total, parts)
            fixed = bits[:, branch]
            fixed[high] = part >> np.arange(len(high))[:, None] & 1
            lanes.fill(fixed)
            lanes.rows[low] = counter
            self._read(lanes, states[batch], meter)

        meter.each(run, range(len(states)))
        return states.reshape(-1)[: total * span].reshape(-1, size)

    def _read(self, lanes: Lanes, amplitudes: Amplitudes, meter: Meter) -> None:
        factors: list[Amplitudes] = []
        for stage in self._stages:
            if isinstance(stage, Stretch):
                lanes.run(stage, meter)
            else:
                factor = step_backwards(lanes, stage, self._habits[stage], meter)
                factors = [factor * factors[0] if factors else factor]
        phases = lanes.take_phases()
        amplitudes[:] = 1 if phases is None else phases
        if (stray := lanes.read(self._stray)).any():
            amplitudes *= 1 - unpacked(stray[0], lanes.count)
        for factor in factors:
            amplitudes *= factor
        for wires, table in self._tables:
            amplitudes *= table.take(values_of(lanes.read(wires), lanes.count))
