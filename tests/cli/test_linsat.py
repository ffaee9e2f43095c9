"""`qlwe linsat` and the step `linsat`."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2

import qlwe_circuits as qc
from qlwe_circuits.cli.main import main
from qlwe_circuits.studies.grid import make_grid
from qlwe_circuits.studies.kinds import measure

B = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]])
V = [1, 0, 1, 1, 0, 0, 1]
DECODERS = f"""
import numpy as np
from qlwe_circuits import decoder

B = np.array({B.tolist()})

def first(s):
    return [*s, 0, 0, 0, 0]

own, other = decoder(first, checks=B.T), decoder(first, checks=B[::-1].T ^ np.eye(3, 7, dtype=int))
turned, on_words = decoder(first, checks=B), decoder(first)
powers = decoder(lambda s: [s[0], 0, 0, 0], checks=[[1, 1, 1, 1]])
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("B.txt", B, "%d")
    np.savetxt("G.txt", B.T, "%d")
    np.savetxt("v.txt", V, "%d")
    Path("short.txt").write_text("0 1 1")
    Path("or.cnf").write_text("p cnf 2 3\nx1 2 0\nx1 0\n1 -2 0\n")
    Path("mine.py").write_text(DECODERS)


def as_json(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_run_is_scored_saved_and_drawn(capsys):
    line = "linsat --matrix G.txt --transpose -q 2 --sets v.txt --errors 1 --seed 1"
    shown = as_json(capsys, f"{line} --save r.json --plot r.svg")
    scores = (np.array(shown["assignments"]) @ B.T % 2 == V).sum(axis=1)
    assert shown["satisfied"] == scores.tolist() and sum(shown["hits"]) == 1000
    assert shown["mean_satisfied"] == pytest.approx(scores @ shown["hits"] / 1000)
    keys = "q n m p predicted_satisfied prange_satisfied chance_satisfied annealing_satisfied"
    expected = [2, 3, 7, 1, 3.5 + 7**0.5 / 2, 5, 3.5, scores.max()]
    assert [shown[key] for key in keys.split()] == pytest.approx(expected)
    assert qc.load("r.json").to_dict() == shown and "annealing" in Path("r.svg").read_text()
    assert qc.solve_linsat("r.json", errors=1, seed=1).to_dict() == shown
    assert (
        qc.run(
            qc.linsat(qc.Instance.from_checks(B.T, 2), sets=V, errors=1, seed=1), seed=1
        ).to_dict()
        == shown
    )


def test_the_step_compiles_and_estimates_with_a_users_decoder(capsys):
    options = "--matrix B.txt -q 2 --oracle mine.py:own --density 0.1 --seed 3"
    made = as_json(capsys, f"compile linsat {options} -o c.qasm")
    cost = as_json(capsys, f"estimate linsat {options}")
    assert [(each.name, each.size) for each in qasm2.load("c.qasm").cregs] == [
        ("check", 7),
        ("solution", 3),
    ]
    assert (made["n"], made["m"], made["seed"], made["qubits"]) == (3, 7, 3, cost["qubits"])
    # The decoder is right just when the last four constraints have no error.
    assert (cost["p"], cost["predicted_satisfied"]) == pytest.approx((0.9**4, 3 * 0.8 + 4 / 2))


def test_opi_takes_a_users_decoder(capsys):
    shown = as_json(capsys, "opi -q 5 -k 1 --oracle mine.py:powers --density 0.1 --save r.json")
    assert shown["p"] == pytest.approx(0.9**3) == pytest.approx(shown["accept_rate"], abs=0.08)
    assert qc.load("r.json").to_dict() == shown


def test_sweeps_of_runs_and_of_costs(capsys):
    line = "sweep linsat --matrix B.txt -q 2 --errors 1,9 --workers 1 -o t.csv --plot t.svg"
    good, bad = as_json(capsys, line)["rows"]
    assert good["mean_satisfied"] == qc.solve_linsat(B, 2, errors=1, seed=1).mean_satisfied
    assert "from 0 to 7" in bad["failure"] and qc.load_sweep("t.csv").rows == [good, bad]
    (point,) = make_grid("linsat-estimate", {"ldpc": [(12, 2, 3)], "iterations": 1, "errors": 1})
    cost = qc.estimate("linsat", ldpc=(12, 2, 3), oracle=qc.MinSumOracle(1), errors=1, seed=1)
    row = measure("linsat-estimate", point)
    assert (row["t_count"], row["p"]) == (cost.t_count, cost.prediction.p)


@pytest.mark.parametrize("command", ["linsat", "estimate linsat"])
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--matrix B.txt -q 2 --sets short.txt", "7 constraints, so it needs 7 sets, not 3"),
        (
            "--matrix G.txt -q 2",
            "looks transposed, with 3 constraints on 7 variables; add --transpose",
        ),
        ("--matrix G.txt -q 2 --no-transpose", "independent, so elimination satisfies them all"),
        ("--matrix B.txt -q 2 --oracle mine.py:other", "those of another code"),
        ("--matrix B.txt -q 2 --oracle mine.py:turned", "is 7 x 3, but must be the transpose"),
        ("--matrix B.txt -q 2 --oracle mine.py:on_words", "decodes no syndromes"),
        ("--matrix B.txt -q 2 --oracle pgm", "no decoder of syndromes"),
        ("--matrix B.txt -q 3 --oracle min-sum", "decodes binary codes"),
        ("--matrix or.cnf", "line 4: this is an OR clause"),
        ("--matrix B.txt", "give -q"),
        ("--matrix B.txt -q 6", "-q 6 is not"),
        ("--matrix B.txt -q 2 --errors 1 --density 0.1", "give only one"),
        ("--matrix B.txt -q 2 --density 1", "between 0 and 1"),
        ("--matrix B.txt --ldpc 12 2 3", "either --matrix"),
        ("-q 2", "either --matrix"),
        ("--ldpc 12 2 three", "three whole numbers"),
        ("--ldpc 12 2 3 -q 3", "leave out -q"),
    ],
)
def test_bad_input_gets_one_line(capsys, command, options, reason):
    assert main(f"{command} {options}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line
