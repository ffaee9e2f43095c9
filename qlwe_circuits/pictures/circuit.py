"""A compiled step as its named blocks, over wires that each bundle many qubits."""

from collections.abc import Sequence
from itertools import groupby
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Arc, FancyBboxPatch

from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.pictures import canvas
from qlwe_circuits.pictures.diagram import TIMES, Box, Wire, boxes, wires

# Lengths are in inches, and y grows downwards from the first wire.
_COLUMN, _ROW = 1.12, 0.62
_BOX_WIDTH, _BOX_HEIGHT = 0.96, 0.52
_LEAD, _MARGIN = 0.45, 0.85
_BRACKET = 0.3
_ZERO = "|0⟩"


def draw(compiled: Compiled) -> canvas.Picture:
    block = block_of(compiled)
    shown = boxes(block)
    bundles = wires(block, shown)
    levels = max(len(box.groups) for box in shown)
    end = _LEAD + len(shown) * _COLUMN + (0.55 if compiled.measured else 0.15)
    top, bottom = -_ROW / 2 - levels * _BRACKET - 0.75, (len(bundles) - 0.5) * _ROW + 0.4
    width = max(end + 2 * _MARGIN, 6.5)
    figure = canvas.Picture(figsize=(width, bottom - top))
    axes = figure.add_axes((0, 0, 1, 1), xlim=((end - width) / 2, (end + width) / 2))
    axes.set_ylim(bottom, top)
    axes.set_axis_off()
    _text(axes, end / 2, top + 0.22, f"{compiled.name}: {compiled.qubits:,} qubits", 11)
    _text(axes, end / 2, top + 0.46, canvas.label(compiled.description, 110), 8)
    _text(axes, end / 2, bottom - 0.2, "CX counts are before peephole optimisation.", 7)
    for row, wire in enumerate(bundles):
        _draw_wire(axes, wire, row * _ROW, end, wire.sink in compiled.measured)
    kinds = list(dict.fromkeys(_kind(box) for box in shown if not box.is_loose))
    for column, box in enumerate(shown):
        colours = canvas.COLOURS
        colour = canvas.GREY if box.is_loose else colours[kinds.index(_kind(box)) % len(colours)]
        _draw_box(axes, box, _centre(column), bundles, colour)
    for level in range(levels):
        _draw_brackets(axes, shown, level, -_ROW / 2 - (levels - level - 0.6) * _BRACKET)
    return figure


def _kind(box: Box) -> str:
    """What a block shares with its inverse and its repeats."""
    return box.name.removeprefix("undo ").partition(TIMES)[0]


def _centre(column: int) -> float:
    return _LEAD + (column + 0.5) * _COLUMN


def _text(axes: Axes, x: float, y: float, text: str, size: float, side: str = "center") -> None:
    axes.text(
        x, y, canvas.plain(text), fontsize=size, ha=side, va="center", color=canvas.INK, zorder=4
    )


def _line(axes: Axes, xs: Sequence[float], ys: Sequence[float], zorder: int = 1) -> None:
    axes.plot(xs, ys, color=canvas.INK, linewidth=0.9, zorder=zorder)


def _draw_wire(axes: Axes, wire: Wire, y: float, end: float, is_measured: bool) -> None:
    _line(axes, [0, end], [y, y])
    _text(axes, -0.08, y, canvas.label(wire.source, 10) if wire.source else _ZERO, 9, "right")
    _text(axes, end + 0.08, y, canvas.label(wire.sink, 10) if wire.sink else _ZERO, 9, "left")
    if len(wire.qubits) > 1:
        _line(axes, [0.2, 0.28], [y + 0.06, y - 0.06])
        _text(axes, 0.25, y - 0.15, f"{len(wire.qubits):,}", 8)
    if is_measured:
        x = end - 0.3
        _rectangle(axes, x, y, 0.34, 0.28, canvas.INK, tint=0)
        arc = Arc((x, y + 0.07), 0.24, 0.24, theta1=180, theta2=360, color=canvas.INK, zorder=4)
        axes.add_patch(arc)
        _line(axes, [x, x + 0.1], [y + 0.07, y - 0.09], zorder=4)


def _draw_box(axes: Axes, box: Box, x: float, bundles: Sequence[Wire], colour: str) -> None:
    """One piece over each stretch of the wires that it touches, so other wires pass between."""
    touches = [not wire.qubits.isdisjoint(box.qubits) for wire in bundles]
    runs = groupby(range(len(bundles)), touches.__getitem__)
    pieces = [list(rows) for is_touched, rows in runs if is_touched]
    named = max(pieces, key=len)
    axes.plot([x, x], [pieces[0][0] * _ROW, pieces[-1][-1] * _ROW], color=colour, zorder=2)
    for rows in pieces:
        y, height = (rows[0] + rows[-1]) / 2 * _ROW, (len(rows) - 1) * _ROW + _BOX_HEIGHT
        _rectangle(axes, x, y, _BOX_WIDTH if rows is named else _BOX_WIDTH / 3, height, colour)
        if rows is named:
            cost = (
                f"\n{canvas.count_text(box.cx)} CX"
                if box.cx and not box.name.endswith(" CX")
                else ""
            )
            _text(axes, x, y, fill(box.name, 14, break_long_words=False) + cost, 8)


def _rectangle(
    axes: Axes, x: float, y: float, width: float, height: float, colour: str, tint: float = 0.2
) -> None:
    face = tuple(1 - tint * (1 - part) for part in to_rgb(colour))
    corner, rounded = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=0.05"
    axes.add_patch(FancyBboxPatch(corner, width, height, rounded, fc=face, ec=colour, zorder=3))


def _draw_brackets(axes: Axes, shown: Sequence[Box], level: int, y: float) -> None:
    """Name the opened blocks of one level above their boxes."""
    for groups, run in groupby(range(len(shown)), lambda at: shown[at].groups[level : level + 1]):
        if groups:
            columns = list(run)
            left, right = (_centre(columns[0]) - 0.48, _centre(columns[-1]) + 0.48)
            _line(axes, [left, left, right, right], [y + 0.06, y, y, y + 0.06])
            _text(axes, (left + right) / 2, y - 0.1, groups[0].name, 8.5)
