"""Max-LINSAT for the command line, sweeps and storage."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.opi import QUADRIC
from qlwe_circuits.analysis.estimate import estimate_part
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.ldpc import BitFlipOracle, MinSumOracle
from qlwe_circuits.problems.base import Problem, Study, Values
from qlwe_circuits.problems.charts import HOW_RUN, Chart, Line, Panel
from qlwe_circuits.problems.columns import COST, SIZE, p_cells, typed
from qlwe_circuits.problems.linsat.decoding import NAMES
from qlwe_circuits.problems.linsat.experiment import linsat_experiment, solve_linsat
from qlwe_circuits.problems.linsat.field import stored_field
from qlwe_circuits.problems.linsat.given import as_constraints, ldpc_sizes
from qlwe_circuits.problems.linsat.part import ACTION, linsat
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.linsat.result import LinsatResult
from qlwe_circuits.problems.options import (
    GOAL,
    NARROW,
    RUNNING,
    SEED,
    Option,
    PartOption,
    Q,
    share,
    whole,
)
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.steps import Step

DECODER = PartOption(
    "oracle", str, f"{', '.join(NAMES)}, or FILE.py:NAME", names=NAMES, form="NAME|FILE"
)
SETS = PartOption(
    "sets",
    str,
    "a row of allowed values for each constraint, or quadric (default: the seed draws half)",
    form="FILE|quadric",
    names=(QUADRIC,),
)
ERRORS = Option(
    "errors", int, "the best amplitude of weight at most L", form="L", check=whole("errors", 0)
)
DENSITY = Option(
    "density",
    float,
    "a product amplitude, with this chance of an error on each constraint",
    form="P",
    check=share("the density"),
)
_OPTIONS: Sequence[Option] = (
    PartOption("matrix", str, "B, with a row for each constraint", form="FILE"),
    replace(Q, meaning="a prime, or 2^b for GF(2^b)", required=False),
    Option("transpose", bool, "whether a column of the file is a constraint"),
    Option(
        "ldpc",
        str,
        "draw M constraints mod 2 on K variables each, with each variable in D of them",
        form="M K D",
        check=lambda value: " ".join(map(str, ldpc_sizes(value))),
    ),
    SETS,
    DECODER,
    ERRORS,
    DENSITY,
    NARROW,
)
# Elsewhere the iterations are a companion of the oracle's flag.
_AXES = (
    *(option for option in _OPTIONS if option.is_axis),
    Option("iterations", int, "of min-sum or bit-flip", check=whole("iterations", 1)),
)
_PREDICTED = (
    typed(str, "decoder")
    | typed(int, "constraints variables chosen_errors")
    | typed(float, "chosen_density p p_low p_high predicted_satisfied predicted_low predicted_high")
    | typed(float, "prange_satisfied chance_satisfied")
    | typed(int, "annealing_satisfied annealing_sweeps")
)
_OF_THE_PROBLEM = ("oracle", "errors", "density", "iterations", *HOW_RUN)
_SCORES = (
    Line("predicted_satisfied", "predicted", "--", HOW_RUN),
    Line("prange_satisfied", "one Prange trial", ":", _OF_THE_PROBLEM),
    Line("annealing_satisfied", "annealing", "-.", _OF_THE_PROBLEM),
)


class Linsat(Problem):
    name = "linsat"
    options = _OPTIONS
    columns = (
        typed(list, "best")
        | typed(int, "best_satisfied")
        | typed(float, "mean_satisfied mean_low mean_high accept_rate")
        | _PREDICTED
        | SIZE
    )
    step = Step(linsat, ACTION, (*_OPTIONS, SEED), takes_instance=False)

    @property
    def axes(self) -> Sequence[Option]:
        return (*_AXES, *GOAL, *RUNNING, SEED) if self.options is _OPTIONS else super().axes

    def experiment(self, **options: Any) -> Experiment:
        return linsat_experiment(**options)

    def solve(self, **options: Any) -> Result:
        return solve_linsat(**options)

    def result(self, task: Any, run: Run) -> Result:
        problem = as_constraints(
            list(task["B"]), stored_field(task), list(task["sets"]), None, False, 0
        )
        return LinsatResult._scored(task, run, problem, Prediction.from_task(task))

    def draw(self, result: Any) -> Any:
        return import_module("qlwe_circuits.problems.linsat.picture").draw(result)

    def measure(self, **point: Any) -> Values:
        result: Any = self.solve(**_tuned(point))
        low, high = result.interval or (None, None)
        best = next(map(list, result.hits), None)
        return _cells(result.to_dict()) | {"mean_low": low, "mean_high": high, "best": best}

    def chart(self, rows: list[Values]) -> Chart:
        measured = Line("mean_satisfied", "measured", interval=("mean_low", "mean_high"))
        return Chart("Max-LINSAT", [Panel("mean constraints satisfied", (measured, *_SCORES))])


class LinsatCost(Study):
    name = "linsat-estimate"
    columns = _PREDICTED | COST

    @property
    def axes(self) -> Sequence[Option]:
        return (*_AXES, *GOAL, SEED)

    def measure(self, **point: Any) -> Values:
        return _cells(estimate_part(linsat(**_tuned(point))).to_dict())

    def chart(self, rows: list[Values]) -> Chart:
        panels = [Panel("T gates", [Line("t_count")]), Panel("qubits", [Line("qubits")])]
        return Chart("Max-LINSAT", [Panel("mean constraints satisfied", _SCORES), *panels])


def _tuned(point: Values) -> Values:
    if (iterations := point.pop("iterations", None)) is None:
        return point
    kinds = {kind.name: kind for kind in (MinSumOracle, BitFlipOracle)}
    if (kind := kinds.get(name_in(point["oracle"] or MinSumOracle.name))) is None:
        raise InputError(f"`iterations` goes with the oracle {' or '.join(kinds)}")
    return point | {"oracle": kind(iterations)}


def _cells(found: Values) -> Values:
    """A row of a sweep, whose columns may not have the names of its axes."""
    names = {"constraints": "m", "variables": "n", "decoder": "oracle"}
    names |= {"chosen_errors": "errors", "chosen_density": "density"}
    low, high = found["predicted_interval"] or [found["predicted_satisfied"]] * 2
    reasons = dict.fromkeys(Linsat.columns, "too few shots were accepted")
    reasons |= dict.fromkeys(("chosen_errors", "chosen_density"), "the other amplitude was used")
    more = {"predicted_low": low, "predicted_high": high, "reasons": reasons}
    return found | p_cells(found) | {column: found[key] for column, key in names.items()} | more
