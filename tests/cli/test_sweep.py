import csv
import json
import sys
from pathlib import Path

import pytest

from qlwe_circuits.cli.main import main

GRID = "sweep analyze --random 1 3 -q 4 --amplitude binary"
PLOTTED = [
    "slwe --random 1 4 -q 4 --seed 1",
    "slwe --random 2 40 -q 4 --seed 1 --staged",
    "isis --random 1 3 -q 5 --seed 1 --syndrome 1 --amplitude gaussian:2 --oracle pgm",
    "analyze --random 1 3 -q 5 --seed 1 --amplitude gaussian:2",
    "estimate slwe-solver --random 1 4 -q 4 --seed 1",
    f"{GRID} -o t.csv",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_row_is_what_the_single_command_gives(capsys):
    options = "-q 4 --solver pgm --amplitude gaussian:2 --shots 300 --json"
    line = f"sweep slwe --random 1 2..3 --seed 1 --seed 7 -o t.csv --workers 1 {options}"
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    rows = json.loads(out)["rows"]
    assert [(row["m"], row["seed"]) for row in rows] == [(2, 1), (2, 7), (3, 1), (3, 7)]
    assert "4/4" in err

    main(f"slwe --random 1 3 --seed 7 {options}".split())
    single = json.loads(capsys.readouterr().out)
    for key in "secret", "recovered", "success_rate", "p_max", "two_qubit_gates":
        assert rows[-1][key] == pytest.approx(single[key], abs=1e-11)

    assert main(line.split()) == 0
    assert capsys.readouterr() == (out, "")


def test_failed_rows_set_the_status_only_if_all_fail(capsys):
    line = "sweep estimate --step qft --random 1 3,4 -q 4 -o t.csv --workers 1"
    assert main(f"{line} --limit entries=2".split()) == 1
    assert "qlwe: warning: 2 of 2 rows failed" in capsys.readouterr().err
    assert main(f"{line} --limit entries=3 --retry".split()) == 0
    assert "2, of which 1 failed" in capsys.readouterr().out
    with open("t.csv", newline="") as file:
        assert [record["qubits"] for record in csv.DictReader(file)] == ["6", ""]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (GRID, "-o/--output"),
        (f"{GRID} -o t.csv --seed 1..99999999999", "take a smaller grid"),
        (f"{GRID} -o t.csv --seed 1...3", "ranges"),
        (f"{GRID} -o t.csv --solver pgm", "takes no solver"),
        (f"{GRID} -o t.png --plot ./t.png", "name the same file"),
        (f"{PLOTTED[0]} --save t.png --plot t.png", "name the same file"),
        ("sweep slwe --random 1 4 -q 4 --backend ibm_boston -o t.csv", "paid hardware"),
        *((f"{line} --plot t.gif", "end it in .png") for line in PLOTTED),
    ],
)
def test_bad_input_is_one_line_before_any_work(capsys, folder, line, message):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1
    assert not list(folder.iterdir())


@pytest.mark.parametrize("line", PLOTTED)
def test_plot(capsys, line):
    assert main(f"{line} --plot p.png --json".split()) == 0
    assert json.loads(capsys.readouterr().out)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", PLOTTED)
def test_a_missing_matplotlib_is_found_before_the_work(capsys, monkeypatch, line):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(f"{line} --plot p.png".split()) == 2
    out, err = capsys.readouterr()
    assert not out and "qlwe-circuits[plot]" in err


def test_a_dry_run_draws_nothing(folder):
    assert main(f"{PLOTTED[0]} --dry-run --plot p.png".split()) == 0
    assert not list(folder.iterdir())
