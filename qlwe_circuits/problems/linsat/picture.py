"""The scores of a run beside those of random values, and their mean beside others."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.stats import binom

from qlwe_circuits.pictures import canvas
from qlwe_circuits.problems.linsat.result import LinsatResult


def draw(result: LinsatResult) -> canvas.Picture:
    backend = canvas.label(result.run.backend)
    title = f"{result._problem_text}, {result._prediction.noise}, on {backend}"
    figure, (left, right) = canvas.panels(title, 2, (9, 3.3))
    _scores(left, result)
    _means(right, result)
    return figure


def _scores(axes: Axes, result: LinsatResult) -> None:
    axes.set(xlabel="constraints satisfied", ylabel="share of accepted shots")
    if not result.found:
        canvas.say(axes, "no shot was accepted")
        return
    m = result.task["m"]
    scores, share = range(m + 1), result.chance_satisfied / m
    shares = [shots / result.accepted for shots in result.shots_by_satisfied]
    guesses = binom.pmf(scores, m, share)
    axes.bar(scores, shares, color=canvas.BLUE, label="measured")
    axes.plot(scores, guesses, "o:", color=canvas.INK, markersize=3, label="random values")
    axes.set_ylim(0, 1.25 * max(*shares, *guesses))
    axes.legend(frameon=False, fontsize=9, loc="upper left", ncols=2)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _means(axes: Axes, result: LinsatResult) -> None:
    means = {
        "measured": result.mean_satisfied,
        "predicted": result.predicted_satisfied,
        "one Prange trial": result.prange_satisfied,
        "annealing": result.annealing_satisfied,
        "chance": result.chance_satisfied,
    }
    known = {name: mean for name, mean in means.items() if mean is not None}
    texts = [f"{mean:.2f}" for mean in known.values()]
    if result.interval:
        texts[0] += f" ± {(result.interval[1] - result.interval[0]) / 2:.2f}"
    colours = [canvas.BLUE if name == "measured" else canvas.GREY for name in known]
    canvas.named_bars(axes, list(known), list(known.values()), texts, colours)
    axes.set_xlim(0, 1.35 * max(known.values()))
    axes.set_xlabel(f"mean satisfied of {result.task['m']}, 95% interval")
