"""The figure, the colours and the kinds of panel that the pictures share."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from qlwe_circuits.algebra.report import printable, sizes_text
from qlwe_circuits.backends.runs import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED = COLOURS[:2]
GREY, INK = "#A8ADB4", "#333333"

_FILE_DPI, _NOTEBOOK_DPI = 130, 80
# Without a date, the same picture is the same file.
_METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Picture(Figure):
    """A figure that pyplot does not know of, so it opens no window and is freed like any object."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png", _NOTEBOOK_DPI)


def encoded(figure: Figure, format: str, dpi: int = _FILE_DPI) -> bytes:
    data = io.BytesIO()
    with rc_context({"svg.hashsalt": "qlwe"}):
        figure.savefig(data, format=format, dpi=dpi, metadata=_METADATA[format])
    return data.getvalue()


def panels(title: str, count: int, size: tuple[float, float]) -> tuple[Picture, list[Axes]]:
    """A figure with `count` panels side by side."""
    figure = Picture(figsize=size, layout="constrained")
    figure.suptitle(plain(title), fontsize=11, wrap=True)
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
    return figure, row


def run_panels(what: str, task: Mapping[str, Any], run: Run) -> tuple[Picture, list[Axes]]:
    """Two panels under a title that says what was run."""
    instance = sizes_text(task["n"], task["m"], task["q"])
    title = f"{what}, {instance}, {label(task['amplitude'])}, on {label(run.backend)}"
    return panels(title, 2, (9, 3.3))


def label(text: object, most: int = 32) -> str:
    """A user's text, on one short line."""
    whole = printable(str(text))
    return whole if len(whole) <= most else f"{whole[: most // 2]}…{whole[1 - most // 2 :]}"


def plain(text: str) -> str:
    """Text that matplotlib draws as it is typed, and never reads as mathematics."""
    return text.replace("$", r"\$")


def count_text(count: int) -> str:
    return f"{count:,}" if count < 10**7 else f"{count:.3g}"


def named_bars(
    axes: Axes,
    names: Sequence[str],
    values: Sequence[float],
    texts: Sequence[str],
    colours: Sequence[str] | str = BLUE,
) -> None:
    """Bars from the top down, each with its name on the left and its text on the right."""
    bars = axes.barh(range(len(names)), list(map(float, values)), height=0.62, color=colours)
    axes.bar_label(bars, list(texts), padding=4, fontsize=9)
    axes.set_yticks(range(len(names)), list(map(plain, names)))
    axes.tick_params(axis="y", length=0)
    # A few bars keep the thickness of several.
    spare = max(0, 4 - len(names)) / 2
    axes.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)


def count_bars(
    axes: Axes, names: Sequence[str], counts: Sequence[int], colours: Sequence[str] | str = BLUE
) -> None:
    named_bars(axes, names, counts, [count_text(count) for count in counts], colours)
    axes.set_xlim(0, 1.25 * max([*counts, 1]))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def rate_bars(
    axes: Axes,
    rates: Mapping[str, float | None],
    measured: tuple[float, tuple[float, float]] | None = None,
) -> None:
    """The known `rates`, under a measured one with its interval. Below 0 a bound is vacuous."""
    known = {name: rate for name, rate in rates.items() if rate is not None}
    names, values = list(known), [max(rate, 0.0) for rate in known.values()]
    texts = ["vacuous" if rate < 0 else _rate_text(rate) for rate in known.values()]
    if measured is None:
        named_bars(axes, names, values, texts)
    else:
        rate, (low, high) = measured
        colours = [BLUE] + [GREY] * len(names)
        named_bars(axes, ["measured", *names], [rate, *values], ["", *texts], colours)
        spread = [[max(rate - low, 0)], [max(high - rate, 0)]]
        axes.errorbar(rate, 0, xerr=spread, color=INK, capsize=4, linewidth=1.2)
        place: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(_rate_text(rate), (high, 0), fontsize=9, **place)
    axes.set_xlim(0, 1.2)
    axes.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0", "0.25", "0.5", "0.75", "1"])
    axes.spines["bottom"].set_bounds(0, 1)


def say(axes: Axes, text: str) -> None:
    """Fill a panel that has nothing to draw with the reason."""
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, plain(text), transform=axes.transAxes, ha="center", va="center", color=INK)


def _rate_text(rate: float) -> str:
    return f"{rate:.2g}" if 0 < rate < 0.001 else f"{rate:.3f}"
