"""Carries out a plan: as shots, or as exact probabilities."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.backends.simulation.methods import MEMORY_ADVICE
from qlwe_circuits.backends.simulation.wide.core import (
    Backwards,
    Branches,
    Forwards,
    batch_lanes,
    branches_of,
    run_core,
    run_watched,
)
from qlwe_circuits.backends.simulation.wide.last import (
    Dense,
    Indices,
    Split,
    Weights,
    dense_pieces,
    measured,
)
from qlwe_circuits.backends.simulation.wide.plan import (
    AMPLITUDE_BYTES,
    Plan,
    early_checks,
    listing_bytes,
)
from qlwe_circuits.backends.simulation.wide.terms import NOTHING, Amplitudes
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import BackendError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.lanes import Bits, Instructions, Lanes, packed

# A dirty work qubit with less probability than this is rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Law:
    """Outcomes and their probabilities. One that comes about in several ways is listed so often.

    `bits` has, for each register, a row for each of its bits and a column for each outcome.
    """

    bits: dict[str, Bits]
    masses: NDArray[np.float64]


def sample(plan: Plan, shots: int, rng: np.random.Generator, watch: Watch) -> Counter[int]:
    """Counts by the value of all the registers' bits.

    In a shot that `postselect` rejects, the other registers mean nothing.
    """
    activity = watch.activity
    run = _Run(plan, watch.check)
    counts: Counter[int] = Counter()
    done = 0

    def split(weights: Weights, chances: NDArray[np.float64]) -> Weights:
        # Numpy gives the last outcome whatever rounding leaves, so it must be a likely one.
        order = np.argsort(chances, axis=1, kind="stable")
        shares = rng.multinomial(weights.astype(np.int64), np.take_along_axis(chances, order, 1))
        return np.take_along_axis(shares, np.argsort(order, axis=1), 1)

    while done < shots:
        if plan.forwards:
            listed = run.forwards.branches
            (weights,) = split(np.array([shots]), listed.weights[None] / listed.weights.sum())
            branches = Branches(listed.bits, weights)
        else:
            drawn = plan.first.drawn(min(shots - done, batch_lanes(plan.first.width)), rng)
            branches, _ = branches_of(run_core(plan.shape, drawn, watch.check), plan.shape.register)
        for bits, weights in run.outcomes(branches, split, rejected=True):
            outcomes = packed(np.vstack(list(bits.values())).T)
            for octets, weight in zip(outcomes, weights.tolist(), strict=True):
                counts[int.from_bytes(octets.tobytes(), "little")] += weight
            done += int(weights.sum())
            watch.activity = f"{activity}, {done:,} of {shots:,} shots done"
    return counts


def exact_law(plan: Plan) -> Law:
    """The law of the shots that `postselect` accepts; the masses sum to the rate of those."""
    run, parts = _Run(plan, lambda: None), list[Law]()

    def split(weights: Weights, chances: NDArray[np.float64]) -> Weights:
        shares = weights[:, None] * chances
        return np.where(shares > NOTHING**2, shares, 0)

    listed = 0
    for bits, masses in run.outcomes(run.every_branch(), split, rejected=False):
        listed += len(masses)
        check_limit("table", listed, "listing every outcome")
        kept = ~bits[plan.postselect].any(axis=0) if plan.postselect in bits else slice(None)
        parts.append(Law({name: bits[name][:, kept] for name in bits}, masses[kept].astype(float)))
    joined = {}
    for name in plan.registers:
        nothing = np.zeros((len(plan.circuit.outputs[name]), 0), np.uint8)
        joined[name] = np.hstack([nothing, *(part.bits[name] for part in parts)])
    return Law(joined, np.hstack([[], *(part.masses for part in parts)]))


class _Run:
    def __init__(self, plan: Plan, check: Callable[[], None]) -> None:
        self._check_memory(plan.memory)
        self._plan, self._check = plan, check
        self._pieces = dense_pieces(plan.shape, check)
        self._checks = early_checks(plan.circuit, plan.shape, plan.postselect)
        self._readout = Instructions(plan.shape.readout, checked=False)
        self._lanes = batch_lanes(plan.first.width)

    @staticmethod
    def _check_memory(needed: int) -> None:
        check_limit("memory", needed, "running the circuit in lanes", MEMORY_ADVICE)

    @cached_property
    def forwards(self) -> Forwards:
        plan = self._plan
        self._check_memory(listing_bytes(plan.first))
        forwards = Forwards(plan.shape, plan.first, self._pieces, self._check)
        self._check_memory(AMPLITUDE_BYTES * forwards.size)
        return forwards

    @cached_property
    def backwards(self) -> Backwards:
        return Backwards(self._plan.shape, self._plan.first)

    def every_branch(self) -> Branches:
        """All that can be accepted. Where only one can, the first state need not be listed."""
        plan = self._plan
        settled = {*self._checks, *plan.shape.register.tolist()}
        outputs = (wire for wires in plan.circuit.outputs.values() for wire in wires)
        is_single = all(wire in settled or not plan.shape.used[wire] for wire in outputs)
        if plan.forwards or not (is_single and plan.circuit.is_clean):
            check_limit("table", plan.first.terms, "listing every term of the first state")
            return self.forwards.branches
        bits = np.zeros((plan.first.width, 1), np.uint8)
        state = self.backwards.states(bits, self._check)
        mass = np.vdot(state, state).real * 2.0**-self.backwards.log_scale
        return Branches(bits, np.array([mass]))

    def outcomes(
        self, branches: Branches, split: Split, *, rejected: bool
    ) -> Iterator[tuple[dict[str, Bits], Weights]]:
        """The registers and the weights of the outcomes in these branches, a batch at a time."""
        is_rejected = branches.bits[self._checks].any(axis=0)
        occurs = branches.weights > NOTHING**2
        if rejected and len(numbers := np.flatnonzero(occurs & is_rejected)):
            outputs = self._plan.circuit.outputs
            bits = {name: branches.bits[list(outputs[name])] for name in self._plan.registers}
            yield {name: bits[name][:, numbers] for name in bits}, branches.weights[numbers]
        accepted = np.flatnonzero(occurs & ~is_rejected)
        if self._plan.forwards:
            pieces, size, states = self.forwards.pieces, self.forwards.size, self.forwards.states
        else:
            pieces, size = self._pieces, self.backwards.size
            states = partial(self._states_backwards, branches)
        step = max(self._lanes // size, 1)
        for start in range(0, len(accepted), step):
            numbers = accepted[start : start + step]
            origins, values, weights = measured(
                states(numbers), branches.weights[numbers], pieces, split, self._check
            )
            for at in range(0, len(origins), self._lanes):
                part = slice(at, at + self._lanes)
                outside = branches[numbers[origins[part]]].bits
                read = self._read(outside, pieces, [each[part] for each in values], weights[part])
                yield read, weights[part]

    def _states_backwards(self, branches: Branches, numbers: Indices) -> Amplitudes:
        return self.backwards.states(branches[numbers].bits, self._check)

    def _read(
        self, outside: Bits, pieces: list[Dense], values: list[Indices], weights: Weights
    ) -> dict[str, Bits]:
        """The registers, once the gates after the last part have run."""
        circuit, lanes = self._plan.circuit, Lanes(*outside.shape)
        lanes.rows[:] = packed(outside)
        for piece, each in zip(pieces, values, strict=True):
            lanes.write_values(piece.wires, each)
        run_watched(lanes, self._readout, self._check)
        if weights[lanes.read(circuit.retired).any(axis=0)].sum() > _ROUNDING:
            raise BackendError(
                "the circuit uses a work qubit again that it did not return to |0>, so it cannot "
                "be run in lanes; check the decoder or solver with `evaluate()`"
            )
        return {name: lanes.read(circuit.outputs[name]) for name in self._plan.registers}
