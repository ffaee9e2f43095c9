import subprocess
import sys
from itertools import combinations
from statistics import fmean

import pytest
from scipy import stats

from qlwe_circuits import (
    InputError,
    Instance,
    SweepTable,
    analyze,
    compile_step,
    estimate,
    plot,
    solve_isis,
    solve_slwe,
)
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.pictures.diagram import boxes, wires
from qlwe_circuits.studies.grid import make_grid
from qlwe_circuits.studies.table import new_row

pytest.importorskip("matplotlib")

SMALL = Instance([[1, 2, 3]], q=5)
FORWARD = {"amplitude": "gaussian:2", "oracle": "lookup"}


def bars(axes):
    names = [label.get_text().split("\n")[0] for label in axes.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in axes.patches), strict=True))


def lines(axes):
    return [(list(line.get_xdata()), list(line.get_ydata())) for line in axes.lines]


def legend(figure):
    return [text.get_text() for text in figure.axes[-1].get_legend().get_texts()]


def table_of(kind, outcome, **axes):
    """A table with made-up results, which `outcome` gives for each point."""
    grid = make_grid(kind, {"n": 1, "q": 4} | axes)
    rows = (new_row(grid.study, grid.fingerprint, i, p, outcome(**p)) for i, p in enumerate(grid))
    return SweepTable(kind, list(rows))


def test_an_slwe_result():
    result = solve_slwe(SMALL, [3], solver="pgm", amplitude="gaussian:3", seed=1)
    guesses, rates = map(bars, plot(result).axes)
    assert guesses["s = [3]"] == round(1000 * result.success_rate) < 1000
    assert sum(guesses.values()) == 1000
    assert rates == {
        "measured": result.success_rate,
        "predicted": result.predicted_rate,
        "p_max": result.p_max,
        "chance": 0.2,
    }


def test_an_isis_result():
    result = solve_isis(SMALL, [2], target="l2:1.5", seed=1, **FORWARD)
    left, right = plot(result).axes
    lengths, shots = lines(left)[0]
    assert lengths == pytest.approx([1, 2**0.5])
    assert shots[0] == result.hits[0, 1, 0] + result.hits[0, 0, -1]
    assert bars(right)["Theorem 1"] == result.bound


@pytest.mark.filterwarnings("ignore:the target holds no solution")
def test_an_isis_result_without_a_solution_says_why():
    result = solve_isis(Instance([[2, 2]], q=4), [1], seed=1, **FORWARD)
    assert "no solution exists" in plot(result).axes[0].texts[0].get_text()


def test_an_analysis_with_a_vacuous_bound_and_one_past_the_limits():
    analysis = analyze(SMALL, target="l2:0", **FORWARD)
    left, right = plot(analysis).axes
    assert list(left.patches[0].get_data().values) == sorted(analysis.w / 5, reverse=True)
    assert bars(right)["p of lookup"] == analysis.p and bars(right)["Theorem 1: ISIS"] == 0
    assert "vacuous" in [text.get_text() for text in right.texts]
    assert "p_max" not in bars(plot(analyze(Instance.random(20, 30, 17, 1), "box:1")).axes[1])


def test_the_blocks_of_an_estimate_add_up():
    cost = estimate("slwe-solver", Instance.random(2, 16, 4, 1))
    shares = bars(plot(cost).axes[0])
    assert list(shares) == list(cost.blocks) and sum(shares.values()) == cost.two_qubit_gates


def test_a_sweep_is_averaged_over_its_seeds_without_its_failed_rows():
    def outcome(m, solver, seed, **_):
        if (m, solver) == (4, "recursive"):
            return {"failure": "too small"}
        rate = m / 20 + seed / 100 + (solver == "pgm") / 10
        return {"success_rate": rate, "p_max": m / 10, "chance_rate": 0.25}

    figure = plot(table_of("slwe", outcome, m="8,4,6", solver="pgm,recursive", seed="1..3"))
    drawn = lines(figure.axes[0])
    assert ([4, 6, 8], pytest.approx([0.32, 0.42, 0.52])) in drawn
    assert ([6, 8], pytest.approx([0.32, 0.42])) in drawn
    assert drawn.count(([4, 6, 8], pytest.approx([0.4, 0.6, 0.8]))) == 1
    rates = [0.31, 0.32, 0.33]
    interval = stats.t.interval(0.95, 2, fmean(rates), stats.sem(rates))
    assert ([4, 4], pytest.approx(list(interval))) in drawn
    assert legend(figure) == ["pgm", "recursive", "p_max", "chance"]
    assert "3 of 18 rows failed" in figure.get_supxlabel()


