"""OPI for the command line, sweeps and storage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qlwe_circuits.algebra.opi import drawn_sets, opi_sizes
from qlwe_circuits.analysis.estimate import estimate_part
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.problems.base import Study, Values
from qlwe_circuits.problems.charts import HOW_RUN, Chart, Line, Panel
from qlwe_circuits.problems.columns import COST, SIZE, typed
from qlwe_circuits.problems.linsat.problem import DECODER, DENSITY, ERRORS, SETS, Linsat
from qlwe_circuits.problems.opi.experiment import opi_experiment, runnable_sets, solve_opi
from qlwe_circuits.problems.opi.part import ACTION, opi
from qlwe_circuits.problems.opi.result import decode_opi
from qlwe_circuits.problems.options import GOAL, NARROW, SEED, Option, Q, whole
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.steps import Step

_OPTIONS = (
    replace(Q, meaning="an odd prime, or 2^b for GF(2^b)"),
    Option("k", int, "find polynomials of degree below K", required=True, check=whole("k", 1)),
    replace(SETS, meaning=SETS.meaning.replace("constraint", "point 1..Q-1"), swept=False),
    # Stored sweeps have no such axis.
    replace(DECODER, swept=False),
    replace(ERRORS, meaning="errors to correct (default: (K-1)/2, rounded down)"),
    DENSITY,
    NARROW,
)


def _drawn(options: Values, seed: int) -> Any:
    return drawn_sets(opi_sizes(options.get("q"), options.get("k"))[0], seed)


class Intersection(Linsat):
    name = "opi"
    version = 2
    options = _OPTIONS
    columns = (
        typed(list, "best")
        | typed(int, "radius best_satisfied")
        | typed(float, "mean_satisfied mean_low mean_high predicted_satisfied prange_satisfied")
        | typed(float, "chance_satisfied accept_rate")
        | SIZE
    )
    step = Step(opi, ACTION, (*_OPTIONS, SEED), takes_instance=False, draws=[("sets", _drawn)])

    def experiment(self, **options: Any) -> Experiment:
        q, k, sets, seed = (options.pop(name, None) for name in ("q", "k", "sets", "seed"))
        return opi_experiment(q, k, runnable_sets(q, k, sets, seed), **options)

    def solve(self, **options: Any) -> Result:
        return solve_opi(**options)

    def result(self, task: Any, run: Run) -> Result:
        return decode_opi(task, run)

    def measure(self, **point: Any) -> Values:
        cells = super().measure(**point)
        return cells | {"radius": cells["errors"]}

    def chart(self, rows: list[Values]) -> Chart:
        lines = (
            Line("mean_satisfied", "measured"),
            Line("predicted_satisfied", "formula", "--", HOW_RUN),
            Line("prange_satisfied", "one Prange trial", ":", ("errors", "density", *HOW_RUN)),
        )
        return Chart("Polynomial intersection", [Panel("mean constraints satisfied", lines)])


class IntersectionCost(Study):
    name = "opi-estimate"
    columns = COST

    @property
    def axes(self) -> Sequence[Option]:
        return (*(option for option in _OPTIONS if option.is_axis), *GOAL, SEED)

    def measure(self, **point: Any) -> Values:
        sets = _drawn(point, point.pop("seed"))
        return estimate_part(opi(sets=sets, **point)).to_dict()

    def chart(self, rows: list[Values]) -> Chart:
        panels = [Panel("T gates", [Line("t_count")]), Panel("qubits", [Line("qubits")])]
        return Chart("Cost of polynomial intersection", panels)
