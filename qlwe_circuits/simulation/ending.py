"""Measures a last layer of small operators, such as a QFT on each coordinate, one at a time.

Branches that hold the same basis states share one list of them, and are the rows of one array of
amplitudes. Each measurement shrinks a row, so a shot costs little more than its first operator.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.limits import active_limits
from qlwe_circuits.simulation.bits import Amplitudes, Bits, Indices, ranked, words
from qlwe_circuits.simulation.lanes import Wires
from qlwe_circuits.simulation.operators import Operator
from qlwe_circuits.simulation.records import Chance, shares, streams
from qlwe_circuits.simulation.terms import Weights
from qlwe_circuits.simulation.work import Meter

AMPLITUDE_SECONDS = 1e-8
_AMPLITUDES_AT_ONCE, _LONG_ROW = 1 << 21, 1 << 10
_ROUNDING = 1e-15

# Of each outcome: the row that it came from, the value of each operator's wires, and its weight.
Ends = tuple[Indices, list[Indices], Weights]


@dataclass(frozen=True)
class Level:
    """`matrix` takes the inputs that occur to the `outputs` that they reach.

    The amplitudes go to `places` in an array of `rests` by inputs, or else are that array already.
    """

    operator: Operator
    outputs: Indices
    matrix: Amplitudes
    invalid: dict
    rests: int
    places: Indices | None = None


def _level(
    operator: Operator, inputs: Indices, rests: int, places: Indices | None, meter: Meter
) -> Level:
    matrix, invalid = operator.matrix(inputs, np.zeros((1, 1)), meter)
    outputs = np.flatnonzero(matrix.any(axis=1))
    return Level(operator, outputs, matrix[outputs], invalid, rests, places)


def dense_levels(layer: Sequence[Operator], register: Sequence[int], meter: Meter) -> list[Level]:
    """For every value of the register, which holds wires of each operator in turn."""
    levels, rests = [], 1 << len(register)
    for operator in layer:
        inputs = np.zeros(1, np.intp)
        for place, wire in enumerate(operator.wires):
            inputs = np.append(inputs, inputs | 1 << place) if wire in register else inputs
        rests //= len(inputs)
        levels.append(_level(operator, inputs, rests, None, meter))
    return levels


def sparse_levels(
    layer: Sequence[Operator], read: Callable[[Wires], Bits], count: int, meter: Meter
) -> tuple[list[Level], Indices]:
    """For the basis states of these terms. Also the place of each term in the list of those."""
    packs: list[list[Operator]] = [[]]
    for operator in layer:
        if sum(len(each.wires) for each in (*packs[-1], operator)) > 64:
            packs.append([])
        packs[-1].append(operator)
    keys = np.vstack(
        [words(read([w for each in pack for w in each.wires]), count) for pack in packs]
    )
    meter.spend(count * len(keys) * 10 * AMPLITUDE_SECONDS)
    # In this order, the states that differ only on the next operator's wires are neighbours.
    order = np.argsort(keys[0]) if len(keys) == 1 else np.lexsort(keys)
    keys, ranks = _without_repeats(keys[:, order])
    positions = np.empty(count, np.intp)
    positions[order] = ranks
    levels = []
    for pack in packs:
        for operator in pack:
            meter.spend(keys.size * 3 * AMPLITUDE_SECONDS)
            values = (keys[0] & np.uint64((1 << len(operator.wires)) - 1)).view(np.intp)
            examples, inputs = ranked(values)
            keys[0] >>= np.uint64(len(operator.wires))
            keys, rests = _without_repeats(keys)
            is_full = keys.shape[1] * len(examples) == len(values)
            places = None if is_full else rests * len(examples) + inputs
            levels.append(_level(operator, values[examples], keys.shape[1], places, meter))
        keys = keys[1:]
    return levels, positions


def _without_repeats(keys: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], Indices]:
    is_new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    return keys.compress(is_new, axis=1), np.cumsum(is_new) - 1


def measured(
    states: Amplitudes, weights: Weights, levels: Sequence[Level], rng: Chance, meter: Meter
) -> Ends:
    """The outcomes of the levels on each row of `states`. Rows need not have norm 1."""
    if not levels:
        return np.arange(len(states)), [], weights
    level, later = levels[0], levels[1:]
    width = level.matrix.shape[1]
    meter.reserve(48 * len(states) * level.rests * width)
    meter.spend(len(states) * level.rests * width * AMPLITUDE_SECONDS * (1 + width / 16) + 1e-4)
    if level.places is not None:
        padded = np.zeros((len(states), level.rests * width), complex)
        for row, values in zip(padded, states, strict=True) if level.rests > _LONG_ROW else ():
            row[level.places] = values
        if level.rests <= _LONG_ROW:
            padded[:, level.places] = states
        states = padded
    states = states.reshape(len(states), level.rests, width)
    for gate, is_wrong in level.invalid.items():
        if np.linalg.norm(states[:, :, is_wrong]) ** 2 > _ROUNDING * np.linalg.norm(states) ** 2:
            meter.report_invalid(gate.name, [level.operator.wires[place] for place in gate.places])
    masses = _masses(level.matrix, states)
    split = shares(weights, np.arange(len(states)).repeat(masses.shape[1]), masses.ravel(), rng)
    parents, rows = np.divmod(chosen := np.flatnonzero(split), masses.shape[1])
    if not later:
        return parents, [level.outputs[rows]], split[chosen]
    step = max(min(_AMPLITUDES_AT_ONCE, active_limits()["memory"] >> 8) // (level.rests * width), 1)

    def follow(task: tuple[int, Chance]) -> Ends:
        these, stream = slice(task[0], task[0] + step), task[1]
        vectors = level.matrix[rows[these]] / np.sqrt(masses[parents[these], rows[these]])[:, None]
        after = _projected(states, parents[these], vectors)
        origins, values, counts = measured(after, split[chosen[these]], later, stream, meter)
        return parents[these][origins], [level.outputs[rows[these]][origins], *values], counts

    starts = range(0, len(chosen), step)
    tasks = list(zip(starts, streams(rng, len(starts)), strict=True))
    origins, values, counts = zip(*meter.each(follow, tasks, 96 * step * level.rests), strict=True)
    each_level = [np.concatenate(parts) for parts in zip(*values, strict=True)]
    return np.concatenate(origins), each_level, np.concatenate(counts)


def _masses(matrix: Amplitudes, states: Amplitudes) -> NDArray[np.float64]:
    """The mass of each row of `matrix` in each state."""
    if states.shape[1] <= 2 * states.shape[2]:
        after = (states.reshape(-1, states.shape[2]) @ matrix.T).reshape(*states.shape[:2], -1)
        return (after.real**2 + after.imag**2).sum(axis=1)
    # The reduced density matrix is smaller than the state after the operator.
    parts = states.view(float)
    products = parts.swapaxes(1, 2) @ parts
    density = products[:, ::2, ::2] + products[:, 1::2, 1::2]
    density = density + 1j * (products[:, 1::2, ::2] - products[:, ::2, 1::2])
    masses = ((matrix @ density) * matrix.conj()).sum(axis=2).real
    # A difference of squares is only this exact.
    return np.where(masses > _ROUNDING * masses.sum(axis=1, keepdims=True), masses, 0)


def _projected(states: Amplitudes, parents: Indices, vectors: Amplitudes) -> Amplitudes:
    if states.shape[1] < _LONG_ROW:
        return np.matmul(states[parents], vectors[:, :, None])[:, :, 0]
    after = np.empty((len(parents), states.shape[1]), complex)
    for row, parent, vector in zip(after, parents, vectors, strict=True):
        np.matmul(states[parent], vector, out=row)
    return after
