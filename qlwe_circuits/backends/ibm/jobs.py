"""Follows a submitted job to its outcomes."""

import json
import sys
import warnings
from dataclasses import replace
from typing import Any

from qlwe_circuits.backends.devices.samplers import sampled_counts
from qlwe_circuits.backends.devices.work_check import clean_shots
from qlwe_circuits.backends.ensemble import NUMBER, numbered
from qlwe_circuits.backends.ibm.account import explained, redacted
from qlwe_circuits.backends.ibm.records import VERSION, Record, is_tag, record_path
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import BackendError, InputError, QlweWarning

NOTHING_LOST = "Nothing is lost or cancelled: go on with"

_FIRST_POLL_SECONDS = 0.1
_LAST_POLL_SECONDS = 10.0
_METADATA_KEY = "qlwe_circuits"


class JobEndedError(BackendError):
    """The job gave no result, and the message says how to go on."""


def fetch_command(name: str) -> str:
    """How to go on with a job, from any process."""
    return f'`fetch_job("{name}")`'


def as_metadata(record: Record) -> dict[str, str]:
    """A copy of the record to travel with the job. As text, since the client alters numbers."""
    return {_METADATA_KEY: json.dumps({"version": VERSION} | record.body())}


def announce(record: Record) -> None:
    """Note the id that IBM gave, on standard error first and then on disk."""
    where = f"on {record.run.backend}; its record is {record_path(record.name)}"
    print(f"qlwe: job {record.name} is {where}", file=sys.stderr, flush=True)
    record.save()


def job_status(service: Any, job: Any, watch: Watch, *, wait: bool) -> str:
    """`done`, or without `wait` also `queued` or `running`. A job that ended badly is an error."""
    seconds = _FIRST_POLL_SECONDS
    watch.activity = f"waiting for job {job.job_id()}"
    while True:
        with explained(service):
            status = watch.wait(job.status).lower()
        if status in ("cancelled", "error"):
            raise JobEndedError(f"job {job.job_id()} {_ending(service, job, status)}")
        if status == "done" or not wait:
            return status
        watch.activity = f"waiting for job {job.job_id()} ({status})"
        watch.pause(seconds)
        seconds = min(1.5 * seconds, _LAST_POLL_SECONDS)


def _ending(service: Any, job: Any, status: str) -> str:
    # The client keeps IBM's reason, but its public message leaves it out for a cancelled job.
    reason = getattr(job, "_reason", None) or ""
    if status == "cancelled":
        why = redacted(reason, service) or "IBM gives no reason"
        return f"was cancelled ({why}); submit it again for a result"
    message = job.error_message()
    why = redacted(message if reason in message else f"{message} {reason}", service)
    return (
        f"failed ({why}); "
        "submit it again, with fewer shots or on another device if that is the cause"
    )


def collect(service: Any, job: Any, record: Record | None, watch: Watch) -> Record:
    """The record with the outcomes of a finished job, saved so that IBM is not needed again."""
    name = job.job_id()
    if job.private and record is None and not any(map(is_tag, job.tags or ())):
        raise InputError(
            f"job {name} was not submitted by qlwe; it is private, so its result is left unread"
        )
    watch.activity = f"fetching the result of job {name}"
    try:
        # Saved by the thread that reads it, which goes on after a time-out.
        return watch.wait(lambda: _read_and_save(service, job, record))
    except JobEndedError:
        raise
    except BackendError as error:
        if not job.private:
            raise
        raise JobEndedError(
            f"{error}. The job is private, and IBM deletes such a result once it has been read, "
            f"so it may be lost; find out with {fetch_command(name)}"
        ) from None


def _read_and_save(service: Any, job: Any, record: Record | None) -> Record:
    name, counts = job.job_id(), {}
    with explained(service):
        if results := job.result():
            record = record or _carried_record(results[0], name)
            registers = record.run.registers
            if NUMBER in registers:
                counts = numbered([sampled_counts(each, len(registers) - 1) for each in results])
            else:
                counts = sampled_counts(results[0], len(registers))
    if record is None or not counts:
        raise JobEndedError(f"job {name} has finished, but its result is empty; {_no_result(job)}")
    record = replace(record, run=clean_shots(replace(record.run, counts=counts, job_id=name)))
    try:
        record.save()
    except InputError as error:
        _warn(f"the outcomes were fetched but not recorded: {error}")
    return record


def _no_result(job: Any) -> str:
    if job.private:
        return (
            "IBM deletes a private job's result once it has been read, so look for its record "
            "on the machine that read it"
        )
    return f"ask again with {fetch_command(job.job_id())}, and if it stays empty, submit it again"


def _carried_record(result: Any, job_id: str) -> Record:
    text = (result.metadata.get("circuit_metadata") or {}).get(_METADATA_KEY)
    if text is None:
        raise InputError(f"job {job_id} was not submitted by qlwe, so it cannot be decoded")
    body = json.loads(text)
    if body["version"] > VERSION:
        raise InputError(f"job {job_id} was submitted by a newer qlwe-circuits; upgrade to read it")
    return Record.from_body(body, f"job {job_id}")


def _warn(message: str) -> None:
    warnings.warn(message, QlweWarning, stacklevel=2)
