"""Matrices over the ring Z_q[X]/(X^d + 1), which are grids of negacyclic d x d blocks.

A grid is an array of shape (rows, columns, d) that holds each polynomial, constant first.
"""

from functools import lru_cache
from itertools import count
from math import gcd
from typing import Any

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.values import residues
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


def checked_grid(polynomials: Any, q: int) -> IntArray:
    """A user's matrix of polynomials, reduced mod q."""
    advice = "give rows of polynomials, each a list of d coefficients, as in [[[1, 2, 0, 3]]]"
    try:
        is_nested = all(len(row[0]) for row in polynomials) and len(polynomials) > 0
    except (TypeError, LookupError):
        is_nested = False
    if not is_nested:
        raise InputError(f"the polynomials are not a matrix of lists; {advice}")
    rows = [
        residues(row, q, f"the polynomials' row {i}", 2) for i, row in enumerate(polynomials, 1)
    ]
    if len({row.shape for row in rows}) > 1:
        raise InputError(f"the rows of polynomials differ in length or degree; {advice}")
    grid = np.array(rows)
    check_limit("entries", grid.size * grid.shape[2], "the matrix of these polynomials")
    return grid


def grid_matrix(grid: IntArray, q: int, root: int = -1) -> IntArray:
    """The matrix that multiplies a column of polynomials by the grid, mod X^d - root."""
    rows, columns, d = grid.shape
    wrapped = np.concatenate([_times(grid, root, q), grid], axis=2)
    # Entry (i, j) of a block is coefficient i - j.
    blocks = np.lib.stride_tricks.sliding_window_view(wrapped[:, :, 1:], d, axis=2)[..., ::-1]
    return blocks.transpose(0, 2, 1, 3).copy().reshape(rows * d, columns * d)


def grid_of(matrix: IntArray, q: int, least: int) -> IntArray | None:
    """The grid of the largest even degree from `least` up whose matrix this is, if there is one.

    The transpose of a negacyclic block is negacyclic, so either orientation is found.
    """
    height, width = matrix.shape
    common = gcd(height, width)
    for d in range(common - common % 2, least - 1, -2):
        if common % d == 0 and _follows(matrix[1].reshape(-1, d), matrix[0].reshape(-1, d), q):
            blocks = matrix.reshape(height // d, d, width // d, d)
            if _follows(blocks[:, 1:], blocks[:, :-1], q):
                return blocks[..., 0].transpose(0, 2, 1)
    return None


def _follows(rows: IntArray, above: IntArray, q: int) -> bool:
    """Whether each row is the one above it moved right, with a change of sign where it wraps."""
    if ((rows[..., 0] + above[..., -1]) % q).any():
        return False
    return np.array_equal(rows[..., 1:], above[..., :-1])


def most_levels(d: int, q: int) -> int:
    """How often X^d + 1 can be split in halves mod q: never, unless q is a prime."""
    common = gcd(d, (q - 1) // 2) if q > 2 and is_prime(q) else 1
    return (common & -common).bit_length() - 1


@lru_cache(maxsize=256)
def roots(levels: int, q: int) -> tuple[int, ...]:
    """The z for which X^d + 1 is the product of X^(d / 2^levels) - z.

    Roots 2i and 2i + 1 are z and -z, whose square is root i of the level before.
    """
    base = next(g for g in count(2) if pow(g, (q - 1) // 2, q) != 1)  # not a square
    exponents = [(q - 1) // 2]
    for _ in range(levels):
        exponents = [e // 2 + sign for e in exponents for sign in (0, (q - 1) // 2)]
    return tuple(pow(base, exponent, q) for exponent in exponents)


def split_grid(grid: IntArray, q: int, levels: int) -> list[IntArray]:
    """The grid modulo each factor of X^d + 1, in the order of `roots`."""
    pieces = [grid]
    for level in range(1, levels + 1):
        halves = [np.split(piece, 2, axis=2) for piece in pieces for _ in range(2)]
        pairs = zip(halves, roots(level, q), strict=True)
        pieces = [(low + _times(high, z, q)) % q for (low, high), z in pairs]
    return pieces


def _times(values: IntArray, factor: int, q: int) -> IntArray:
    return (values.astype(np.uint64) * (factor % q) % q).astype(np.int64)
