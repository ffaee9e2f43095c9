"""Two ways to extend a group's matrix over GF(2) to an invertible square one.

Arrays hold a batch of matrices along their first axis.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.values import residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.sieve.plan import Group

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]


def mat_extend(matrix: ArrayLike, rank: int) -> Bits:
    """The appendix's MatExtend: add unit rows, leftmost first, to reach `rank` over GF(2).

    A unit row raises the rank just where a scan for pivots from the right finds none.

    Args:
        matrix: n rows of w bits, of rank n mod 2.
        rank: The rank to reach, from n to w.

    Returns:
        The matrix with `rank` - n more rows.
    """
    bits = residues(matrix, 2, "the matrix", dimensions=2).astype(np.uint8)
    n, w = bits.shape
    extended = _scanned(bits)
    if extended is None:
        raise InputError(f"MatExtend needs a matrix of rank {n} mod 2")
    return extended[: whole_number(rank, "the rank", n, w)]


def _scanned(matrix: Bits) -> Bits | None:
    n, w = matrix.shape
    pivots = pick_basis(parities(matrix), reversed(range(w)), n).labels
    if len(pivots) < n:
        return None
    return np.vstack([matrix, np.delete(np.eye(w, dtype=np.uint8), pivots, axis=0)])


def complete(group: Group, matrices: Bits) -> tuple[Bits, Flags]:
    """The group's map from its bits to its results, and whether it aborts. See `Group`."""
    batch, _, w = matrices.shape
    if not group.scan:
        return _by_column_operations(group, matrices)
    identity = np.eye(w, dtype=np.uint8)
    if not group.spans:
        # A minimal set that sums to zero: the first bit passes, and the rest are relative to it.
        relative = np.vstack([identity[1:] ^ identity[0], identity[:1]])
        return relative[None], np.zeros(batch, dtype=bool)
    squares = [_scanned(matrix) for matrix in matrices]
    aborts = np.array([square is None for square in squares])
    return np.array([identity if square is None else square for square in squares]), aborts


def _by_column_operations(group: Group, matrices: Bits) -> tuple[Bits, Flags]:
    """Bring the matrix to [L | 0], and apply the inverse operations to the bits."""
    batch, n, w = matrices.shape
    matrices = matrices.copy()
    square = np.tile(np.eye(w, dtype=np.uint8), (batch, 1, 1))
    for r in range(n):
        later = matrices[:, r, r + 1 :].copy()
        first = later & (np.cumsum(matrices[:, r, r:], axis=1)[:, :-1] == 0)
        matrices[:, :, r] ^= (matrices[:, :, r + 1 :] @ first[:, :, None])[:, :, 0] & 1
        square[:, r + 1 :] ^= first[:, :, None] & square[:, r, None]
        matrices[:, :, r + 1 :] ^= matrices[:, :, r, None] & later[:, None]
        square[:, r] ^= (later[:, None] @ square[:, r + 1 :])[:, 0] & 1
    aborts = np.zeros(batch, dtype=bool)
    if group.spans:
        aborts[:] = ~matrices[:, range(n), range(n)].all(axis=1)
        # Ones on the diagonal keep the map a bijection on the inputs that abort.
        lower = matrices[:, :, :n] | np.eye(n, dtype=np.uint8)
        square[:, :n] = lower @ square[:, :n] & 1
    if group.passes:
        square = square[:, [*range(n), *range(n + 1, w), n]]
    return square, aborts


def inverted(squares: Bits) -> Bits:
    """The inverses over GF(2), by Gauss-Jordan elimination on the whole batch at once."""
    batch, w, _ = squares.shape
    rows = np.concatenate([squares, np.broadcast_to(np.eye(w, dtype=np.uint8), squares.shape)], 2)
    for r in range(w):
        donor = rows[range(batch), r + rows[:, r:, r].argmax(axis=1)]
        rows[:, r] ^= donor & (1 ^ rows[:, r, r, None])
        others = rows[:, :, r].copy()
        others[:, r] = 0
        rows ^= others[:, :, None] & rows[:, r, None]
    return rows[:, :, w:]
