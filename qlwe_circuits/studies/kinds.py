"""The kinds of sweep: the axes that each takes, and what it measures at one point of the grid."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.opi import random_sets
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.analysis.costs import estimate
from qlwe_circuits.analysis.theorems import analyze
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.experiments.isis import solve_isis
from qlwe_circuits.experiments.isis_result import IsisResult
from qlwe_circuits.experiments.opi import solve_opi
from qlwe_circuits.experiments.slwe import solve_slwe
from qlwe_circuits.experiments.slwe_result import SlweResult
from qlwe_circuits.experiments.slwe_setup import secret_or_random
from qlwe_circuits.experiments.staged import solve_slwe_staged
from qlwe_circuits.specs.solvers import DEFAULT_SOLVER
from qlwe_circuits.steps import STEPS

Values = dict[str, Any]

REQUIRED = object()
SHARED_AXES: Values = {"n": REQUIRED, "m": REQUIRED, "q": REQUIRED, "seed": 1}


@dataclass(frozen=True)
class Kind:
    """`axes` holds the default of each axis, and `results` the type of each measured column."""

    axes: Values
    results: dict[str, type]
    measure: Callable[..., Values]


def _slwe(instance: Instance, seed: int, **options: Any) -> Values:
    return _of_run(solve_slwe(instance, seed=seed, **options))


def _staged(instance: Instance, seed: int) -> Values:
    return _of_run(solve_slwe_staged(instance, seed=seed))


def _isis(instance: Instance, seed: int, **options: Any) -> Values:
    result = solve_isis(instance, _drawn_syndrome(instance, seed), seed=seed, **options)
    _note_a_bound(result.task["eta_is_bound"])
    return _of_run(result) | {
        "chosen_target": result.task["target"],
        "distinct_solutions": len(result.solutions),
        "shortest": next(map(list, result.solutions), None),
    }


def _analyze(instance: Instance, seed: int, **options: Any) -> Values:
    analysis = analyze(instance, **options)
    _note_a_bound("eta" in analysis.upper_bounds)
    return analysis.to_dict() | {"chosen_target": analysis.target}


def _estimate(instance: Instance, seed: int, step: str, **options: Any) -> Values:
    if "secret" in STEPS[step].options:
        options["secret"] = secret_or_random(instance, None, seed)
    if "syndrome" in STEPS[step].options:
        options["syndrome"] = _drawn_syndrome(instance, seed)
    return estimate(step, instance, **options).to_dict()


def _opi(**point: Any) -> Values:
    result = solve_opi(**point)
    low, high = result.interval or (None, None)
    more = {"radius": result.task["errors"], "mean_low": low, "mean_high": high}
    return result.to_dict() | more | {"best": next(map(list, result.polynomials), None)}


def _opi_estimate(seed: int, **point: Any) -> Values:
    return estimate("opi", sets=random_sets(point["q"], seed), **point).to_dict()


def _note_a_bound(is_bound: bool) -> None:
    """The row keeps this in its column `warnings`."""
    if is_bound:
        warnings.warn("eta is only an upper bound", QlweWarning, stacklevel=2)


def _drawn_syndrome(instance: Instance, seed: int) -> list[int]:
    """Uniform, since Theorem 1 bounds the mean over y."""
    return stream(seed, "syndrome").integers(0, instance.q, instance.n).tolist()


def _of_run(result: SlweResult | IsisResult) -> Values:
    low, high = result.interval
    return result.to_dict() | {"found": result.found, "success_low": low, "success_high": high}


def _columns(*groups: tuple[type, str]) -> dict[str, type]:
    return {name: holds for holds, names in groups for name in names.split()}


_GOAL: Values = {"aim": "gates", "error": 0.0}
_RUN = _GOAL | {"backend": "aer", "shots": 1000}
_FORWARD: Values = dict.fromkeys(("amplitude", "oracle", "target", "eta"))
_OPI: Values = {"q": REQUIRED, "k": REQUIRED, "errors": None, "density": None, "seed": 1}
_SUCCESS = (bool, "found"), (float, "success_rate success_low success_high")
_SIZE = (int, "qubits two_qubit_gates depth"), (float, "error")

KINDS = {
    "slwe": Kind(
        SHARED_AXES | {"amplitude": "binary", "solver": DEFAULT_SOLVER} | _RUN,
        _columns(
            (list, "secret recovered"),
            *_SUCCESS,
            (float, "abort_rate predicted_rate chance_rate p_max"),
            (int, "solver_qubits solver_cx"),
            *_SIZE,
        ),
        _slwe,
    ),
    "staged": Kind(
        SHARED_AXES,
        _columns((list, "secret recovered"), *_SUCCESS, (float, "p_max"), (int, "two_qubit_gates")),
        _staged,
    ),
    "filter": Kind(
        SHARED_AXES | {"amplitude": "binary"} | _RUN | {"shots": 1},
        _columns(
            (list, "secret recovered"),
            *_SUCCESS,
            (float, "abort_rate inconsistent_rate predicted_rate pass_rate equations"),
            (int, "degree unknowns m_needed solver_qubits solver_cx"),
            *_SIZE,
        ),
        partial(_slwe, solver="filter"),
    ),
    "isis": Kind(
        SHARED_AXES | _FORWARD | {"oracle": REQUIRED} | _RUN,
        _columns(
            (list, "syndrome shortest"),
            (int, "distinct_solutions"),
            *_SUCCESS,
            (float, "zero_rate accept_rate predicted_rate chance_rate p eta bound"),
            (str, "chosen_target"),
            *_SIZE,
        ),
        _isis,
    ),
    "analyze": Kind(
        SHARED_AXES | _FORWARD,
        _columns(
            (float, "p_max p eta theorem1 theorem2 w_min w_max"),
            (int, "unreachable"),
            (str, "chosen_target"),
        ),
        _analyze,
    ),
    "estimate": Kind(
        SHARED_AXES | {"step": REQUIRED, "amplitude": None, "solver": None, "oracle": None} | _GOAL,
        _columns(
            (int, "qubits two_qubit_gates one_qubit_gates toffoli_gates rotations t_count"),
            (int, "depth_bound"),
            (bool, "exact"),
            (float, "error"),
        ),
        _estimate,
    ),
    "opi": Kind(
        _OPI | _RUN,
        _columns(
            (list, "best"),
            (int, "radius best_satisfied"),
            (float, "mean_satisfied mean_low mean_high predicted_satisfied prange_satisfied"),
            (float, "chance_satisfied accept_rate"),
            *_SIZE,
        ),
        _opi,
    ),
}
KINDS["opi-estimate"] = Kind(_OPI | _GOAL, KINDS["estimate"].results, _opi_estimate)


def measure(kind: str, point: Values) -> Values:
    """The result columns of one row."""
    options = dict(point)
    if "n" in point:
        n, m, q = map(options.pop, "nmq")
        options["instance"] = Instance.random(n, m, q, point["seed"])
    found = KINDS[kind].measure(**options)
    return {name: found[name] for name in KINDS[kind].results}
