"""Rows of cells gathered into an array, at 8 bytes an integer."""

import re
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.errors import InputError
from qlwe_circuits.files.cells import complex_cell, split_cells, whole_cell
from qlwe_circuits.limits import check_limit, within_limit

# Advice that several refusals share.
PLAIN_FORMATS = "save the entries as CSV, .npy, Matrix Market or with scipy.sparse.save_npz"
WITHOUT_INDEX = "save without it (index=False in pandas, row.names=FALSE in R)"
OTHER_LAYOUTS = (
    "if the rows hold positions, groups of bits, a lattice basis or the shifts of a quasi-cyclic "
    "base matrix, write out the matrix itself"
)

# Blanks and punctuation become " ", what can begin a number becomes "0", the rest "x".
_CLASSES = bytes(
    ord(" " if char in ' \t\n,;|"[]()' else "0" if char in "0123456789+-." else "x")
    for char in map(chr, range(256))
)
# numpy's default, with at most 15 digits that count: such a number is whole if its float is.
_SAVETXT = re.compile(r"(?:-?[0-9]\.[0-9]{14}0000e\+0[0-9][ ,\t]?+)++")
_THOUSAND = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.000(?![\deE])")


def at_line(line: int, problem: object) -> InputError:
    return InputError(f"line {line}: {problem}")


def cells_at(line: int, text: str, separator: str | None) -> list[str]:
    try:
        return split_cells(text, separator)
    except InputError as error:
        raise at_line(line, error) from None


def check_nesting(depth: int) -> None:
    check_limit("nesting", depth, "the depth of the file's brackets")


def check_entries(text: str) -> None:
    """Apply the limit `entries` to the numbers in `text`, far sooner than reading them would."""
    if within_limit("entries", len(text) // 2 + 1):
        return
    count, step = 0, 2**20
    for start in range(0, len(text), step):
        piece = (text[start - 1] if start else " ") + text[start : start + step]
        classes = np.frombuffer(piece.encode(errors="replace").translate(_CLASSES), np.uint8)
        count += int(np.count_nonzero((classes[:-1] == ord(" ")) & (classes[1:] == ord("0"))))
    check_limit("entries", count, "reading the file's numbers")


class Rows:
    """Collects rows of equal length: integers if `whole`, else complex numbers."""

    def __init__(self, whole: bool) -> None:
        self._whole = whole
        self._flat: array[int] | list[Any] = array("q") if whole else []
        self._count = self._width = self._first_line = 0
        self._has_plain_integer = False
        self._thousand: tuple[int, str] | None = None

    def __len__(self) -> int:
        return self._count

    def add(self, cells: list[str], line: int, text: str) -> None:
        """Append the `cells` of `text`, which starts on `line` and may go on over several."""
        if self._whole:
            self._extend(self._integers(cells, line, text))
        else:
            self._flat.extend(converted(complex_cell, cells, line, text))
        if not self._count:
            self._width, self._first_line = len(cells), line
        if not cells or len(cells) != self._width:
            raise at_line(line, self._raggedness(len(cells)))
        self._count += 1

    def to_array(self) -> NDArray[Any]:
        kind = complex if not self._whole else object if isinstance(self._flat, list) else np.int64
        return np.asarray(self._flat, dtype=kind).reshape(self._count, self._width)

    def check_thousands(self) -> None:
        """Refuse a 1.000 among plain integers, which is how much of Europe writes 1000."""
        if self._thousand and self._has_plain_integer:
            line, cell = self._thousand
            raise at_line(
                line, f"'{cell}' may hold a thousands separator; write it without a point"
            )

    def _integers(self, cells: list[str], line: int, text: str) -> list[int]:
        if _SAVETXT.fullmatch(text) and len(cells) == text.count("e"):
            floats = list(map(float, cells))
            if all(map(float.is_integer, floats)):
                return list(map(int, floats))
        try:
            numbers = list(map(int, cells))
            self._has_plain_integer = True
        except ValueError:
            numbers = converted(whole_cell, cells, line, text)
            self._has_plain_integer |= text.count(".") < len(cells)
            if not self._thousand and "e" not in text and (match := _THOUSAND.search(text)):
                self._thousand = line, match[0]
        return numbers

    def _extend(self, numbers: list[int]) -> None:
        if isinstance(self._flat, array):
            try:
                return self._flat.fromlist(numbers)
            except OverflowError:
                self._flat = self._flat.tolist()
        self._flat.extend(numbers)

    def _raggedness(self, length: int) -> str:
        if not length:
            return "a row is empty"
        problem = (
            f"ragged rows: this one has {length} entries, "
            f"but the one on line {self._first_line} has {self._width}"
        )
        if self._count == 1 and self._width < length and self._width in (1, 2, 3, length - 1):
            return (
                f"{problem}; {OTHER_LAYOUTS}; if the short line only gives sizes or heads an "
                "index column, remove such labels"
            )
        return problem


def converted(convert: Callable[[str], Any], cells: list[str], line: int, text: str) -> list[Any]:
    """Each cell converted. An error names the line of `text` on which its cell stands."""
    numbers: list[Any] = []
    try:
        numbers.extend(map(convert, cells))
    except InputError as error:
        position = 0
        for cell in cells[: len(numbers)]:
            position = text.find(cell, position) + len(cell)
        position = max(text.find(cells[len(numbers)].strip(), position), 0)
        raise at_line(line + text.count("\n", 0, position), error) from None
    return numbers
