"""Rows of unseparated bits, alone or in a syndrome decoding challenge."""

import re

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import PADDING
from qlwe_circuits.files.rows import at_line
from qlwe_circuits.files.table import Table
from qlwe_circuits.limits import check_limit

_CHALLENGE = re.compile(
    r"\s*+# ?n\s++(?P<length>[0-9]{1,9})\s++(?:# ?\w++\s++\d++\s++)*+"
    r"#(?=.*column)(?=.*identity).*+\s++(?P<columns>[01\s]++)(?:#.*+[01\s]*+)?",
    re.I,
)


def bit_rows(lines: list[tuple[int, str]], q: int) -> NDArray[np.uint8] | None:
    """The matrix that has a digit of `lines` for each entry, or None if each line is one number."""
    rows = [text.strip(PADDING + "\"'") for _, text in lines]
    digits, width = "".join(rows), len(rows[0])
    if not (digits.isascii() and digits.isdigit()) or len(digits) == len(rows):
        return None
    largest, is_even = int(max(digits)), all(len(row) == width for row in rows)
    if q == 2 and largest <= 1:
        for (number, _), row in zip(lines, rows, strict=True):
            if len(row) != width:
                raise at_line(
                    number,
                    f"ragged rows: this one has {len(row)} unseparated bits, "
                    f"but the one on line {lines[0][0]} has {width}",
                )
        return _matrix(rows)
    are_residues = width <= 10 and all(row[0] != "0" and int(row) < q for row in rows)
    if is_even and not are_residues and (largest <= 1 or largest < q <= 10):
        raise at_line(
            lines[0][0],
            f"{quoted(rows[0])} may be one number or a row of unseparated digits, which is read "
            "only at q = 2; put spaces between the entries, or reduce the numbers mod q",
        )
    return None


def read_decoding_challenge(text: str) -> Table | None:
    """H = [I | the listed columns] from a file of decodingchallenge.org, else None."""
    if not (match := _CHALLENGE.fullmatch(text)):
        return None
    length, columns = int(match["length"]), match["columns"].split()
    checks = length - len(columns)
    if any(len(column) != checks for column in columns):
        raise InputError(
            f"this decoding challenge has length {length} and lists {len(columns)} columns, so "
            f"each should have {checks} bits; is the file cut short?"
        )
    check_limit("entries", checks * length, "the matrix in the file")
    matrix = np.hstack([np.eye(checks, dtype=np.uint8), _matrix(columns).T])
    return Table(matrix, {"q": 2}, transposed=False)


def _matrix(rows: list[str]) -> NDArray[np.uint8]:
    check_limit("entries", len(rows) * len(rows[0]), "reading the file's bits")
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1) % 2
