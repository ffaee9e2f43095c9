"""The predicted score of a circuit, beside the classical baselines."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from math import ceil, log, log1p
from typing import Any

import numpy as np

from qlwe_circuits.algebra.rates import interval_text
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.algebra.weights import log_binomials
from qlwe_circuits.problems.linsat.annealing import Annealed
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.noise import Noise
from qlwe_circuits.problems.linsat.score import Score


@dataclass(frozen=True, repr=False)
class Prediction(Report):
    """Its fields are keys of a task, a result and an estimate. `LinsatResult` describes them."""

    m: int
    oracle: str
    errors: int | None
    density: float | None
    p: float
    p_interval: tuple[float, float] | None
    predicted_satisfied: float | None
    predicted_interval: tuple[float, float] | None
    prange_satisfied: float
    chance_satisfied: float
    annealing_satisfied: int | None = None
    annealing_sweeps: int | None = None
    narrow: bool = False

    @classmethod
    def of(
        cls,
        problem: Constraints,
        oracle: str,
        noise: Noise,
        score: Score,
        rival: Annealed | None,
        narrow: bool,
    ) -> "Prediction":
        predicted: tuple[Any, ...] = *score.p, score.satisfied, score.interval
        baselines: tuple[Any, ...] = problem.prange, problem.chance, *(rival or ())
        return cls(
            problem.m, oracle, noise.errors, noise.density, *predicted, *baselines, narrow=narrow
        )  # type: ignore[misc]

    @classmethod
    def from_task(cls, task: Mapping[str, Any]) -> "Prediction":
        values: list[Any] = [task[each.name] for each in fields(cls)]
        return cls(*(tuple(v) if isinstance(v, list) else v for v in values))  # type: ignore[arg-type]

    @property
    def noise(self) -> Noise:
        return Noise(self.errors, self.density)

    @property
    def prange_trials(self) -> float | None:
        digits = self._prange_digits
        return None if digits is None or digits > sys.float_info.max_10_exp else 10**digits

    @property
    def _prange_digits(self) -> float | None:
        """log10 of the mean number of Prange trials until one reaches the predicted mean score."""
        if self.predicted_satisfied is None:
            return None
        # A trial satisfies a basis of the constraints, and each other one by chance.
        share = self.chance_satisfied / self.m
        free = round((self.m - self.prange_satisfied) / (1 - share))
        least = ceil(self.predicted_satisfied - 1e-9) - (self.m - free)
        hits = np.arange(free + 1)
        logs = log_binomials(free, free) + hits * log(share) + (free - hits) * log1p(-share)
        return max(-float(np.logaddexp.reduce(logs[min(max(least, 0), free) :])) / log(10), 0.0)

    def to_dict(self) -> dict[str, Any]:
        own = {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(self).items()}
        return own | {"prange_trials": self.prange_trials}

    def _rows(self) -> Iterable[tuple[str, str]]:
        yield "decoder", self.oracle
        yield "amplitude", str(self.noise)
        yield "p", f"{self.p:.3f}{interval_text(self.p_interval)}"
        if self.predicted_satisfied is None:
            yield "predicted", "no score, as no shot is expected to be accepted"
        else:
            sampled = " (sampled; 95% interval {:,.2f} to {:,.2f})" * bool(self.predicted_interval)
            spread = sampled.format(*self.predicted_interval or ())
            yield "predicted", self._count(self.predicted_satisfied) + spread
            yield "", "averaged over all shifts of the sets, with the decoder's failures included"
            if self.narrow:
                yield "", "the narrow form checks no shot, so those in which it fails are mixed in"
        trial = "in one classical trial, which is cheap to repeat"
        yield "Prange", f"{self._count(self.prange_satisfied)} {trial}"
        if (digits := self._prange_digits) is not None:
            trials = f"{10**digits:.3g}" if digits < 100 else f"10^{digits:.0f}"
            yield "", f"about {trials} trials reach the predicted mean score"
        if self.annealing_satisfied is not None:
            effort = f"in one classical run of {self.annealing_sweeps:,} sweeps"
            yield "annealing", f"{self._count(self.annealing_satisfied)} {effort}"
        yield "chance", self._count(self.chance_satisfied)

    def _count(self, satisfied: float) -> str:
        count = f"{satisfied:,}" if isinstance(satisfied, int) else f"{satisfied:,.3f}"
        return f"{count} of {self.m:,} ({satisfied / self.m:.1%})"
