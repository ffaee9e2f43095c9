"""Computes rows on an existing Dask cluster.

A Dask worker hands each row to a process of the same kind as a local sweep uses. That is why the
rows are identical, and why one that crashes takes no Dask worker with it.
"""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from typing import Any

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import BackendError, InputError, QlweError
from qlwe_circuits.studies.pool import Message, Numbered, Pool

_CONNECT_SECONDS = 10
# Rows on the cluster at once: enough for a large one, and few enough for its scheduler.
_IN_FLIGHT = 4096

_pool = Pool()


def cluster_outcomes(
    requests: Iterable[Numbered], scheduler: Any
) -> Generator[Numbered, None, None]:
    """Each row's outcome as it finishes. Dask gives the rows of a lost worker to another."""
    dask, waiting = _distributed(), iter(requests)
    running: dict[Any, int] = {}
    with _connected(dask, scheduler) as client:
        finished = dask.as_completed(loop=client.loop)
        try:
            while True:
                for index, request in islice(waiting, _IN_FLIGHT - len(running)):
                    future = client.submit(_compute, request, pure=False)
                    running[future] = index
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                yield running.pop(future), _outcome(dask, future)
        finally:
            _tidy_up(client, list(running))


def _compute(request: Message) -> Message:
    return _pool.compute(request)


def _release_idle() -> None:
    _pool.release_idle()


def _outcome(dask: Any, future: Any) -> Message:
    try:
        return future.result()
    except dask.KilledWorker:
        return {"failure": "every Dask worker that took this row died"}
    except QlweError:
        raise
    except (CancelledError, OSError):
        raise BackendError("the Dask cluster went away; run the sweep again to resume") from None
    except Exception as error:
        raise BackendError(
            f"the Dask cluster cannot compute a row ({type(error).__name__}: {error}); "
            "install the same qlwe-circuits on its scheduler and workers"
        ) from None


def _tidy_up(client: Any, futures: list[Any]) -> None:
    # The cluster may be gone, and then the reason that the sweep stops matters more.
    with suppress(Exception):
        if client.status == "running":
            client.cancel(futures)
            client.run(_release_idle, on_error="ignore", callback_timeout=_CONNECT_SECONDS)


@contextmanager
def _connected(dask: Any, scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, dask.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"the scheduler is an address or a Dask client, not {quoted(scheduler)}")
    try:
        client = dask.Client(scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{quoted(scheduler)} is no scheduler's address: {error}") from None
    except (OSError, RuntimeError):
        raise BackendError(f"cannot reach a Dask scheduler at {quoted(scheduler)}") from None
    try:
        yield client
    finally:
        client.close()


def _distributed() -> Any:
    try:
        return import_module("distributed")
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; install it with pip install "qlwe-circuits[dask]"'
        ) from None