def test_an_isis_sweep_counts_the_zero_vector_as_theorem_1_does():
    def outcome(m, **_):
        rates = {"success_rate": 0.25, "zero_rate": 0.5, "accept_rate": 1.0}
        return rates | {"bound": m - 3.5}

    drawn = lines(plot(table_of("isis", outcome, m="3,4", oracle="pgm")).axes[0])
    assert ([3, 4], [0.75, 0.75]) in drawn and ([3, 4], [0, 0.5]) in drawn


@pytest.mark.parametrize(
    ("axes", "along"),
    [
        ({"m": "4..256:x2", "step": "qft,encode"}, "m"),
        ({"m": 4, "step": "qft,encode,state,syndrome"}, "step"),
        ({"m": 4, "step": "qft", "seed": "1..3"}, "seed"),
        ({"m": 4, "step": "qft"}, "m"),
        ({"m": "1..30", "q": "2..21", "step": "qft"}, "m"),
    ],
)
def test_a_cost_sweep_finds_its_axis(axes, along, tmp_path):
    table = table_of("estimate", lambda m, **_: {"two_qubit_gates": m**9, "qubits": m}, **axes)
    figure = plot(table, tmp_path / "cost.svg")
    assert [panel.get_xlabel() for panel in figure.axes] == [along, along]


def test_a_users_text_is_not_read_as_mathematics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "$x^$.txt").write_text("1 1 0 0 1")
    plot(analyze(SMALL, "$x^$.txt"), "one.png")
    table = table_of("analyze", lambda **_: {"p_max": 0.5}, m="3,4", amplitude="$x^$.txt,binary")
    assert legend(plot(table, "many.png")) == [r"\$x^\$.txt", "binary"]


@pytest.mark.parametrize(
    ("step", "size", "options", "names"),
    [
        ("slwe-solver", (2, 16, 4), {"solver": "recursive"}, {"QFT", "undo QFT", "guess"}),
        ("slwe-solver", (2, 100, 8), {}, {"QFT", "undo QFT", "guess"}),
        ("isis", (1, 3, 5), FORWARD | {"syndrome": [1], "amplify": 2}, {"check", "solution"}),
        ("encode", (2, 4, 4), {}, {"secret", "word"}),
        ("qft", (1, 1, 2), {}, {"word"}),
    ],
)
def test_a_circuit_is_a_few_boxes_whose_labels_do_not_collide(step, size, options, names):
    compiled = compile_step(step, Instance.random(*size, seed=1), **options)
    block = block_of(compiled)
    shown = boxes(block)
    assert len(shown) <= 20 and sum(box.cx for box in shown) == block.cost.cx
    qubits = sorted(qubit for wire in wires(block, shown) for qubit in wire.qubits)
    assert qubits == list(range(compiled.qubits))

    figure = plot(compiled)
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    assert names <= {text.get_text().split("\n")[0] for text in texts}
    extents = [text.get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
    assert all(figure.bbox.count_contains(extent.corners()) == 4 for extent in extents)


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"PNG"), ("a.pdf", b"PDF"), ("a.svg", b"xml")]
)
def test_the_same_picture_is_the_same_file(tmp_path, name, mark):
    cost, path = estimate("qft", SMALL), tmp_path / name
    plot(cost, path)
    first = path.read_bytes()
    plot(cost, path)
    assert mark in first[:8] and path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]


def test_what_cannot_be_plotted(tmp_path):
    cost = estimate("qft", SMALL)
    for thing, path, message in [
        (SMALL, None, "not Instance"),
        ("table.csv", None, "load_sweep"),
        (table_of("analyze", lambda **_: {"failure": "no"}, m=3), None, "nothing to plot"),
        (cost, tmp_path / "a.csv", "end it in .png"),
        (cost, tmp_path / "missing" / "a.png", "folder does not exist"),
    ]:
        with pytest.raises(InputError, match=message):
            plot(thing, path)
    assert not list(tmp_path.iterdir())


def test_the_extras_are_imported_late_and_pyplot_never():
    code = (
        "import sys; from qlwe_circuits import *;"
        "assert not {'matplotlib', 'distributed'} & set(sys.modules);"
        "assert plot(estimate('qft', Instance([[1]], 4)))._repr_png_()[1:4] == b'PNG';"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
