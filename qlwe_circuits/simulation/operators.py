"""A unitary on a few wires, whose angles may depend on the basis state of many others.

A Fourier adder is one: its target goes through a QFT, takes phases from all the sources, and comes
back. States that give the same angles share a matrix, of which only the columns in use are made.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby
from math import tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.simulation.bits import (
    Amplitudes,
    Bits,
    Indices,
    distinct_columns,
    ranked,
    set_bits,
    values_of,
)
from qlwe_circuits.simulation.lanes import Lanes, Stretch, Wires
from qlwe_circuits.simulation.netlist import netlist
from qlwe_circuits.simulation.work import Meter

# An entry of a matrix below this is rounding.
_ROUNDING = 1e-11
# Angles that agree in their leading 42 bits count as equal.
_DROPPED_BITS = 22
_ENTRIES_AT_ONCE, _WIDEST_MATRIX = 1 << 18, 6
_STEP_SECONDS, _ENTRY_SECONDS = 1e-5, 4e-9

# A sum of angles, each of which counts where a parity of the controls, given as a mask, is odd.
Parameter = tuple[tuple[int, float], ...]


class Dense(NamedTuple):
    """A matrix, row by row, on some of the operator's places, the first least significant."""

    places: tuple[int, ...]
    entries: tuple[complex, ...]


class Toffoli(NamedTuple):
    name: str
    places: tuple[int, ...]


class Parity(NamedTuple):
    """A parity of the places `now` and of their values `at_start`, with an angle.

    `parameter` is the number of a parameter that is added to the angle, or 0 for none.
    """

    now: int
    at_start: int
    angle: float
    parameter: int


class Linear(NamedTuple):
    """Each of the `phases` turns by its angle where it is odd. Then the place of each of the
    `images` takes that parity as its value, negated where the angle is pi."""

    phases: tuple[Parity, ...]
    images: tuple[tuple[int, Parity], ...]


Step = Dense | Toffoli | Linear


@dataclass(frozen=True)
class Columns:
    """Sparse columns: number i has the entries from `starts[i]` up to `starts[i + 1]`."""

    starts: Indices
    outputs: Indices
    amplitudes: Amplitudes

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    def overlap(self, groups: Indices) -> bool:
        """Whether two columns of the same group have an output in common."""
        keys = groups.repeat(self.sizes) * (int(self.outputs.max()) + 1) + self.outputs
        return len(ranked(keys)[0]) < len(keys)


@dataclass(frozen=True)
class Settings:
    """State i sees the parameters in column `of[i]` of `angles`, and gains `phases[i]`."""

    of: Indices
    angles: NDArray[np.float64]
    phases: Amplitudes | None


