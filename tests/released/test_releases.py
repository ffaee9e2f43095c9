"""The two promises to the users of each release: their programs run, and their files open."""

import csv
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest

import qlwe_circuits as qlwe
from qlwe_circuits.cli.main import main
from tests.shell import run_lines

HERE = Path(__file__).parent
SECOND = HERE / "45352b0"
pytestmark = pytest.mark.usefixtures("empty_folder")


def each_file(pattern):
    return pytest.mark.parametrize(
        "path", sorted(HERE.glob(f"*/{pattern}")), ids=lambda path: str(path.relative_to(HERE))
    )


def missing_from(name, entries, capsys):
    if name == "names":
        return set(entries) - set(qlwe.__all__)
    if name.startswith("qlwe "):
        with pytest.raises(SystemExit):
            main([name.split()[1], "--help"])
        return set(entries) - set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", capsys.readouterr().out))
    thing = getattr(qlwe, name)
    parameters = inspect.signature(thing).parameters
    positional = [p.name for p in parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    members = set(parameters) | (set(dir(thing)) if inspect.isclass(thing) else set())
    return set(entries) - members - {f"{place}:{each}" for place, each in enumerate(positional)}


@each_file("surface.json")
def test_every_name_parameter_attribute_and_flag_is_still_there(path, capsys):
    surface = json.loads(path.read_text())
    missing = {name: missing_from(name, entries, capsys) for name, entries in surface.items()}
    assert {name: gone for name, gone in missing.items() if gone} == {}


@each_file("manual/*.txt")
def test_the_python_examples_of_its_manual_run(path):
    exec(compile(path.read_text(), path.name, "exec"), {"__name__": "example"})


@each_file("manual/*.sh")
def test_the_commands_of_its_manual_run(path):
    run_lines(path.read_text())


@each_file("expected.json")
def test_its_results_and_job_records_give_the_same_values(path):
    for name, expected in json.loads(path.read_text()).items():
        stored = shutil.copy(path.parent / name, ".")
        result = (qlwe.fetch_job if name.startswith("job") else qlwe.load)(stored)
        values = json.loads(json.dumps(result.to_dict()))
        assert {key: values[key] for key in expected} == expected
        assert repr(result)


@each_file("*instance.json")
def test_its_instance_opens(path):
    stored, instance = json.loads(path.read_text()), qlwe.load_instance(path)
    assert (instance.q, instance.matrix.tolist()) == (stored["q"], stored["A"])
    assert "version" not in stored or qlwe.load(path) == instance


@each_file("sweep*.csv")
def test_its_sweeps_open_whole(path):
    stored = [row for row in csv.DictReader(path.read_text().splitlines()) if row["grid"]]
    rows = qlwe.load_sweep(path).rows
    assert len(rows) == len(stored) > 0
    for row, cells in zip(rows, stored, strict=True):
        assert {key: "" if row[key] is None else str(row[key]) for key in cells} == cells


@pytest.mark.parametrize(
    ("release", "command", "rows"),
    [
        ("e7bcadf", "slwe --random 2 9..11 -q 4 --solver heralded,recursive --shots 100", 12),
        ("45352b0", "filter --random 2 14..16 -q 3", 6),
    ],
)
def test_its_unfinished_sweep_resumes(release, command, rows):
    path = shutil.copy(HERE / release / "sweep-unfinished.csv", ".")
    before = qlwe.load_sweep(path).rows
    run_lines(f"qlwe sweep {command} --seed 1..2 --workers 1 -o {path}")
    table = qlwe.load_sweep(path)
    assert table.rows[: len(before)] == before
    assert len(table.rows) == rows and not table.failed


@pytest.mark.parametrize("name", ["iclwe.qasm", "iclwe.qpy", "iclwe-toffoli.qasm3"])
def test_its_exported_circuits_still_solve_their_instance(name):
    instance = qlwe.load_instance(SECOND / "iclwe-instance.json")
    result = qlwe.solve_slwe(instance, solver=SECOND / name, shots=200, seed=1)
    assert result.recovered == result.secret and result.success_rate > 0.8
