"""Keeps one term for all the values of a few wires that the gates after them cannot tell apart.

A failed filter leaves a flag and a qubit in |+>, and a decoder ignores that qubit where the flag is
set. A change of basis after the filter, undone by its inverse later, makes one term of those two.
That the gates between commute with it is proved symbolically.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from random import Random

import numpy as np

from qlwe_circuits.simulation.bits import Amplitudes
from qlwe_circuits.simulation.forwards import Question
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.lanes import Stretch
from qlwe_circuits.simulation.netlist import CCX, CZ, PHASE
from qlwe_circuits.simulation.operators import Dense, Linear, Operator
from qlwe_circuits.simulation.paths import Habit, Survey
from qlwe_circuits.simulation.stages import operators_in
from qlwe_circuits.simulation.work import Meter

_WIDEST = 3
_GATE_SECONDS = 1e-6


class _Symbols:
    """Boolean functions as random 128-bit numbers, which are equal only for equal functions.

    XOR is XOR, 1 is the constant, and the same AND gets the same number each time.
    """

    def __init__(self) -> None:
        self._random = Random(0).getrandbits
        self.of: defaultdict[object, int] = defaultdict(lambda: self._random(128) | 2)

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a < 2 or a | 1 == b | 1:
            return b if a == 1 or a == b else 0
        return self.of[a, b]

    def run(self, stage: Stage, values: list[int], seen: list[object]) -> None:
        """`values` ends with the constant 1 and the sign. `seen` gains what else the stage uses."""
        if isinstance(stage, Operator):
            seen += (values[wire] for wire in (*stage.wires, *stage.controls))
            for wire in stage.wires:
                values[wire] = self.of[stage, wire]
            return
        both = self.both
        for kind, a, b, t, _ in stage.gates.table.tolist():
            if kind < PHASE:
                product = values[b] if a < 0 else both(values[a], values[b])
                if kind > CCX:
                    values[-2] ^= both(values[a] ^ product, values[t])
                values[t] ^= product
            elif kind == CZ:
                values[-2] ^= both(values[b], values[t])
            else:
                seen.append(both(values[b], values[t]))


def compressed(
    stages: list[Stage],
    width: int,
    survey: Survey,
    question: Question,
    seconds: float,
    meter: Meter,
) -> list[Stage]:
    """Stages with the same outcomes and fewer terms, found in about so many seconds."""
    # A wire that nobody reads may stay in the other basis: an identity at the end takes it back.
    read = {*question.retired, *(wire for wires in question.registers.values() for wire in wires)}
    last = {wire: operator for operator in operators_in(stages) for wire in operator.wires}
    unread = [op for op in dict.fromkeys(last.values()) if read.isdisjoint(op.wires)]
    ends: list[Stage] = [Operator(op.wires, (Linear((), ()),)) for op in unread]
    survey.habits.update(dict.fromkeys(operators_in(ends), Habit(0, 1, False, False)))
    return _compressed([*stages, *ends], width, survey, seconds, meter)[: len(stages)]


def _compressed(
    stages: list[Stage], width: int, survey: Survey, seconds: float, meter: Meter
) -> list[Stage]:
    """Adds the habits of the operators that it changes to the survey."""
    symbols, values = _Symbols(), [0] * width + [0, 1]
    if not (pairs := dict(_pairs(stages, survey))):
        return stages
    for start in range(max(pairs) + 1):
        symbols.run(operator := stages[start], values, [])
        if start not in pairs:
            continue
        assert isinstance(operator, Operator)
        between = stages[start + 1 : pairs[start]]
        gates = sum(len(stage.gates) if isinstance(stage, Stretch) else 8 for stage in between)
        cost = _GATE_SECONDS * (gates + width / 50) * 2 ** len(operator.wires)
        if (seconds := seconds - cost) < 0:
            break
        meter.spend(cost)
        classes = _alike(symbols, values, operator.wires, between)
        if (
            found := _change_of_basis(operator, survey.habits[operator].zeros, classes, meter)
        ) is None:
            continue
        change, spread = found
        later = stages[pairs[start]]
        assert isinstance(later, Operator)
        there = Dense(tuple(range(len(operator.wires))), tuple(change.ravel().tolist()))
        places = tuple(later.wires.index(wire) for wire in operator.wires)
        back = Dense(places, tuple(change.conj().T.ravel().tolist()))
        longer = replace(operator, steps=(*operator.steps, there))
        for at, old, new in (start, operator, longer), (pairs[start], later, later.after(back)):
            stages[at] = new
            habit = survey.habits[old]
            survey.habits[new] = replace(habit, spread=spread) if at == start else habit
            if old in survey.live:
                survey.live[new] = survey.live[old]
    return stages


def _pairs(stages: list[Stage], survey: Survey) -> Iterator[tuple[int, int]]:
    """A small operator that spreads a term, and the next on its wires, if that has them all."""
    last: dict[int, int] = {}
    for at, stage in enumerate(stages):
        if isinstance(stage, Operator):
            linear = (step for step in stage.steps if isinstance(step, Linear))
            parities = (p for step in linear for p in (*step.phases, *(p for _, p in step.images)))
            for start in (
                () if any(p.at_start for p in parities) else {last.get(w) for w in stage.wires}
            ):
                earlier = stages[start] if start is not None else None
                if isinstance(earlier, Operator) and 1 < len(earlier.wires) <= _WIDEST:
                    is_next = all(last[w] == start and w in stage.wires for w in earlier.wires)
                    if is_next and start is not None and survey.habits[earlier].spread > 2:
                        yield start, at
            last.update(dict.fromkeys(stage.wires, at))


def _alike(
    symbols: _Symbols, start: list[int], wires: tuple[int, ...], stages: list[Stage]
) -> list[list[int]]:
    """The classes of values of these wires that the stages keep, and treat in the same way."""
    classes = defaultdict(list)
    for value in range(1 << len(wires)):
        values, seen, bits = (
            list(start),
            list[object](),
            [value >> i & 1 for i in range(len(wires))],
        )
        for wire, bit in zip(wires, bits, strict=True):
            values[wire] = bit
        for stage in stages:
            symbols.run(stage, values, seen)
        if [values[wire] for wire in wires] == bits:
            for wire in wires:
                values[wire] = 0
            classes[*values, *seen].append(value)
    return [members for members in classes.values() if len(members) > 1]


def _change_of_basis(
    operator: Operator, zeros: int, classes: list[list[int]], meter: Meter
) -> tuple[Amplitudes, float] | None:
    """A unitary within the classes that shortens the operator's columns, and their mean length."""
    size, rng = 1 << len(operator.wires), np.random.default_rng(0)
    # Any unitary is right, so a sample of the columns will do.
    inputs, on = (
        rng.integers(size, size=64) & ~zeros,
        rng.integers(2, size=(len(operator.controls), 64)),
    )
    rows = np.packbits(on, axis=1, bitorder="little")
    settings = operator.settings(lambda _: rows, 64, meter)
    matrix, _ = operator.matrix(inputs, settings.angles[:, settings.of], meter)
    change = np.eye(size, dtype=complex)
    for members in classes:
        change[np.ix_(members, members)] = np.linalg.svd(matrix[members])[0].conj().T
    entries = np.count_nonzero(np.abs(change @ matrix) > 1e-12)
    return (change, entries / 64) if entries < np.count_nonzero(matrix) else None
