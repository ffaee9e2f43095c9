"""A sweep's table: the panels that its kind asks for, over the varied axis."""

from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import offset_copy

from qlwe_circuits.errors import InputError
from qlwe_circuits.pictures import canvas
from qlwe_circuits.problems.base import Values
from qlwe_circuits.problems.charts import Chart, Line, Panel
from qlwe_circuits.studies.curves import (
    Key,
    Layout,
    choose_layout,
    curves,
    is_numeric,
    mean,
    mean_interval,
    with_numbers,
)
from qlwe_circuits.studies.kinds import study_of
from qlwe_circuits.studies.table import SweepTable, axis_values

# The settings that a title leaves out.
_UNSAID = ("seed", "shots", "aim", "max_error", "max_eta")
_MARKERS = "os^Dv"
_MOST_LABELS = 13
_MOST_TICKS = 10
_LOG_RATIO = 16


def draw(table: SweepTable) -> canvas.Picture:
    if len(table.failed) == len(table.rows):
        raise InputError("the table has no row with results, so there is nothing to plot")
    chart = study_of(table.kind).chart(table.rows)
    rows, names = with_numbers(chart.rows or table.rows, list(axis_values(table)))
    values = {name: list(dict.fromkeys(row[name] for row in rows)) for name in names}
    layout = choose_layout(values)
    panels = [panel for panel in chart.panels if _drawn(panel, rows)] or chart.panels[:1]
    title = _title(chart, values, layout)
    figure, row = canvas.panels(title, len(panels), (3.4 + 3.4 * len(panels), 3.7))
    pen = _Pen(rows, layout)
    for axes, panel in zip(row, panels, strict=True):
        places = _lay_out_x(axes, layout.along, values[layout.along])
        for line in panel.lines:
            pen.draw(axes, line, places, panel.is_rate)
        _lay_out_y(axes, panel)
    if legend := [
        Line2D([], [], label=canvas.plain(name), **style) for name, style in pen.legend.items()
    ]:
        if len(legend) > _MOST_LABELS:
            more = f"and {len(legend) - _MOST_LABELS} more"
            legend[_MOST_LABELS:] = [Line2D([], [], label=more, linestyle="none")]
        row[-1].legend(
            handles=legend, frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5)
        )
    figure.supxlabel(_footnote(table, chart, layout), fontsize=8, color=canvas.INK)
    return figure


def _drawn(panel: Panel, rows: list[Values]) -> list[float]:
    return [v for line in panel.lines for row in rows if (v := row[line.column]) is not None]


class _Pen:
    """Draws lines so that a curve has the same look in each, and collects the legend."""

    def __init__(self, rows: list[Values], layout: Layout) -> None:
        self._rows = rows
        self._layout = layout
        self._looks: dict[Key, int] = {}
        self.legend: dict[str, dict[str, Any]] = {}

    def draw(self, axes: Axes, line: Line, places: dict[Any, float], is_rate: bool) -> None:
        found = curves(self._rows, self._layout, line.column, line.ignoring)
        for number, (key, points) in enumerate(found.items()):
            order = sorted(points, key=places.__getitem__)
            xs, groups = [places[x] for x in order], [points[x] for x in order]
            clip = (lambda y: min(max(y, 0), 1)) if is_rate else float
            ys = [clip(mean(rows, line.column)) for rows in groups]
            style = self._style(line, key, is_joined=is_numeric(places) and len(places) > 1)
            axes.plot(xs, ys, **style)
            if line.interval:
                # Side by side, so that one interval does not hide another.
                shift = (number - (len(found) - 1) / 2) * min(2.5, 12 / len(found))
                beside = offset_copy(axes.transData, axes.figure.figure, shift, units="points")
                for x, rows in zip(xs, groups, strict=True):
                    span = list(map(clip, mean_interval(rows, line.column, line.interval)))
                    axes.plot([x, x], span, color=style["color"], alpha=0.45, transform=beside)

    def _style(self, line: Line, key: Key, *, is_joined: bool) -> dict[str, Any]:
        style: dict[str, Any] = {"linestyle": line.style if is_joined else "none", "linewidth": 1.3}
        settings, is_known = [_setting(*pair) for pair in key], key in self._looks
        look = self._looks.setdefault(key, len(self._looks))
        colour = {"color": canvas.COLOURS[look % len(canvas.COLOURS)]}
        if line.style == "-":
            marker = _MARKERS[look % len(_MARKERS)]
            style |= colour | {"marker": marker, "markersize": 6, "fillstyle": "none"}
            if name := ", ".join(settings) or line.name:
                self.legend.setdefault(name, style)
            return style
        style |= {"color": canvas.INK, "zorder": 1.5}
        if not is_joined:
            style |= {"marker": "_" if line.style == "--" else "1", "markersize": 16}
        if not key or (is_known and len(key) == len(self._layout.apart)):
            # Its colour is that of the curve that it belongs to, so one entry explains them all.
            self.legend[line.name] = style
        else:
            self.legend[", ".join([line.name, *settings])] = style | colour
        return style | colour if key else style


def _lay_out_x(axes: Axes, name: str, values: list[Any]) -> dict[Any, float]:
    """Label the x axis, and give the place of each value on it."""
    axes.set_xlabel(name)
    if not is_numeric(values):
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if len(values) > 3 else {}
        axes.set_xticks(
            range(len(values)), [canvas.plain(canvas.label(value, 20)) for value in values], **slant
        )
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
        axes.set_xticks(list(map(float, ordered)), list(map(str, ordered)))
        axes.xaxis.set_minor_locator(NullLocator())
    return {value: float(value) for value in values}


def _lay_out_y(axes: Axes, panel: Panel) -> None:
    axes.set_ylabel(canvas.plain(panel.label))
    axes.grid(axis="y", color="#E8E8E8")
    low, high = axes.dataLim.intervaly
    if panel.is_rate:
        axes.set_ylim(-0.03, 1.04)
    elif low > 0 and high >= _LOG_RATIO * low:
        axes.set_yscale("log")
        if high < _LOG_RATIO**3 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(min(1.08 * low, 0), 1.08 * max(high, 1))


def _title(chart: Chart, axes: dict[str, list[Any]], layout: Layout) -> str:
    fixed = [
        f"{name} {canvas.label(values[0])}"
        if isinstance(values[0], str)
        else f"{name} = {values[0]}"
        for name, values in axes.items()
        if name not in _UNSAID
        and name != layout.along
        and len(values) == 1
        and values[0] is not None
    ]
    return ": ".join(filter(None, [chart.heading, ", ".join(fixed)]))


def _footnote(table: SweepTable, chart: Chart, layout: Layout) -> str:
    seeds, notes = len(axis_values(table)["seed"]), []
    if seeds > 1 and layout.along != "seed":
        notes.append(f"Means over {seeds:,} seeds.")
    if any(line.interval for panel in chart.panels for line in panel.lines):
        notes.append("Bars are 95% intervals.")
    notes += chart.footnotes
    if any(
        value < 0 for panel in chart.panels if panel.is_rate for value in _drawn(panel, table.rows)
    ):
        notes.append("A vacuous bound is drawn at 0.")
    if table.failed:
        notes.append(f"{len(table.failed):,} of {len(table.rows):,} rows failed and are left out.")
    return fill(" ".join(notes), 105)


def _setting(name: str, value: Any) -> str:
    return canvas.label(value) if isinstance(value, str) else f"{name} = {value}"
