"""The predicted score of a circuit, beside the classical baselines."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from qlwe_circuits.algebra.rates import interval_text
from qlwe_circuits.algebra.report import Report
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

    @classmethod
    def of(
        cls, problem: Constraints, oracle: str, noise: Noise, score: Score, rival: Annealed | None
    ) -> "Prediction":
        predicted: tuple[Any, ...] = *score.p, score.satisfied, score.interval
        baselines: tuple[Any, ...] = problem.prange, problem.chance, *(rival or ())
        return cls(problem.m, oracle, noise.errors, noise.density, *predicted, *baselines)

    @classmethod
    def from_task(cls, task: Mapping[str, Any]) -> "Prediction":
        values: list[Any] = [task[each.name] for each in fields(cls)]
        return cls(*(tuple(v) if isinstance(v, list) else v for v in values))  # type: ignore[arg-type]

    @property
    def noise(self) -> Noise:
        return Noise(self.errors, self.density)

    def to_dict(self) -> dict[str, Any]:
        return {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(self).items()}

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
        trial = "in one classical trial, which is cheap to repeat"
        yield "Prange", f"{self._count(self.prange_satisfied)} {trial}"
        if self.annealing_satisfied is not None:
            effort = f"in one classical run of {self.annealing_sweeps:,} sweeps"
            yield "annealing", f"{self._count(self.annealing_satisfied)} {effort}"
        yield "chance", self._count(self.chance_satisfied)

    def _count(self, satisfied: float) -> str:
        count = f"{satisfied:,}" if isinstance(satisfied, int) else f"{satisfied:,.3f}"
        return f"{count} of {self.m:,} ({satisfied / self.m:.1%})"
