"""Results and instances, saved as versioned JSON."""

import os
from typing import Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.backends.serial import from_plain, to_plain
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.files import (
    document_kind,
    load_instance,
    read_document,
    save_instance,
    write_document,
)
from qlwe_circuits.problems.base import decode, problem_of
from qlwe_circuits.problems.result import Result

KIND = "result"
# Version 2 may say that another synthesis ran, and hold the shots that a device dropped.
VERSION = 2


def save(item: Instance | Result, path: str | os.PathLike[str]) -> None:
    """Write an instance or a result as JSON. The file appears whole or not at all.

    Args:
        item: An instance, or the result of a run, which keeps its outcomes, its seed and the
            versions of the libraries. If it holds a secret, only its owner may read the file.
        path: The file to write.
    """
    if isinstance(item, Instance):
        save_instance(item, path)
    elif isinstance(item, Result):
        body = {"summary": item.to_dict()} | to_plain(dict(item.task), item.run)
        problem = problem_of(item.task)
        write_document(path, KIND, VERSION, body, private=bool(problem and problem.holds_secret))
    else:
        raise InputError(f"only an instance or a run's result is saved, not {type(item).__name__}")


def load(path: str | os.PathLike[str]) -> Instance | Result:
    """Read what `save` wrote, in this release or an earlier one.

    Args:
        path: The file.

    Returns:
        The instance, or the result, which is decoded again from its outcomes.
    """
    kind = document_kind(path)
    if kind == "job":
        raise InputError(f"{path} is the record of a job; give it to `fetch_job()`")
    if kind != KIND:
        return load_instance(path)
    return decode_stored(*from_plain(read_document(path, KIND, VERSION), path), path)


def decode_stored(task: dict[str, Any], run: Run, source: object) -> Result:
    """`decode` for a task from a file, which may hold anything."""
    if not run.counts:
        raise InputError(f"{source} is damaged: it holds no outcomes")
    try:
        result = decode(task, run)
        # A decoder may copy a field unread, to trip over it only when the result is shown.
        result.to_dict(), repr(result)
    except LimitError:
        raise
    except KeyError as error:
        raise InputError(f"{source} is damaged: its task lacks {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{source} is damaged: {error}") from None
    return result
