"""A sweep's table: success against p_max and the bounds, or cost, over the varied axis."""

from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from qlwe_circuits.errors import InputError
from qlwe_circuits.studies.kinds import Values
from qlwe_circuits.studies.plots import canvas
from qlwe_circuits.studies.plots.curves import (
    Layout,
    choose_layout,
    curves,
    is_numeric,
    mean,
    success_interval,
)
from qlwe_circuits.studies.table import SweepTable, axis_values


@dataclass(frozen=True)
class _Line:
    """One column, drawn with markers if `style` is solid. It does not depend on `ignoring`."""

    column: str
    name: str
    style: str = "-"
    ignoring: tuple[str, ...] = ()


_RUNNING = ("aim", "max_error", "backend", "shots")
_TARGET = ("target", "max_eta")
_MEASURED = _Line("success_rate", "measured")
_P_MAX = _Line("p_max", "p_max", "--", ("solver", "oracle", *_TARGET, *_RUNNING))
_CHANCE = _Line("chance_rate", "chance", ":", ("solver", "amplitude", "oracle", *_RUNNING))
# The panels of each kind of sweep, by the label of their y axis.
_PANELS = {
    "slwe": {"success rate": (_MEASURED, _P_MAX, _CHANCE)},
    "staged": {"success rate": (_MEASURED, _P_MAX)},
    "isis": {"success given acceptance": (_MEASURED, _Line("bound", "Theorem 1", "--", _RUNNING))},
    "analyze": {
        "S|LWE> success": (_Line("p", "p"), _P_MAX),
        "Theorem 1's bound on ISIS success": (_Line("theorem1", ""),),
    },
    "estimate": {"CX gates": (_Line("two_qubit_gates", ""),), "qubits": (_Line("qubits", ""),)},
}
_MARKERS = "os^Dv"
_MOST_LABELS = 16
_MOST_TICKS = 10
_LOG_RATIO = 16


def draw(table: SweepTable) -> canvas.Picture:
    if len(table.failed) == len(table.rows):
        raise InputError("the table has no row with results, so there is nothing to plot")
    layout, wanted = choose_layout(table), _PANELS[table.kind]
    figure, row = canvas.panels(_title(table, layout), len(wanted), (3.4 + 3.6 * len(wanted), 3.7))
    looks: dict[Any, int] = {}
    for axes, (quantity, lines) in zip(row, wanted.items(), strict=True):
        places = _lay_out_x(axes, layout.along, axis_values(table)[layout.along])
        for line in lines:
            _draw_line(axes, table, layout, line, places, looks)
        _lay_out_y(axes, quantity, is_cost=table.kind == "estimate")
    handles, names = (found[:_MOST_LABELS] for found in row[0].get_legend_handles_labels())
    if handles:
        row[-1].legend(
            handles, names, frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5)
        )
    figure.supxlabel(_footnote(table, layout), fontsize=8, color=canvas.INK)
    return figure


def _draw_line(
    axes: Axes,
    table: SweepTable,
    layout: Layout,
    line: _Line,
    places: dict[Any, float],
    looks: dict[Any, int],
) -> None:
    """`looks` numbers the curves as they first appear, so that each keeps its colour."""
    is_main, is_named = line.style == "-", not is_numeric(places)
    for key, points in curves(table, layout, line.column, line.ignoring).items():
        order = sorted(points, key=places.__getitem__)
        xs, groups = [places[x] for x in order], [points[x] for x in order]
        # A bound below zero is vacuous.
        ys = [max(mean(rows, line.column), 0) for rows in groups]
        look = looks.setdefault(key, len(looks)) if is_main or key else None
        colour = canvas.INK if look is None else canvas.COLOURS[look % len(canvas.COLOURS)]
        parts = [_setting(name, value) for name, value in key]
        name = ", ".join(parts if is_main and parts else filter(None, [line.name, *parts]))
        style: dict[str, Any] = {"linestyle": line.style, "linewidth": 1.2}
        if is_main:
            style |= {"marker": _MARKERS[(look or 0) % len(_MARKERS)], "markersize": 5}
        if is_named or len(xs) == 1:  # nothing lies between these points
            dash = {"marker": "_" if line.style == "--" else "1", "markersize": 14}
            style |= {"linestyle": "none"} | ({} if is_main else dash)
        axes.plot(xs, ys, color=colour, label=name, **style)
        if line is _MEASURED:
            _draw_intervals(axes, xs, groups, colour)


def _draw_intervals(axes: Axes, xs: list[float], groups: list[list[Values]], colour: str) -> None:
    lows, highs = zip(*map(success_interval, groups), strict=True)
    axes.vlines(xs, lows, highs, color=colour, alpha=0.35, linewidth=3)


def _lay_out_x(axes: Axes, name: str, values: list[Any]) -> dict[Any, float]:
    """Label the x axis, and give the place of each value on it."""
    axes.set_xlabel(name)
    if not is_numeric(values):
        slant = {"rotation": 25, "ha": "right"} if len(values) > 3 else {}
        axes.set_xticks(range(len(values)), [canvas.label(value, 20) for value in values], **slant)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return {value: place for place, value in enumerate(values)}
    ordered = sorted(values)
    # Values that bunch at the low end were most likely chosen by their ratios.
    is_bunched = ordered[(len(ordered) - 1) // 2] < ordered[-1] / 3
    if ordered[0] > 0 and ordered[-1] >= _LOG_RATIO * ordered[0] and is_bunched:
        axes.set_xscale("log")
    elif isinstance(ordered[0], int):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(list(map(float, ordered)), [f"{value:g}" for value in ordered])
        axes.xaxis.set_minor_locator(NullLocator())
    return {value: float(value) for value in values}


def _lay_out_y(axes: Axes, quantity: str, *, is_cost: bool) -> None:
    axes.set_ylabel(quantity)
    axes.grid(axis="y", color="#E8E8E8")
    low, high = axes.dataLim.intervaly
    if not is_cost:
        axes.set_ylim(-0.03, 1.04)
    elif low > 0 and high >= _LOG_RATIO * low:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.08 * max(high, 1))


def _title(table: SweepTable, layout: Layout) -> str:
    shown = ("step", "n", "m", "q", "amplitude", "solver", "oracle", "target", "backend")
    fixed = [
        _setting(name, values[0])
        for name, values in axis_values(table).items()
        if name in shown and name != layout.along and len(values) == 1 and values[0] is not None
    ]
    return f"{table.kind}: {', '.join(fixed)}" if fixed else table.kind


def _footnote(table: SweepTable, layout: Layout) -> str:
    seeds, notes = len(axis_values(table)["seed"]), []
    if seeds > 1 and layout.along != "seed":
        notes.append(f"Means over {seeds:,} seeds.")
    if "success_rate" in table.rows[0]:
        notes.append("Bars are 95% intervals.")
    if table.kind in ("isis", "analyze"):
        notes.append("A vacuous bound is drawn at 0.")
    if table.failed:
        notes.append(f"{len(table.failed):,} of {len(table.rows):,} rows failed and are left out.")
    return " ".join(notes)


def _setting(name: str, value: Any) -> str:
    return canvas.label(value) if isinstance(value, str) else f"{name} = {value}"
