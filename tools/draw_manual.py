"""Draws the pictures of the manual: `python -m tools.draw_manual`."""

from pathlib import Path

from matplotlib.figure import Figure

import qlwe_circuits as qc

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def reductions() -> Figure:
    figure = Figure(figsize=(7.5, 2.6))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 10), ylim=(0, 4), frame_on=False)
    axes.set(xticks=[], yticks=[])
    places = {"ISIS solver": (1.1, 3), "IC|LWE> unitary": (5, 3), "S|LWE> oracle": (8.7, 3)}
    places["symmetrized oracle"] = (8.7, 0.7)
    frame = {"boxstyle": "round,pad=0.5", "facecolor": "#E3F0F8", "edgecolor": "#0072B2"}
    boxes = [
        axes.text(*at, name, ha="center", va="center", bbox=frame) for name, at in places.items()
    ]
    labels = (
        ("Theorem 3\n\niclwe", 2.95, 3),
        ("Theorem 2\n\nslwe_from_iclwe", 6.9, 3),
        ("symmetrize", 8, 1.85),
        ("Algorithm 1 and Theorem 1\n\nisis_from_slwe", 4.3, 0.7),
    )
    for start, end, (text, x, y) in zip(boxes, boxes[1:] + boxes[:1], labels, strict=True):
        ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        bend = "angle,angleA=0,angleB=90" if end is boxes[0] else "arc3"
        arrow = {"arrowstyle": "-|>", "color": "#333333", "connectionstyle": bend} | ends
        axes.annotate("", end.get_position(), start.get_position(), arrowprops=arrow)
        axes.text(x, y, text, ha="center", va="center", fontsize=8.5)
    return figure


def solver() -> Figure:
    instance = qc.Instance.random(2, 16, 4, seed=1)
    return qc.plot(qc.compile_step("slwe-solver", instance, solver="recursive"))


def sweep() -> Figure:
    checks = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    code = qc.Instance.from_checks(checks, 2)

    @qc.decoder(checks=checks)
    def hamming(s):
        return [(s[0] == a) & (s[1] == b) & (s[2] == c) for a, b, c in code.checks.T]

    noise = "bernoulli:0.02..0.2:0.02"
    return qc.plot(qc.sweep("analyze", instance=code, oracle=hamming, amplitude=noise))


def score_and_cost() -> Figure:
    options = {"ldpc": (1200, 3, 6), "aim": "toffoli", "error": 1e-3, "seed": 1}
    rounds = (1, 2, 3, 4, 6, 9, 14)
    found = [qc.estimate("linsat", oracle=qc.MinSumOracle(each), **options) for each in rounds]
    costs = [each.t_count / 4e6 for each in found]
    scores = [each.prediction.predicted_satisfied for each in found]
    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    axes = figure.add_subplot(xlabel="T gates / 4, in millions", ylabel="satisfied, of 1,200")
    axes.plot(costs, scores, "o-", color="#0072B2", label="the circuit, by iterations of min-sum")
    for iterations, point in zip(rounds, zip(costs, scores, strict=True), strict=True):
        axes.annotate(str(iterations), point, xytext=(0, -14), textcoords="offset points")
    baselines = found[0].prediction
    for name, level, dashes in (
        ("annealing", baselines.annealing_satisfied, "--"),
        ("one Prange trial", baselines.prange_satisfied, "-."),
        ("chance", baselines.chance_satisfied, ":"),
    ):
        axes.axhline(level, color="grey", linestyle=dashes, label=name)
    axes.legend(frameon=False, fontsize=8.5, loc=(0.5, 0.1))
    return figure


if __name__ == "__main__":
    for draw in reductions, solver, sweep, score_and_cost:
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=110, metadata={"Software": None})
