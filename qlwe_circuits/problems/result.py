"""What the results of all runs have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from qlwe_circuits.algebra.report import Report, circuit_text
from qlwe_circuits.backends.runs import Counts, Run

SHOWN = 5


@dataclass(frozen=True, repr=False)
class Result(Report):
    """The outcomes of a run, and what its problem made of them.

    Attributes:
        task: What was run, as plain JSON.
        run: The outcomes, and the size of the circuit as the backend ran it.
        scores: What a `Problem` of your own computed, by name, as plain JSON.
        unfiltered: Where a device dropped the shots whose work qubits were not all 0, the result
            of all the shots.
    """

    task: Mapping[str, Any]
    run: Run
    scores: dict[str, Any] = field(default_factory=dict, kw_only=True)
    unfiltered: "Result | None" = field(default=None, kw_only=True)

    # The keys of the task that only decoding needs, and the figure that dropping shots may raise.
    _internal: ClassVar[tuple[str, ...]] = ("kind", "version")
    _headline: ClassVar[str] = "success_rate"

    @property
    def counts(self) -> Counts:
        """The shots of each outcome, which holds an integer for each of `run.registers`."""
        return dict(sorted(self.run.counts.items(), key=lambda item: (-item[1], item[0])))

    @property
    def found(self) -> bool:
        """Whether there is an answer to show. The command's exit status is 1 if not."""
        return bool(self.scores.get("found", True))

    def to_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in self.task.items() if key not in self._internal}
        whole = own | self.run.summary() | self._fields()
        if self.unfiltered is None:
            return whole
        return whole | {"kept_share": self._kept_share, "unfiltered": self.unfiltered._fields()}

    def _fields(self) -> dict[str, Any]:
        """The part of `to_dict` that comes from the outcomes."""
        counts = {" ".join(map(str, outcome)): shots for outcome, shots in self.counts.items()}
        return self.scores or {"registers": list(self.run.registers), "counts": counts}

    @property
    def _kept_share(self) -> float:
        return self.run.shots / (self.unfiltered or self).run.shots

    def _rows(self) -> Iterable[tuple[str, str]]:
        for name, value in self.scores.items():
            yield name, f"{value:.4g}" if isinstance(value, float) else str(value)
        yield "outcomes", f"{len(self.counts):,} of {', '.join(self.run.registers)}"
        for outcome, shots in list(self.counts.items())[:SHOWN]:
            yield "", f"{', '.join(map(str, outcome))}  x{shots:,}"
        yield from self._run_rows()

    def _run_rows(self, label: str = "circuit", form: str = "") -> Iterable[tuple[str, str]]:
        run = self.run
        yield label, circuit_text(run.qubits, run.two_qubit_gates, run.depth) + form
        if run.substituted:
            yield "", "another synthesis ran: it has the same distribution, and simulates faster"
        if self.task.get("error"):
            yield "error", f"at most {self.task['error']:.3g} in 2-norm"
        how = run.backend + (f" ({run.method})" if run.method else "")
        yield "run", f"{run.shots:,} shots on {how}, seed {run.seed}"
        yield from self._device_rows()

    def _device_rows(self) -> Iterable[tuple[str, str]]:
        if (everything := self.unfiltered) is not None:
            figure, name = everything._fields().get(self._headline), self._headline
            rate = (
                ""
                if figure is None
                else f"; with all, the {name.replace('_', ' ')} is {figure:.3f}"
            )
            shots = f"{self._kept_share:.3f} of {everything.run.shots:,} shots"
            yield "kept", f"{shots}, whose work qubits were all 0{rate}"
        if self.run.job_id:
            yield "job", self.run.job_id
