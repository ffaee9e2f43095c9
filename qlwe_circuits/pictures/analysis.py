"""The weights w_y of an analysis, and what the theorems promise."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qlwe_circuits.algebra.report import sizes_text
from qlwe_circuits.analysis.theorems import Analysis
from qlwe_circuits.pictures import canvas

# A sorted curve needs no more points than a screen has.
_POINTS = 1000


def draw(analysis: Analysis) -> canvas.Picture:
    instance = analysis.instance
    title = f"{sizes_text(instance.n, instance.m, instance.q)}, {canvas.label(analysis.amplitude)}"
    target = f", target {analysis.target}" if analysis.target else ""
    figure, (left, right) = canvas.panels(title + target, 2, (9, 3.3))
    _weights(left, analysis)
    rates = {"p_max": analysis.p_max}
    if analysis.oracle is not None:
        rates[f"p of {analysis.oracle}"] = analysis.p
    rates |= {
        "eta": analysis.eta,
        "Theorem 1: ISIS": analysis.theorem1,
        "Theorem 2: S|LWE>": analysis.theorem2,
        "Theorem 3: fidelity": analysis.theorem3,
    }
    canvas.rate_bars(right, rates)
    right.set_xlabel("value, or the theorem's lower bound")
    return figure


def _weights(axes: Axes, analysis: Analysis) -> None:
    axes.set(xlabel="syndromes y, the heaviest first", ylabel="$w_y\\,/\\,q^n$")
    if analysis.w is None:
        canvas.say(axes, "past the limits on tables")
        return
    weights = np.sort(analysis.w, axis=None)[::-1] / analysis.w.size
    edges = np.unique(np.linspace(0, len(weights), _POINTS + 1).astype(int))
    axes.stairs(weights[edges[:-1]], edges, fill=True, color=canvas.BLUE, alpha=0.85)
    axes.axhline(1, color=canvas.INK, linestyle="--", linewidth=1, label="flat, for p_max = 1")
    axes.set(xlim=(0, len(weights)), ylim=(0, 1.25 * weights[0]))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize=9, loc="upper right")
