"""The constraints of OPI, and their own decoder."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.opi import opi_sizes
from qlwe_circuits.algebra.reed_solomon import powers
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.algebra.weights import mean_gain
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.oracles.phases import by_reed_solomon
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.field import field_of
from qlwe_circuits.problems.linsat.frames import PhaseGates
from qlwe_circuits.problems.linsat.noise import Noise, checked_density
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.linsat.score import Profile, scored
from qlwe_circuits.problems.linsat.sets import SetsWanted
from qlwe_circuits.programs.reed_solomon import failure_rate, subtract_error

# The part of the error that the narrow decoder may spend on a shorter history, for fewer qubits.
_ERROR_SHARE = 0.5
# Two errors agree about 1/q of the time for quadrics, and 2/q or 3/q for random sets.
_MOST_COLLISIONS, _ROWS_SEEN = 4, 256
# Up to this many gates, a score runs the narrow decoder on errors past its radius.
_RUN_GATES = 3_000_000


class Points(Constraints):
    """The constraints of OPI. Row i of B evaluates a polynomial at i + 1."""

    @classmethod
    def given(cls, q: object, k: object, sets: object, seed: int = 0) -> "Points":
        q, k = opi_sizes(q, k)
        if sets is None:
            raise InputError("OPI needs `sets`; `random_sets()` draws some")
        need = f"q = {int(q)} needs {q - 1} sets, one for each point from 1 to {q - 1}"
        rows = SetsWanted(q, q - 1, "point", need).checked(sets, seed)
        return cls(field_of(q), powers(list(range(1, q)), [1] * (q - 1), k, q).T, rows)

    @cached_property
    def rank(self) -> int:
        return self.variables

    @cached_property
    def has_spread_errors(self) -> bool:
        """Whether the values of errors are near enough to uniform for the decoder's failure rate.

        Those of a hyperplane, for one, are all equal, and a shorter history then fails.
        """
        rows = self.allowed[:: -(-self.m // _ROWS_SEEN)]
        collisions = [np.sum(np.abs(self.field.set_state(row)) ** 4) for row in rows]
        return bool(np.mean(collisions) * self.q <= _MOST_COLLISIONS)

    def task(self, prediction: Prediction) -> dict[str, Any]:
        """Version 1 is the wide form over a prime with the built-in decoder. It stores no score."""
        m, k = self.m, self.variables
        task = {"kind": "opi", "version": 1, **self.field.to_task(), "n": m - k, "m": m, "k": k}
        task |= {"errors": prediction.errors, "density": prediction.density}
        is_first = prediction.annealing_sweeps is None and self.field.degree == 1
        own = {} if is_first and not prediction.narrow else {"version": 2} | prediction.to_dict()
        return task | own | {"sets": self.sets.tolist()}


@dataclass
class ReedSolomon:
    """The decoder of the errors up to a radius, on the power sums of the error.

    `failure` is the share of those that its last circuit gets wrong.
    """

    problem: Points
    noise: Noise
    narrow: bool = False
    failure: float = 0.0
    name = "reed-solomon"

    @classmethod
    def given(
        cls, problem: Points, errors: object, density: object, narrow: bool = False
    ) -> "ReedSolomon":
        k = problem.variables
        errors = (k - 1) // 2 if errors is None else errors
        radius = whole_number(errors, f"for k = {k}, `errors`", 0, k // 2)
        return cls(problem, Noise(radius, checked_density(density)), bool(narrow))

    @property
    def error_share(self) -> float:
        return _ERROR_SHARE * (self.narrow and self.problem.has_spread_errors)

    def frame(self, goal: Goal) -> SyndromeDecoder:
        """An error within the radius is always decoded, so an information set is enough to check.

        Under a product amplitude all of it is kept, which makes `check` reject a heavier error.
        """
        problem, radius = self.problem, self.noise.errors or 0
        q, checks, kept = problem.q, problem.matrix.T, list(range(problem.m))
        if not self.narrow and self.noise.density is None and problem.field.degree == 1:
            kept = systematic_form(checks, q).others
        code = q, [i + 1 for i in kept], [1] * len(kept), len(checks), radius
        if not self.narrow:
            return SyndromeDecoder(checks, kept, Compiled(subtract_error(*code)))
        # A wrong phase on a part of the state moves it by at most twice that part's norm.
        allowed = (goal.error / 2) ** 2 if self.error_share else 0.0
        self.failure, exact = failure_rate(q, radius, allowed), by_reed_solomon(*code, allowed)
        registers = exact.width, exact.inputs, exact.outputs
        block = Block(exact.name, *registers, exact.parts, error=2 * sqrt(self.failure))
        return SyndromeDecoder(checks, kept, Compiled(block))

    def prediction(self) -> Prediction:
        """In a large narrow circuit, errors past the radius are taken not to interfere."""
        problem, noise, weights = self.problem, self.noise, self.noise.weights(self.problem)
        decoded = np.full((noise.errors or 0) + 1, 1 - self.failure)
        score = Profile.monotone(decoded, problem, self.narrow).score(weights, problem)
        if noise.density is None and not self.failure:
            # The plain formula, which gives stored results to the last digit.
            score = score._replace(
                satisfied=problem.chance + mean_gain(weights, problem.m, problem.share)
            )
        if self.narrow and noise.density is not None:
            gates = replace(self).frame(EXACT)
            if gates.part.cost.gates <= _RUN_GATES:
                score = scored(problem, PhaseGates(problem, gates), weights, 0)
        return Prediction.of(problem, self.name, noise, score, None, self.narrow)
