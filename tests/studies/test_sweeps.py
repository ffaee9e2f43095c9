import csv
import signal
import sys
from itertools import product

import numpy as np
import psutil
import pytest

from qlwe_circuits.errors import BackendError, InputError, QlweWarning
from qlwe_circuits.limits import override_limits
from qlwe_circuits.studies.kinds import measure
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import load_sweep

SMALL = {"n": 1, "m": 3, "q": 4, "amplitude": "binary"}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def binary_p_max(matrix, q):
    """(sum_y sqrt(the share of binary x with Ax = y))^2 / q^n, by listing every x."""
    n, m = matrix.shape
    syndromes = np.array(list(product((0, 1), repeat=m))) @ matrix.T % q
    counts = np.unique(syndromes, axis=0, return_counts=True)[1]
    return np.sqrt(counts / 2**m).sum() ** 2 / q**n


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def command(path, grid):
    sizes = "--random", grid["n"], grid["m"], "-q", grid["q"]
    rest = "--amplitude", grid["amplitude"], "--seed", grid["seed"], "--workers", 2, "-o", path
    return "-m", "qlwe_circuits", "sweep", "analyze", *sizes, *rest


def test_rows_hold_the_runs_of_their_own_matrices(tmp_path):
    path = tmp_path / "t.csv"
    axes = {"n": 1, "m": [3, 2], "q": 4, "solver": "recursive,pgm", "seed": [3, 4], "shots": 2000}
    with pytest.warns(QlweWarning, match="4 of 8 rows failed; the first: m = 3 is too small"):
        table = sweep("slwe", path, workers=2, **axes)
    assert table == load_sweep(path)
    assert [(row["m"], row["solver"]) for row in table.failed] == [
        (m, "recursive") for m in (3, 3, 2, 2)
    ]
    for row in (row for row in table.rows if not row["failure"]):
        matrix = np.random.default_rng(row["seed"]).integers(0, 4, (1, row["m"]))
        assert row["p_max"] == pytest.approx(binary_p_max(matrix, 4))
        assert row["success_low"] <= row["success_rate"] <= row["success_high"]
        assert row["success_rate"] == pytest.approx(row["predicted_rate"], abs=0.05)
    with open(path, newline="") as file:
        records = list(csv.DictReader(file))
    assert [record["row"] for record in records] == list("01234567")
    assert {record["format"] for record in records} == {"qlwe-sweep/2"}
    assert all(f"numpy={np.__version__}" in record["libraries"] for record in records)


def test_an_isis_row_holds_a_solution_for_its_drawn_syndrome():
    syndromes = set()
    for seed in range(1, 5):
        point = {"n": 1, "m": 3, "q": 5, "seed": seed, "amplitude": "gaussian:1.5", "oracle": "pgm"}
        row, matrix = measure("isis", point), np.random.default_rng(seed).integers(0, 5, (1, 3))
        assert (matrix @ row["shortest"] % 5).tolist() == row["syndrome"]
        syndromes.add(tuple(row["syndrome"]))
    assert len(syndromes) > 1


def test_an_isis_row_at_the_syndrome_zero_counts_the_zero_vector_apart():
    point = {"n": 1, "m": 3, "q": 2, "amplitude": "bernoulli:0.1", "oracle": "pgm", "shots": 4000}
    rows = {seed: measure("isis", point | {"seed": seed}) for seed in range(1, 7)}
    assert {row["syndrome"][0] for row in rows.values()} == {0, 1}
    for seed, row in rows.items():
        # |f^|^2 is (0.8, 0.2), and the optimal oracle samples it given Ax = y.
        weight = np.random.default_rng(seed).integers(0, 2, (1, 3)).sum()
        zero = 0.8**3 / ((1 + 0.6**weight) / 2) if row["syndrome"] == [0] else 0
        assert row["zero_rate"] == pytest.approx(zero, abs=0.03)


def test_a_staged_row_recovers_its_secret():
    row = measure("staged", {"n": 3, "m": 200, "q": 8, "seed": 1})
    assert row["found"] and row["recovered"] == row["secret"]


@pytest.mark.parametrize(
    ("step", "options", "least"), [("state", {}, 8), ("isis", {"oracle": "heralded"}, 6)]
)
def test_an_estimate_draws_what_its_step_needs(step, options, least):
    point = {"n": 1, "m": 4, "q": 4, "seed": 1, "step": step}
    assert measure("estimate", point | options)["qubits"] >= least


