"""A sweep's table, in memory and as CSV."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from qlwe_circuits.algebra.report import Report
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_text
from qlwe_circuits.files.disk import FilePath, naming
from qlwe_circuits.studies.axes import AXES
from qlwe_circuits.studies.cells import from_cell, from_line, to_cell, to_line
from qlwe_circuits.studies.kinds import KINDS, Values

VERSION = 1
FORMAT = f"qlwe-sweep/{VERSION}"
FINGERPRINT_DIGITS = 16

# What was asked for, where a result has the name of the axis.
_RENAMED = {"eta": "max_eta", "error": "max_error"}
_RECORD = ("failure", "warnings", "limits", "libraries", "format", "grid")
_ROW_END = re.compile(rf',"?qlwe-sweep/(\d{{1,9}})"?,"?sha256:\w{{{FINGERPRINT_DIGITS}}}"?$', re.M)
_SHOWN_FAILURES = 3
_SHOWN_VALUES = 6


@dataclass(frozen=True, repr=False)
class SweepTable(Report):
    """The results of a sweep. `pandas.DataFrame(table.rows)` makes a data frame of them.

    Attributes:
        kind: The kind of sweep.
        rows: A dict for each finished row, in grid order. An empty cell is None.
    """

    kind: str
    rows: list[dict[str, Any]]

    @property
    def failed(self) -> list[dict[str, Any]]:
        """The rows whose `failure` says why they have no results."""
        return [row for row in self.rows if row["failure"]]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "failed": len(self.failed), "rows": self.rows}

    def _rows(self) -> Iterable[tuple[str, str]]:
        yield "sweep", self.kind
        for column, values in axis_values(self).items():
            if len(values) > _SHOWN_VALUES:
                yield column, f"{len(values):,} values, from {values[0]} to {values[-1]}"
            elif any(value is not None for value in values):
                yield column, ", ".join(map(str, values))
        yield "rows", f"{len(self.rows):,}, of which {len(self.failed):,} failed"
        failures = Counter(row["failure"] for row in self.failed)
        for failure, count in failures.most_common(_SHOWN_FAILURES):
            yield "", f"{count:,} x {failure}"


def axis_values(table: SweepTable) -> dict[str, list[Any]]:
    """The distinct values in each axis's column."""
    columns = _axis_columns(table.kind)
    return {name: list(dict.fromkeys(row[name] for row in table.rows)) for name in columns}


@cache
def column_types(kind: str) -> dict[str, type]:
    return {"row": int} | _axis_columns(kind) | KINDS[kind].results | dict.fromkeys(_RECORD, str)


def _axis_columns(kind: str) -> dict[str, type]:
    taken = KINDS[kind].axes
    return {_RENAMED.get(name, name): axis.holds for name, axis in AXES.items() if name in taken}


def header_line(kind: str) -> str:
    return to_line(column_types(kind))


def row_line(kind: str, row: Values) -> str:
    return to_line(to_cell(row.get(name), holds) for name, holds in column_types(kind).items())


def new_row(kind: str, fingerprint: str, index: int, point: Values, outcome: Values) -> Values:
    """A row just as it will be read from the file."""
    asked = {_RENAMED.get(name, name): value for name, value in point.items()}
    row = {"row": index, "format": FORMAT, "grid": fingerprint} | asked | outcome
    return _parsed_row(kind, row_line(kind, row))


def load_sweep(path: FilePath) -> SweepTable:
    """Read a sweep's table, whether the sweep has finished, was killed or still runs.

    Args:
        path: Its CSV file.

    Returns:
        The rows that are saved.
    """
    text = read_text(path)
    with naming(path):
        return parsed_table(text)


def parsed_table(text: str) -> SweepTable:
    header, *lines = text.split("\n")
    if (stamp := _ROW_END.search(text)) and int(stamp[1]) > VERSION:
        raise InputError(
            f"this table has format version {stamp[1]}, newer than the version {VERSION} that can "
            "be read here; upgrade qlwe-circuits"
        )
    kind = next((kind for kind in KINDS if list(column_types(kind)) == from_line(header)), None)
    if kind is None:
        raise InputError("this is not the table of a sweep, or its columns were changed")
    # The fingerprint ends every row, so a last line without all of it was torn by a kill.
    if lines and not _ROW_END.search(lines[-1]):
        lines.pop()
    rows: dict[int, Values] = {}
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        try:
            row = _parsed_row(kind, line)
        except ValueError:
            raise InputError(f"line {number} is damaged; delete that line to go on") from None
        if rows.setdefault(row["row"], row) != row:
            raise InputError(f"line {number} is a second row {row['row']}; delete one to go on")
    return SweepTable(kind, [rows[index] for index in sorted(rows)])


def _parsed_row(kind: str, line: str) -> Values:
    columns = zip(column_types(kind).items(), from_line(line), strict=True)
    row = {name: from_cell(cell, holds) for (name, holds), cell in columns}
    if None in (row.get(name, 0) for name in ("row", "n", "m", "q")) or not _ROW_END.search(line):
        raise ValueError(line)
    return row
