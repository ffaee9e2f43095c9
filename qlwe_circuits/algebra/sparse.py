"""Matrices that are held either as numpy arrays or as scipy's compressed sparse rows."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.limits import check_limit

# A numpy array or a `scipy.sparse` array, for which there are no types.
Matrix = Any


class SparseMatrix(Protocol):
    """Any of scipy's sparse matrices and arrays."""

    def tocsr(self) -> Matrix: ...


MatrixLike = ArrayLike | SparseMatrix

_SLAB_ENTRIES = 1 << 20
# A matrix is thin if it has more than `_SMALL` entries, and at most one in `_THIN` is non-zero.
# Up to `_LARGE` entries, its zero rows and columns do not count.
_SMALL, _LARGE, _THIN = 1 << 16, 1 << 22, 32


def is_sparse(matrix: object) -> bool:
    """Whether this is one of scipy's sparse matrices. It does not import scipy."""
    return hasattr(matrix, "tocsr")


def compressed(matrix: Any, shape: tuple[int, int] | None = None) -> Matrix:
    """`scipy.sparse.csr_array`, imported on first use."""
    from scipy.sparse import csr_array

    return csr_array(matrix, shape=shape)


def with_values(matrix: Matrix, values: NDArray[Any]) -> Matrix:
    """A CSR matrix's pattern with other values in it, less those that are zero."""
    result = compressed((values, matrix.indices, matrix.indptr), matrix.shape).copy()
    result.eliminate_zeros()
    return result


def dense(matrix: Matrix, what: str = "the matrix") -> NDArray[Any]:
    """The matrix as a numpy array. Filling in a sparse one is held to the limit `entries`."""
    if not is_sparse(matrix):
        return np.asarray(matrix)
    height, width = matrix.shape
    check_limit("entries", height * width, f"{what} as a dense {height} x {width} array")
    return np.asarray(matrix.toarray())


def line_counts(matrix: Matrix, axis: int) -> NDArray[np.int64]:
    """The non-zero entries of each column (axis 0) or row (axis 1)."""
    is_entry = matrix if matrix.dtype == bool else matrix != 0
    return np.asarray(is_entry.sum(axis=axis), dtype=np.int64)


def is_thin(matrix: Matrix) -> bool:
    """Whether sparse methods pay. Only the entries decide, so equal matrices are treated alike."""
    size = matrix.shape[0] * matrix.shape[1]
    if size <= _SMALL:
        return False
    rows = line_counts(matrix, 1)
    if size <= _LARGE:
        size = np.count_nonzero(rows) * np.count_nonzero(line_counts(matrix, 0))
    return bool(_THIN * rows.sum() <= size)


def row_entries(matrix: Matrix) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """For each row, the columns of its non-zero entries and their values."""
    if not is_sparse(matrix):
        for row in matrix:
            yield (columns := np.flatnonzero(row)), row[columns]
        return
    rows = matrix.tocsr()
    for start, end in zip(rows.indptr[:-1].tolist(), rows.indptr[1:].tolist(), strict=True):
        yield rows.indices[start:end], rows.data[start:end]


def read_only(matrix: Matrix) -> Matrix:
    """The same matrix, whose entries can no longer be set."""
    for array in (matrix.data, matrix.indices, matrix.indptr) if is_sparse(matrix) else (matrix,):
        array.flags.writeable = False
    return matrix


def own_wrapper(matrix: Matrix) -> Matrix:
    """A sparse matrix in a wrapper of its own, since setting an entry can replace its arrays."""
    return compressed(matrix) if is_sparse(matrix) else matrix


def fingerprint(matrix: Matrix, label: str) -> str:
    """A hash of the label, the shape and the non-zero residues, whether sparse or dense."""
    places, values = sha256(), sha256()
    for slab_places, slab_values in _flat_entries(matrix):
        places.update(slab_places.astype("<i8").tobytes())
        values.update(slab_values.astype("<u4").tobytes())
    head = f"{label} {matrix.shape[0]} {matrix.shape[1]}"
    return sha256(head.encode() + places.digest() + values.digest()).hexdigest()


def _flat_entries(matrix: Matrix) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """The places in row-major order and the values of the non-zero entries, a slab at a time."""
    if is_sparse(matrix):
        entries = matrix.tocoo()
        yield entries.row.astype(np.int64) * matrix.shape[1] + entries.col, entries.data
        return
    flat = matrix.ravel()
    for start in range(0, len(flat), _SLAB_ENTRIES):
        places = start + np.flatnonzero(flat[start : start + _SLAB_ENTRIES])
        yield places, flat[places]
