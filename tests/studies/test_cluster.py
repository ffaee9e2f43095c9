import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from qlwe_circuits.errors import BackendError, InputError, QlweWarning
from qlwe_circuits.studies import cluster
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import load_sweep

distributed = pytest.importorskip("distributed")

SMALL = {"n": 1, "m": 3, "q": 4, "amplitude": "binary"}


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Dask can look for its own address by opening a socket towards a public one."""
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=50,
        **options,
    )


def test_a_sweep_that_loses_a_dask_worker_equals_a_local_one(
    tmp_path, traps, until, grid_of_200, uninterrupted
):
    path = tmp_path / "t.csv"
    traps.set("hang", 100)
    with local_cluster(n_workers=2, threads_per_worker=1) as dask, ThreadPoolExecutor() as threads:
        try:
            address = dask.scheduler_address
            running = threads.submit(sweep, "analyze", path, scheduler=address, **grid_of_200)
            held = traps.worker_at(100)
            held.parent().kill()
            until(lambda: len(traps.starts(100)) == 2)
        finally:
            traps.clear()
        running.result()
    assert path.read_bytes() == uninterrupted


def test_runs_are_identical_on_dask_and_so_are_failures(tmp_path, traps):
    axes = {"n": 2, "m": 5, "q": 4, "solver": "pgm,recursive", "seed": "1..3"}
    traps.set("die", 3)
    with pytest.warns(QlweWarning):
        here = sweep("slwe", tmp_path / "local.csv", workers=1, **axes)
    with (
        local_cluster(n_workers=1, threads_per_worker=2) as dask,
        distributed.Client(dask) as client,
    ):
        with pytest.warns(QlweWarning):
            sweep("slwe", tmp_path / "dask.csv", scheduler=client, **axes)
        assert client.status == "running"
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
    assert any(0 < (row["success_rate"] or 0) < 1 for row in here.rows)
    assert "died with status 7" in here.rows[-1]["failure"]


def test_a_cluster_that_goes_away_loses_no_row(tmp_path, traps, until):
    path = tmp_path / "t.csv"
    traps.set("hang", 3)
    with ThreadPoolExecutor() as threads:
        try:
            with local_cluster(n_workers=1, threads_per_worker=1) as dask:
                options = SMALL | {"seed": "1..4", "scheduler": dask.scheduler_address}
                running = threads.submit(sweep, "analyze", path, **options)
                traps.worker_at(3)
                until(lambda: path.exists() and len(load_sweep(path).rows) == 2)
            with pytest.raises(BackendError, match="went away"):
                running.result(60)
        finally:
            traps.clear()
    assert [row["failure"] for row in load_sweep(path).rows] == [None, None]


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(BackendError, match="cannot reach a Dask scheduler"):
            sweep("analyze", scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}", **SMALL)


@pytest.mark.parametrize("scheduler", ["", 8786, "nonsense://127.0.0.1"])
def test_what_is_no_address(scheduler):
    with pytest.raises(InputError, match="address"):
        sweep("analyze", scheduler=scheduler, **SMALL)


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"qlwe-circuits\[dask\]"):
        sweep("analyze", scheduler="tcp://127.0.0.1:1", **SMALL)
