"""The lengths of the solutions of an ISIS run, and its success beside Theorem 1."""

from collections import Counter
from math import sqrt
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qlwe_circuits.analysis.targets import as_target
from qlwe_circuits.pictures import canvas
from qlwe_circuits.problems.isis.result import IsisResult


def draw(result: IsisResult) -> canvas.Picture:
    task = result.task
    what = f"ISIS with the {task['oracle']} oracle"
    figure, (left, right) = canvas.run_panels(what, task, result.run)
    _lengths(left, result)
    rates = {
        "noiseless" if result.run.noisy else "predicted": result.predicted_rate,
        "Theorem 1\n(mean over y)": result.bound,
        "chance": result.chance_rate,
    }
    measured = (result.success_rate, result.interval) if result.accepted else None
    canvas.rate_bars(right, rates, measured)
    right.set_xlabel(f"success in {result.accepted:,} accepted shots, 95% interval")
    if not any(task["syndrome"]):
        figure.supxlabel("At y = 0 only Theorem 1 counts x = 0 as a success.", fontsize=8)
    return figure


def _lengths(axes: Axes, result: IsisResult) -> None:
    axes.set(xlabel="Euclidean length of the solution", ylabel="shots")
    if not result.found:
        canvas.say(axes, fill(result.reason or "", 34))
        return
    squares: Counter[int] = Counter()
    for solution, shots in result.hits.items():
        squares[sum(entry * entry for entry in solution)] += shots
    lengths = [sqrt(square) for square in squares]
    axes.vlines(lengths, 0, list(squares.values()), color=canvas.BLUE, linewidth=2.5)
    axes.plot(lengths, list(squares.values()), "o", color=canvas.BLUE)
    widest, target = max(*lengths, 1), result.task["target"]
    if target.startswith("l2:") and (radius := as_target(target).radius or 0) < 3 * widest:
        axes.axvline(radius, color=canvas.RED, linestyle="--", linewidth=1, label=target)
        axes.legend(title="target", frameon=False, fontsize=9, title_fontsize=9, loc="upper left")
        widest = max(widest, radius)
    axes.set(xlim=(0, 1.1 * widest), ylim=(0, 1.1 * max(squares.values())))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
