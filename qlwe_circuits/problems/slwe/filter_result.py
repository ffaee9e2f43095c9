"""From the shots of the filters to a secret, or to the reason why there is none."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qlwe_circuits.algebra.filters import polynomial_table
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import System
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.algebra.report import circuit_text
from qlwe_circuits.algebra.sample_counts import unknown_count
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.backends.ensemble import NUMBER
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.slwe.result import SlweResult


@dataclass(frozen=True, repr=False)
class FilterResult(SlweResult):
    """A run of the filter solver. One shot measures all m samples, and aborts if it finds no s.

    `m_needed` comes from a formula: with so many samples, a random matrix fails about once in 1,000
    runs or less. `predicted_rate` is for this matrix, from `predicted_from_trials` classical
    trials, or exact if that is None. `solver_qubits` are those of one filter, and `solver_cx` those
    of all m. In the JSON, `circuits` and `executions` count the different circuits and their shots.

    Attributes:
        task: What was run, as plain JSON. It has the `degree` of the equations, their `unknowns`,
            a sample's `pass_rate`, and the `m_needed` for a random matrix.
        run: The outcomes of each circuit, and the size of the largest as the backend ran it.
        secret: The secret of the samples that were prepared.
        recovered: The commonest secret that a shot found, if any did.
        success_rate: The share of shots that found the secret.
        interval: The 95% confidence interval of that rate.
        abort_rate: The share of shots that found none.
        unaborted_success_rate: The success among the other shots, which is 1 without noise.
        guesses: How many shots found each secret.
        shots: How often the m samples were measured. `run.shots` counts single samples.
        equations: The mean number of samples that passed in a shot.
        inconsistent_rate: The share of shots whose equations no secret satisfies, which takes
            noise. Any other shot that aborted had too few equations.
    """

    shots: int
    equations: float
    inconsistent_rate: float

    _internal = ("kind", "version", "A", "filters", "filter_of", "circuit_of")

    @property
    def failure(self) -> str | None:
        """If nothing was recovered, the commoner cause: "inconsistent" or "too few samples"."""
        if self.recovered is not None:
            return None
        return "inconsistent" if 2 * self.inconsistent_rate >= 1 else "too few samples"

    def _fields(self) -> dict[str, Any]:
        own = "shots", "equations", "inconsistent_rate", "failure"
        counts = {"circuits": max(self.task["circuit_of"]) + 1, "executions": self.run.shots}
        return super()._fields() | counts | {name: getattr(self, name) for name in own}

    def _rows(self) -> Iterable[tuple[str, str]]:
        task, run = self.task, self.run
        *known, answer = self._answer_rows("")
        yield from known
        yield answer if self.recovered is not None else ("recovered", f"nothing: {self._cause()}")
        mean = " a shot" * (self.shots > 1)
        yield (
            "equations",
            f"{self.equations:,.0f}{mean} of degree {task['degree']}, for {task['unknowns']:,} "
            f"unknowns; a sample passes with probability {task['pass_rate']:.3g}",
        )
        yield "m needed", f"about {task['m_needed']:,} for a random matrix"
        if self.shots > 1:
            low, high = self.interval
            yield "success rate", f"{self.success_rate:.3f} (95% interval {low:.3f} to {high:.3f})"
            parts = self.inconsistent_rate, self.abort_rate - self.inconsistent_rate
            yield "abort rate", "{:.3f} inconsistent, {:.3f} with too few equations".format(*parts)
        if self.predicted_rate is not None:
            trials = task["predicted_from_trials"]
            note = f" (from {trials:,} classical trials)" if trials else ""
            name = "noiseless rate" if run.noisy else "predicted rate"
            yield name, f"{self.predicted_rate:.3f}{note}"
        yield (
            "filters",
            f"{task['solver_cx']:,} CX in all, on {task['solver_qubits']:,} qubits each",
        )
        size = circuit_text(run.qubits, run.two_qubit_gates, run.depth)
        yield "circuits as run", f"{max(task['circuit_of']) + 1:,}, of up to {size}"
        if task["error"]:
            yield "error", f"at most {task['error']:.3g} in 2-norm"
        shots = f"{self.shots:,} shot{'s' * (self.shots > 1)} of each sample"
        yield "run", f"{shots} on {run.backend}, seed {run.seed}"
        yield from self._device_rows()

    def _cause(self) -> str:
        if self.failure == "inconsistent":
            return (
                "the equations are inconsistent, so noise has spoilt an outcome; take more shots, "
                "or fewer samples"
            )
        needed = self.task["m_needed"]
        if self.task["m"] < needed:
            return f"too few samples; take m = {needed:,}"
        return (
            f"too few samples gave independent equations, though m = {needed:,} nearly always "
            "does for a random matrix; take more shots, or more varied columns"
        )


def decode_filter(
    task: dict[str, Any], run: Run, check: Callable[[], None] | None = None
) -> FilterResult:
    """`check` is called now and then, and may raise to stop the work."""
    system, outcomes = _system(task), _dealt(np.array(task["circuit_of"]), run)
    if (outcomes >= np.array(list(map(len, system.tables)))[system.kinds]).any():
        raise InputError("an outcome has more bits than its filter measures")
    # From here to the guesses there is only A, what the outcomes mean, and the outcomes.
    found = [system.solve(shot, check) for shot in outcomes]
    guesses = Counter(each.secret for each in found if each.secret is not None)
    secret, shots = tuple(task["secret"]), len(found)
    return FilterResult(
        task,
        run,
        secret,
        next((guess for guess, _ in guesses.most_common()), None),
        guesses[secret] / shots,
        wilson_interval(guesses[secret], shots),
        1 - guesses.total() / shots,
        guesses[secret] / guesses.total() if guesses else None,
        dict(guesses.most_common()),
        shots,
        sum(each.equations for each in found) / shots,
        sum(not each.is_consistent for each in found) / shots,
    )


def _system(task: dict[str, Any]) -> System:
    instance, filters = Instance(task["A"], task["q"]), task["filters"]
    if any(each["bits"] - coordinate_bits(instance.q) not in (0, 1) for each in filters):
        raise InputError("a filter's outcome has the wrong number of bits")
    unknowns = unknown_count(instance.n, max(len(each["noise"]) for each in filters))
    check_limit("entries", unknowns * (unknowns + 1), "the linearised system")
    tables = [polynomial_table(instance.q, each["noise"], each["bits"]) for each in filters]
    kinds = {i: kind for i, kind in enumerate(task["filter_of"]) if kind is not None}
    matrix = instance.matrix[:, list(kinds)]
    return System(instance.q, matrix, tables, np.array(list(kinds.values())))


def _dealt(circuit_of: IntArray, run: Run) -> IntArray:
    """A row for each shot, in which every sample has an execution of its circuit to itself.

    Counts keep no order. Executions are independent and alike, so a random one serves as well.
    """
    check_limit("shots", run.shots, "decoding this run")
    uses, rng = np.bincount(circuit_of), stream(run.seed, "deal")
    tally = run.tally(NUMBER, "outcome")
    numbers, values = np.repeat(np.array(list(tally)), list(tally.values()), axis=0).T
    starts = np.searchsorted(numbers, np.arange(len(uses) + 1))
    shots = int(np.diff(starts).min() // uses.max())
    if not shots:
        raise InputError(
            f"a circuit ran fewer than the {uses.max():,} times that give each sample a shot; "
            "check that the sampler's options do not fix the shots"
        )
    outcomes = np.empty((shots, len(circuit_of)), np.int64)
    members = np.split(np.argsort(circuit_of, kind="stable"), np.cumsum(uses)[:-1])
    for number, samples in enumerate(members):
        pile = rng.permutation(values[starts[number] : starts[number + 1]])
        outcomes[:, samples] = pile[: shots * len(samples)].reshape(shots, -1)
    return outcomes
