"""One row of text as cells, and one cell as an exact number."""

import cmath
import csv
import re
from decimal import Decimal
from functools import lru_cache

from qlwe_circuits.algebra.values import FLOAT_BITS, quoted
from qlwe_circuits.errors import InputError

_DECIMAL = re.compile(r"[+-]?(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?\d{1,4}))?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:(?:[,'\u2019\s]\d{3})++|(?:\.\d{3}){2,}+|\.\d{3}(?=,))(?:[.,]\d++)?"
)
# Spellings that splitting would turn, with no error, into more entries than were meant.
_FIXED_SPACE = re.compile(r"\d{1,3}[\xa0\u2007\u2009\u202f]\d{3}(?!\d)")
_SPACED_COMPLEX = re.compile(r"[\d.]\s++[+-][\d.]++(?:[eE][+-]?\d++)?[ij]")
_COMMA_GROUP = re.compile(r",0\d\d(?![\d.])")


def split_cells(text: str, separator: str | None) -> list[str]:
    """The cells between `separator`, or between blanks for None. They may keep outer blanks."""
    if separator is None:
        _check_blanks(text)
    if '"' in text:
        return _unquoted(text, separator)
    cells = text.split(separator)
    padded = separator == "," and _COMMA_GROUP.search(text)
    if padded and len({len(cell.strip(" \t\n+-")) for cell in cells} - {0}) > 1:
        raise InputError(f"{quoted(padded[0])} looks like a thousands separator; remove those")
    return cells


def _check_blanks(text: str) -> None:
    if not text.isascii() and (match := _FIXED_SPACE.search(text)):
        raise InputError(
            f"{quoted(match[0])} may be one number or two; use ordinary spaces between entries, "
            "and no thousands separators"
        )
    if ("j" in text or "i" in text) and (match := _SPACED_COMPLEX.search(text)):
        raise InputError(
            f"{quoted(match[0])} may be one complex number or two; put commas between entries"
        )


def _unquoted(text: str, separator: str | None) -> list[str]:
    line = text.replace("\n", " ") if separator else " ".join(text.split())
    try:
        return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        raise InputError("a quotation mark is never closed") from None


@lru_cache(maxsize=2**12)
def whole_cell(cell: str) -> int:
    """The integer that `cell` spells, such as -3, 3.0, 3,0 or 3.000e+00, without rounding."""
    text = _with_point(cell)
    if not (match := _DECIMAL.fullmatch(text)):
        raise _not_a_number(cell)
    whole, fraction, exponent = match.groups()
    if len(text) > 4000:  # converting is quadratic, and Python refuses it soon after
        raise InputError(f"{quoted(cell)} has too many digits; reduce it mod q")
    if text.lstrip("+-") == whole:
        return int(text)
    value = Decimal(text)
    # R writes 100000 as 1e+05, but 8.38042e+06 has lost its last digit.
    cut_off = int(exponent or 0) > len(fraction) and len(whole + fraction) > 2
    if cut_off or not -(2**FLOAT_BITS) < value < 2**FLOAT_BITS:
        raise InputError(f"{quoted(cell)} may have been rounded; write integers with every digit")
    if value != (number := int(value)):
        raise InputError(f"{quoted(cell.strip())} is not a whole number")
    return number


def complex_cell(cell: str) -> complex:
    """The finite number that `cell` spells, such as 0.5, 0,5, 1+2j or 1 - 2i."""
    text = _with_point(cell).lower().replace("i", "j")
    try:
        value = complex(re.sub(r" ?([+-]) ?", r"\1", text) if " " in text else text)
    except ValueError:
        raise _not_a_number(cell) from None
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(cell)} is not a finite number")
    return value


def _with_point(cell: str) -> str:
    text = cell.strip().strip("'")
    if _GROUPED.fullmatch(text):
        raise InputError(
            f"{quoted(text)} may hold a thousands separator; write numbers without any"
        )
    return text.replace(",", ".")


def _not_a_number(cell: str) -> InputError:
    text = cell.strip()
    if not text:
        return InputError("an entry is missing")
    if "..." in text or "\u2026" in text:
        return InputError("'...' stands for entries that a printout left out; save the whole array")
    mixed = all(_DECIMAL.fullmatch(part) for part in re.split(r"[\s,;]+", text[:80]))
    advice = "; use one kind of separator throughout" if mixed else ""
    return InputError(f"{quoted(text)} is not a number{advice}")
