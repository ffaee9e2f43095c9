"""What the names above a table's columns give away."""

import re

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.files.lines import Line, trimmed_cells
from qlwe_circuits.files.rows import at_line
from qlwe_circuits.files.table import SkippedLine

WITHOUT_INDEX = "save without it (index=False in pandas, row.names=FALSE in R)"

_INDEX_NAME = re.compile(r"index|idx|id|rows?|row.?(names?|id)|sample|no\.?|nr\.?|unnamed: 0")
_NUMBERED = re.compile(r"(\D++)(\d{1,9})\]?")


def check_row_labels(title: Line, first: Line, column: list[complex]) -> None:
    """Refuse a line with a name for each column but the first, as pandas and R print it.

    `first` is the first row, and `column` the first column.
    """
    if title.separator != first.separator or len(title.cells) != len(first.cells) - 1:
        return
    if re.search("[=:]", title.text) or title.cells[-1].strip().isdigit():
        return
    if first.separator:
        is_header = len(title.cells) > 1 and " " not in "".join(map(str.strip, title.cells))
    else:
        is_aligned = title.text.startswith(" ") and _ends(title.text) == _ends(first.text)[1:]
        counts = [list(range(start, start + len(column))) for start in (0, 1)]
        is_header = is_aligned or (min(len(title.cells), len(column)) > 1 and column in counts)
    if is_header:
        raise SkippedLine(title.number, title.text).refusal(
            f"is one name short, as above an index column; {WITHOUT_INDEX}, "
            "or start this line with # if it is a title"
        )


def _ends(text: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S++", text)]


def check_header(header: Line, first: Line) -> bool:
    """Whether `header` names the columns of `first`. Refuse names that speak against entries."""
    if len(first.cells) < 2:
        return False
    indent, cells = trimmed_cells(header.number, header.text, first.separator)
    names = [cell.strip().lower() for cell in cells]
    surplus = indent + len(names) - first.indent - len(first.cells)
    if surplus:
        problem = _miscount(names, first, surplus)
    elif indent == first.indent + 1:
        problem = f"the first column has no name, so it is an index column; {WITHOUT_INDEX}"
    elif first.separator or all(len(name) < 3 or _NUMBERED.fullmatch(name) for name in names[1:-1]):
        problem = _foreign_column(names)
    else:
        return False  # a title that happens to have as many words
    if problem:
        raise at_line(header.number, problem)
    return not surplus


def _miscount(names: list[str], first: Line, surplus: int) -> str | None:
    """A title is no fault, however many words it has."""
    numbered = all(map(_NUMBERED.fullmatch, names))
    if surplus == -1 and first.text.lstrip().startswith('"1"') and first.text.count('"') == 2:
        return f"the rows begin with R's row names, an index column; {WITHOUT_INDEX}"
    if surplus == -1 and numbered and len(names) > 1:
        return f"the header is one name short, as above an index column; {WITHOUT_INDEX}"
    if surplus > 0 and (numbered or (first.separator and " " not in "".join(names))):
        return (
            f"the header names {len(names)} columns, "
            f"but line {first.number} has {len(first.cells)} entries"
        )
    return None


def _foreign_column(names: list[str]) -> str | None:
    if names and _INDEX_NAME.fullmatch(names[0]):
        return f"{quoted(names[0])} heads an index column; {WITHOUT_INDEX}"
    matches = [match for match in map(_NUMBERED.fullmatch, names) if match]
    if len({match[1] for match in matches}) != 1:
        return None
    if len(matches) == len(names) - 1 > 1:
        odd = next(name for name in names if not _NUMBERED.fullmatch(name))
        return (
            f"the column {quoted(odd)} is not numbered like the others; "
            "remove it if it is an index column or the samples' b, else rename it"
        )
    numbers = [int(match[2]) for match in matches]
    if numbers != sorted(numbers):
        return "the numbered columns are out of order; sort them, or remove the header"
    return None
