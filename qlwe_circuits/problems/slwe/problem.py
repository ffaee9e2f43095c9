"""S|LWE> for the command line, sweeps and storage: as one circuit, in stages, or by filtering."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.problems.base import Problem, Values
from qlwe_circuits.problems.charts import HOW_RUN, MEASURED, P_MAX, Chart, Line, Panel
from qlwe_circuits.problems.columns import SIZE, SUCCESS, success_cells, typed
from qlwe_circuits.problems.options import (
    AMPLITUDE,
    GOAL,
    RUNNING,
    SECRET,
    SEED,
    SIZES,
    SOLVER,
    Option,
)
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.slwe.experiment import slwe_experiment, solve_slwe
from qlwe_circuits.problems.slwe.filter_result import decode_filter
from qlwe_circuits.problems.slwe.result import decode_slwe
from qlwe_circuits.problems.slwe.staged import decode_staged, solve_slwe_staged
from qlwe_circuits.reductions.given_solvers import DEFAULT_SOLVER

_STAGED = Option("staged", bool, "measure level by level, which reaches a large m")
_BINARY = replace(AMPLITUDE, default="binary")
_FOUND = typed(list, "secret recovered") | SUCCESS
_SOLVER_SIZE = typed(int, "solver_qubits solver_cx") | SIZE
_CHANCE = Line("chance_rate", "chance", ":", ("solver", "amplitude", *HOW_RUN))


class Slwe(Problem):
    name = "slwe"
    options = (SECRET, AMPLITUDE, SOLVER, _STAGED)
    takes_instance = holds_secret = True
    columns = _FOUND | typed(float, "abort_rate predicted_rate chance_rate p_max") | _SOLVER_SIZE

    @property
    def axes(self) -> Sequence[Option]:
        return (*SIZES, _BINARY, replace(SOLVER, default=DEFAULT_SOLVER), *GOAL, *RUNNING, SEED)

    def experiment(self, *, staged: bool = False, **options: Any) -> Experiment:
        if staged:
            raise InputError("`staged` does not go with `dry_run`")
        return slwe_experiment(**options)

    def solve(self, *, staged: bool = False, **options: Any) -> Result:
        return _solve_staged(**options) if staged else solve_slwe(**options)

    def result(self, task: Any, run: Run) -> Result:
        return decode_slwe(task, run)

    def draw(self, result: Any) -> Any:
        return import_module(f"{__package__}.picture").draw(result)

    def measure(self, **point: Any) -> Values:
        cells = success_cells(self.solve(**point))
        reasons = {"recovered": "every shot aborted"}
        if cells.get("error"):
            reasons["predicted_rate"] = (
                "the circuit is approximate, and too wide to simulate exactly"
            )
        return cells | {"reasons": reasons}

    def chart(self, rows: list[Values]) -> Chart:
        return Chart("Recovering s", [Panel("success rate", (MEASURED, P_MAX, _CHANCE), True)])


class Staged(Slwe):
    name = "staged"
    columns = _FOUND | typed(float, "p_max") | typed(int, "two_qubit_gates")

    @property
    def axes(self) -> Sequence[Option]:
        return (*SIZES, SEED)

    def result(self, task: Any, run: Run) -> Result:
        return decode_staged(task, run)

    def measure(self, **point: Any) -> Values:
        return super().measure(staged=True, **point)

    def chart(self, rows: list[Values]) -> Chart:
        return Chart("Recovering s in stages", [Panel("success rate", (MEASURED, P_MAX), True)])


class Filtered(Slwe):
    name = "filter"
    columns = (
        _FOUND
        | typed(float, "abort_rate inconsistent_rate predicted_rate pass_rate equations")
        | typed(int, "degree unknowns m_needed")
        | _SOLVER_SIZE
    )

    @property
    def axes(self) -> Sequence[Option]:
        backend, shots = RUNNING
        return (*SIZES, _BINARY, *GOAL, backend, replace(shots, default=1), SEED)

    def result(self, task: Any, run: Run) -> Result:
        return decode_filter(task, run)

    def measure(self, **point: Any) -> Values:
        return super().measure(solver="filter", **point)

    def chart(self, rows: list[Values]) -> Chart:
        lines = MEASURED, Line("predicted_rate", "noiseless", "--", HOW_RUN)
        return Chart("Recovering s by filtering", [Panel("success rate", lines, True)])


def _solve_staged(
    solver: object = None,
    backend: object = "aer",
    shots: int | None = None,
    aim: str = "gates",
    error: float = 0.0,
    **options: Any,
) -> Result:
    if name_in(solver or DEFAULT_SOLVER) != DEFAULT_SOLVER:
        raise InputError(f'`staged` works only with `solver="{DEFAULT_SOLVER}"`')
    if name_in(getattr(backend, "backend", backend)) != "aer":
        raise InputError('`staged` works only with `backend="aer"`')
    if shots not in (None, 1) or error or aim != "gates":
        message = "a staged run is one exact shot; ignoring `shots`, `aim` and `error`"
        warnings.warn(message, QlweWarning, stacklevel=1)
    return solve_slwe_staged(**options)
