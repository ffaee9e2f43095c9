"""Runs, analyzes or estimates over a grid, into a table."""

import os
import warnings
from contextlib import closing
from typing import TYPE_CHECKING, Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.backends.watch import checked_timeout
from qlwe_circuits.circuit.pickling import pickled
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.disk import FilePath
from qlwe_circuits.limits import DEFAULT_LIMITS, active_limits
from qlwe_circuits.problems.base import Problem, Values, is_built_in
from qlwe_circuits.progress import progress_bar
from qlwe_circuits.studies.cluster import cluster_outcomes
from qlwe_circuits.studies.grid import Grid, make_grid
from qlwe_circuits.studies.journal import Journal, open_journal
from qlwe_circuits.studies.pool import local_outcomes, usable_cores
from qlwe_circuits.studies.table import SweepTable, new_row

if TYPE_CHECKING:
    from distributed import Client

_MOST_WORKERS = 1024


def sweep(
    kind: str | Problem | type[Problem],
    path: FilePath | None = None,
    *,
    instance: Instance | None = None,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    timeout: float | None = None,
    retry: bool = False,
    progress: bool = False,
    **axes: Any,
) -> SweepTable:
    """Compute one row for each combination of the axes.

    A row that fails holds the reason, and the other rows go on.

    Rows run in child processes of one thread each, which get the limits in force, so `memory` holds
    for each. If one dies, its row gets a second try. A script needs no main guard. On Dask only
    this machine writes the table, the rows of a lost worker go to another, and a cluster with no
    workers makes the sweep wait. Dask's own memory limit does not see the children, and after
    Ctrl-C the rows that have started there run on. A second sweep on the same file is refused, by a
    lock `.NAME.lock` that a kill frees.

    Args:
        kind: What a row computes: "analyze", "estimate", a problem's kind as `choices()` lists
            them, or a `Problem` of your own.
        path: A CSV file that rows are saved to as they finish. The same call resumes from it.
        instance: The matrix of every row. By default a row's is `Instance.random(n, m, q, seed)`.
        workers: How many local processes compute rows. The default is one for each core.
        scheduler: A Dask scheduler's address, or a Dask client, to compute the rows in their place.
        timeout: The seconds that each row may take.
        retry: Whether to compute again the rows of `path` that failed.
        progress: Whether to show progress on standard error.
        **axes: The options of that kind, such as `m`, `amplitude`, `oracle` and `seed`. Each is a
            value, a list, or text such as "1..20" or "bernoulli:0.01..0.1:0.01". An amplitude,
            oracle, solver or target may be an object of your own, or "FILE.py:NAME".

    Returns:
        The table, with its rows in the order of the grid.
    """
    grid = make_grid(kind, axes | {"instance": instance})
    if workers is not None and scheduler is not None:
        raise InputError("give `workers` or `scheduler`, not both: a cluster has its own workers")
    workers = usable_cores() if workers is None else workers
    workers = whole_number(workers, "the number of workers", 1, _MOST_WORKERS)
    checked_timeout(timeout)
    shared = {
        "kind": grid.kind if is_built_in(type(grid.study)) else _sent(grid.kind, grid.study),
        "limits": {k: v for k, v in active_limits().items() if v != DEFAULT_LIMITS[k]},
        "timeout": None if timeout is None else float(timeout),
        "folder": os.getcwd(),
    }
    with open_journal(grid, path) as journal:
        kept = {index for index, row in journal.rows.items() if not (retry and row["failure"])}
        points = {index: point for index, point in enumerate(grid) if index not in kept}
        try:
            if points:
                _compute(grid, journal, points, shared, workers, scheduler, progress)
        except KeyboardInterrupt:
            if path is None:
                raise
            saved = f"{len(journal.rows):,} of {len(grid):,} rows saved"
            raise KeyboardInterrupt(f"stopped with {saved}; run it again to resume") from None
        journal.rewrite()
    table = journal.table()
    _warn_of_faults(table)
    return table


def _compute(
    grid: Grid,
    journal: Journal,
    points: dict[int, Values],
    shared: Values,
    workers: int,
    scheduler: Any,
    progress: bool,
) -> None:
    sent = {key: _sent(key[1], thing) for key, thing in grid.objects.items()}
    matrix = {"instance": pickled(grid.instance)} if grid.instance else {}
    requests = (
        (index, shared | {"point": {k: sent.get((k, v), v) for k, v in point.items()} | matrix})
        for index, point in points.items()
    )
    if scheduler is None:
        outcomes = local_outcomes(requests, workers)
    else:
        outcomes = cluster_outcomes(requests, scheduler)
    limits = " ".join(f"{name}={value}" for name, value in shared["limits"].items())
    record = {"limits": limits, "instance": grid.instance and grid.instance.digest}
    # Before any row reads the files that it covers.
    fingerprint = grid.fingerprint
    done = len(grid) - len(points)
    bar = progress_bar(
        progress, desc=grid.kind, total=len(grid), initial=done, unit="row", miniters=1
    )
    with bar, closing(outcomes):
        for index, outcome in outcomes:
            journal.add(new_row(grid.study, fingerprint, index, points[index], outcome | record))
            bar.update()


def _sent(label: str, thing: object) -> bytes:
    """A user's object travels whole, so a worker needs neither its file nor its notebook."""
    try:
        return pickled(thing)
    except Exception as error:
        raise InputError(f"{label} cannot be sent to a worker process: {error}") from None


def _warn_of_faults(table: SweepTable) -> None:
    if failed := table.failed:
        count = f"{len(failed):,} of {len(table.rows):,} rows failed"
        warnings.warn(f"{count}; the first: {failed[0]['failure']}", QlweWarning, stacklevel=3)
    if len({row["libraries"] for row in table.rows} - {None}) > 1:
        message = "the rows come from different versions of the libraries; see that column"
        warnings.warn(message, QlweWarning, stacklevel=3)
