"""Runs, analyzes or estimates over a grid, into a table."""

import os
import warnings
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any

from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.backends.progress import progress_bar
from qlwe_circuits.backends.watch import checked_timeout
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.disk import FilePath
from qlwe_circuits.limits import DEFAULT_LIMITS, active_limits
from qlwe_circuits.studies.cluster import cluster_outcomes
from qlwe_circuits.studies.grid import Grid, make_grid
from qlwe_circuits.studies.journal import Journal, open_journal
from qlwe_circuits.studies.kinds import Values
from qlwe_circuits.studies.pool import local_outcomes, usable_cores
from qlwe_circuits.studies.table import SweepTable, new_row

if TYPE_CHECKING:
    from distributed import Client

_MOST_WORKERS = 1024


def sweep(
    kind: str,
    path: FilePath | None = None,
    *,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    timeout: float | None = None,
    retry: bool = False,
    progress: bool = False,
    **axes: str | float | Iterable[str | float | None] | None,
) -> SweepTable:
    """Compute one row for each combination of the axes.

    A row's matrix is `Instance.random(n, m, q, seed)`. A row that fails holds the reason, and the
    other rows go on.

    Args:
        kind: What a row computes: "slwe", "staged", "filter", "isis", "analyze", "estimate",
            "opi" or "opi-estimate".
        path: A CSV file that rows are saved to as they finish. The same call resumes from it.
        workers: How many local processes compute rows. The default is one for each core.
        scheduler: A Dask scheduler's address, or a Dask client, to compute the rows in their place.
        timeout: The seconds that each row may take.
        retry: Whether to compute again the rows of `path` that failed.
        progress: Whether to show progress on standard error.
        **axes: `n`, `m`, `q` and `seed`, and where the kind takes them `step`, `amplitude`,
            `solver`, `oracle`, `target`, `eta`, `aim`, `error`, `backend` and `shots`. Each is a
            value, a list, or text such as "1..20". OPI takes `k`, `errors` and `density`, and no
            `n` or `m`.

    Returns:
        The table, with its rows in the order of the grid.
    """
    grid = make_grid(kind, axes)
    if workers is not None and scheduler is not None:
        raise InputError("give `workers` or `scheduler`, not both: a cluster has its own workers")
    workers = usable_cores() if workers is None else workers
    workers = whole_number(workers, "the number of workers", 1, _MOST_WORKERS)
    checked_timeout(timeout)
    shared = {
        "kind": grid.kind,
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
    requests = ((index, shared | {"point": point}) for index, point in points.items())
    if scheduler is None:
        outcomes = local_outcomes(requests, workers)
    else:
        outcomes = cluster_outcomes(requests, scheduler)
    limits = {"limits": " ".join(f"{name}={value}" for name, value in shared["limits"].items())}
    # Before any row reads the files that it covers.
    fingerprint = grid.fingerprint
    done = len(grid) - len(points)
    bar = progress_bar(
        progress, desc=grid.kind, total=len(grid), initial=done, unit="row", miniters=1
    )
    with bar, closing(outcomes):
        for index, outcome in outcomes:
            journal.add(new_row(grid.kind, fingerprint, index, points[index], outcome | limits))
            bar.update()


def _warn_of_faults(table: SweepTable) -> None:
    if failed := table.failed:
        count = f"{len(failed):,} of {len(table.rows):,} rows failed"
        warnings.warn(f"{count}; the first: {failed[0]['failure']}", QlweWarning, stacklevel=3)
    if len({row["libraries"] for row in table.rows} - {None}) > 1:
        message = "the rows come from different versions of the libraries; see that column"
        warnings.warn(message, QlweWarning, stacklevel=3)