@dataclass(frozen=True, eq=False)
class Operator:
    """`steps` on `wires`. `parameters[0]` is a phase of the whole, and the others serve the steps.

    The `copies` among the `controls` hold earlier values of other wires, and are cleared after use.
    """

    wires: tuple[int, ...]
    steps: tuple[Step, ...]
    controls: tuple[int, ...] = ()
    parameters: tuple[Parameter, ...] = ((),)
    copies: tuple[int, ...] = ()

    def after(self, step: Dense) -> "Operator":
        """The same with one more step at its start. No step may use the places' first values."""
        return replace(self, steps=(step, *self.steps))

    def settings(self, read: Callable[[Wires], Bits], count: int, meter: Meter) -> Settings:
        if not self.controls:
            return Settings(np.zeros(count, np.intp), np.zeros((1, 1)), None)
        meter.reserve(24 * count * len(self.parameters))
        if self.is_tabulated:
            turns = self._table.take(values_of(read(self.controls), count), axis=1)
        else:
            lanes = Lanes(len(self.controls) + 1, count)
            lanes.rows[:-1] = read(self.controls)
            turns = np.empty((len(self.parameters), count), np.int64)
            for row, stretch in zip(turns, self._sums, strict=True):
                lanes.run(stretch, meter)
                row[:] = lanes.take_turns()
        phases = np.exp(turns[0] * (1j * tau / 2.0**64)) if turns[0].any() else None
        turns[0] = 0
        rounded = (turns + (1 << _DROPPED_BITS - 1)).view(np.uint64) >> np.uint64(_DROPPED_BITS)
        places, of = distinct_columns(rounded[len(rounded) > 1 :])
        meter.spend(count * len(turns) * 10 * _ENTRY_SECONDS)
        return Settings(of, turns[:, places].astype(np.float64) * (tau / 2.0**64), phases)

    def columns_in_use(
        self, read: Callable[[Wires], Bits], settings: Settings, meter: Meter
    ) -> tuple[Columns, Indices, Indices]:
        """The columns that these states need, the setting of each, and each state's column."""
        inputs = values_of(read(self.wires), len(settings.of))
        places, which = ranked(inputs | settings.of << len(self.wires) if self.controls else inputs)
        of = settings.of[places]
        return self.columns(inputs[places], settings.angles[:, of], meter), of, which

    def columns(self, inputs: Indices, angles: NDArray[np.float64], meter: Meter) -> Columns:
        step, parts = max(_ENTRIES_AT_ONCE >> len(self.wires), 1), []
        for start in range(0, len(inputs), step):
            these = slice(start, start + step)
            matrix, invalid = self.matrix(inputs[these], angles[:, these], meter)
            for gate in invalid:
                meter.report_invalid(gate.name, [self.wires[place] for place in gate.places])
            column, output = np.nonzero(matrix.T)
            parts.append((column + start, output, matrix[output, column]))
        column, outputs, amplitudes = map(np.concatenate, zip(*parts, strict=True))
        return Columns(column.searchsorted(np.arange(len(inputs) + 1)), outputs, amplitudes)

    def matrix(
        self, inputs: Indices, angles: NDArray[np.float64], meter: Meter
    ) -> tuple[Amplitudes, dict[Toffoli, NDArray[np.bool_]]]:
        """These columns as a dense array, and each temporary AND that is invalid in any of them."""
        size = len(self.wires)
        steps = self._merged if self.controls else self.steps
        meter.spend(len(steps) * (_STEP_SECONDS + _ENTRY_SECONDS * (len(inputs) << size)))
        if self.controls:
            return _images(steps, size, inputs, angles)
        return _fixed_images(steps, size, tuple(inputs.tolist()))

    @cached_property
    def _merged(self) -> tuple[Step, ...]:
        """The steps, with each run that is the same in every column as one matrix."""
        size, merged = len(self.wires), list[Step]()
        for is_fixed, run in groupby(self.steps, _is_fixed):
            steps = tuple(run)
            if is_fixed and len(steps) > 2 and size <= _WIDEST_MATRIX:
                matrix, _ = _fixed_images(steps, size, tuple(range(1 << size)))
                steps = (Dense(tuple(range(size)), tuple(matrix.ravel().tolist())),)
            merged += steps
        return tuple(merged)

    @cached_property
    def is_tabulated(self) -> bool:
        """Whether its parameters have so many terms that it pays to list all their values."""
        return len(self.parameters) << len(self.controls) <= 16 * sum(map(len, self.parameters))

    @cached_property
    def _table(self) -> NDArray[np.int64]:
        """Each parameter for every value of the controls, by a Walsh transform."""
        table = np.zeros((len(self.parameters), 1 << len(self.controls)))
        for row, parameter in zip(table, self.parameters, strict=True):
            if parameter:
                masks, angles = zip(*parameter, strict=True)
                # Sums of angles near zero lose the least to rounding.
                turns = np.array(angles) / tau
                np.add.at(row, list(masks), turns - np.round(turns))
        for place in range(len(self.controls)):
            low, high = table.reshape(-1, 2, 1 << place).swapaxes(0, 1)
            low[...], high[...] = low + high, low - high
        turns = (table[:, :1] - table) / 2
        return np.round((turns - np.round(turns)) * 2.0**63).astype(np.int64) << 1

    @cached_property
    def _sums(self) -> list[Stretch]:
        """For each parameter, gates that add it up as a phase, with parities on one more wire."""
        spare, stretches = len(self.controls), []
        for parameter in self.parameters:
            gates, held = list[Gate](), 0
            for mask, angle in (*parameter, (0, 0.0)):
                if mask.bit_count() == 1:
                    gates.append(("p", (mask.bit_length() - 1,), (angle,)))
                else:
                    gates += (("cx", (wire, spare), ()) for wire in set_bits(mask ^ held))
                    gates.append(("p", (spare,), (angle,)))
                    held = mask
            stretches.append(Stretch(netlist(gates, spare + 1)))
        return stretches


