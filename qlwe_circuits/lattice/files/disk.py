"""Bytes and text to and from the disk, with our limits and our errors."""

import os
import secrets
from pathlib import Path

from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    try:
        check_limit("file_bytes", os.stat(path).st_size, f"reading {path}")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: FilePath) -> str:
    return read_bytes(path).decode("utf-8-sig", "replace")


def check_writable(path: FilePath) -> None:
    if Path(path).is_dir() or not os.access(Path(path).parent, os.W_OK):
        raise InputError(f"cannot write {path}")


def write_atomically(path: FilePath, data: str | bytes) -> None:
    draft = Path(path).with_name(f".qlwe-{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(data.encode() if isinstance(data, str) else data)
        os.replace(draft, path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None
