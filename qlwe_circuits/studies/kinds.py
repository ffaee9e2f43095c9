"""The kinds of sweep that belong to no problem, and the row that any kind gives at one point."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qlwe_circuits.algebra.arguments import name_in, one_of
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.analysis.theorems import analyze
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.problems import options
from qlwe_circuits.problems.base import Study, Values, is_built_in, studies
from qlwe_circuits.problems.charts import P_MAX, Chart, Line, Panel
from qlwe_circuits.problems.columns import COST, p_cells, typed
from qlwe_circuits.problems.options import AMPLITUDE, GOAL, ORACLE, SEED, SIZES, SOLVER, Option
from qlwe_circuits.steps import STEPS, drawn_vectors, estimate
from qlwe_circuits.user_code import resolved

_STEP = Option(
    "step", str, ", ".join(STEPS), required=True, check=lambda value: one_of(value, STEPS, "step")
)


class Bounds(Study):
    name = "analyze"
    columns = (
        typed(float, "p_max p p_low p_high eta theorem1 theorem2 w_min w_max")
        | typed(int, "unreachable")
        | typed(str, "chosen_target")
    )

    @property
    def axes(self) -> Sequence[Option]:
        return (*SIZES, AMPLITUDE, ORACLE, options.TARGET, options.ETA, SEED)

    def measure(self, **point: Any) -> Values:
        del point["seed"]
        cells = analyze(**point).to_dict()
        if "eta" in cells["upper_bounds"]:
            warnings.warn("eta is only an upper bound", QlweWarning, stacklevel=2)
        needs = dict.fromkeys(("theorem2", "w_min", "w_max", "unreachable"), "p_max")
        needs |= {"p_low": "p", "p_high": "p", "chosen_target": "eta"}
        needs["theorem1"] = "p" if cells["p"] is None else "eta"
        reasons = {column: cells["reasons"].get(need) for column, need in needs.items()}
        more = {"chosen_target": cells["target"], "reasons": reasons | cells["reasons"]}
        return cells | p_cells(cells) | more

    def chart(self, rows: list[Values]) -> Chart:
        first = Panel("p_max", [Line("p_max")], is_rate=True)
        if any(row["oracle"] for row in rows):
            p = Line("p", "the oracle", interval=("p_low", "p_high"))
            first = replace(first, label="S|LWE> success", lines=[p, P_MAX])
        second = Panel("Theorem 1's bound on ISIS success", [Line("theorem1")], is_rate=True)
        return Chart("Bounds", [first, second])


class Costs(Study):
    name = "estimate"
    columns = COST

    @property
    def axes(self) -> Sequence[Option]:
        return (_STEP, *SIZES, AMPLITUDE, SOLVER, ORACLE, *GOAL, SEED)

    def measure(self, **point: Any) -> Values:
        step, instance, seed = map(point.pop, ("step", "instance", "seed"))
        return estimate(
            step, instance, **point | drawn_vectors(step, instance, point, seed)
        ).to_dict()

    def chart(self, rows: list[Values]) -> Chart:
        panels = [Panel("CX gates", [Line("two_qubit_gates")]), Panel("qubits", [Line("qubits")])]
        return Chart("Cost", panels)


def study_of(kind: object) -> Study:
    """A study by its name, as FILE.py:NAME, or as a `Problem` or its class."""
    given = resolved(kind)
    given = given() if isinstance(given, type) and issubclass(given, Study) else given
    known = studies()
    if not isinstance(given, Study):
        by_name = {name_in(name): study for name, study in known.items()}
        return by_name[one_of(given, by_name, "kind of sweep")]
    if type(ours := known.get(given.name)) is not type(given) and is_built_in(type(ours)):
        raise InputError(f"the name {given.name} is taken; give your problem a `name` of its own")
    return given


def all_axes() -> dict[str, Option]:
    """The axes of every kind of sweep. The first kind that has one describes it."""
    axes: dict[str, Option] = {}
    for study in [Costs(), *studies().values()]:
        axes = {axis.name: axis for axis in study.axes} | axes
    return axes


def measure(kind: object, point: Values) -> Values:
    """The result columns of one row, and why any of them is blank."""
    study, given = study_of(kind), dict(point)
    if all(size.name in given for size in SIZES):
        n, m, q = map(given.pop, "nmq")
        given["instance"] = given.get("instance") or Instance.random(n, m, q, given["seed"])
    found = study.measure(**given)
    if missing := [name for name in study.columns if name not in found]:
        raise InputError(f"the result of {study.name} lacks its column {missing[0]}")
    cells, reasons = {name: found[name] for name in study.columns}, found.get("reasons", {})
    default = "too costly to compute" if is_built_in(type(study)) else "the problem gave None"
    blank: dict[str, list[str]] = {}
    for name in (name for name, value in cells.items() if value is None):
        blank.setdefault(reasons.get(name) or default, []).append(name)
    return cells | {"blanks": " | ".join(f"{', '.join(v)}: {why}" for why, v in blank.items())}
