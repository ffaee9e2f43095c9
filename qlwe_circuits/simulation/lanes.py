"""Runs gates that permute basis states on many of them at once: a row a qubit, a bit a lane."""

from collections.abc import Sequence
from functools import cached_property
from math import tau

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.simulation import kernel as k
from qlwe_circuits.simulation.bits import Amplitudes, Bits, packed, unpacked, values_of
from qlwe_circuits.simulation.netlist import AND, CZ, NO_QUBIT, PHASE, RCCX, UNAND, H, Netlist
from qlwe_circuits.simulation.work import Meter

Wires = Sequence[int] | NDArray[np.integer]

TILE_LANES = 64 * k.TILE_WORDS
# The predicted time of one gate in one lane. An arbitrary angle takes as long as many gates.
GATE_SECONDS, _TURN_GATES = 1.2e-8 / TILE_LANES, 25

_TILE_BYTES = 8 * k.TILE_WORDS
_CACHE_LINE = 64
# Multiples of 2 pi / 2^5 are counted in five rows, which is much quicker than a number a lane.
_COUNTER_ROWS = 5
_ROOTS = np.exp(1j * tau * np.arange(1 << _COUNTER_ROWS) / (1 << _COUNTER_ROWS))
_ROOTS[:: len(_ROOTS) // 4] = 1, 1j, -1, -1j
_ROUNDING = 1e-14
# Gates times tiles between two looks at the time-out.
_UNBROKEN = 1 << 22
# Few lanes get a kernel for half tiles, once there are enough gates to pay for compiling it.
_MANY_GATES = 100_000


class Stretch:
    """Gates that only permute basis states and add phases, in the kernel's form.

    A temporary AND acts as its unitary, `rccx`. With `checked`, an invalid one is reported.
    At the end, the first of the wires `gathered` is set in every lane in which another is 1.
    """

    def __init__(self, gates: Netlist, *, checked: bool = True, gathered: Wires = ()) -> None:
        self.gates, self._checked, self._gathered = gates, checked, gathered

    @cached_property
    def wires(self) -> NDArray[np.intp]:
        touched = np.zeros(self.gates.width + 1, bool)
        touched[self.gates.qubits] = True
        return np.flatnonzero(touched[:-1])

    @cached_property
    def targets(self) -> NDArray[np.intp]:
        changed = np.zeros(self.gates.width, bool)
        changed[self.gates.qubits[self.gates.kinds < PHASE, 2]] = True
        return np.flatnonzero(changed)

    @cached_property
    def compiled(self) -> tuple[NDArray[np.int32], NDArray[np.int64], int]:
        """The instructions, their angles, and how many of them add an arbitrary angle."""
        kinds, table = self.gates.kinds, self.gates.table
        # Row -1 is all ones, so a missing control is always on. The counter follows the qubits.
        code = table[:, :4].copy()
        operations = np.full(H, k.FLIP)
        operations[[RCCX, AND, UNAND]] = k.SIGNED_FLIP
        if self._checked:
            operations[[AND, UNAND]] = k.COMPUTE, k.ERASE
        code[:, 0] = operations[kinds]
        diagonal = np.flatnonzero(kinds >= PHASE)
        places, which = np.unique(table[diagonal, 4], return_inverse=True)
        turns = np.array([(*self.gates.angles[i], 0.0)[0] / tau for i in places.tolist()])[which]
        turns[kinds[diagonal] == CZ] = 0.5
        code[diagonal, 1:3] = table[diagonal, 2:4]
        units = np.round(turns * len(_ROOTS))
        is_counted = np.abs(turns - units / len(_ROOTS)) < _ROUNDING
        # Any other phase is a fraction of a turn in 64 bits, so that sums wrap with no rounding.
        others = turns[~is_counted]
        angles = np.round((others - np.round(others)) * 2.0**63).astype(np.int64) << 1
        code[diagonal[~is_counted], 0] = k.TURN
        code[diagonal[~is_counted], 3] = np.arange(len(angles))
        # A counted phase takes one instruction for each of its binary digits.
        digits = units[is_counted, None].astype(np.int64) >> np.arange(_COUNTER_ROWS)[::-1] & 1
        repeats = np.ones(len(code), np.intp)
        repeats[diagonal[is_counted]] = digits.sum(axis=1)
        code[diagonal[is_counted], 0] = k.COUNT
        code = code.repeat(repeats, axis=0)
        code[code[:, 0] == k.COUNT, 3] = self.gates.width + np.nonzero(digits)[1]
        if len(self._gathered):
            first, *rest = self._gathered
            marks = np.array([(k.MARK, NO_QUBIT, wire, first) for wire in rest], np.int32)
            code = np.vstack([code, marks.reshape(-1, 4)])
        return code, angles, len(angles)

    @property
    def lane_seconds(self) -> float:
        code, _, turns = self.compiled
        return GATE_SECONDS * (len(code) + _TURN_GATES * turns)


class Lanes:
    """`count` basis states of `width` qubits, all zero at first, each with a phase."""

    def __init__(self, width: int, count: int) -> None:
        self.width, self.count = width, count
        self._tiles = -(-count // TILE_LANES)
        # An odd number of cache lines a row, or all rows would compete for one set of the cache.
        self._stride = stride = self._tiles * _TILE_BYTES + _CACHE_LINE
        size = (1 + width + _COUNTER_ROWS) * stride
        memory = np.zeros(size + _CACHE_LINE, np.uint8)
        aligned = memory[-memory.ctypes.data % _CACHE_LINE :][:size].reshape(-1, stride)
        rows = aligned[:, : -(-count // 8)]
        self.ones, self.rows, self._counter = rows[0], rows[1 : width + 1], rows[width + 1 :]
        self.ones[:] = packed(np.ones(count, np.uint8))
        self._words = aligned.view(np.uint64)[1 : width + 1]
        self._addresses = aligned.ctypes.data + stride, aligned.ctypes.data + (width + 1) * stride
        self._phases: NDArray[np.int64] | None = None

    def read(self, qubits: Wires) -> Bits:
        """The packed rows of these qubits."""
        return self.rows[np.asarray(qubits, np.intp)]

    def write(self, qubits: Wires, rows: Bits) -> None:
        self.rows[np.asarray(qubits, np.intp)] = rows

    def fill(self, bits: Bits) -> None:
        """Give every qubit its bit from one column in each of as many equal spans of lanes."""
        span = self.count // bits.shape[1]
        if span % 64:
            self.rows[:] = packed(bits.repeat(span, axis=1))
        else:
            words = self._words[:, : self.count // 64].reshape(self.width, bits.shape[1], -1)
            words[:] = -bits.astype(np.uint64)[:, :, None]

    def run(self, stretch: Stretch, meter: Meter) -> None:
        """Apply the gates. The first invalid temporary AND is reported to the meter."""
        assert stretch.gates.width == self.width
        code, angles, turns = stretch.compiled
        if turns and self._phases is None:
            self._phases = np.zeros(self._tiles * TILE_LANES, np.int64)
        is_half = 2 * self.count <= TILE_LANES and len(code) > _MANY_GATES
        run, step = k.kernel(k.TILE_WORDS >> is_half), max(_UNBROKEN // self._tiles, 1)
        step = step if run else max(step >> 8, 1)
        for start in range(0, len(code), step):
            part = code[start : start + step]
            meter.spend(stretch.lane_seconds * len(part) / len(code) * self._tiles * TILE_LANES)
            if run is None:
                fault = self._run_in_numpy(part, angles)
            else:
                rows, counter = self._addresses
                phases = 0 if self._phases is None else self._phases.ctypes.data
                first, state = np.array([len(part)]), (rows, self._stride, counter)
                rest = angles.ctypes.data, phases, len(self.ones), first.ctypes.data
                run(part.ctypes.data, len(part), *state, *rest)
                fault = int(first[0])
            if fault < len(part):
                operation, *qubits = part[fault].tolist()
                meter.report_invalid("and" if operation == k.COMPUTE else "unand", qubits)

    def _run_in_numpy(self, code: NDArray[np.int32], angles: NDArray[np.int64]) -> int:
        """What the kernel does. Returns the place of the first invalid AND, or else the length."""
        rows, fault = [*self.rows, *self._counter, self.ones], len(code)
        for position, (operation, a, b, t) in enumerate(code.tolist()):
            both = rows[a] & rows[b]
            if operation == k.TURN:
                assert self._phases is not None
                self._phases[: self.count] += unpacked(both, self.count) * angles[t]
            elif operation == k.MARK:
                rows[t] |= both
            elif operation == k.COUNT:
                for digit in rows[self.width : t + 1][::-1]:
                    digit ^= both
                    both &= ~digit
            else:
                if operation > k.SIGNED_FLIP and (rows[t] ^ both * (operation == k.ERASE)).any():
                    fault = min(fault, position)
                if operation != k.FLIP:
                    self._counter[0] ^= (rows[a] ^ both) & rows[t]
                rows[t] ^= both
        return fault

    def take_turns(self) -> NDArray[np.int64]:
        """Each lane's phase in units of 2 pi / 2^64. The phases then start again from zero."""
        turns = values_of(self._counter[::-1], self.count) << 64 - _COUNTER_ROWS
        if self._phases is not None:
            turns += self._phases[: self.count]
        self._counter[:], self._phases = 0, None
        return turns

    def take_phases(self) -> Amplitudes | None:
        """The same as factors of modulus 1, or None if all are 1."""
        if self._phases is not None:
            return np.exp(self.take_turns() * (1j * tau / 2.0**64))
        if not len(used := np.flatnonzero(self._counter.any(axis=1))):
            return None
        digits = used[-1] + 1
        roots = _ROOTS[:: 1 << _COUNTER_ROWS - digits]
        phases = roots.take(values_of(self._counter[:digits][::-1], self.count))
        self._counter[:] = 0
        return phases
