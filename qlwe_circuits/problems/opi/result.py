"""What a run of OPI found, beside the formula and the classical baselines."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.opi import Opi
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.problems.accepted import accepted_words
from qlwe_circuits.problems.opi.sets import as_opi
from qlwe_circuits.problems.result import SHOWN, Result


@dataclass(frozen=True, repr=False)
class OpiResult(Result):
    """The polynomials that a run of OPI gave. A score is the number of constraints satisfied.

    Attributes:
        task: What was run, as plain JSON.
        run: The outcomes, and the size of the circuit as the backend ran it.
        hits: For each polynomial, as its coefficients with the constant first, the accepted shots
            that gave it. The best comes first.
        satisfied: The score of each polynomial, computed classically.
        predicted_satisfied: The formula for the mean score. It is exact if 2 `errors` < k.
        prange_satisfied: The mean score of one trial of Prange's method.
        chance_satisfied: The mean score of a uniform polynomial.
    """

    hits: dict[Vector, int]
    satisfied: dict[Vector, int]
    predicted_satisfied: float
    prange_satisfied: float
    chance_satisfied: float

    _headline = "mean_satisfied"

    @property
    def sets(self) -> list[list[int]]:
        """The allowed residues for each point from 1 up."""
        return self.task["sets"]

    @property
    def polynomials(self) -> list[Vector]:
        """Their coefficients, constant first, from the highest score down."""
        return list(self.hits)

    @property
    def found(self) -> bool:
        """Whether there is a polynomial to show."""
        return bool(self.hits)

    @property
    def accepted(self) -> int:
        """The number of shots whose `check` was zero and that held a polynomial."""
        return sum(self.hits.values())

    @property
    def accept_rate(self) -> float:
        """The share of shots that were accepted."""
        return self.accepted / self.run.shots

    @property
    def shots_by_satisfied(self) -> list[int]:
        """How many accepted shots had each score, from 0 to q - 1."""
        shots = [0] * self.task["q"]
        for polynomial, count in self.hits.items():
            shots[self.satisfied[polynomial]] += count
        return shots

    @property
    def best_satisfied(self) -> int | None:
        """The highest score; None if no shot was accepted."""
        return max(self.satisfied.values(), default=None)

    @property
    def mean_satisfied(self) -> float | None:
        """The mean score of the accepted shots; None if there were none."""
        total = sum(score * count for score, count in enumerate(self.shots_by_satisfied))
        return total / self.accepted if self.found else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of `mean_satisfied`, by the normal approximation; None below 2 shots."""
        mean, shots = self.mean_satisfied, self.accepted
        if mean is None or shots < 2:
            return None
        squares = sum(n * (score - mean) ** 2 for score, n in enumerate(self.shots_by_satisfied))
        half = NormalDist().inv_cdf(0.975) * sqrt(squares / (shots - 1) / shots)
        return max(mean - half, 0.0), min(mean + half, float(self.task["m"]))

    def _fields(self) -> dict[str, Any]:
        names = (
            "shots_by_satisfied best_satisfied mean_satisfied predicted_satisfied prange_satisfied "
            "chance_satisfied accept_rate"
        )
        return {
            "polynomials": [list(polynomial) for polynomial in self.hits],
            "hits": list(self.hits.values()),
            "satisfied": list(self.satisfied.values()),
            **{name: getattr(self, name) for name in names.split()},
            "interval": self.interval and list(self.interval),
        }

    def _rows(self) -> Iterable[tuple[str, str]]:
        task = self.task
        sets = f"{task['m']} sets of {len(self.sets[0])} residues"
        yield "problem", f"q = {task['q']}, degree below {task['k']}, {sets}"
        yield "amplitude", amplitude_text(task)
        if self.found:
            yield "polynomials", f"{len(self.hits):,} found; the best, with the constant first:"
        else:
            yield "polynomials", "no shot was accepted; take more shots"
        for polynomial in self.polynomials[:SHOWN]:
            score = f"satisfies {self.satisfied[polynomial]} of {task['m']}"
            yield "", f"{list(polynomial)}  {score}  x{self.hits[polynomial]:,}"
        yield "accept rate", f"{self.accept_rate:.3f}"
        if self.found:
            spread = " (95% interval {:.3f} to {:.3f})" if self.interval else ""
            yield (
                "mean satisfied",
                f"{self.mean_satisfied:.3f}{spread.format(*self.interval or ())}",
            )
        rough = " (approximate, as L = k/2)" * (2 * task["errors"] == task["k"])
        yield "formula", f"{self.predicted_satisfied:.3f}{rough}"
        yield (
            "Prange",
            f"{self.prange_satisfied:.3f} in one classical trial, which is cheap to repeat",
        )
        yield "chance", f"{self.chance_satisfied:.3f}"
        yield from self._run_rows()


def amplitude_text(task: Mapping[str, Any]) -> str:
    if task["density"] is None:
        return f"weight at most L = {task['errors']}"
    return f"product of density {task['density']:g}, L = {task['errors']}"


def opi_task(problem: Opi, error: float) -> dict[str, Any]:
    return {
        "kind": "opi",
        "version": 1,
        "q": problem.q,
        "n": problem.m - problem.k,
        "m": problem.m,
        "k": problem.k,
        "errors": problem.errors,
        "density": problem.density,
        "sets": problem.sets.tolist(),
        "error": error,
    }


def decode_opi(task: dict[str, Any], run: Run) -> OpiResult:
    """The result of a run. Each polynomial is scored against the sets."""
    problem = as_opi(task["q"], task["k"], list(task["sets"]), task["errors"], task["density"])
    words, counts = accepted_words(run, Readout.plain(problem.q, problem.k))
    scores = problem.satisfied(words)
    order = np.lexsort([*words.T[::-1], -counts, -scores])
    polynomials = list(map(tuple, words[order].tolist()))
    hits, satisfied = (
        dict(zip(polynomials, values[order].tolist(), strict=True)) for values in (counts, scores)
    )
    return OpiResult(task, run, hits, satisfied, problem.predicted, problem.prange, problem.chance)
