"""The cost of a step, by block."""

from qlwe_circuits.algebra.report import sizes_text
from qlwe_circuits.analysis.estimate import Estimate
from qlwe_circuits.pictures import canvas

_COUNTS = {"two_qubit_gates": "CX gates", "toffoli_gates": "Toffoli gates", "t_count": "T count"}
_TOFFOLI_COUNTS = {
    "t_count": "T count",
    "toffoli_gates": "Toffoli gates",
    "clifford_gates": "Clifford gates",
}


def draw(cost: Estimate) -> canvas.Picture:
    title = f"{cost.step} by block, {sizes_text(cost.n, cost.m, cost.q)}: {cost.qubits:,} qubits"
    labels = _TOFFOLI_COUNTS if cost.aim == "toffoli" else _COUNTS
    counts = [name for name in labels if getattr(cost, name)] or list(labels)[:1]
    size = max(3 * len(counts) + 1.5, 6.5), 1.6 + 0.3 * max(len(cost.blocks), 4)
    figure, row = canvas.panels(title, len(counts), size)
    for axes, name, colour in zip(row, counts, canvas.COLOURS, strict=False):
        shares = [share[name] for share in cost.blocks.values()]
        canvas.count_bars(axes, list(cost.blocks), shares, colour)
        total = ("" if cost.exact else "at most ") + canvas.count_text(getattr(cost, name))
        axes.set_xlabel(f"{labels[name]}: {total} in all")
        axes.tick_params(labelleft=axes is row[0])
    figure.supxlabel("Counts are before peephole optimisation.", fontsize=8, color=canvas.INK)
    return figure
