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


if __name__ == "__main__":
    for draw in reductions, solver, sweep:
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=110, metadata={"Software": None})
