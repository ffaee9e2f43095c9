"""The time-out and the progress line of a run."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from contextvars import copy_context
from math import inf
from numbers import Real
from threading import Thread
from time import monotonic, sleep
from typing import TypeVar

from qlwe_circuits.errors import BackendError, InputError
from qlwe_circuits.progress import progress_bar
from qlwe_circuits.simulation.work import checked_by

T = TypeVar("T")

_POLL_SECONDS = 0.05
_QUIET_SECONDS = 2.0


class TimedOutError(BackendError):
    """The caller's time is up. Whatever was being waited for may still be going on."""


class Watch:
    """Long waits call `check` often. Progress goes to standard error, once a run is slow."""

    def __init__(self, timeout: float | None, progress: bool) -> None:
        self.timeout = checked_timeout(timeout)
        self._start = monotonic()
        self.activity = "running"
        self._line = progress_bar(
            progress, bar_format="{desc} [{elapsed}]", delay=_QUIET_SECONDS, miniters=0, leave=False
        )

    @staticmethod
    def now() -> float:
        """The time on the clock that `pause` and the time-out go by."""
        return monotonic()

    def __enter__(self) -> "Watch":
        self._stack = ExitStack()
        self._stack.enter_context(checked_by(self.check))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        self._line.close()

    def wait(self, call: Callable[[], T], poll: Callable[[], None] | None = None) -> T:
        """Make a call that may block for ever, while the time-out and Ctrl-C still work."""
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(call())
            except BaseException as error:
                outcome.set_exception(error)

        # The limits in force belong to the context.
        thread = Thread(target=copy_context().run, args=(work,), name="qlwe-wait", daemon=True)
        thread.start()
        while True:
            thread.join(_POLL_SECONDS)
            if outcome.done():
                return outcome.result()
            (poll or self.check)()

    def pause(self, seconds: float) -> None:
        self.wait(lambda: sleep(seconds))
        self.check()

    def check(self, detail: str = "") -> None:
        doing = ", ".join(filter(None, (self.activity, detail)))
        if monotonic() - self._start > self.timeout:
            raise TimedOutError(
                f"timed out after {self.timeout:g} s while {doing}; allow more with `timeout`"
            )
        self._line.set_description_str(doing, False)
        self._line.update(0)


def checked_timeout(timeout: float | None) -> float:
    if timeout is None:
        return inf
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not timeout > 0:
        raise InputError(f"the time-out must be a positive number of seconds, not {timeout!r}")
    return float(timeout)
