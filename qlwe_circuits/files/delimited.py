"""Rows without brackets (CSV, TSV, `savetxt`, unseparated bits), and the header above them."""

import re
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import MOST_TITLES, PADDING, Line, Lines, split_line, trimmed_cells
from qlwe_circuits.files.remarks import check_titles
from qlwe_circuits.files.rows import PLAIN_FORMATS, WITHOUT_INDEX, Rows, at_line
from qlwe_circuits.files.table import Remark, Table
from qlwe_circuits.limits import check_limit

_INDEX_NAME = re.compile(r"index|idx|id|rows?|row.?(names?|id)|sample|point|n[or]\.?|unnamed: 0")
_NUMBERED = re.compile(r"(\D++)(\d{1,9})\]?")


def split_titles(lines: Lines) -> tuple[list[Line], Line]:
    """The lines above the first row of numbers, and that row."""
    titles: list[Line] = []
    for number, text in islice(lines, MOST_TITLES):
        line = split_line(number, text)
        if line.cells and line.is_numbers:
            return titles, line
        titles.append(line)
    for title in titles:
        check_titles([title], len(title.cells))
    raise InputError(f"found no row of numbers; {PLAIN_FORMATS}")


def read_delimited(
    titles: list[Line], first: Line, lines: Lines, whole: bool, q: int | None
) -> Table:
    """The row `first` and the `lines` below it. Only a matrix mod `q` can be rows of bits."""
    check_titles(titles, len(first.cells))
    if q and len(first.cells) == 1:
        column = [(first.number, first.text), *lines]
        if _are_bit_rows(column, q):
            return Table(bit_matrix([text.strip(PADDING + "\"'") for _, text in column]))
        lines = iter(column[1:])
    separator = first.separator
    if separator is None and len(first.cells) in (2, 3) and (second := next(lines, None)):
        # Sizes such as "2 4" above a CSV should be named as such, not as a bad separator.
        separator, lines = split_line(*second).separator, chain([second], lines)
    rows = Rows(whole)
    rows.add(first.cells, first.number, first.text)
    for number, line in lines:
        indent, cells = trimmed_cells(number, line, separator)
        if indent != first.indent and (separator != "\t" or len(cells) != len(first.cells)):
            problem = f"the first entry is missing; if it heads an index column, {WITHOUT_INDEX}"
            raise at_line(number if indent > first.indent else first.number, problem)
        rows.add(cells, number, line)
    rows.check_thousands()
    values = rows.to_array()
    headers = [_is_header(title, first, values[:, 0]) for title in titles]
    return Table(values, bare=True, has_header=any(headers))


def bit_matrix(rows: list[str]) -> NDArray[np.uint8]:
    check_limit("entries", len(rows) * len(rows[0]), "reading the file's bits")
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1) % 2


def _are_bit_rows(lines: list[tuple[int, str]], q: int) -> bool:
    """Whether each digit of `lines` is an entry, as against each line being one number."""
    rows = [text.strip(PADDING + "\"'") for _, text in lines]
    digits, width = "".join(rows), len(rows[0])
    if not (digits.isascii() and digits.isdigit()) or len(digits) == len(rows):
        return False
    largest = int(max(digits))
    uneven = next((i for i, row in enumerate(rows) if len(row) != width), None)
    if q == 2 and largest <= 1:
        if uneven is None:
            return True
        problem = f"this one has {len(rows[uneven])} unseparated bits, but the first has {width}"
        raise at_line(lines[uneven][0], f"ragged rows: {problem}")
    are_residues = width <= 10 and all(row[0] != "0" and int(row[:11]) < q for row in rows)
    if uneven is None and not are_residues and (largest <= 1 or largest < q <= 10):
        raise at_line(
            lines[0][0],
            f"{quoted(rows[0])} may be one number or a row of unseparated digits, which is read "
            "only at q = 2; put spaces between the entries, or reduce the numbers mod q",
        )
    return False


def _is_header(title: Line, first: Line, column: NDArray[Any]) -> bool:
    """Whether `title` names the columns. It must then name each one, and none as a label."""
    separator = first.separator
    if not separator and title.separator and title.separator in first.text:
        separator = title.separator  # the one entry of a row stands beside empty cells
    indent, cells = trimmed_cells(title.number, title.text, separator)
    names, width = [cell.strip().lower() for cell in cells], len(first.cells)
    numbered = [match for match in map(_NUMBERED.fullmatch, names) if match]
    if not names or (width < 2 and (len(names) < 2 or not separator)):
        return False
    # Names are told from the words of a title by their separator, their numbers or their place.
    may_be_names = title.separator == separator and not re.search("[=:]", title.text)
    is_list = may_be_names and len(names) > 1 and " " not in "".join(names)
    is_list &= not names[-1].isdigit()
    are_names = (is_list and separator) or (may_be_names and len(numbered) == len(names) > 1)
    problem = None
    if len(names) == width - 1:
        counts = len(column) > 1 and column[0] in (0, 1) and (np.diff(column) == 1).all()
        aligned = (
            may_be_names and title.text[0] == " " and _ends(title.text) == _ends(first.text)[1:]
        )
        if are_names or aligned or indent == first.indent + 1 or (is_list and counts):
            problem = f"is one name short, as above an index column; {WITHOUT_INDEX}"
    elif (named := len(names) + max(indent - first.indent, 0)) > width and are_names:
        problem = f"names {named} columns, but line {first.number} has {width} entries"
    elif len(names) == width and (
        first.separator or all(len(name) < 3 or _NUMBERED.fullmatch(name) for name in names[1:-1])
    ):
        numbers = [int(match[2]) for match in numbered]
        is_series = len({match[1] for match in numbered}) == 1
        if _INDEX_NAME.fullmatch(names[0]):
            problem = f"begins with the name of an index column; {WITHOUT_INDEX}"
        elif is_series and (len(numbers) == width - 1 > 1 or numbers != sorted(numbers)):
            problem = (
                "has a column that is out of order or not numbered like the others; "
                "remove an index column or the samples' b, and sort the rest"
            )
        else:
            return True
    if problem:
        raise Remark(title.number, title.text).refusal(
            f"{problem}; if it is only a title, start it with #"
        )
    return False


def _ends(text: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S++", text)]
