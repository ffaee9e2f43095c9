"""The rule for titles and comments: a line is skipped only if it cannot change the reading.

So it stands outside the rows, names no other layout, and gives no size that the table lacks.
In a title, which has no comment mark, every number must also have a name.
"""

import re
from collections.abc import Iterable
from itertools import groupby

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import NUMBER_LIKE, Line
from qlwe_circuits.files.rows import at_line
from qlwe_circuits.files.table import SkippedLine, Table

_SIZE = r"(?<![\w.])(\d{1,12})"
_SHAPE = re.compile(
    rf"{_SIZE} ?(?:[x\xd7]|-?by-?|rows,?(?: and| x)?) ?(\d{{1,12}})(?!\w)"
    r"|\b(?:shape|size)[ =:]*+\((\d{1,12}), ?(\d{1,12})\)",
    re.I,
)
_AXIS = re.compile(r"\bn?(rows|col(?:umn)?s) *+[=:] *+(\d{1,12})\b", re.I)
_DATE_OR_TIME = re.compile(r"(?<!\d)\d{1,4}([-/.])\d\d?\1\d{1,4}|\d\d?:\d\d(?::\d\d)?")
_NAMED_NUMBER = re.compile(
    r"^%\d++ =|[^\W\d]\w*+"  # PARI's %1 = is a name too
    r"(?:[\[(]\d++(?:[,^]\d++)?[\])]|(?: *+[=:] *+-?|[ .-]| #|\. |)\d++(?:[.^/]\d++)*+|)"
)
# An index list has an entry above 1, so the first of these is no reason to refuse a table of bits.
_INDEX_LAYOUT = re.compile(
    r"\b(?:sparse\w*+|nnz|triplets?|coo|csr|csc|indices|positions|adjacency lists?|edge lists?"
    r"|hex(?:adecimal)?|octal|circulant shifts"
    r"|(?:i|row)\W++(?:j|col|column)\W++(?:[vx]|val\w*+))\b",
    re.I,
)
_OTHER_PARTS = re.compile(
    r"\baugmented\b|\blast (?:column|row)\b|(?-i:\bA) ?\| ?[bysct]\b(?! ?\|)"
    r"|\bwithout (?:the )?identity"
    r"|\bidentity\b.{0,20}\b(?:omitted|implicit|left out)",
    re.I,
)


def check_titles(titles: Iterable[Line], width: int) -> None:
    """Refuse a line above rows of `width` entries that may be a row, or describe another format."""
    for title in titles:
        _check_damaged_row(title, width)
        rest = _DATE_OR_TIME.sub("", _SHAPE.sub("", title.text))
        # Above a single column, "s = 3" may well be the first row.
        if width > 1 or not re.search(r"\b(?![qnm]\b|modulus)\w++ *+[=:] *+-?\d", rest, re.I):
            rest = _NAMED_NUMBER.sub("", rest.replace("**", "^"))
        if re.search(r"\d", rest) and not re.fullmatch(r"\W*+[qnm]\W++\d++\W*+", title.text, re.I):
            raise SkippedLine(title.number, title.text).refusal(
                "holds numbers, so it may be a row or give them another meaning; "
                "if it is only a title, start it with #"
            )


def check_undivided(comments: Iterable[SkippedLine], first_row: int, last_row: int) -> None:
    """Refuse words between rows, where no outer brackets show that the rows belong together."""
    for comment in comments:
        if first_row < comment.number < last_row and re.search(
            r"[^\W\d_eE]|\b[eE]\b", comment.text
        ):
            raise comment.refusal(
                "stands between rows, so those below it may be another array; "
                "keep one array in a file, and remove this line"
            )


def check_description(table: Table) -> None:
    """Refuse a table that its titles and comments describe as something else."""
    values = table.values
    may_be_indices = bool(table.skipped) and bool((values.real > 1).any())
    for line in table.skipped:
        if _OTHER_PARTS.search(line.text) or (may_be_indices and _INDEX_LAYOUT.search(line.text)):
            raise line.refusal(
                "suggests that the numbers are not simply the entries; write out every entry "
                "and nothing else, a row a line, and remove this line"
            )
    if values.ndim == 2:
        _check_sizes(table.skipped, *values.shape)


def _check_sizes(lines: tuple[SkippedLine, ...], rows: int, columns: int) -> None:
    problem = f"gives another size than the {rows} x {columns} of the table; correct or remove it"
    for line in lines:
        shapes = [sorted(map(int, filter(None, match))) for match in _SHAPE.findall(line.text)]
        if shapes and sorted((rows, columns)) not in shapes:
            raise line.refusal(problem)
        for axis, size in _AXIS.findall(line.text):
            if int(size) != (rows if axis.lower() == "rows" else columns):
                raise line.refusal(problem)


def _check_damaged_row(line: Line, width: int) -> None:
    numeric = [bool(NUMBER_LIKE.match(cell.strip())) for cell in line.cells]
    if not (count := sum(numeric)) or _SHAPE.search(line.text):
        return
    run = max(len(list(group)) for is_number, group in groupby(numeric) if is_number)
    is_statement = not numeric[0] and line.separator is None and re.search("[=:]", line.text)
    fits = len(numeric) == width and not is_statement
    if 2 * count > len(numeric) or fits or run >= max(2, width - 1):
        raise _damaged(line, numeric)


def _damaged(line: Line, numeric: list[bool]) -> InputError:
    word = line.cells[numeric.index(False)].strip()
    problem = f"{quoted(word)} is not a number" if word else "an entry is missing"
    return at_line(
        line.number,
        f"{problem} in {quoted(line.text.strip())}; remove any index column or row names, "
        "and start a title with #",
    )
