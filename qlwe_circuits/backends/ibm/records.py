"""The record of a job: all that another process needs to fetch and decode it."""

import os
import re
import secrets
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qlwe_circuits.backends.runs import Run
from qlwe_circuits.backends.serial import from_plain, to_plain
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_document, write_document

FOLDER_VARIABLE = "QLWE_JOBS_DIR"
KIND = "job"
VERSION = 2

_ID = re.compile(r"\w[\w-]{0,127}", re.ASCII)
_TAG = re.compile(r"qlwe-[0-9a-f]{16}")


@dataclass(frozen=True)
class Record:
    """`run` lacks its job id until IBM has answered, and its counts until they are fetched.

    `tag` is ours, and goes with the job, so that it can be found even if no id came back.
    """

    tag: str
    task: dict[str, Any]
    run: Run

    @property
    def name(self) -> str:
        """What `qlwe job` takes."""
        return self.run.job_id or self.tag

    def of_job(self, job_id: str) -> "Record":
        return replace(self, run=replace(self.run, job_id=job_id))

    def body(self) -> dict[str, Any]:
        return {"tag": self.tag} | to_plain(self.task, self.run)

    @classmethod
    def from_body(cls, body: dict[str, Any], source: object) -> "Record":
        record = cls(body.get("tag", ""), *from_plain(body, source))
        if not is_job_id(record.tag) or not is_job_id(record.name):
            raise InputError(f"{source} is damaged: it names no job")
        return record

    def save(self) -> None:
        """Write the record for its owner alone, since the task may hold a secret."""
        path = record_path(self.name)
        try:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            # Nobody else can enter a temporary folder, so the file is at no time open to them.
            with TemporaryDirectory(prefix=".qlwe-", dir=path.parent) as folder:
                write_document(draft := Path(folder, path.name), KIND, VERSION, self.body())
                draft.chmod(0o600)
                draft.replace(path)
        except OSError as error:
            raise InputError(
                f"cannot keep job records in {path.parent}: {error.strerror}; "
                f"name another folder in {FOLDER_VARIABLE}"
            ) from None


def new_tag() -> str:
    return f"qlwe-{secrets.token_hex(8)}"


def is_tag(text: str) -> bool:
    return _TAG.fullmatch(text) is not None


def is_job_id(text: object) -> bool:
    return isinstance(text, str) and _ID.fullmatch(text) is not None


def record_path(name: str) -> Path:
    folder = os.environ.get(FOLDER_VARIABLE) or "~/.qlwe/jobs"
    return Path(folder).expanduser() / f"{name}.json"


def read_record(path: str | os.PathLike[str]) -> Record:
    return Record.from_body(read_document(path, KIND, VERSION), path)
