"""A sweep's table, in memory and as CSV."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qlwe_circuits.algebra.report import Report
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_text
from qlwe_circuits.files.disk import FilePath, naming
from qlwe_circuits.problems.base import Study, Values, studies
from qlwe_circuits.studies.cells import from_cell, from_line, to_cell, to_line
from qlwe_circuits.studies.kinds import study_of

VERSION = 2
FORMAT = f"qlwe-sweep/{VERSION}"
FINGERPRINT_DIGITS = 16

# What was asked for, where a result has the name of the axis.
_RENAMED = {"eta": "max_eta", "error": "max_error"}
_RECORD = ("instance", "failure", "blanks", "warnings", "limits", "libraries", "format", "grid")
# A table of version 1 lacks these columns, which then read as empty.
_SINCE_2 = ("p_low", "p_high", "instance", "blanks")
_ROW_END = re.compile(rf',"?qlwe-sweep/(\d{{1,9}})"?,"?sha256:\w{{{FINGERPRINT_DIGITS}}}"?$', re.M)
_SHOWN_FAILURES = 3
_SHOWN_VALUES = 6


@dataclass(frozen=True, repr=False)
class SweepTable(Report):
    """The results of a sweep. `pandas.DataFrame(table.rows)` makes a data frame of them.

    The file is UTF-8 CSV with one header line, in grid order, with the seed changing fastest. It
    holds no timings, so the same libraries and limits give the same file, however it was computed
    or resumed. Floats have 12 significant digits. Text that does not begin with a letter, `/`, `./`
    or `../` gets a leading `'`, so that a spreadsheet never takes it for a formula.

    The columns are `row`, the axes, the results, and then `instance` (the digest of a fixed
    matrix), `failure`, `blanks` (why a cell is empty), `warnings`, `limits`, `libraries`, `format`
    and `grid` (a fingerprint of the grid, its files and its code). The axes `eta` and `error` are
    named `max_eta` and `max_error`. Most results have their names in the JSON. A `_low` and a
    `_high` are the ends of a 95% interval, `shortest` is the shortest solution, `best` the best
    answer, and `radius` the L that was used. Compare `bound` with the mean of `success_rate +
    zero_rate`.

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
        if digests := {row["instance"] for row in self.rows} - {None}:
            yield "instance", f"one fixed matrix, with the digest {digests.pop()}"
        yield "rows", f"{len(self.rows):,}, of which {len(self.failed):,} failed"
        failures = Counter(row["failure"] for row in self.failed)
        for failure, count in failures.most_common(_SHOWN_FAILURES):
            yield "", f"{count:,} x {failure}"


def axis_values(table: SweepTable) -> dict[str, list[Any]]:
    """The distinct values in each axis's column."""
    columns = _axis_columns(study_of(table.kind))
    return {name: list(dict.fromkeys(row[name] for row in table.rows)) for name in columns}


def column_types(study: Study) -> dict[str, type]:
    return {"row": int} | _axis_columns(study) | dict(study.columns) | dict.fromkeys(_RECORD, str)


def _axis_columns(study: Study) -> dict[str, type]:
    return {_RENAMED.get(axis.name, axis.name): axis.holds for axis in study.axes}


def header_line(study: Study) -> str:
    return to_line(column_types(study))


def row_line(study: Study, row: Values) -> str:
    return to_line(to_cell(row.get(name), holds) for name, holds in column_types(study).items())


def new_row(study: Study, fingerprint: str, index: int, point: Values, outcome: Values) -> Values:
    """A row just as it will be read from the file."""
    asked = {_RENAMED.get(name, name): value for name, value in point.items()}
    row = {"row": index, "format": FORMAT, "grid": fingerprint} | asked | outcome
    types = column_types(study)
    return _parsed_row(types, list(types), row_line(study, row))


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


def parsed_table(text: str, expected: Study | None = None) -> SweepTable:
    header, *lines = text.split("\n")
    if (stamp := _ROW_END.search(text)) and int(stamp[1]) > VERSION:
        raise InputError(
            f"this table has format version {stamp[1]}, newer than the version {VERSION} that can "
            "be read here; upgrade qlwe-circuits"
        )
    names = from_line(header)
    study = _study_with(names, [*filter(None, [expected]), *studies().values()])
    types = column_types(study)
    # The fingerprint ends every row, so a last line without all of it was torn by a kill.
    if lines and not _ROW_END.search(lines[-1]):
        lines.pop()
    rows: dict[int, Values] = {}
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        try:
            row = _parsed_row(types, names, line)
        except ValueError:
            raise InputError(f"line {number} is damaged; delete that line to go on") from None
        if rows.setdefault(row["row"], row) != row:
            raise InputError(f"line {number} is a second row {row['row']}; delete one to go on")
    return SweepTable(study.name, [rows[index] for index in sorted(rows)])


def _study_with(header: list[str], candidates: list[Study]) -> Study:
    for study in candidates:
        columns = list(column_types(study))
        if header in (columns, [name for name in columns if name not in _SINCE_2]):
            return study
    raise InputError(
        "this is not the table of a sweep, or its columns were changed; for a Problem of your own, "
        "define it first"
    )


def _parsed_row(types: dict[str, type], header: list[str], line: str) -> Values:
    cells = dict(zip(header, from_line(line), strict=True))
    row = {name: from_cell(cells.get(name, ""), holds) for name, holds in types.items()}
    needed = ("row",) if "matrix" in types else ("row", "n", "m", "q")  # a file may state its q
    if None in (row.get(name, 0) for name in needed) or not _ROW_END.search(line):
        raise ValueError(line)
    return row
