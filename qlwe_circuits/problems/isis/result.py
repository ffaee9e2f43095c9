"""What a run of the forward reduction found, beside what Theorem 1 promises."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import asin, ceil, hypot, pi, sqrt
from typing import Any

from qlwe_circuits.algebra.bounds import bound_text, theorem1_bound, theorem1_with_error
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, as_shown
from qlwe_circuits.algebra.rates import Rate, interval_text, rate_range, wilson_interval
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import IsisProblem
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.analysis.targets import TargetLike, as_target
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.blocks.states.amplification import amplified_rate
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.problems.accepted import accepted_words
from qlwe_circuits.problems.isis.task import IsisTask
from qlwe_circuits.problems.result import SHOWN, Result
from qlwe_circuits.reductions.setting import as_syndrome


@dataclass(frozen=True, repr=False)
class IsisResult(Result):
    """The solutions that a run of the forward reduction found.

    Attributes:
        task: What was run, as plain JSON.
        run: The outcomes, and the size of the circuit as the backend ran it.
        accepted: The number of shots whose `check` was zero. In the narrow form that is all.
        hits: How many of those held each solution. Every one is verified classically.
        zeros: How many held x = 0 at y = 0, which is no solution.
    """

    task: IsisTask
    accepted: int
    hits: dict[Vector, int]
    zeros: int

    _internal = ("kind", "version", "A", "windows", "base", "basis", "members")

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
        return (interval[0], interval[1]) if interval else None

    @property
    def accept_range(self) -> tuple[float, float] | None:
        """Where the chance of acceptance lies without noise, given p, the rounds and the error."""
        if self._is_narrow:
            return 1.0, 1.0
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

        It is lowered by what the circuit's error can cost. The narrow form keeps the shots in
        which the oracle failed, so its bound is p times as large.
        """
        if self.p is None or self.eta is None:
            return None
        p, error = Rate(self.p, self.p_interval), self.task["error"]
        if self._is_narrow:
            ideal = theorem1_bound(p.least, self.eta)
            return theorem1_with_error(min(ideal, p.least * ideal), 1.0, error)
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

    @property
    def _is_narrow(self) -> bool:
        return self.task.get("form") == "narrow"

    def _fields(self) -> dict[str, Any]:
        return {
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
            **self._lengths(),
        }

    def _lengths(self) -> dict[str, float | None]:
        """In the 2-norm, where the oracle offers a classical solution to compare with."""
        if "baseline" not in self.task:
            return {}
        total = sum(hypot(*x) * shots for x, shots in self.hits.items())
        return {
            "shortest_length": hypot(*self.solutions[0]) if self.hits else None,
            "mean_length": total / sum(self.hits.values()) if self.hits else None,
            "baseline_length": hypot(*self.task["baseline"]),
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
        for word in self.solutions[:SHOWN]:
            yield "", f"{list(word)}  x{self.hits[word]:,}"
        if len(self.hits) > SHOWN:
            yield "", f"and {len(self.hits) - SHOWN:,} more, none shorter"
        if lengths := self._lengths():
            ours = "{mean_length:.3g} on average and {shortest_length:.3g} at best; " * self.found
            yield "length", (ours + "{baseline_length:.3g} classically").format(**lengths)
        yield from self._rate_rows()
        forms = {"literal": " (literal)", "syndrome": " (syndrome frame)", "narrow": " (narrow)"}
        form = "literal" if task["literal"] else task.get("form", "")
        yield from self._run_rows(form=forms.get(form, ""))

    def _rate_rows(self) -> Iterable[tuple[str, str]]:
        rounds, note = self.task["rounds"], ""
        if rounds:
            ideal = "" if self.p is None else f", ideally {amplified_rate(self.p, rounds):.3f}"
            note = f" (rounds of amplification: {rounds}{ideal})"
        if self._is_narrow:
            note = " (the narrow form checks no shot)"
        elif self.task["error"] and self.accept_range:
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


def decode_isis(task: IsisTask, run: Run) -> IsisResult:
    """The result of a run. Each solution is checked against A, y and the target."""
    if task["target"] != "predicate":
        target = as_target(task["target"])
    elif "members" in task:
        target = as_target(set(map(tuple, task["members"])).__contains__)
    else:
        warnings.warn(
            "the target was a predicate, which a task cannot hold, so only Ax = y is checked",
            QlweWarning,
            stacklevel=2,
        )
        target = as_target(lambda word: True)
    words, counts = accepted_words(run, Readout.from_task(dict(task)))
    hits = _solutions(task, words, counts, target)
    zeros = 0 if any(task["syndrome"]) else int(counts[~words.any(axis=1)].sum())
    return IsisResult(task, run, run.tally("check")[(0,)], hits, zeros)


def verdicts(task: Any, run: Run, predicate: TargetLike) -> list[list[int]]:
    """The solutions of all this run's shots that a predicate accepts."""
    everything = replace(run, counts=run.unfiltered or run.counts)
    words, counts = accepted_words(everything, Readout.from_task(task))
    return list(map(list, _solutions(task, words, counts, as_target(predicate))))


def _solutions(
    task: IsisTask, words: IntArray, counts: IntArray, target: Target
) -> dict[Vector, int]:
    """The accepted shots that hold a solution, by centred vector, the shortest first."""
    instance = Instance(task["A"], task["q"])
    problem = IsisProblem(instance, as_syndrome(task["syndrome"], instance), target)
    good = problem.solved_by(words)
    found: Counter[Vector] = Counter()
    for word, count in zip(words[good], counts[good], strict=True):
        found[tuple(as_shown(word, instance.q).tolist())] += int(count)
    return {x: found[x] for x in sorted(found, key=lambda x: (sum(v * v for v in x), x))}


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
