"""The guesses of an S|LWE> run, and its success beside what theory says."""

from matplotlib.axes import Axes

from qlwe_circuits.pictures import canvas
from qlwe_circuits.problems.slwe.filter_result import FilterResult
from qlwe_circuits.problems.slwe.result import SlweResult

_SHOWN = 8


def draw(result: SlweResult) -> canvas.Picture:
    task, run = result.task, result.run
    figure, (left, right) = canvas.run_panels(f"S|LWE> with the {task['solver']} solver", task, run)
    _guesses(left, result)
    rates = {
        "noiseless" if run.noisy else "predicted": result.predicted_rate,
        "p_max\n(mean over s)": result.p_max,
        "chance": result.chance_rate,
    }
    canvas.rate_bars(right, rates, (result.success_rate, result.interval))
    right.set_xlabel("success rate, with its 95% interval")
    return figure


def _guesses(axes: Axes, result: SlweResult) -> None:
    """The secret first, then the commonest wrong guesses."""
    wrong = [(guess, shots) for guess, shots in result.guesses.items() if guess != result.secret]
    wrong.sort(key=lambda item: -item[1])
    bars = [(f"s = {_text(result.secret)}", result.guesses.get(result.secret, 0))]
    bars += [(_text(guess), shots) for guess, shots in wrong[:_SHOWN]]
    total = result.run.shots
    if isinstance(result, FilterResult):
        # A shot that aborts makes no guess, so its cause is shown.
        total, spoilt = result.shots, round(result.inconsistent_rate * result.shots)
        bars += [
            ("inconsistent", spoilt),
            ("too few equations", round(result.abort_rate * total) - spoilt),
        ]
    names, counts = zip(*bars, strict=True)
    canvas.count_bars(axes, names, counts, [canvas.BLUE] + [canvas.GREY] * (len(bars) - 1))
    rest = sum(shots for _, shots in wrong[_SHOWN:])
    more = f"; {rest:,} gave rarer guesses" if rest else ""
    axes.set_xlabel(f"shots of {total:,}{more}")
    axes.set_ylabel("guess")


def _text(vector: tuple[int, ...]) -> str:
    return canvas.label(list(vector), 22)
