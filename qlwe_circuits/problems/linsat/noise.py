"""The two amplitudes of DQI (Jordan et al., arXiv:2408.08292)."""

from dataclasses import dataclass
from math import log
from numbers import Real

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.listings import Floats
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.algebra.weights import best_weights, log_binomials
from qlwe_circuits.amplitudes.sets import Coins, states_of_sets
from qlwe_circuits.amplitudes.weight import BoundedWeight
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems.linsat.constraints import Constraints


@dataclass(frozen=True)
class Noise:
    """With a `density`, each constraint is in error with that chance; else at most `errors` are.

    An error on constraint i takes the value a with the amplitude `Constraints.states[i, a]`.
    """

    errors: int | None = None
    density: float | None = None

    def weights(self, problem: Constraints) -> Floats:
        """The amplitude of each weight of error, from 0 up."""
        m = problem.m
        if self.density is None:
            return best_weights(m, self.errors or 0, problem.share)
        logs = log_binomials(m, m) + log(self.density / (1 - self.density)) * np.arange(m + 1)
        weights = np.exp((logs - logs.max()) / 2)
        return weights / np.linalg.norm(weights)

    def amplitude(self, problem: Constraints) -> Amplitude:
        q, m, states = problem.q, problem.m, states_of_sets(problem.allowed, problem.q)
        if self.density is not None:
            return Coins(q, m, f"sets, density {self.density:g}", states, self.density)
        # The marks get a quarter of the whole error, when the QFTs share the other three.
        label, marks_error = f"sets, weight:{self.errors}", (m + problem.variables) / 3
        return BoundedWeight(q, m, label, states, self.weights(problem), marks_error)

    def __str__(self) -> str:
        if self.density is None:
            return f"weight at most L = {self.errors}"
        radius = "" if self.errors is None else f", L = {self.errors}"
        return f"product of density {self.density:g}{radius}"


def checked_density(density: object) -> float | None:
    if density is None:
        return None
    if not (isinstance(density, Real) and 0 < float(density) < 1):
        raise InputError(f"`density` must lie between 0 and 1, not {quoted(density)}")
    return float(density)