@posix_only
def test_a_killed_sweep_resumes_to_the_uninterrupted_table(
    tmp_path, traps, start, until, grid_of_200, uninterrupted
):
    path = tmp_path / "t.csv"
    traps.set("hang", 90, 102)
    process = start(*command(path, grid_of_200))
    workers = traps.worker_at(90), traps.worker_at(102)
    until(lambda: len(load_sweep(path).rows) == 100)

    held = path.read_bytes()
    with pytest.raises(InputError, match="another sweep is writing"):
        sweep("analyze", path, **grid_of_200)
    assert path.read_bytes() == held

    process.send_signal(signal.SIGKILL)
    until(lambda: all(map(has_ended, workers)))
    path.write_bytes(held + uninterrupted.splitlines()[102][:-5])
    traps.clear()
    sweep("analyze", path, workers=2, **grid_of_200)
    assert path.read_bytes() == uninterrupted
    repeats = [len(traps.starts(seed)) for seed in range(1, 201)]
    assert repeats == [int(seed == 90 or seed >= 102) for seed in range(1, 201)]
    assert {file.name for file in tmp_path.iterdir()} == {"t.csv", "traps"}


@posix_only
def test_ctrl_c_stops_the_workers_and_keeps_the_rows(tmp_path, traps, start, until):
    path = tmp_path / "t.csv"
    traps.set("hang", 3, 4)
    process = start(
        *command(path, SMALL | {"seed": "1..9"}),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    workers = traps.worker_at(3), traps.worker_at(4)
    until(lambda: len(load_sweep(path).rows) == 2)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in errors
    assert errors.endswith("qlwe: stopped with 2 of 9 rows saved; run it again to resume\n")
    assert all(map(has_ended, workers))


def test_rows_that_die_hang_or_raise_stop_nothing_and_can_be_retried(tmp_path, traps):
    path, axes = tmp_path / "t.csv", SMALL | {"seed": "1..5", "workers": 1}
    traps.set("die", 2)
    traps.set("hang", 3)
    traps.set("raise", 4)
    with pytest.warns(QlweWarning, match="3 of 5 rows failed"):
        failures = [row["failure"] for row in sweep("analyze", path, timeout=4, **axes).rows]
    assert failures[0] is failures[4] is None
    assert failures[1] == "the worker process died with status 7"
    assert "timed out after 4 s" in failures[2]
    assert failures[3].startswith("KeyError: ") and len(path.read_text().splitlines()) == 6
    assert [len(traps.starts(seed)) for seed in range(1, 6)] == [1, 2, 1, 1, 1]

    traps.clear()
    with pytest.warns(QlweWarning, match="3 of 5 rows failed"):
        sweep("analyze", path, **axes)
    table = sweep("analyze", path, retry=True, **axes)
    assert not table.failed and table == load_sweep(path)
    assert [len(traps.starts(seed)) for seed in range(1, 6)] == [0, 1, 1, 1, 0]


def test_progress_in_a_pipe_is_whole_lines(capfd):
    sweep("analyze", workers=1, progress=True, **SMALL, seed="1..3")
    shown = capfd.readouterr().err
    assert "\r" not in shown and "\x1b" not in shown
    lines = shown.splitlines()
    assert "0/3" in lines[0] and "3/3" in lines[-1] and all(lines)


def test_workers_get_the_limits_and_one_thread(traps, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    with override_limits(entries=3), pytest.warns(QlweWarning):
        small, large = sweep("analyze", workers=1, **SMALL | {"m": [3, 4]}).rows
    assert small["failure"] is None and "past the limit entries=3" in large["failure"]
    assert small["limits"] == "entries=3"
    assert {threads for _, threads in traps.starts(1)} == {1}


def test_a_script_needs_no_main_guard_and_may_name_files_like_formulas(tmp_path, start):
    (tmp_path / "=1+1.txt").write_text("1 1 0 1")
    (tmp_path / "script.py").write_text(
        "from qlwe_circuits import sweep\n"
        "open('runs', 'a').write('x')\n"
        "sweep('analyze', 't.csv', n=1, m=3, q=4, amplitude='=1+1.txt',"
        " target='binary', oracle='lookup')\n"
    )
    process = start("script.py", cwd=tmp_path)
    assert process.communicate(timeout=120)[1] == ""
    assert (tmp_path / "runs").read_text() == "x"
    with open(tmp_path / "t.csv", newline="") as file:
        (record,) = csv.DictReader(file)
    assert record["amplitude"] == "'=1+1.txt" and float(record["theorem1"]) < 0
    assert load_sweep(tmp_path / "t.csv").rows[0]["amplitude"] == "=1+1.txt"


def test_workers_that_cannot_start_stop_the_sweep(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(3)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(BackendError, match="status 3 as it started"):
        sweep("analyze", tmp_path / "t.csv", **SMALL)
    assert not (tmp_path / "t.csv").exists()


def test_a_resume_with_other_libraries_warns(tmp_path, grid_of_200, uninterrupted):
    (tmp_path / "t.csv").write_bytes(uninterrupted.replace(b"numpy=", b"numpy=0.", 1))
    with pytest.warns(QlweWarning, match="different versions"):
        sweep("analyze", tmp_path / "t.csv", **grid_of_200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "the number of workers"),
        ({"timeout": -1}, "time-out"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"path": "missing/t.csv"}, "its folder does not exist"),
        ({"path": "."}, "names a folder"),
    ],
)
def test_bad_options(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        sweep("analyze", **SMALL, **options)