def _is_fixed(step: Step) -> bool:
    if isinstance(step, Linear):
        parities = (*step.phases, *(parity for _, parity in step.images))
        return not any(parity.at_start or parity.parameter for parity in parities)
    return isinstance(step, Dense) or step.name not in ("and", "unand")


@lru_cache(maxsize=32)
def _fixed_images(
    steps: tuple[Step, ...], size: int, inputs: tuple[int, ...]
) -> tuple[Amplitudes, dict[Toffoli, NDArray[np.bool_]]]:
    return _images(steps, size, np.array(inputs), np.zeros((1, 1)))


def _images(
    steps: Sequence[Step], size: int, inputs: Indices, angles: NDArray[np.float64]
) -> tuple[Amplitudes, dict[Toffoli, NDArray[np.bool_]]]:
    values, invalid = np.arange(1 << size), dict[Toffoli, NDArray[np.bool_]]()
    state = np.zeros((len(values), len(inputs)), complex)
    state[inputs, np.arange(len(inputs))] = 1
    for step in steps:
        if isinstance(step, Dense):
            state = _dense(step, state, size)
        elif isinstance(step, Linear):
            state = _linear(step, state, values, inputs, angles)
        else:
            a, b, target = (values >> place & 1 for place in step.places)
            if step.name in ("and", "unand"):
                wrong = target != (a & b if step.name == "unand" else 0)
                if (is_wrong := (np.abs(state[wrong]) > 100 * _ROUNDING).any(axis=0)).any():
                    invalid[step] = is_wrong | invalid.get(step, False)
            state = state[values ^ (a & b) << step.places[2]]
            if step.name != "ccx":
                state[a & ~b & target == 1] *= -1
    state[np.abs(state) < _ROUNDING] = 0
    return state, invalid


def _dense(step: Dense, state: Amplitudes, size: int) -> Amplitudes:
    count, lowest = len(step.places), step.places[0]
    matrix = np.array(step.entries).reshape(1 << count, -1)
    if step.places == tuple(range(lowest, lowest + count)):
        halves = state.reshape(1 << size - lowest - count, len(matrix), -1)
        return (matrix @ halves).reshape(state.shape)
    axes = [size - 1 - place for place in step.places[::-1]]
    moved = np.moveaxis(state.reshape(*[2] * size, -1), axes, range(count))
    after = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(after, range(count), axes).reshape(state.shape)


def _linear(
    step: Linear, state: Amplitudes, values: Indices, inputs: Indices, angles: NDArray[np.float64]
) -> Amplitudes:
    def odd(parity: Parity) -> NDArray:
        bits = np.bitwise_count(values & parity.now)[:, None]
        if parity.at_start:
            bits = bits + np.bitwise_count(inputs & parity.at_start)
        return (bits & 1).astype(np.intp)

    def angle(parity: Parity) -> NDArray | float:
        return parity.angle + angles[parity.parameter] if parity.parameter else parity.angle

    if step.phases:
        state = state * np.exp(1j * sum(odd(parity) * angle(parity) for parity in step.phases))
    if not step.images:
        return state
    images = values[:, None]
    for place, parity in step.images:
        images = images & ~(1 << place) | (odd(parity) ^ (np.cos(angle(parity)) < 0)) << place
    result = np.empty_like(state)
    if images.shape[1] == 1:
        result[images[:, 0]] = state
    else:
        result[images, np.arange(len(inputs))] = state
    return result
