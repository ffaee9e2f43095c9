"""Gaussian elimination over Z_q: `rank`, `kernel`, `systematic_form`, and `Echelon` for a stream.

Rows are packed into bits for q = 2, and go in batches through BLAS for another prime.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.memo import remembered
from qlwe_circuits.algebra.modular import IntArray, matmul_mod, remainders
from qlwe_circuits.algebra.peeling import peeled
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.sparse import Matrix, compressed, dense, is_thin
from qlwe_circuits.limits import check_limit

BATCH = 64
# With two primes in q a greedy choice of columns can dead-end, so other orders are tried.
_ORDERS = 200


@dataclass(frozen=True)
class Systematic:
    """`reduced = transform @ A`, where column `pivots[i]` is the i-th unit vector.

    `transform` is invertible. With n pivots they are an information set, and it is their inverse.
    """

    pivots: list[int]
    transform: IntArray
    reduced: IntArray

    def __post_init__(self) -> None:
        self.transform.flags.writeable = self.reduced.flags.writeable = False  # forms are shared

    @property
    def is_complete(self) -> bool:
        return len(self.pivots) == len(self.reduced)

    @property
    def others(self) -> list[int]:
        """The columns that are no pivots."""
        return np.setdiff1d(np.arange(self.reduced.shape[1]), self.pivots).tolist()

    def checks(self, q: int) -> IntArray:
        """With n pivots: a basis of the solutions of Ax = 0, which is the identity on `others`."""
        return _solutions(self.reduced, self.pivots, q)


def systematic_form(matrix: Matrix, q: int, merit: Sequence[float] | None = None) -> Systematic:
    """As many unit pivots as can be found. Columns of high merit go first, then sparse ones."""
    matrix = dense(matrix)
    n, m = matrix.shape
    keys = [matrix.sum(axis=0), np.count_nonzero(matrix, axis=0)]
    order = np.lexsort([-np.argmax(matrix[::-1] != 0, axis=0), *keys, -np.array(merit or [0] * m)])
    best = remembered(lambda: _eliminated(matrix, q, order), matrix, "form", q, order.tobytes())
    rng = np.random.default_rng(0)
    for _ in range(_ORDERS):
        left = best.reduced[len(best.pivots) :]
        # A factor of q in all that is left means a low rank modulo that factor, in any order.
        if gcd(q, int(np.gcd.reduce(left.ravel()))) > 1 or len(best.pivots) == min(n, m):
            break
        best = max(best, _eliminated(matrix, q, rng.permutation(m)), key=lambda f: len(f.pivots))
    return best


def rank(matrix: Matrix, q: int) -> int:
    """The rank of a matrix of residues mod a prime."""
    return len(pivot_columns(matrix.T if matrix.shape[0] > matrix.shape[1] else matrix, q))


def pivot_columns(matrix: Matrix, q: int) -> list[int]:
    """A basis among the columns, mod a prime: the first one, unless the matrix is thin."""
    if not is_thin(matrix):
        return _row_reduced(dense(matrix), q)[0]
    found, rest, columns = peeled(compressed(matrix), q)
    return sorted([*found, *columns[_row_reduced(rest, q)[0]].tolist()])


def kernel(matrix: Matrix, q: int, what: str = "the kernel") -> IntArray:
    """Rows that span the solutions of matrix @ x = 0.

    For a prime q they are the basis that is the identity outside `pivot_columns`.
    """
    height, width = matrix.shape
    check_limit("entries", max(height, width - height) * width, f"computing {what}")
    first = pivot_columns(matrix, q) if is_prime(q) and is_thin(matrix) else []
    order = np.r_[first, np.setdiff1d(np.arange(width), first)].astype(np.int64)
    pivots, rows = _row_reduced(dense(matrix.astype(np.min_scalar_type(q - 1))[:, order]), q)
    check_limit("entries", (width - len(pivots)) * width, f"computing {what}")
    solutions = _solutions(rows, pivots, q)
    # Over a ring some rows have no unit. Euclid's algorithm leaves one solution that fails each.
    for row in rows[len(pivots) :][rows[len(pivots) :].any(axis=1)]:
        if not len(solutions):
            break
        tested = np.c_[matmul_mod(solutions, row, q), solutions].astype(np.uint64)
        _gather_gcd(tested, 0, q)
        if gcd(int(tested[0, 0]), q) == 1:
            tested = _over_ring(tested.astype(np.int64), q, np.arange(1))[1].astype(np.uint64)
        tested[0] = tested[0] * (q // gcd(int(tested[0, 0]), q) % q) % q
        solutions = tested[tested.any(axis=1), 1:].astype(np.int64)
    return solutions.take(np.argsort(order), axis=1) if first else solutions


class Echelon:
    """The reduced row echelon form of the rows added so far, for a prime q.

    Row i has its leading 1 in column `pivots[i]`. `rows` holds only the other columns, `free`.
    """

    def __init__(self, width: int, q: int) -> None:
        self.q = q
        self.pivots: IntArray = np.zeros(0, np.int64)
        self.free: IntArray = np.arange(width)
        self.rows: IntArray = np.zeros((0, width), np.int64)

    def add(self, rows: IntArray) -> "Echelon":
        """Take in rows of residues."""
        for start in range(0, len(rows), BATCH):
            batch = rows[start : start + BATCH]
            left = batch[:, self.free] - product(batch[:, self.pivots], self.rows, self.q)
            new, places = _reduced(left, self.q)
            if not places:
                continue
            kept = np.delete(np.arange(len(self.free)), places)
            old = self.rows[:, kept] - product(self.rows[:, places], new[:, kept], self.q)
            self.rows = np.vstack([remainders(old, self.q), new[:, kept]])
            self.pivots, self.free = np.append(self.pivots, self.free[places]), self.free[kept]
        return self


def product(left: IntArray, right: IntArray, q: int) -> IntArray:
    """left @ right up to multiples of q, in floating point where that is exact."""
    if left.shape[1] * q * q >= 2**53:
        return matmul_mod(left, right, q)
    return (left.astype(float) @ right.astype(float)).astype(np.int64)


def _reduced(rows: IntArray, q: int) -> tuple[IntArray, list[int]]:
    """Gauss-Jordan on one batch: the rows that have pivots, and their columns."""
    # Small residues can wait to be reduced. The product of two large ones needs all 64 bits.
    is_lazy = BATCH * q * q < 2**62
    rows, found, places = remainders(rows, q).astype(np.uint64), [], []
    for index in np.flatnonzero(rows.any(axis=1)).tolist():
        row = rows[index] % q
        place = int((row != 0).argmax())
        if not row[place]:
            continue
        row = row[place:] * pow(int(row[place]), -1, q) % q
        rows[:, place:] += (q - rows[:, place, None] % q) * row
        rows[index, place:] = row
        rows = rows if is_lazy else remainders(rows, q)
        found.append(index)
        places.append(place)
    return remainders(rows[found], q).astype(np.int64), places


def _solutions(reduced: NDArray[np.integer], pivots: list[int], q: int) -> IntArray:
    """A basis of the solutions of the rows with pivots: the identity on the other columns."""
    others = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    rows = np.zeros((len(others), reduced.shape[1]), np.int64)
    rows[np.arange(len(others)), others] = 1
    rows[:, pivots] = remainders(-reduced[: len(pivots), others].T.astype(np.int64), q)
    return rows


def _row_reduced(matrix: NDArray[np.integer], q: int) -> tuple[list[int], NDArray[np.integer]]:
    """The pivots from left to right, and rows with the same span, those with pivots first."""
    columns = np.arange(matrix.shape[1])
    if q == 2:
        return _over_bits(matrix, columns)
    if not is_prime(q):
        return _over_ring(matrix.astype(np.int64), q, columns)
    return _over_field(matrix.astype(np.int64), q)


def _over_field(matrix: IntArray, q: int) -> tuple[list[int], IntArray]:
    form = Echelon(matrix.shape[1], q).add(matrix)
    rows = np.zeros((len(form.pivots), matrix.shape[1]), np.int64)
    rows[np.arange(len(rows)), form.pivots], rows[:, form.free] = 1, form.rows
    return sorted(form.pivots.tolist()), rows[np.argsort(form.pivots)]


def _eliminated(matrix: IntArray, q: int, order: IntArray) -> Systematic:
    n, m = matrix.shape
    identity = np.eye(n, dtype=np.int64)
    first = matrix[:, order[:n]]
    if np.array_equal(first, identity):
        return Systematic(order[:n].tolist(), identity, matrix.copy())
    if n > BATCH // 4 and q > 2 and is_prime(q):
        places, full = _over_field(np.hstack([matrix[:, order], identity]), q)
        # At full rank the result is unique. Below it, the choice of rows is `_over_ring`'s.
        if places[-1] < m:
            return Systematic(order[places].tolist(), full[:, m:], full[:, np.argsort(order)])
    both = np.hstack([matrix, identity])
    pivots, rows = _over_bits(both, order) if q == 2 else _over_ring(both, q, order)
    return Systematic(pivots, rows[:, m:].astype(np.int64), rows[:, :m].astype(np.int64))


def _over_bits(matrix: NDArray[np.integer], order: IntArray) -> tuple[list[int], NDArray[np.uint8]]:
    """As `_over_ring` for q = 2, on rows packed into bytes."""
    rows = np.packbits(matrix.astype(np.uint8, order="C", copy=False), axis=1, bitorder="little")
    pivots: list[int] = []
    for column in order.tolist():
        if (top := len(pivots)) == len(rows):
            break
        ones = np.flatnonzero(rows[:, column >> 3] & 1 << (column & 7))
        if len(ones) and ones[-1] >= top:
            start = ones[np.searchsorted(ones, top)]
            rows[ones[ones != start]] ^= rows[start]
            rows[[top, start]] = rows[[start, top]]
            pivots.append(column)
    return pivots, np.unpackbits(rows, axis=1, count=matrix.shape[1], bitorder="little")


def _over_ring(matrix: IntArray, q: int, order: IntArray) -> tuple[list[int], IntArray]:
    """The pivots and the reduced matrix, taking each column in `order` that can give a unit."""
    # Unsigned, so that the product of two residues fits.
    n, rows = len(matrix), matrix.astype(np.uint64)
    pivots: list[int] = []
    spare = np.empty_like(rows)
    for column in order.tolist():
        top = len(pivots)
        if top == n:
            break
        if gcd(q, *rows[top:, column].tolist()) == 1:
            _gather_gcd(rows[top:], column, q)
            rows[top] = rows[top] * pow(int(rows[top, column]), -1, q) % q
            factors = rows[:, column].copy()
            factors[top] = 0
            rows += np.outer(q - factors, rows[top], out=spare)
            # numpy vectorises a division, but not %.
            rows -= np.multiply(np.floor_divide(rows, q, out=spare), q, out=spare)
            pivots.append(column)
    return pivots, rows.astype(np.int64)


def _gather_gcd(rows: NDArray[np.uint64], column: int, q: int) -> None:
    """Row operations that leave a unit at the top of a column, or else zeros below the top."""
    entries = rows[:, column].tolist()
    start = min(range(len(rows)), key=lambda row: gcd(entries[row], q))
    rows[[0, start]] = rows[[start, 0]]
    for other in range(1, len(rows)):
        if gcd(int(rows[0, column]), q) == 1:
            break
        while rows[other, column]:  # Euclid's algorithm on two rows
            rows[0] = (rows[0] + (q - rows[0, column] // rows[other, column]) * rows[other]) % q
            rows[[0, other]] = rows[[other, 0]]
