"""Elimination on a sparse matrix without fill-in (Richardson and Urbanke's triangulation).

A column with one entry left gives a pivot for free. When there is none, rows are set aside until
there is. Only those rows become dense: about one in thirty, for a (3, 6) LDPC matrix.
"""

from heapq import heapify, heappop, heappush

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.sparse import Matrix, row_entries
from qlwe_circuits.limits import check_limit


def peeled(matrix: Matrix, q: int) -> tuple[list[int], NDArray[np.integer], NDArray[np.intp]]:
    """For a CSR matrix mod a prime: pivot columns, the dense part that is left, and its columns."""
    rows = list(row_entries(matrix))
    pivots, aside = _triangle(matrix, [columns.tolist() for columns, _ in rows])
    kind = np.min_scalar_type(q - 1)
    # An entry here takes this many bytes of the eight that the limit reckons with.
    size = len(aside) * matrix.shape[1] * kind.itemsize // 8
    check_limit("entries", size, "the dense part of the elimination")
    # A row for each column of the matrix, so that a column operation is contiguous.
    rest = matrix[np.array(aside, dtype=np.int64)].T.astype(kind).toarray(order="C")
    for row, pivot in pivots if aside else ():
        columns, values = rows[row]
        if q == 2:
            rest[columns] ^= rest[pivot].copy()
        else:
            inverse = pow(int(values[columns == pivot][0]), -1, q)
            factors = (q - values).astype(np.uint64) * inverse % q
            rest[columns] = (rest[columns] + factors[:, None] * rest[pivot]) % q
    left = np.flatnonzero(rest.any(axis=1))
    return [pivot for _, pivot in pivots], rest[left].T, left


def _triangle(matrix: Matrix, rows: list[list[int]]) -> tuple[list[tuple[int, int]], list[int]]:
    """Pivots (row, column) whose columns no later pivot's row touches, and the rows set aside."""
    columns = [touching.tolist() for touching, _ in row_entries(matrix.T)]
    degrees, is_left = [*map(len, columns)], [True] * len(rows)
    queue = [(degree, column) for column, degree in enumerate(degrees) if degree]
    heapify(queue)
    pivots, aside = [], []
    while queue:
        degree, column = heappop(queue)
        if degree != degrees[column]:
            continue
        first, *others = taken = [row for row in columns[column] if is_left[row]]
        pivots.append((first, column))
        aside += others
        for row in taken:
            is_left[row] = False
            for touched in rows[row]:
                degrees[touched] -= 1
                if degrees[touched]:
                    heappush(queue, (degrees[touched], touched))
    return pivots, aside
