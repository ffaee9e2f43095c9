"""Gaussian elimination over a prime field, with most of the work in matrix products."""

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, matmul_mod, remainders

BATCH = 64


class Echelon:
    """The reduced row echelon form of the rows added so far.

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
    rows, found, places = remainders(rows, q), [], []
    # Small residues can wait to be reduced, as a batch's updates cannot overflow.
    is_lazy = BATCH * q * q < 2**62
    for index in np.flatnonzero(rows.any(axis=1)).tolist():
        row = rows[index] % q
        place = int((row != 0).argmax())
        if not row[place]:
            continue
        row = row[place:] * pow(int(row[place]), -1, q) % q
        rows[:, place:] -= (rows[:, place, None] % q) * row
        rows[index, place:] = row
        rows = rows if is_lazy else remainders(rows, q)
        found.append(index)
        places.append(place)
    return remainders(rows[found], q), places
