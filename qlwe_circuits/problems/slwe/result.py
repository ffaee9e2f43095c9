"""What a run of the reverse reduction found, beside what was predicted."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from qlwe_circuits.algebra.modular import Vector, unpack_vector
from qlwe_circuits.algebra.rates import rate_range, wilson_interval
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.problems.result import Result

_PREDICTIONS = ("predicted_rate", "predicted_abort_rate", "predicted_from_tapes")


@dataclass(frozen=True, repr=False)
class SlweResult(Result):
    """The guesses of a run that recovers s.

    `predicted_rate` comes from classical runs of the solver, and is exact if at most 14 bits of x
    matter. With a granted error it comes from simulating the circuit. In the JSON, `solver_qubits`
    and `solver_cx` are the solver's alone, while `qubits` and `two_qubit_gates` include the state's
    preparation.

    Attributes:
        task: What was run, as plain JSON.
        run: The outcomes, and the size of the circuit as the backend ran it.
        secret: The secret of the state that was prepared.
        recovered: The commonest guess of the shots that did not abort, if there were any.
        success_rate: The share of all shots whose guess is the secret, aborted or not.
        interval: The 95% confidence interval of that rate.
        abort_rate: The share of shots that aborted.
        unaborted_success_rate: The success among the other shots.
        guesses: How many shots gave each guess.
    """

    secret: Vector
    recovered: Vector | None
    success_rate: float
    interval: tuple[float, float]
    abort_rate: float
    unaborted_success_rate: float | None
    guesses: dict[Vector, int]

    _internal: ClassVar[tuple[str, ...]] = ("kind", "A")

    @property
    def found(self) -> bool:
        """Whether `recovered` is the secret."""
        return self.recovered == self.secret

    @property
    def predicted_rate(self) -> float | None:
        """The success rate of this circuit without noise, where it can be computed."""
        return self.task["predicted_rate"]

    @property
    def predicted_range(self) -> tuple[float, float] | None:
        """For a circuit with an error, where the exact circuit's rate says that its own lies."""
        exact = self.task.get("exact_rate")
        return None if exact is None else rate_range(exact, self.task["error"])

    @property
    def p_max(self) -> float | None:
        """The best mean success over s that any algorithm has on the exact |psi_s>."""
        return self.task["p_max"]

    @property
    def chance_rate(self) -> float:
        """The success of a uniform guess."""
        return float(self.task["q"]) ** -self.task["n"]

    def _fields(self) -> dict[str, Any]:
        return {
            "recovered": None if self.recovered is None else list(self.recovered),
            "success_rate": self.success_rate,
            "interval": list(self.interval),
            "abort_rate": self.abort_rate,
            "unaborted_success_rate": self.unaborted_success_rate,
            "predicted_range": self.predicted_range and list(self.predicted_range),
            "chance_rate": self.chance_rate,
        }

    def _rows(self) -> Iterable[tuple[str, str]]:
        task, run = self.task, self.run
        yield from self._answer_rows("every shot aborted")
        low, high = self.interval
        yield "success rate", f"{self.success_rate:.3f} (95% interval {low:.3f} to {high:.3f})"
        yield "abort rate", f"{self.abort_rate:.3f}"
        if self.abort_rate and self.unaborted_success_rate is not None:
            yield "success if no abort", f"{self.unaborted_success_rate:.3f}"
        if self.predicted_rate is not None:
            tapes = task["predicted_from_tapes"]
            note = f" (from {tapes:,} random tapes)" if tapes else ""
            yield (
                "noiseless rate" if run.noisy else "predicted rate",
                f"{self.predicted_rate:.3f}{note}",
            )
        elif self.predicted_range is not None:
            yield "noiseless rate", "from {:.3f} to {:.3f}".format(*self.predicted_range)
        if run.noisy:
            yield "chance rate", f"{self.chance_rate:.3g}"
        yield (
            "p_max",
            "too large to compute"
            if self.p_max is None
            else f"{self.p_max:.4f} (the best mean over s)",
        )
        yield "solver circuit", f"{task['solver_qubits']:,} qubits, {task['solver_cx']:,} CX"
        yield from self._run_rows("circuit as run")

    def _answer_rows(self, why_none: str) -> Iterable[tuple[str, str]]:
        task = self.task
        yield "instance", f"n = {task['n']}, m = {task['m']}, q = {task['q']}"
        staged = ", staged" if task["kind"] == "staged" else ""
        yield "solver", f"{task['solver']}{staged}, amplitude {task['amplitude']}"
        yield "secret", str(list(self.secret))
        if self.recovered is None:
            yield "recovered", f"nothing: {why_none}; take a larger m"
        else:
            yield "recovered", f"{list(self.recovered)} ({'right' if self.found else 'WRONG'})"


def decode_slwe(task: dict[str, Any], run: Run) -> SlweResult:
    if task.get("error") and "exact_rate" not in task:
        # Release e7bcadf stored the rates of the exact circuit for an approximate one.
        task = task | {"exact_rate": task["predicted_rate"]} | dict.fromkeys(_PREDICTIONS)
    q, n, secret = task["q"], task["n"], tuple(task["secret"])
    guesses: Counter[Vector] = Counter()
    unaborted: Counter[Vector] = Counter()
    for (guess, abort), shots in run.tally("guess", "abort").items():
        guesses[unpack_vector(guess, n, q)] += shots
        if not abort:
            unaborted[unpack_vector(guess, n, q)] += shots
    # Noise can give values that are no residues at all.
    valid = (guess for guess, _ in unaborted.most_common() if max(guess) < q)
    return SlweResult(
        task,
        run,
        secret,
        next(valid, None),
        guesses[secret] / run.shots,
        wilson_interval(guesses[secret], run.shots),
        (run.shots - unaborted.total()) / run.shots,
        unaborted[secret] / unaborted.total() if unaborted else None,
        dict(guesses.most_common()),
    )
