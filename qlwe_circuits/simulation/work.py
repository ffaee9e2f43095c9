"""Counts a simulation's work, lets it be stopped, and shares it out among the cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from math import inf
from threading import Lock
from typing import TypeVar

from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import active_limits, check_limit

S = TypeVar("S")
T = TypeVar("T")

_ADVICE = "take a smaller instance, or cost the circuit with `estimate()`"
_POLL_SECONDS = 0.05

_check: ContextVar[Callable[[str], None] | None] = ContextVar("check", default=None)
_is_worker: ContextVar[bool] = ContextVar("is_worker", default=False)


class OverBudgetError(LimitError):
    """The work has taken the time that was granted to it."""


@contextmanager
def checked_by(check: Callable[[str], None]) -> Iterator[None]:
    """Inside, planning and simulating often call `check` with their progress. It may raise."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def side_seconds() -> float:
    """The time for a side result, such as a predicted rate. It follows the limit `table_steps`."""
    return active_limits()["table_steps"] / 5e8


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Meter:
    """The work of one simulation. It goes by predicted seconds, so no result depends on a clock.

    `invalid` is the first temporary AND or erasure that was seen to break its promise.
    """

    def __init__(self, seconds: float = inf) -> None:
        self.budget, self.spent, self.progress = seconds, 0.0, ""
        self.invalid: tuple[str, tuple[int, ...]] | None = None
        self._lock = Lock()

    def spend(self, seconds: float = 0.0) -> None:
        with self._lock:
            self.spent += seconds
        if self.spent > self.budget:
            raise OverBudgetError(f"this simulation takes over {self.budget:.3g} s; {_ADVICE}")
        if check := _check.get():
            check(self.progress)

    def reserve(self, size: int) -> None:
        """Refuse a state of so many bytes before it is made."""
        check_limit("memory", size, "running the circuit in lanes", _ADVICE)

    def report_invalid(self, name: str, qubits: Sequence[int]) -> None:
        self.invalid = self.invalid or (name, tuple(qubits))

    def each(self, work: Callable[[S], T], items: Sequence[S], size: int = 0) -> list[T]:
        """`work` on every item, on as many cores as have `size` bytes each within the limit."""
        workers = min(cores(), len(items), active_limits()["memory"] // max(size, 1))
        if workers < 2 or _is_worker.get():
            return [work(item) for item in items]
        is_stopped = False

        def check(_: str) -> None:
            if is_stopped:
                raise InterruptedError

        def in_worker(item: S) -> T:
            _is_worker.set(True)
            _check.set(check)
            return work(item)

        # Only this thread sees the time-out and Ctrl-C. The others stop at their next step.
        pool = ThreadPoolExecutor(workers, "qlwe-lanes")
        try:
            futures = [pool.submit(copy_context().run, in_worker, item) for item in items]
            for future in futures:
                while not wait([future], _POLL_SECONDS).done:
                    self.spend()
                future.result()
            return [future.result() for future in futures]
        finally:
            is_stopped = True
            pool.shutdown(cancel_futures=True)
