"""Information sets of a matrix over Z_q, for any q."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray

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

    @property
    def is_complete(self) -> bool:
        return len(self.pivots) == len(self.reduced)

    @property
    def others(self) -> list[int]:
        """The columns that are no pivots."""
        return np.setdiff1d(np.arange(self.reduced.shape[1]), self.pivots).tolist()

    def checks(self, q: int) -> IntArray:
        """With n pivots: a basis of the solutions of Ax = 0, which is the identity on `others`."""
        others = self.others
        rows = np.zeros((len(others), self.reduced.shape[1]), np.int64)
        rows[np.arange(len(others)), others] = 1
        rows[:, self.pivots] = -self.reduced[:, others].T % q
        return rows


def systematic_form(matrix: IntArray, q: int, merit: Sequence[float] | None = None) -> Systematic:
    """As many unit pivots as can be found. Columns of high merit go first, then sparse ones."""
    n, m = matrix.shape
    keys = [matrix.sum(axis=0), np.count_nonzero(matrix, axis=0)]
    order = np.lexsort([-np.argmax(matrix[::-1] != 0, axis=0), *keys, -np.array(merit or [0] * m)])
    best = _eliminated(matrix, q, order)
    rng = np.random.default_rng(0)
    for _ in range(_ORDERS):
        left = best.reduced[len(best.pivots) :]
        # A factor of q in all that is left means a low rank modulo that factor, in any order.
        if gcd(q, int(np.gcd.reduce(left.ravel()))) > 1 or len(best.pivots) == min(n, m):
            break
        best = max(best, _eliminated(matrix, q, rng.permutation(m)), key=lambda f: len(f.pivots))
    return best


def _eliminated(matrix: IntArray, q: int, order: IntArray) -> Systematic:
    n, m = matrix.shape
    # Unsigned, so that the product of two residues fits.
    rows = np.hstack([matrix, np.eye(n, dtype=np.int64)]).astype(np.uint64)
    pivots: list[int] = []
    spare = np.empty_like(rows)
    for column in order.tolist():
        top = len(pivots)
        if top == n:
            break
        if gcd(q, *rows[top:, column].tolist()) == 1:
            _make_unit(rows[top:], column, q)
            factors = rows[:, column].copy()
            factors[top] = 0
            rows += np.outer(q - factors, rows[top], out=spare)
            # numpy vectorises a division, but not %.
            rows -= np.multiply(np.floor_divide(rows, q, out=spare), q, out=spare)
            pivots.append(column)
    signed = rows.astype(np.int64)
    return Systematic(pivots, signed[:, m:], signed[:, :m])


def _make_unit(rows: NDArray[np.uint64], column: int, q: int) -> None:
    """Row operations that leave 1 at the top of a column whose entries share no factor with q."""
    entries = rows[:, column].tolist()
    start = min(range(len(rows)), key=lambda row: gcd(entries[row], q))
    rows[[0, start]] = rows[[start, 0]]
    for other in range(1, len(rows)):
        if gcd(int(rows[0, column]), q) == 1:
            break
        while rows[other, column]:  # Euclid's algorithm on two rows
            rows[0] = (rows[0] + (q - rows[0, column] // rows[other, column]) * rows[other]) % q
            rows[[0, other]] = rows[[other, 0]]
    rows[0] = rows[0] * pow(int(rows[0, column]), -1, q) % q
