"""What a run of the forward reduction found, beside what Theorem 1 promises."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import asin, ceil, pi, sqrt
from typing import Any

from qlwe_circuits.algebra.bounds import bound_text, theorem1_bound, theorem1_with_error
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.rates import Rate, interval_text, rate_range, wilson_interval
from qlwe_circuits.algebra.report import Report, circuit_text
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.blocks.states.amplification import amplified_rate

_SHOWN = 5
_PRIVATE = ("kind", "version", "A", "windows", "base", "basis", "members")


@dataclass(frozen=True, repr=False)
class IsisResult(Report):
    """The solutions that a run of the forward reduction found.

    Attributes:
        task: What was run, as plain JSON.
        run: The outcomes, and the size of the circuit as the backend ran it.
        accepted: The number of shots whose `check` was zero.
        hits: How many of those held each solution. Every one is verified classically.
        zeros: How many held x = 0 at y = 0, which is no solution.
    """

    task: dict[str, Any]
    run: Run
    accepted: int
    hits: dict[Vector, int]
    zeros: int

    @property
    def solutions(self) -> list[Vector]:
        """Centred vectors, the shortest first."""
        return list(self.hits)

    @property
    def found(self) -> bool:
        """Whether there is a solution to show."""
        return bool(self.hits)

    @property
    def accept_rate(self) -> float:
        """The share of shots that were accepted."""
        return self.accepted / self.run.shots

    @property
    def success_rate(self) -> float:
        """The share of the accepted shots that held a solution; 0 if none was accepted."""
        return sum(self.hits.values()) / max(self.accepted, 1)

    @property
    def zero_rate(self) -> float:
        """The share of accepted shots with x = 0 at y = 0, which only Theorem 1 counts."""
        return self.zeros / max(self.accepted, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `success_rate`."""
        return wilson_interval(sum(self.hits.values()), self.accepted)

    @property
    def p(self) -> float | None:
        """The mean success over s of the oracle, when it is built with no error."""
        return self.task["p"]

    @property
    def p_interval(self) -> tuple[float, float] | None:
        """The 95% interval of `p` if that was sampled, and None if it is exact."""
        interval = self.task.get("p_interval")
        return interval and tuple(interval)

    @property
    def accept_range(self) -> tuple[float, float] | None:
        """Where the chance of acceptance lies without noise, given p, the rounds and the error."""
        if self.p is None:
            return None
        low, high = self.p_interval or (self.p, self.p)
        low, high = amplified_range(low, high, self.task["rounds"])
        return rate_range(low, self.task["error"])[0], rate_range(high, self.task["error"])[1]

    @property
    def eta(self) -> float | None:
        """The mass of |f^|^2 outside the target, or if `task["eta_is_bound"]` a bound on it."""
        return self.task["eta"]

    @property
    def bound(self) -> float | None:
        """Theorem 1's bound on `success_rate`, on average over y. It is vacuous from 0 down.

        It is lowered by what the circuit's error can cost.
        """
        if self.p is None or self.eta is None:
            return None
        p, error = Rate(self.p, self.p_interval), self.task["error"]
        accepted = amplified_range(*(p.interval or (p.value, p.value)), self.task["rounds"])[0]
        return theorem1_with_error(theorem1_bound(p.least, self.eta), accepted, error)

    @property
    def predicted_rate(self) -> float | None:
        """The exact `success_rate` for this y without noise, if the circuit is small."""
        return self.task["predicted_rate"]

    @property
    def chance_rate(self) -> float | None:
        """The `success_rate` of uniformly random outcomes."""
        return self.task["chance_rate"]

    @property
    def reason(self) -> str | None:
        """Why there is no solution to show."""
        if self.found:
            return None
        if self.task["solvable"] is False:
            what = "x" if any(self.task["syndrome"]) else "non-zero x"
            return f"no solution exists: the target holds no {what} with Ax = y"
        if not self.accepted:
            return (
                "no shot was accepted; take more shots, amplitude amplification or a better oracle"
            )
        if self.predicted_rate is not None and self.predicted_rate < 1e-12:
            return "this amplitude and oracle never give a solution for this y; change either"
        return "no accepted shot held a solution; take more shots or a larger target"

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in self.task.items() if key not in _PRIVATE},
            "solutions": [list(word) for word in self.hits],
            "hits": list(self.hits.values()),
            "reason": self.reason,
            "accept_rate": self.accept_rate,
            "accept_range": self.accept_range and list(self.accept_range),
            "success_rate": self.success_rate,
            "zero_rate": self.zero_rate,
            "interval": list(self.interval),
            "bound": self.bound,
            "vacuous": None if self.bound is None else self.bound <= 0,
            **self.run.summary(),
        }

    def _rows(self) -> Iterable[tuple[str, str]]:
        task = self.task
        yield (
            "instance",
            f"n = {task['n']}, m = {task['m']}, q = {task['q']}, y = {task['syndrome']}",
        )
        p = _named("p", self.p) + interval_text(self.p_interval)
        yield "oracle", f"{task['oracle']}, amplitude {task['amplitude']}, {p}"
        eta = _named("eta", self.eta).replace("=", "at most" if task.get("eta_is_bound") else "=")
        yield "target", f"{task['target']}, {eta}"
        yield "solutions", self.reason or f"{len(self.hits):,} found, each verified"
        for word in self.solutions[:_SHOWN]:
            yield "", f"{list(word)}  x{self.hits[word]:,}"
        if len(self.hits) > _SHOWN:
            yield "", f"and {len(self.hits) - _SHOWN:,} more, none shorter"
        yield from self._rate_rows()
        yield from self._run_rows()

    def _rate_rows(self) -> Iterable[tuple[str, str]]:
        rounds, note = self.task["rounds"], ""
        if rounds:
            ideal = "" if self.p is None else f", ideally {amplified_rate(self.p, rounds):.3f}"
            note = f" (rounds of amplification: {rounds}{ideal})"
        if self.task["error"] and self.accept_range:
            note += " (with this error, from {:.3f} to {:.3f})".format(*self.accept_range)
        yield "accept rate", f"{self.accept_rate:.3f}{note}"
        if self.accepted:
            low, high = self.interval
            spread = f"95% interval {low:.3f} to {high:.3f}"
            yield "success rate", f"{self.success_rate:.3f} of the accepted shots ({spread})"
        if self.zeros:
            yield "zero vector", f"{self.zero_rate:.3f}, which only Theorem 1 counts as success"
        if self.run.noisy:
            yield "noiseless rate", _rate(self.predicted_rate)
            yield "chance rate", _rate(self.chance_rate)
        elif self.predicted_rate is not None:
            yield "predicted rate", f"{self.predicted_rate:.3f}"
        yield "Theorem 1", bound_text(self.bound, "mean success over y")

    def _run_rows(self) -> Iterable[tuple[str, str]]:
        run, in_frame = self.run, self.task.get("form") == "syndrome"
        form = " (literal)" if self.task["literal"] else " (syndrome frame)" if in_frame else ""
        yield "circuit", circuit_text(run.qubits, run.two_qubit_gates, run.depth) + form
        if self.task["error"]:
            yield "error", f"at most {self.task['error']:.3g} in 2-norm"
        how = run.backend + (f" ({run.method})" if run.method else "")
        job = f", job {run.job_id}" if run.job_id else ""
        yield "run", f"{run.shots:,} shots on {how}, seed {run.seed}{job}"


def amplified_range(low: float, high: float, rounds: int) -> tuple[float, float]:
    """The least and the most acceptance after the rounds, for a p from `low` to `high`."""
    first, last = ((2 * rounds + 1) * asin(sqrt(p)) / (pi / 2) for p in (low, high))
    rates = [amplified_rate(low, rounds), amplified_rate(high, rounds)]
    rates += [float(turn % 2) for turn in range(ceil(first), min(ceil(first) + 2, ceil(last)))]
    return min(rates), max(rates)


def _named(name: str, value: float | None) -> str:
    return f"{name} too costly to compute" if value is None else f"{name} = {value:.4g}"


def _rate(value: float | None) -> str:
    return "too costly to compute" if value is None else f"{value:.3g}"
