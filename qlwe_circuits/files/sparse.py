"""Formats that list the nonzero entries: Matrix Market, alist and scipy's sparse .npz."""

import re
from io import BytesIO
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.lines import comment_lines, filled_lines, stated_facts, without_comments
from qlwe_circuits.files.rows import at_line
from qlwe_circuits.files.table import Table
from qlwe_circuits.limits import check_limit

SPARSE_NPZ_MEMBERS = {"format", "shape", "data"}

_BANNER = re.compile(r"\s*+%%?MatrixMarket\b(.*)", re.I)
_INTEGER, _REAL = r"-?\d++", r"-?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_VALUES = {"pattern": [], "integer": [_INTEGER], "real": [_REAL], "complex": [_REAL] * 2}
_VALUES |= {"unsigned-integer": [r"\d++"], "double": [_REAL]}
_COUNTS = re.compile(r"[0-9]{1,9}(?:\s++[0-9]{1,9})*+")


def is_matrix_market(text: str) -> bool:
    return _BANNER.match(text) is not None


def read_matrix_market(text: str, whole: bool) -> Table:
    from scipy.io import mminfo, mmread

    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    lines = [
        (number, " ".join(row.split())) for number, row in filled_lines(without_comments(text))
    ]
    rows = [" ".join(["%%MatrixMarket", *words]), *(row for _, row in lines), ""]
    content = "\n".join(rows).encode()
    try:
        height, width, count, layout, field, symmetry = mminfo(BytesIO(content))
        check_limit("entries", max(height * width, count), "the matrix in the file")
        if min(height, width) < 1 or (symmetry != "general" and height != width):
            raise ValueError(f"a {symmetry} matrix cannot be {height} x {width}")
        _check_entry_lines(lines[1:], layout == "coordinate", field, whole)
        triangle = height * (height + (-1 if "skew" in symmetry else 1)) // 2
        if layout == "array" and symmetry != "general" and len(lines) - 1 != triangle:
            raise ValueError("the entries do not fill one triangle")  # scipy does not count these
        values = mmread(BytesIO(content))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        reason = re.sub(r"^Line \d++: ", "", str(error))
        raise InputError(f"this Matrix Market file is damaged: {reason!a:.100}") from None
    if not isinstance(values, np.ndarray):
        if values.nnz != len(np.unique(values.row.astype(np.int64) * width + values.col)):
            raise InputError("this Matrix Market file gives an entry twice; keep one")
        values = values.toarray()
    return Table(values, stated_facts(comment_lines(text)))


def _check_entry_lines(
    lines: list[tuple[int, str]], indexed: bool, field: str, whole: bool
) -> None:
    """scipy ignores the rest of a line, and so would read the integer 2.5 as 2."""
    entry = re.compile(" ".join([r"\d++"] * 2 * indexed + _VALUES[field]), re.A)
    for number, line in lines:
        if not entry.fullmatch(line):
            raise at_line(number, f"{quoted(line)} is no entry of a Matrix Market {field} matrix")
        if whole and _VALUES[field] == [_REAL]:
            try:
                whole_cell(line.rpartition(" ")[2])
            except InputError as error:
                raise at_line(number, error) from None


def read_sparse_npz(data: bytes) -> NDArray[Any]:
    """What `scipy.sparse.save_npz` wrote. The caller has checked the sizes of its arrays."""
    from scipy.sparse import load_npz

    try:
        matrix = load_npz(BytesIO(data))
        if hasattr(matrix, "check_format"):  # or else bad indices write outside the array
            matrix.check_format(full_check=True)
    except Exception:  # scipy passes the members on unchecked, which fails in many ways
        raise InputError("this sparse .npz is damaged; save it again with save_npz") from None
    check_limit("entries", prod(matrix.shape), "the matrix in the file")
    if matrix.dtype.kind in "iu" and matrix.dtype.itemsize < 8:
        matrix = matrix.astype(np.int64)  # repeated entries add up, and must not overflow
    return matrix.toarray()


def read_alist(body: str) -> NDArray[np.int64] | None:
    """MacKay's alist, or None if `body` does not begin like one.

    Its lines hold the numbers of columns and rows, their largest weights, the weight of each
    column, that of each row, and then the positions of the ones by column and again by row.
    """
    lines = (line.strip() for _, line in filled_lines(body))
    head: list[list[int]] = []
    for line in islice(lines, 4):
        if not _COUNTS.fullmatch(line) or (len(head) < 2 and len(line.split(None, 3)) > 3):
            return None
        head.append(list(map(int, line.split())))
    if len(head) < 4 or len(head[1]) != 2 or head[0][:2] != [len(head[2]), len(head[3])]:
        return None
    if len(head[0]) > 2:
        raise InputError("this alist is over a larger field than GF(2); write out its entries")
    check_limit("entries", prod(head[0]), "the matrix in the file")
    rest = list(lines)
    matrix = _from_positions(" ".join(rest), head[2], head[3])
    if matrix is None and (head[0] != [2, 2] or any(len(line.split()) != 2 for line in rest)):
        raise InputError(
            "this begins like an alist, but its lists of positions do not match its weights or "
            "one another; is the file cut short?"
        )
    return matrix


def _from_positions(
    text: str, column_weights: list[int], row_weights: list[int]
) -> NDArray[np.int64] | None:
    if not _COUNTS.fullmatch(text):
        return None
    positions = np.array(text.split(), dtype=np.int64)
    positions = positions[positions > 0] - 1  # zeros only pad the lines
    ones, shape = sum(column_weights), (len(row_weights), len(column_weights))
    if len(positions) != 2 * ones or sum(row_weights) != ones:
        return None
    rows, columns = positions[:ones], positions[ones:]
    if (rows >= shape[0]).any() or (columns >= shape[1]).any():
        return None
    by_column, by_row = np.zeros(shape, np.int64), np.zeros(shape, bool)
    by_column[rows, np.repeat(np.arange(shape[1]), column_weights)] = 1
    by_row[np.repeat(np.arange(shape[0]), row_weights), columns] = True
    return by_column if by_row.sum() == ones and np.array_equal(by_column, by_row) else None
