"""Sends jobs within IBM's rate limit, and keeps account of which were sent."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from qlwe_circuits.backends.ibm import jobs, search
from qlwe_circuits.backends.ibm.account import RateLimitedError, UnreachableError
from qlwe_circuits.backends.ibm.records import Record, record_path
from qlwe_circuits.backends.watch import TimedOutError, Watch
from qlwe_circuits.errors import BackendError, QlweError

_JOBS_A_MINUTE = 5
# A second more, since IBM's clock is not ours.
_MINUTE = 61.0
SECONDS_A_JOB = _MINUTE / _JOBS_A_MINUTE
# The limit is for each user, so another program may have used it up. Then a minute is waited.
_ATTEMPTS = 4

# When this process last sent jobs. The lock lets one thread send at a time.
_recent: deque[float] = deque(maxlen=_JOBS_A_MINUTE)
_sending = Lock()


class Submission:
    """The jobs of `count` experiments, which are sent in order."""

    def __init__(self, service: Any, count: int, watch: Watch) -> None:
        self._service, self._count, self._watch = service, count, watch
        self.sent: list[tuple[Any, Record]] = []
        # The tag of a job that is on its way, of which nobody can say yet whether it arrived.
        self._unsure: str | None = None

    def add(self, record: Record, submit: Callable[[], Any]) -> None:
        """Send the next job by calling `submit`."""
        # Saved first: nothing is paid for unless it can be found again.
        record.save()
        try:
            job = self._send(record, submit)
        except BaseException:
            if self._unsure is None:
                record_path(record.tag).unlink(missing_ok=True)
            raise
        record = record.of_job(job.job_id())
        self.sent.append((job, record))
        self._unsure = None
        jobs.announce(record)
        record_path(record.tag).unlink(missing_ok=True)
        search.cancel_copies(self._service, record, self._watch)

    @contextmanager
    def accounted(self) -> Iterator[None]:
        """Add to any failure or interruption what became of each experiment."""
        try:
            yield
        except QlweError as error:
            if self._count == 1 and isinstance(error, jobs.JobEndedError):
                raise
            raise type(error)(f"{error}. {self._account()}") from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"stopped. {self._account()}") from None

    def _send(self, record: Record, submit: Callable[[], Any]) -> Any:
        watch, attempts = self._watch, 0
        while True:
            attempts += 1
            try:
                with self._turn(record.run.backend):
                    self._unsure = record.tag
                    return submit()
            except TimedOutError:
                raise
            except BackendError as error:
                # The client tries again after a server's error, so an earlier try may have arrived.
                if arrived := search.tagged_jobs(self._service, record.tag, watch):
                    return arrived[0]
                if isinstance(error, UnreachableError):
                    raise
                self._unsure = None
                if not isinstance(error, RateLimitedError) or attempts == _ATTEMPTS:
                    raise
            self._hold(_MINUTE)

    @contextmanager
    def _turn(self, device: str) -> Iterator[None]:
        watch = self._watch
        while not _sending.acquire(timeout=0.1):
            watch.check()
        try:
            if len(_recent) == _JOBS_A_MINUTE:
                self._hold(_recent[0] + _MINUTE - watch.now())
            watch.activity = f"submitting to {device}"
            watch.check()
            try:
                yield
            finally:
                _recent.append(watch.now())
        finally:
            _sending.release()

    def _hold(self, seconds: float) -> None:
        if seconds > 0:
            self._watch.activity = f"waiting for IBM's limit of {_JOBS_A_MINUTE} jobs a minute"
            self._watch.pause(seconds)

    def _account(self) -> str:
        commands = [jobs.fetch_command(record.name) for _, record in self.sent]
        unsure = (
            self._unsure and f"may have been sent: find out with {jobs.fetch_command(self._unsure)}"
        )
        if self._count == 1:
            if commands:
                return f"{jobs.NOTHING_LOST} {commands[0]}"
            return f"The job {unsure or 'was not submitted'}"
        parts, done = [], len(commands)
        if commands:
            parts.append(f"{_numbers(1, done)} sent: go on with {', '.join(commands)}")
        if unsure:
            done += 1
            parts.append(f"number {done} {unsure}")
        if done < self._count:
            parts.append(f"{_numbers(done + 1, self._count)} not sent")
        return f"Of the {self._count} experiments, counted from 1, {'; '.join(parts)}"


def _unlock() -> None:
    """A fork lacks the thread that may have held the lock."""
    global _sending
    _sending = Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_unlock)


def _numbers(first: int, last: int) -> str:
    return f"number {first} was" if first == last else f"numbers {first} to {last} were"
