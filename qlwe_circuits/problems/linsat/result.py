"""What a run of max-LINSAT found, beside the prediction and the classical baselines."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist
from typing import Any, ClassVar, Self

import numpy as np

from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.problems.accepted import accepted_words
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.result import SHOWN, Result


@dataclass(frozen=True, repr=False)
class LinsatResult(Result):
    """The assignments that a run gave. A score is the number of constraints satisfied.

    Attributes:
        task: What was run, as plain JSON. It holds the matrix as `B`.
        run: The outcomes, and the size of the circuit as the backend ran it.
        hits: For each assignment, the accepted shots that gave it. The best comes first.
        satisfied: The score of each assignment, computed classically.
        oracle: The decoder's name.
        errors: The most errors under the bounded-weight amplitude, whether given or chosen.
        density: The chance of an error under the product amplitude, whether given or chosen.
        p: The share of shots that a noiseless run accepts.
        p_interval: Its 95% interval if it was sampled, and None if it is exact.
        predicted_satisfied: The mean score of an accepted shot, with the decoder's failures
            included, averaged over all shifts of the sets (at q = 2, over all v). It holds for
            the given sets too if no error is heavier than (d - 2)/2, for the code's distance d.
        predicted_interval: Its 95% interval if it was sampled, and None if it is exact.
        prange_satisfied: The mean score of one trial of Prange's method, averaged likewise.
        chance_satisfied: The mean score of a uniform assignment, averaged likewise.
        annealing_satisfied: The score of one run of simulated annealing on the given sets.
        annealing_sweeps: How often that run offered each variable a new value.
        narrow: Whether the narrow form ran. It accepts every shot, so `p` is then only the chance
            that the decoder is right, and its failures lower the scores.
    """

    hits: dict[Vector, int]
    satisfied: dict[Vector, int]
    oracle: str
    errors: int | None
    density: float | None
    p: float
    p_interval: tuple[float, float] | None
    predicted_satisfied: float | None
    predicted_interval: tuple[float, float] | None
    prange_satisfied: float
    chance_satisfied: float
    annealing_satisfied: int | None
    annealing_sweeps: int | None
    narrow: bool

    _headline = "mean_satisfied"
    _answers: ClassVar[str] = "assignments"
    _order: ClassVar[str] = ""

    @classmethod
    def _scored(
        cls, task: Mapping[str, Any], run: Run, problem: Constraints, prediction: Prediction
    ) -> Self:
        words, counts = accepted_words(run, Readout.plain(problem.q, problem.variables))
        scores = problem.satisfied(words)
        order = np.lexsort([*words.T[::-1], -counts, -scores])
        found = list(map(tuple, words[order].tolist()))
        hits, satisfied = (
            dict(zip(found, each[order].tolist(), strict=True)) for each in (counts, scores)
        )
        predicted = {name: value for name, value in vars(prediction).items() if name != "m"}
        return cls(task, run, hits, satisfied, **predicted)

    @property
    def sets(self) -> list[list[int]]:
        """The allowed values for each constraint."""
        return self.task["sets"]

    @property
    def assignments(self) -> list[Vector]:
        """The vectors u, from the highest score down."""
        return list(self.hits)

    @property
    def found(self) -> bool:
        """Whether any shot was accepted."""
        return bool(self.hits)

    @property
    def accepted(self) -> int:
        """The number of shots whose `check` was zero and that held a vector."""
        return sum(self.hits.values())

    @property
    def accept_rate(self) -> float:
        """The share of shots that were accepted."""
        return self.accepted / self.run.shots

    @property
    def shots_by_satisfied(self) -> list[int]:
        """How many accepted shots had each score, from 0 to m."""
        shots = [0] * (self.task["m"] + 1)
        for assignment, count in self.hits.items():
            shots[self.satisfied[assignment]] += count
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

    @property
    def prange_trials(self) -> float | None:
        """The mean number of Prange trials until one reaches `predicted_satisfied`.

        It is None if there is no prediction, or if the number is past 1e308.
        """
        return self._prediction.prange_trials

    @property
    def _field_text(self) -> str:
        return (
            f"GF({self.task['q']})" if "field_polynomial" in self.task else f"q = {self.task['q']}"
        )

    @property
    def _prediction(self) -> Prediction:
        return Prediction.from_task(vars(self) | {"m": self.task["m"]})

    @property
    def _problem_text(self) -> str:
        return f"max-LINSAT, {self._field_text}, {self.task['n']} variables"

    def _fields(self) -> dict[str, Any]:
        names = "shots_by_satisfied", "best_satisfied", "mean_satisfied", "accept_rate"
        return {
            self._answers: list(map(list, self.hits)),
            "hits": list(self.hits.values()),
            "satisfied": list(self.satisfied.values()),
            **{name: getattr(self, name) for name in names},
            "interval": self.interval and list(self.interval),
            **self._prediction.to_dict(),
        }

    def _rows(self) -> Iterable[tuple[str, str]]:
        m, size = self.task["m"], len(self.sets[0])
        noun = "element" if "field_polynomial" in self.task else "residue"
        yield "problem", f"{self._problem_text}, {m} sets of {size} {noun}{'s' * (size > 1)}"
        if self.found:
            yield self._answers, f"{len(self.hits):,} found; the best{self._order}:"
        else:
            yield self._answers, "no shot was accepted; take more shots"
        for each in self.assignments[:SHOWN]:
            yield "", f"{list(each)}  satisfies {self.satisfied[each]} of {m}  x{self.hits[each]:,}"
        yield "accept rate", f"{self.accept_rate:.3f}"
        if self.found:
            spread = " (95% interval {:.3f} to {:.3f})" if self.interval else ""
            mean = f"{self.mean_satisfied:.3f}"
            yield "mean satisfied", mean + spread.format(*self.interval or ())
        yield from self._prediction._rows()
        yield from self._run_rows(form=" (narrow)" * self.narrow)
