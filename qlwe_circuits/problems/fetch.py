"""Picks up a job in any process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

from qlwe_circuits.algebra.report import Report
from qlwe_circuits.backends.ibm import jobs, search
from qlwe_circuits.backends.ibm.account import connect
from qlwe_circuits.backends.ibm.records import Record, is_job_id, is_tag, read_record, record_path
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import BackendError, InputError
from qlwe_circuits.files import document_kind
from qlwe_circuits.problems import storage
from qlwe_circuits.problems.result import Result


@dataclass(frozen=True, repr=False)
class PendingJob(Report):
    """A job that has no result yet.

    Attributes:
        job_id: The id that IBM gave it.
        status: "queued" or "running".
    """

    job_id: str
    status: str

    @property
    def found(self) -> bool:
        """False, as for a result that holds no answer."""
        return False

    def to_dict(self) -> dict[str, Any]:
        """The job as plain JSON.

        Returns:
            The attributes by name.
        """
        return {"job_id": self.job_id, "status": self.status}

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "job", self.job_id
        yield "status", self.status


def fetch_job(
    job: str | os.PathLike[str],
    *,
    wait: bool = False,
    timeout: float | None = None,
    progress: bool = False,
) -> Result | PendingJob:
    """Fetch a job from any instance of the default IBM Quantum account, and decode it.

    A job carries a copy of its record, so a lost record does no harm. If IBM's client retried a
    submission and made a copy of the job, the copy is cancelled, with a warning. If a finished
    job's result is empty, ask again, and submit again if it stays so. IBM deletes a private job's
    result once it has been read, so keep its record.

    Args:
        job: The job's id or its `qlwe-...` tag, or the path of its record or of a saved result.
        wait: Whether to wait until the job ends.
        timeout: The seconds after which to stop waiting. The job itself goes on.
        progress: Whether to show on standard error what a long wait is for.

    Returns:
        The result, or without `wait` a `PendingJob` if the job has not finished.
    """
    with Watch(timeout, progress) as watch:
        path = _record_file(job)
        if path is not None and document_kind(path) == storage.KIND:
            return cast(Result, storage.load(path))
        record = None if path is None else read_record(path)
        name = record.name if record else str(job)
        if record is None or not record.run.counts:
            fetched = _with_outcomes(name) or _fetch(name, record, watch, wait)
            if isinstance(fetched, PendingJob):
                return fetched
            record = fetched
    return storage.decode_stored(record.task, record.run, f"the record of job {name}")


def _fetch(name: str, record: Record | None, watch: Watch, wait: bool) -> Record | PendingJob:
    watch.activity = f"looking for job {name}"
    service = watch.wait(connect)
    with _resumable(name):
        job = _find(service, name, watch)
        if fetched := _with_outcomes(job.job_id()):
            return fetched
        if record and record.run.job_id is None:
            jobs.announce(record := record.of_job(job.job_id()))
        if (status := jobs.job_status(service, job, watch, wait=wait)) != "done":
            return PendingJob(job.job_id(), status)
        return jobs.collect(service, job, record, watch)


def _record_file(job: str | os.PathLike[str]) -> str | os.PathLike[str] | None:
    """None for the id of a job that was submitted from elsewhere."""
    if not isinstance(job, str | os.PathLike):
        raise InputError(f"a job is given by its id or its record's path, not {type(job).__name__}")
    if not is_job_id(job):
        return job
    return next(filter(os.path.isfile, (record_path(str(job)), job)), None)


def _with_outcomes(name: str) -> Record | None:
    """This machine's record of a job that was fetched before: IBM may no longer have its result."""
    path = record_path(name)
    record = read_record(path) if os.path.isfile(path) else None
    return record if record and record.run.counts else None


def _find(service: Any, name: str, watch: Watch) -> Any:
    if job := (search.find_by_tag if is_tag(name) else search.find_by_id)(service, name, watch):
        return job
    if is_tag(name):
        raise jobs.JobEndedError(
            f"no instance of this account has a job tagged {name}. If this account sent it, and "
            "not within the last minutes, it never reached IBM Quantum; then submit it again"
        )
    raise InputError(
        f"IBM Quantum knows no job {name} on any instance of this account; check the id, and "
        "that this is the account that submitted it"
    )


@contextmanager
def _resumable(name: str) -> Iterator[None]:
    advice = f"{jobs.NOTHING_LOST} {jobs.fetch_command(name)}"
    try:
        yield
    except jobs.JobEndedError:
        raise
    except BackendError as error:
        raise BackendError(f"{error}. {advice}") from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"stopped. {advice}") from None
