"""Values as the cells of a CSV line, and back."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from qlwe_circuits.algebra.report import printable

# The last digits of a float depend on the processor and the linear algebra library.
_DIGITS = 12
_TEXT_MARK = "'"


def to_cell(value: Any, holds: type) -> str:
    if value is None:
        return ""
    if holds is str:
        return _as_text(printable(value))
    if holds is float:
        return repr(float(f"{value:.{_DIGITS}g}"))
    return json.dumps(value) if holds is list else str(holds(value))


def from_cell(cell: str, holds: type) -> Any:
    """The inverse of `to_cell`. A cell of another type raises ValueError."""
    if not cell:
        return None
    if holds is str:
        return cell.removeprefix(_TEXT_MARK)
    if holds is bool:
        return bool(["false", "true"].index(cell.lower()))
    return [int(entry) for entry in cell.strip("[]").split(",")] if holds is list else holds(cell)


def to_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def from_line(line: str) -> list[str]:
    """The cells of one line, or none if it is not CSV."""
    try:
        return next(csv.reader([line]), [])
    except csv.Error:
        return []


def _as_text(text: str) -> str:
    """Mark what a spreadsheet could take for a formula, a number or a date."""
    is_plain = not text or text[0].isalpha() or text.startswith(("/", "./", "../"))
    return text if is_plain else _TEXT_MARK + text
