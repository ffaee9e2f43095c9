"""Finds the state at a cut without listing the terms before it, which may be far too many.

A path drawn through the first state and the core gives the values of the wires that can be measured
at the cut: a branch. The other wires are the register. Every value of the register is then run back
through the core, and its amplitude is read from the first state.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qlwe_circuits.simulation.bits import (
    Indices,
    distinct,
    rows_of,
    taken,
    unpacked,
)
from qlwe_circuits.simulation.ending import Level, dense_levels, measured
from qlwe_circuits.simulation.forwards import Forwards
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.lanes import TILE_LANES, Lanes, Stretch
from qlwe_circuits.simulation.operators import Operator
from qlwe_circuits.simulation.paths import (
    FirstState,
    Habit,
    PathsMeetError,
    step_forwards,
)
from qlwe_circuits.simulation.reading import AmplitudeReader, lanes_within_limit
from qlwe_circuits.simulation.records import Chance, Outcomes, streams
from qlwe_circuits.simulation.terms import NOTHING, Terms, terms_bytes
from qlwe_circuits.simulation.work import Meter

# A state, and what the first of the last operators makes of it.
AMPLITUDE_BYTES = 48
_AMPLITUDES_A_TASK, _PATH_BYTES = 1 << 18, 1 << 22
# So many paths must agree that there is one accepted branch, before it is taken for the only one.
_WITNESSES = 1 << 16


@dataclass(frozen=True)
class Backwards:
    """`first`, then `core`, in which no paths meet, then `rest`.

    Of the wires that cannot be measured at the cut, those outside `register` were always 0.
    """

    first: FirstState
    core: list[Stage]
    habits: dict[Operator, Habit]
    rest: Forwards
    register: list[int]

    def drawn(
        self, count: int, rng: np.random.Generator, meter: Meter, evenly: bool = False
    ) -> Lanes:
        lanes = self.first.drawn(self.rest.width, count, rng, evenly)
        for stage in self.core:
            if isinstance(stage, Stretch):
                lanes.run(stage, meter)
            else:
                step_forwards(lanes, stage, self.habits[stage], rng, meter)
        return lanes

    def branches(self, lanes: Lanes) -> Terms:
        """One term for each branch in the lanes, with its number of lanes as its weight."""
        wires = np.setdiff1d(np.flatnonzero(lanes.rows.any(axis=1)), self.register)
        if np.frombuffer(self.rest.marks[0], bool)[wires].any():
            raise PathsMeetError
        places, ranks = distinct(lanes.read(wires), lanes.count)
        rows, ones = taken(lanes.read(wires), lanes.count, places), np.ones(len(places), complex)
        return Terms(wires, rows, ones, np.arange(len(places)), np.bincount(ranks))

    def is_rejected(self, branches: Terms) -> np.ndarray:
        check = self.rest.question.postselect
        is_final = not self.rest.check_from and not any(self.rest.marks[0][wire] for wire in check)
        return unpacked(branches.read(check if is_final else ()), len(branches)).sum(axis=0) > 0

    def outcomes(self, shots: int | None, rng: Chance, meter: Meter) -> list[Outcomes]:
        if shots is None or rng is None:
            return self._exact(meter)
        if not self.rest.body and not self.rest.layer:
            return self._paths(shots, rng, meter)
        found, step = [], lanes_within_limit(self.rest.width, 1 << 17)
        for done in range(0, shots, step):
            branches = self.branches(self.drawn(min(step, shots - done), rng, meter))
            rejected = self.is_rejected(branches)
            found.append(self.rest.read(_some(branches, np.flatnonzero(rejected)), is_final=False))
            accepted = np.flatnonzero(~rejected)
            each = max(_AMPLITUDES_A_TASK >> len(self.register), 1)
            parts = [_some(branches, accepted[i : i + each]) for i in range(0, len(accepted), each)]
            finished = [done + int(branches.weights[rejected].sum())]

            def follow(
                task: tuple[Terms, Chance], finished: list[int] = finished
            ) -> list[Outcomes]:
                outcomes = self._followed(*task, meter)
                finished.append(int(task[0].weights.sum()))
                meter.progress = f"{sum(finished):,} of {shots:,} shots done"
                return outcomes

            tasks = list(zip(parts, streams(rng, len(parts)), strict=True))
            for outcomes in meter.each(follow, tasks, 2 * AMPLITUDE_BYTES << len(self.register)):
                found += outcomes
        return found

    def _paths(self, shots: int, rng: np.random.Generator, meter: Meter) -> list[Outcomes]:
        """With nothing after the cut, each path is a shot."""
        question, width = self.rest.question, self.rest.width
        wires = np.unique(np.concatenate([*question.registers.values(), question.retired])).astype(
            np.intp
        )
        step = lanes_within_limit(
            width, TILE_LANES * max(_PATH_BYTES // (width * TILE_LANES // 8), 1)
        )
        counts = [min(step, shots - done) for done in range(0, shots, step)]

        def draw(task: tuple[int, np.random.Generator]) -> Outcomes:
            rows, (count, _) = self.drawn(*task, meter).read(wires), task
            places, ranks = distinct(rows, count)
            terms = Terms.apart(len(places)).with_rows(wires, taken(rows, count, places))
            return self.rest.read(replace(terms, weights=np.bincount(ranks)))

        return meter.each(
            draw, list(zip(counts, rng.spawn(len(counts)), strict=True)), step * width // 4
        )

    def _exact(self, meter: Meter) -> list[Outcomes]:
        count = lanes_within_limit(self.rest.width, _WITNESSES)
        branches = self.branches(self.drawn(count, np.random.default_rng(0), meter))
        accepted = np.flatnonzero(~self.is_rejected(branches))
        if len(accepted) != 1:
            raise PathsMeetError
        return self._followed(_some(branches, accepted), None, meter)

    def _followed(self, branches: Terms, rng: Chance, meter: Meter) -> list[Outcomes]:
        rest, weights = self.rest, branches.weights
        if not self.register and rng is not None:
            return rest.outcomes(branches, rng, meter)
        meter.reserve(AMPLITUDE_BYTES * len(branches) << len(self.register))
        states = self._reader.states(branches, meter)
        if rng is None or rest.body or not rest.layer:
            masses = np.einsum("ij,ij->i", states.view(float), states.view(float))
            weights = weights if rng else masses * 2.0**-self._reader.log_scale
            states /= np.sqrt(masses)[:, None]
        if rest.layer and not rest.body:
            ends = measured(states, weights, self._levels, rng, meter)
            return [rest.read_ends(branches.wires, branches.rows, len(branches), ends, meter)]
        rows, values = np.nonzero(np.abs(states) > NOTHING)
        meter.reserve(terms_bytes(len(rows), len(branches.wires)))
        terms = branches.take(rows, states[rows, values])
        terms = Terms(terms.wires, terms.rows, terms.amplitudes, rows, weights)
        return rest.outcomes(
            terms.with_rows(self.register, rows_of(values, len(self.register))), rng, meter
        )

    @cached_property
    def _levels(self) -> list[Level]:
        return dense_levels(self.rest.layer, self.register, Meter())

    @cached_property
    def _reader(self) -> AmplitudeReader:
        return AmplitudeReader(self.first, self.core, self.habits, self.register, self.rest.width)


def _some(branches: Terms, which: Indices) -> Terms:
    part = branches.take(which)
    return Terms(part.wires, part.rows, part.amplitudes, np.arange(len(part)), part.weights[which])
