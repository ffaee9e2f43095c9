"""The file that a running sweep saves its rows in."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files import check_writable, read_text, write_atomically
from qlwe_circuits.files.disk import FilePath, naming, shown
from qlwe_circuits.problems.base import Values
from qlwe_circuits.studies.grid import Grid
from qlwe_circuits.studies.table import SweepTable, header_line, parsed_table, row_line


class Journal:
    """The finished `rows` by their index. With a path, each is on the disk once it is added."""

    def __init__(self, grid: Grid, path: FilePath | None, rows: list[Values]) -> None:
        self.rows = {row["row"]: row for row in rows}
        self._study = grid.study
        self._path = path
        self._is_tidy = False

    def table(self) -> SweepTable:
        return SweepTable(self._study.name, [self.rows[index] for index in sorted(self.rows)])

    def add(self, row: Values) -> None:
        """Save a row. One that is computed again replaces its older self."""
        can_append = self._is_tidy and row["row"] not in self.rows
        self.rows[row["row"]] = row
        if self._path is None or not can_append:
            self.rewrite()
            return
        with _saving(self._path), open(self._path, "ab") as file:
            file.write(row_line(self._study, row).encode())
            file.flush()
            os.fsync(file.fileno())

    def rewrite(self) -> None:
        """Put the rows in grid order, which also drops a torn last line."""
        if self._path is not None:
            lines = (row_line(self._study, row) for row in self.table().rows)
            write_atomically(self._path, header_line(self._study) + "".join(lines))
            self._is_tidy = True


@contextmanager
def open_journal(grid: Grid, path: FilePath | None) -> Iterator[Journal]:
    """The rows that this grid already has in the file, which no other sweep may use meanwhile."""
    if path is None:
        yield Journal(grid, None, [])
        return
    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot keep a table in {shown(path)}: it is not a regular file")
    with _locked(path):
        # The caller may change folder while the sweep runs.
        yield Journal(grid, os.path.abspath(path), _saved_rows(grid, path))


def _saved_rows(grid: Grid, path: FilePath) -> list[Values]:
    if not os.path.exists(path):
        return []
    try:
        text = read_text(path)
        with naming(path):
            is_empty = header_line(grid.study).startswith(text)
            rows = [] if is_empty else parsed_table(text, grid.study).rows
    except InputError as error:
        raise InputError(f"{error} (the file is left as it is)") from None
    is_ours = all(row["grid"] == grid.fingerprint and 0 <= row["row"] < len(grid) for row in rows)
    if not is_ours:
        raise InputError(
            f"{shown(path)} holds another sweep, and is left as it is; to resume that one, give "
            "the same grid, input files and code, or else choose another file"
        )
    return rows


@contextmanager
def _locked(path: FilePath) -> Iterator[None]:
    """The lock is on a file beside the table, which is replaced now and then. A kill frees it."""
    table = Path(os.path.realpath(path))
    name = table.with_name(f".{table.name}.lock")
    with _saving(path):
        lock = open(name, "ab")  # noqa: SIM115 (errors of the caller's work are not about saving)
    with lock:
        if not _take(lock, name):
            raise InputError(f"another sweep is writing {shown(path)}; wait for it, or stop it")
        try:
            yield
        finally:
            with suppress(OSError):
                name.unlink()


def _take(lock: BinaryIO, name: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # Its last holder may have removed it just now, and a third sweep made a new one.
        return os.path.samestat(os.fstat(lock.fileno()), name.stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError:
        message = "this file system has no locks, so start no second sweep on the same table"
        warnings.warn(message, QlweWarning, stacklevel=2)
        return True


@contextmanager
def _saving(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {shown(path)}: {error.strerror}") from None
