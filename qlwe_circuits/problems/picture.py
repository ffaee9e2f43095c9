"""The picture of any run: its commonest outcomes, and its scores if it has any."""

from qlwe_circuits.pictures import canvas
from qlwe_circuits.problems.result import Result

_SHOWN = 8


def draw(result: Result) -> canvas.Picture:
    scores = {name: value for name, value in result.scores.items() if type(value) in (int, float)}
    title = f"{result.task.get('kind', 'A circuit')}, on {result.run.backend}"
    figure, row = canvas.panels(title, 1 + bool(scores), (9, 3.3))
    outcomes = list(result.counts.items())[:_SHOWN]
    names = [canvas.label(", ".join(map(str, outcome)), 22) for outcome, _ in outcomes]
    canvas.count_bars(row[0], names, [shots for _, shots in outcomes])
    row[0].set(
        xlabel=f"shots of {result.run.shots:,}",
        ylabel=canvas.plain(", ".join(result.run.registers)),
    )
    if scores:
        texts = [f"{value:.4g}" for value in scores.values()]
        canvas.named_bars(row[1], list(scores), list(scores.values()), texts)
        row[1].margins(x=0.2)
    return figure
