"""The files of two public challenges: TU Darmstadt's for LWE, and decodingchallenge.org's."""

import re
from itertools import islice

import numpy as np

from qlwe_circuits.errors import InputError
from qlwe_circuits.files.brackets import leaves, stacked
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.delimited import bit_matrix
from qlwe_circuits.files.lines import Line
from qlwe_circuits.files.rows import OTHER_LAYOUTS, at_line, check_entries, converted
from qlwe_circuits.files.table import Table
from qlwe_circuits.limits import check_limit

_DECODING = re.compile(
    r"\s*+# ?n\s++(?P<length>[0-9]{1,9})\s++(?:# ?\w++\s++\d++\s++)*+"
    r"#(?=.*column)(?=.*identity).*+\s++(?P<columns>[01\s]++)(?:#.*+[01\s]*+)?",
    re.I,
)


def read_decoding_challenge(text: str) -> Table | None:
    """H = [I | the listed columns], or None for a file of another kind."""
    if not (match := _DECODING.fullmatch(text)):
        return None
    length, columns = int(match["length"]), match["columns"].split()
    checks = length - len(columns)
    if any(len(column) != checks for column in columns):
        raise InputError(
            f"this decoding challenge has length {length} and lists {len(columns)} columns, so "
            f"each should have {checks} bits; is the file cut short?"
        )
    check_limit("entries", checks * length, "the matrix in the file")
    matrix = np.hstack([np.eye(checks, dtype=np.uint8), bit_matrix(columns).T])
    return Table(matrix, {"q": 2}, transposed=False)


def read_lwe_challenge(sizes: list[Line], text: str, line: int, whole: bool) -> Table:
    """The lines n, m, q and perhaps alpha, then in `text` the vector b and m rows of n."""
    if len(sizes) not in (3, 4) or any(len(size.cells) != 1 for size in sizes[:3]):
        raise at_line(
            sizes[0].number,
            f"numbers stand above the brackets; {OTHER_LAYOUTS}; if they only give sizes, "
            "remove them",
        )
    n, m, q = (converted(whole_cell, size.cells, size.number, size.text)[0] for size in sizes[:3])
    check_entries(text.partition("]")[2])
    pairs = leaves(text, line)
    b = stacked(islice(pairs, 1), whole)
    if b.shape != (m,):
        raise at_line(line, f"a TU Darmstadt file has its m = {m} values of b here, not {b.size}")
    values = np.atleast_2d(stacked(pairs, whole))
    if values.shape != (m, n):
        raise InputError(
            f"the first lines promise {m} rows of {n}, but there are "
            f"{len(values)} rows of {values.shape[1]}; is the file cut short?"
        )
    return Table(values, {"q": q}, transposed=True, checks=False)
