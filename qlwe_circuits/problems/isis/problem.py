"""ISIS for the command line, sweeps and storage."""

import warnings
from dataclasses import replace
from importlib import import_module
from typing import Any

from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.problems.base import Problem, Values
from qlwe_circuits.problems.charts import HOW_RUN, MEASURED, Chart, Line, Panel
from qlwe_circuits.problems.columns import SIZE, SUCCESS, p_cells, success_cells, typed
from qlwe_circuits.problems.isis.experiment import isis_experiment, solve_isis
from qlwe_circuits.problems.isis.part import ACTION, isis_from_slwe
from qlwe_circuits.problems.isis.result import decode_isis
from qlwe_circuits.problems.isis.task import VERSION
from qlwe_circuits.problems.options import AMPLITUDE, ETA, NARROW, ORACLE, TARGET, Option
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.steps import Step

_CIRCUIT = (
    Option("syndrome", list, "y, as in 1,2, or a file", form="Y"),
    AMPLITUDE,
    replace(ORACLE, required=True),
    Option("literal", bool, "build Algorithm 1 word for word, at a higher cost"),
    Option(
        "amplify",
        int,
        "amplitude amplification; without a number, the best one for p",
        form="ROUNDS",
        swept=False,
        alone=True,
    ),
    NARROW,
)


def _drawn_syndrome(options: Values, seed: int) -> list[int]:
    """Uniform, since Theorem 1 bounds the mean over y."""
    instance = options["instance"]
    return stream(seed, "syndrome").integers(0, instance.q, instance.n).tolist()


class Isis(Problem):
    name = "isis"
    version = VERSION
    options = (*_CIRCUIT, TARGET, ETA)
    takes_instance = True
    columns = (
        typed(list, "syndrome shortest")
        | typed(int, "distinct_solutions")
        | SUCCESS
        | typed(float, "zero_rate accept_rate predicted_rate chance_rate p p_low p_high eta bound")
        | typed(str, "chosen_target")
        | SIZE
    )
    step = Step(isis_from_slwe, ACTION, _CIRCUIT)

    def experiment(self, *, seed: int | None = None, **options: Any) -> Experiment:
        return isis_experiment(**options)

    def solve(self, **options: Any) -> Result:
        return solve_isis(**options)

    def result(self, task: Any, run: Run) -> Result:
        return decode_isis(task, run)

    def draw(self, result: Any) -> Any:
        return import_module(f"{__package__}.picture").draw(result)

    def measure(self, **point: Any) -> Values:
        cells = success_cells(self.solve(syndrome=_drawn_syndrome(point, point["seed"]), **point))
        if cells["eta_is_bound"]:
            warnings.warn("eta is only an upper bound", QlweWarning, stacklevel=2)
        return (
            cells
            | p_cells(cells)
            | {
                "chosen_target": cells["target"],
                "distinct_solutions": len(cells["solutions"]),
                "shortest": next(iter(cells["solutions"]), None),
                "reasons": {"shortest": cells["reason"], "bound": "p or eta is not known"},
            }
        )

    def chart(self, rows: list[Values]) -> Chart:
        lines = MEASURED, Line("bound", "Theorem 1", "--", HOW_RUN)
        has_zeros = any(row["zero_rate"] for row in rows)
        notes = ["x = 0 counts at y = 0, as in Theorem 1."] * has_zeros
        panel = Panel("success given acceptance", lines, is_rate=True)
        return Chart("Solving ISIS", [panel], notes, list(map(_counting_zero, rows)))


def _counting_zero(row: Values) -> Values:
    """A row whose success includes x = 0 at y = 0, as that of Theorem 1 does."""
    if not row["zero_rate"]:
        return row
    rate = row["success_rate"] + row["zero_rate"]
    accepted = round(row["accept_rate"] * row["shots"])
    low, high = wilson_interval(round(rate * accepted), accepted)
    return row | {"success_rate": rate, "success_low": low, "success_high": high}
