import os
import subprocess
import sys
import time

import psutil
import pytest

from qlwe_circuits.studies.sweeps import sweep

# Every new interpreter imports this. In a worker it lets files in the folder TRAPS decide what
# happens to the rows of one seed, so that a test can stop a sweep at a known place.
HOOK = """
import os, sys, time


def stay_on_loopback(event, args):
    if event == "socket.connect" and isinstance(args[1], tuple) and args[1][0] != "127.0.0.1":
        raise RuntimeError(f"a test may not reach {args[1]}")


sys.addaudithook(stay_on_loopback)

if "qlwe_circuits.studies.worker" in sys.orig_argv:
    from qlwe_circuits.studies import kinds

    def trapped(kind, point, measure=kinds.measure):
        def trap(name):
            return os.path.join(os.environ["TRAPS"], f"{name}-{point['seed']}")

        with open(trap("started"), "a") as log:
            print(os.getpid(), os.environ["OMP_NUM_THREADS"], file=log)
        while os.path.exists(trap("hang")):
            time.sleep(0.02)
        if os.path.exists(trap("die")):
            os._exit(7)
        if os.path.exists(trap("raise")):
            raise KeyError("two\\nlines")
        print("noise on standard output")
        return measure(kind, point)

    kinds.measure = trapped
"""


class Traps:
    def __init__(self, folder):
        self.folder = folder

    def set(self, name, *seeds):
        for seed in seeds:
            (self.folder / f"{name}-{seed}").touch()

    def clear(self):
        for name in "hang", "die", "raise", "started":
            for path in self.folder.glob(f"{name}-*"):
                path.unlink()

    def starts(self, seed):
        """The process and the number of threads of each attempt at the rows of this seed."""
        log = self.folder / f"started-{seed}"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def worker_at(self, seed):
        """The process that has reached this seed, once one has."""
        _until(lambda: self.starts(seed))
        return psutil.Process(self.starts(seed)[0][0])


def _until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def until():
    return _until


@pytest.fixture
def traps(tmp_path, monkeypatch):
    folder = tmp_path / "traps"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(HOOK)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("TRAPS", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    return Traps(folder)


@pytest.fixture
def start():
    """Starts a Python process that is ended with the test."""
    started = []

    def call(*words, **options):
        command = [sys.executable, *map(str, words)]
        started.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield call
    for process in started:
        process.kill()
        print(process.communicate()[1])


@pytest.fixture(scope="session")
def grid_of_200():
    return {"n": 2, "m": 6, "q": 5, "amplitude": "gaussian:2", "seed": "1..200"}


@pytest.fixture(scope="session")
def uninterrupted(tmp_path_factory, grid_of_200):
    path = tmp_path_factory.mktemp("reference") / "table.csv"
    table = sweep("analyze", path, workers=1, **grid_of_200)
    assert [row["seed"] for row in table.rows] == list(range(1, 201)) and not table.failed
    return path.read_bytes()
