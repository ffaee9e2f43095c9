"""The lines of a text file: its comments, its separators and its cells."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from qlwe_circuits.files.rows import cells_at
from qlwe_circuits.files.table import Remark

MOST_TITLES = 100
PADDING = " \t,;|\xa0"

_MINUS = re.compile("[\u2010-\u2013\u2212\ufe63\uff0d]")
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_FENCE = re.compile(r"^```\w*+ *+$", re.M)
_WRAPPED_COMPLEX = re.compile(r"\(([\d.eE+-]++j)\)")
# A spreadsheet's error values begin with # too, and must not hide the rest of their row.
_COMMENTS = {
    "#": re.compile(r"#(?!N/A|DIV/0!|NAME\?|(?:REF|VALUE|NUM|NULL)!).*"),
    "%": re.compile(r"^[ \t]*+%(?!\d++ = ).*", re.M),  # but not a prompt's %1 =
    "//": re.compile(r"(?<![^\s,;\]])//.*"),
}
_COMMENT = re.compile("|".join(comment.pattern for comment in _COMMENTS.values()), re.M)
NUMBER_LIKE = re.compile(
    r"(?!\d{1,4}([-/.])\d\d?\1\d|\d\d?:\d\d)'?[+-]?\.?\d"  # not a date or a time
    r"|(?:[+-]?(?:nan|inf)|na|null|none|true|false|\.++)$|#",
    re.I,
)

Lines = Iterator[tuple[int, str]]


class Line(NamedTuple):
    """A line near the top of a file, split at the separator that it seems to use."""

    number: int
    text: str
    separator: str | None
    indent: int  # empty cells before the first entry
    cells: list[str]

    @property
    def is_numbers(self) -> bool:
        return all(NUMBER_LIKE.match(cell.strip()) for cell in self.cells if cell.strip())


def normalised(text: str) -> str:
    """`text` with plain minus signs, no Markdown fence, and numpy's (1+2j) unwrapped."""
    if "```" in text:
        text = _FENCE.sub("", text)
    if not text.isascii():
        text = _MINUS.sub("-", _INVISIBLE.sub("", text))
    return _WRAPPED_COMPLEX.sub(r"\1", text) if "j)" in text else text


def without_comments(text: str) -> str:
    for mark, comment in _COMMENTS.items():
        if mark in text:
            text = comment.sub("", text)
    return text


def comments(text: str) -> list[Remark]:
    if not any(mark in text for mark in _COMMENTS):
        return []
    lines = (line for line in filled_lines(text) if any(mark in line[1] for mark in _COMMENTS))
    return [Remark(number, match[0]) for number, line in lines if (match := _COMMENT.search(line))]


def filled_lines(text: str) -> Lines:
    """The numbered lines that hold more than blanks, separators and empty quotes."""
    start = number = 0
    while start < len(text):
        end = text.find("\n", start + 2**16)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            if line.strip(PADDING + '"').strip():
                yield number, line
        start = end + 1


def split_line(number: int, text: str) -> Line:
    separator = _separator(text)
    return Line(number, text, separator, *trimmed_cells(number, text, separator))


def trimmed_cells(number: int, text: str, separator: str | None) -> tuple[int, list[str]]:
    """The count of empty cells at the start, and the cells from there to the last entry."""
    text = text.rstrip(PADDING)
    cells = cells_at(number, text if separator else text.lstrip(PADDING), separator)
    while cells and not cells[-1].strip():
        cells.pop()
    indent = 0
    while indent < len(cells) and not cells[indent].strip():
        indent += 1
    return indent, cells[indent:] if indent else cells


def _separator(text: str) -> str | None:
    inner = text.strip(PADDING)
    inner = re.sub(r'"[^"]*+"', "x", inner) if '"' in inner else inner
    # A comma comes last because it can also be a decimal mark.
    if ";" not in inner and ",\t" in inner:
        return ","
    return next((mark for mark in ";\t|," if mark in inner), None)
