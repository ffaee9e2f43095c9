"""Optimal polynomial intersection (OPI): max-LINSAT with B[i, j] = (i + 1)^j."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.opi import opi_sizes
from qlwe_circuits.algebra.reed_solomon import powers, reed_solomon_instance
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.problems.linsat.circuit import ScoredPart, linsat_block
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.field import Field
from qlwe_circuits.problems.linsat.noise import Noise, checked_density
from qlwe_circuits.problems.linsat.part import Attack, as_attack
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.linsat.score import Profile
from qlwe_circuits.problems.linsat.sets import SetsLike, SetsWanted
from qlwe_circuits.programs.reed_solomon import subtract_error
from qlwe_circuits.reductions.forward import MEASURED
from qlwe_circuits.reductions.given_oracles import OracleLike
from qlwe_circuits.reductions.setting import described

ACTION = "polynomial intersection; solution holds the coefficients when check is zero"


class Points(Constraints):
    """The constraints of OPI. Row i of B evaluates a polynomial at i + 1."""

    @classmethod
    def given(cls, q: object, k: object, sets: object) -> "Points":
        q, k = opi_sizes(q, k)
        if sets is None:
            raise InputError("OPI needs `sets`; `random_sets()` draws some")
        need = f"q = {q} needs {q - 1} sets, one for each point from 1 to {q - 1}"
        rows = SetsWanted(q, q - 1, "point", need).checked(sets)
        return cls(Field(q), powers(list(range(1, q)), [1] * (q - 1), k, q).T, rows)

    @cached_property
    def rank(self) -> int:
        return self.variables

    def task(self, prediction: Prediction) -> dict[str, Any]:
        """Version 1 serves the built-in decoder, whose prediction is computed again on reading."""
        m, k = self.m, self.variables
        task = {"kind": "opi", "version": 1, "q": self.q, "n": m - k, "m": m, "k": k}
        task |= {"errors": prediction.errors, "density": prediction.density}
        own = {} if prediction.annealing_sweeps is None else {"version": 2} | prediction.to_dict()
        return task | own | {"sets": self.sets.tolist()}


@dataclass(frozen=True)
class ReedSolomon:
    """The decoder of exactly the errors up to a radius, on the power sums of the error."""

    problem: Points
    noise: Noise
    name = "reed-solomon"

    @classmethod
    def given(cls, problem: Points, errors: object, density: object) -> "ReedSolomon":
        k = problem.variables
        errors = (k - 1) // 2 if errors is None else errors
        radius = whole_number(errors, f"for k = {k}, `errors`", 0, k // 2)
        return cls(problem, Noise(radius, checked_density(density)))

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder:
        """An error within the radius is always decoded, so it is kept on an information set alone.

        Under a product amplitude all of it is kept, which makes `check` reject a heavier error.
        """
        q, checks, radius = instance.q, instance.checks, self.noise.errors or 0
        is_decoded = self.noise.density is None
        kept = systematic_form(checks, q).others if is_decoded else list(range(instance.m))
        block = subtract_error(q, [i + 1 for i in kept], [1] * len(kept), len(checks), radius)
        return SyndromeDecoder(checks, kept, Compiled(block))

    def prediction(self) -> Prediction:
        problem, noise = self.problem, self.noise
        profile = Profile.monotone(np.ones((noise.errors or 0) + 1), problem)
        score = profile.score(noise.weights(problem), problem)
        return Prediction.of(problem, self.name, noise, score, None)


@collector_paused()
def opi(
    q: int,
    k: int,
    sets: SetsLike,
    *,
    oracle: OracleLike | None = None,
    errors: int | None = None,
    density: float | None = None,
    aim: str = "gates",
    error: float = 0.0,
) -> Compiled:
    """A circuit that samples polynomials whose values lie in many of the given sets.

    It is `linsat` for the matrix B[i, j] = (i + 1)^j, by default with a Reed-Solomon decoder.

    Args:
        q: An odd prime.
        k: The number of coefficients, from 1 to q - 2. The degree is below k.
        sets: The allowed residues for each of the points 1 to q - 1, or a file with a row for
            each. All sets have one size.
        oracle: Another decoder of the syndrome B^T e. `errors` and `density` are then as for
            `linsat`.
        errors: The number L of errors that the decoder corrects, up to k // 2. By default it is
            (k - 1) // 2.
        density: Use a product amplitude, under which each coordinate is in error with this
            probability. By default the amplitude is the best one of weight at most L.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with no input that measures `check` and `solution`, which holds the coefficients,
        constant first. A shot counts when `check` is zero. `run` takes it.
    """
    goal, problem = Goal(aim, error), Points.given(q, k, sets)
    attack: Attack | ReedSolomon
    if oracle is None or name_in(oracle) == ReedSolomon.name:
        decoder: object = (attack := ReedSolomon.given(problem, errors, density))
    else:
        decoder = (attack := as_attack(problem, oracle, errors, density, 0)).decoding
    block = linsat_block(problem, decoder, attack.noise, goal, "toffoli")
    q, m = problem.q, problem.m
    # Ax = 0 says that x holds the values of a polynomial.
    instance = reed_solomon_instance(m - problem.variables, m, q, multipliers=np.arange(1, q))
    part = described("opi", block, Origin(q, instance, None, goal), MEASURED, ACTION)
    return ScoredPart(part, attack.prediction, problem.task)
