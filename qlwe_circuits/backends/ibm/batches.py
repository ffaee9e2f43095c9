"""Keeps a list of jobs within the life of a batch, at whose end IBM fails the queued jobs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from math import inf
from typing import Any

from qlwe_circuits.backends.ibm.account import client, explained
from qlwe_circuits.backends.ibm.submission import SECONDS_A_JOB
from qlwe_circuits.backends.watch import TimedOutError, Watch
from qlwe_circuits.errors import BackendError, LimitError

# The lives of a batch on the Open Plan and on the others, for when IBM states none.
_SHORTEST_LIFE, _DEFAULT_LIFE = 600, 8 * 3600
# A life is wall time, so a batch of ours leaves room for the pauses between its jobs.
_FILL = 0.5


def seconds_left(mode: Any, watch: Watch, unstated: float = _DEFAULT_LIFE) -> float:
    """How much longer a batch or session can live. Its clock starts with its first job."""
    try:
        with explained(mode.service):
            details = watch.wait(mode.details) or {}
    except TimedOutError:
        raise
    except BackendError:
        return unstated
    life = details.get("max_time") or unstated
    if started := details.get("started_at"):
        life -= (datetime.now(UTC) - datetime.fromisoformat(started).astimezone()).total_seconds()
    return max(life, 0)


def check_life(seconds: Sequence[float | None], left: float) -> None:
    """Refuse jobs of these lengths if they would outlive the user's batch or session."""
    needed = max(sum(filter(None, seconds)), (len(seconds) - 1) * SECONDS_A_JOB)
    if needed > left:
        raise LimitError(
            f"the work would take about {needed:,.0f} s, but the sampler's batch or session ends "
            f"in {left:,.0f} s; give it a longer max_time, or pass the device itself"
        )


@contextmanager
def modes_for(backend: Any, seconds: Sequence[float | None], watch: Watch) -> Iterator[Iterator]:
    """The batch for each job in turn. A job that would overfill one starts the next."""
    opened: list[Any] = []

    def close() -> None:
        # Closing only says that no more jobs follow; a batch left open ends by itself.
        while opened:
            with suppress(BackendError), explained(backend.service):
                watch.wait(opened.pop().close)

    def modes() -> Iterator[Any]:
        room = -inf
        for each in seconds:
            needed = inf if each is None else max(each, SECONDS_A_JOB)
            if needed > room:
                close()
                watch.activity = f"opening a batch on {backend.name}"
                with explained(backend.service):
                    opened.append(watch.wait(lambda: client().Batch(backend)))
                room = _FILL * seconds_left(opened[0], watch, _SHORTEST_LIFE)
            room -= needed
            yield opened[0]

    try:
        yield modes()
    finally:
        close()
