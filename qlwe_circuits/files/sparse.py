"""Formats that list the non-zero entries: Matrix Market, alist and scipy's sparse .npz."""

import re
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import comments, filled_lines, without_comments
from qlwe_circuits.files.remarks import stated_facts
from qlwe_circuits.files.rows import Rows, at_line
from qlwe_circuits.files.table import Table
from qlwe_circuits.limits import check_limit

SPARSE_NPZ_MEMBERS = {"format", "shape", "data"}
MATRIX_MARKET = re.compile(r"\s*+%%?MatrixMarket\b(.*)", re.I)

_KIND = re.compile(
    r"matrix (coordinate|array) (pattern|(?:unsigned-)?integer|real|double|complex) "
    r"(general|symmetric|skew-symmetric|hermitian)\b"
)
_COUNTS = re.compile(r"[0-9]{1,9}(?:\s++[0-9]{1,9})*+")


def from_entries(shape: Any, rows: Any, columns: Any, values: NDArray[Any]) -> Any:
    """A `coo_array` from positions that count from 0. None may lie outside it or come twice."""
    from scipy.sparse import coo_array

    check_limit("entries", max(*shape, len(values)), "the sparse matrix in the file")
    try:
        matrix = coo_array((values, (rows, columns)), shape=tuple(shape))
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"an entry lies outside the {shape[0]} x {shape[1]} matrix, or does not fit in 64 bits"
        ) from None
    if matrix.tocsr().nnz != len(values):
        raise InputError("an entry of the sparse matrix is given twice; keep one")
    return matrix


def read_matrix_market(text: str, banner: str, whole: bool) -> Table:
    """scipy's reader is not used, since it takes the integer 2.5 for 2 and refuses +1."""
    if not (kind := _KIND.match(" ".join(banner.lower().split()))):
        raise InputError(f"{quoted(banner.strip())} is no kind of Matrix Market matrix")
    indices, field, symmetry = 2 * (kind[1] == "coordinate"), kind[2], kind[3]
    lines = filled_lines(without_comments(text))
    number, line = next(lines, (1, ""))
    sizes = line.replace("+", "").strip()
    if not _COUNTS.fullmatch(sizes) or len(sizes.split()) != 2 + bool(indices):
        raise at_line(number, f"{quoted(line)} does not give a Matrix Market matrix's sizes")
    height, width, *listed = map(int, sizes.split())
    if min(height, width) < 1 or (symmetry != "general" and height != width):
        raise at_line(number, f"a {symmetry} matrix cannot be {height} x {width}")
    skew = symmetry == "skew-symmetric"
    filled = height * width if symmetry == "general" else height * (height + 1 - 2 * skew) // 2
    count, per_line = [*listed, filled][0], indices + {"pattern": 0, "complex": 2}.get(field, 1)
    check_limit("entries", count, "the matrix in the file")
    rows = Rows(whole and field != "complex")
    for number, line in islice(lines, count + 1):
        if len(cells := line.split()) != per_line:
            raise at_line(number, f"{quoted(line)} is no entry of a Matrix Market {field} matrix")
        rows.add(cells, number, line)
    if len(rows) != count:
        found = "more" if len(rows) > count else f"{len(rows)}; is it cut short?"
        raise InputError(f"this Matrix Market file promises {count} entries, but has {found}")
    entries = rows.to_array().reshape(count, per_line)
    values = np.ones(count, np.int64) if field == "pattern" else entries[:, indices]
    if field == "complex":
        values = values + 1j * entries[:, -1]
    if indices:
        positions = entries[:, :2].real.clip(0, 2**31).astype(np.int64)
        if (positions != entries[:, :2]).any():
            raise InputError("a position in this Matrix Market file is no row or column")
        i, j = positions.T - 1
    elif symmetry == "general":
        j, i = np.divmod(np.arange(count), height)
    else:
        j, i = np.triu_indices(height, int(skew))
    if symmetry != "general":
        off = i != j
        mirror = -values if skew else values.conj() if symmetry == "hermitian" else values
        i, j, values = np.r_[i, j[off]], np.r_[j, i[off]], np.r_[values, mirror[off]]
    matrix, remarks = from_entries((height, width), i, j, values), comments(text)
    return Table(matrix if indices else matrix.toarray(), stated_facts(remarks), tuple(remarks))


def read_sparse_npz(data: bytes) -> Any:
    """What `scipy.sparse.save_npz` wrote. The caller has checked the sizes of its arrays."""
    from scipy.sparse import coo_array, load_npz

    try:
        matrix = load_npz(BytesIO(data))
        if hasattr(matrix, "check_format"):  # or else bad indices write outside the array
            matrix.check_format(full_check=True)
    except Exception:  # scipy passes the members on unchecked, which fails in many ways
        raise InputError("this sparse .npz is damaged; save it again with save_npz") from None
    check_limit("entries", max(*matrix.shape, matrix.nnz), "the sparse matrix in the file")
    if not all(matrix.shape):
        raise InputError("the array is empty")
    if matrix.dtype.kind in "iu" and matrix.dtype.itemsize < 8:
        matrix = matrix.astype(np.int64)  # repeated entries add up, and must not overflow
    matrix = coo_array(matrix)
    matrix.sum_duplicates()
    return matrix


def read_alist(body: str) -> Any:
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
    rest = list(lines)
    matrix = _from_positions(" ".join(rest), head[2], head[3])
    if matrix is None and (head[0] != [2, 2] or any(len(line.split()) != 2 for line in rest)):
        raise InputError(
            "this begins like an alist, but its lists of positions do not match its weights or "
            "one another; is the file cut short?"
        )
    return matrix


def _from_positions(text: str, column_weights: list[int], row_weights: list[int]) -> Any:
    """The matrix of ones, or None unless the list by column and the list by row agree."""
    if not _COUNTS.fullmatch(text):
        return None
    positions = np.array(text.split(), dtype=np.int64)
    positions = positions[positions > 0] - 1  # zeros only pad the lines
    ones, n, m = sum(column_weights), len(row_weights), len(column_weights)
    if len(positions) != 2 * ones or sum(row_weights) != ones or (positions[ones:] >= m).any():
        return None
    by_column = np.sort(positions[:ones] * m + np.repeat(np.arange(m), column_weights))
    by_row = np.sort(np.repeat(np.arange(n), row_weights) * m + positions[ones:])
    if (by_column != by_row).any() or not np.diff(by_row).all():
        return None
    return from_entries((n, m), by_row // m, by_row % m, np.ones(ones, np.int64))
