"""`qlwe opi` and the step `opi`, and the Python functions behind them."""

import json

import numpy as np
import pytest
from qiskit import qasm2

import qlwe_circuits as qc
from qlwe_circuits.cli.main import main
from qlwe_circuits.studies.grid import make_grid
from qlwe_circuits.studies.kinds import measure

SETS = [[3, 4, 6], [1, 3, 5], [1, 5, 6], [0, 4, 5], [1, 2, 4], [1, 3, 5]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def as_json(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_run_is_scored_saved_and_drawn(capsys, folder):
    np.savetxt("sets.txt", SETS, "%d")
    shown = as_json(capsys, "opi -q 7 -k 3 --sets sets.txt --seed 1 --save r.json --plot r.svg")
    assert (shown["q"], shown["n"], shown["m"], shown["sets"]) == (7, 3, 6, SETS)
    scores = [
        sum(np.polyval(u[::-1], i) % 7 in allowed for i, allowed in enumerate(SETS, 1))
        for u in shown["polynomials"]
    ]
    assert shown["satisfied"] == scores == sorted(scores, reverse=True)
    assert shown["polynomials"][0] == [4, 4, 3] and sum(shown["hits"]) == 1000
    assert shown["mean_satisfied"] == pytest.approx(np.dot(scores, shown["hits"]) / 1000)
    assert shown["mean_satisfied"] == pytest.approx(27 / 7, abs=0.15)
    baselines = [shown[f"{name}_satisfied"] for name in ("predicted", "prange", "chance")]
    assert baselines == pytest.approx([27 / 7, 30 / 7, 18 / 7])
    assert qc.load("r.json").to_dict() == shown and "Prange" in (folder / "r.svg").read_text()
    assert qc.solve_opi(7, 3, "r.json", seed=1).to_dict() == shown
    assert qc.run(qc.opi(7, 3, map(set, SETS)), seed=1).to_dict() == shown


def test_the_seed_draws_the_same_sets_everywhere(capsys):
    shown = as_json(capsys, "opi -q 5 -k 3 --seed 4 --density 0.3 --shots 50")
    assert shown["sets"] == qc.random_sets(5, 4) != qc.random_sets(5, 5)
    assert qc.solve_opi(5, 3, seed=4, density=0.3, shots=50).to_dict() == shown
    assert 0 < shown["accept_rate"] < 1


def test_a_run_with_no_accepted_shot_has_status_1(capsys):
    assert (
        main(
            [
                "opi",
                "-q",
                "5",
                "-k",
                "1",
                "--density",
                "0.999",
                "--shots",
                "5",
                "--seed",
                "1",
                "--plot",
                "p.svg",
            ]
        )
        == 1
    )
    assert "no shot was accepted" in capsys.readouterr().out


def test_a_task_from_a_later_release_is_refused(folder):
    qc.save(qc.solve_opi(3, 1, shots=1, seed=1), "r.json")
    stored = json.loads((folder / "r.json").read_text())
    stored["task"]["version"] = 3
    (folder / "r.json").write_text(json.dumps(stored))
    with pytest.raises(qc.InputError, match="version 3; upgrade"):
        qc.load("r.json")


def test_the_step_compiles_estimates_and_runs_dry(capsys):
    made = as_json(capsys, "compile opi -q 5 -k 3 --seed 1 -o opi.qasm")
    cost = as_json(capsys, "estimate opi -q 5 -k 3 --seed 1")
    circuit = qasm2.load("opi.qasm")
    assert [register.name for register in circuit.cregs] == ["check", "solution"]
    assert (made["q"], made["n"], made["m"], made["seed"]) == (5, 1, 4, 1)
    assert made["qubits"] == cost["qubits"] == circuit.num_qubits
    assert made["two_qubit_gates"] == circuit.count_ops()["cx"] <= cost["two_qubit_gates"]
    assert as_json(capsys, "opi -q 5 -k 3 --seed 1 --dry-run")["qubits"] <= made["qubits"]


def test_the_whole_algorithm_costs_less_than_the_published_step():
    cost = qc.estimate("opi", q=67, k=32, errors=16, aim="toffoli", error=1e-3)
    assert cost.t_count / 4 < 999_850 and cost.qubits <= 2 * 907 and cost.total_error <= 1e-3
    assert {"shift register", "syndrome", "choose the values", "QFT"} <= cost.blocks.keys()
    assert sum(share["t_count"] for share in cost.blocks.values()) == cost.t_count


def test_sweeps_of_runs_and_of_costs(capsys):
    line = "sweep opi -q 5,6 -k 1 --shots 20 --workers 1 -o runs.csv --plot runs.svg"
    good, bad = as_json(capsys, line)["rows"]
    assert good["mean_satisfied"] == qc.solve_opi(5, 1, shots=20, seed=1).mean_satisfied
    assert "odd prime" in bad["failure"] and qc.load_sweep("runs.csv").rows == [good, bad]
    (point,) = make_grid("opi-estimate", {"q": 5, "k": 3})
    cost = qc.estimate("opi", q=5, k=3, sets=qc.random_sets(5, 1))
    assert measure("opi-estimate", point)["t_count"] == cost.t_count


@pytest.mark.parametrize("command", ["opi", "estimate opi", "compile opi -o c.qasm"])
@pytest.mark.parametrize(
    ("options", "sets", "reason"),
    [
        ("-q 9 -k 3", None, "or 2^b for GF(2^b), and -q 9 is not"),
        ("-q 2 -k 1", None, "odd prime"),
        ("-k 3", None, "give -q"),
        ("-q 7", None, "give -k"),
        ("-q 7 -k 0", None, "-k must be from 1 to 5, not 0"),
        ("-q 7 -k 6", None, "-k must be from 1 to 5, not 6"),
        ("-q 7 -k 3 --errors 2", None, "--errors must be from 0 to 1, not 2"),
        ("-q 7 -k 3 --errors -1", None, "--errors must be from 0 to 1"),
        ("-q 7 -k 3 --density nan", None, "--density must lie between 0 and 1"),
        ("-q 1000003 -k 3", None, "past the limit entries"),
        ("-q 3 -k 1 --sets none.txt", None, "none.txt"),
        ("-q 3 -k 1", "0\n1\n2\n", "q = 3 needs 2 sets"),
        ("-q 3 -k 1", "[[0], []]", "is empty"),
        ("-q 3 -k 1", "[[0, 1, 2], [0, 1, 2]]", "point 1 holds all 3 residues"),
        ("-q 3 -k 1", '{"sets": [[0], [1, 2]]}', "of one size"),
        ("-q 3 -k 1", "0\n1 2\n", "line 2"),
        ("-q 3 -k 1", "[[0, 1], [2, -1]]", "residue 2 mod 3 twice"),
        ("-q 3 -k 1", "[[0.5], [1]]", "0.5"),
        ("-q 3 -k 1", "[0, 1]", "needs 2 sets"),
        ("-q 3 -k 1", '{"A": [[0], [1]]}', "named sets"),
    ],
)
def test_bad_input_gets_one_line(capsys, folder, command, options, sets, reason):
    if sets is not None:
        (folder / "sets").write_text(sets)
        options += " --sets sets"
    assert main(f"{command} {options}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("opi -q 67 -k 32", "`qlwe estimate`"),
        ("opi -q 67 -k 32 --dry-run", "`qlwe estimate`"),
        ("estimate opi --random 2 4 -q 5 -k 2", "leave out --random"),
        ("sweep slwe -q 4 -o t.csv", "needs --random N M"),
    ],
)
def test_what_opi_cannot_take(capsys, line, reason):
    assert main(line.split()) == 2 and reason in capsys.readouterr().err


def test_the_step_takes_no_instance():
    with pytest.raises(qc.InputError, match="in place of an instance"):
        qc.estimate("opi", qc.Instance([[1, 2]], 3))
