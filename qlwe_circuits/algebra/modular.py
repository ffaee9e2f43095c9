"""Exact arithmetic on vectors over Z_q, and their layout in bits."""

from collections.abc import Iterable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.sparse import Matrix, compressed, is_sparse, with_values

IntArray = NDArray[np.int64]
Vector = tuple[int, ...]

MAX_MODULUS = 2**32
# From this many multiplications on, BLAS on floats beats numpy's loop on integers.
_BLAS_STEPS = 1 << 16


def coordinate_bits(q: int) -> int:
    """k = ceil(log2 q), the qubits of one coordinate."""
    return (q - 1).bit_length()


def is_power_of_two(q: int) -> bool:
    return q & (q - 1) == 0


def reduced(values: ArrayLike, q: int) -> IntArray:
    """A new array of residues from 0 to q - 1, for integers of any type or size."""
    if isinstance(values, np.ndarray | np.generic) and values.dtype == np.uint64:
        return np.asarray(np.asarray(values, dtype=np.uint64) % q, dtype=np.int64)
    try:
        return np.asarray(np.asarray(values, dtype=np.int64, order="C") % q)
    except OverflowError:
        exact = np.frompyfunc(lambda value: int(value) % q, 1, 1)
        return np.array(exact(np.asarray(values, dtype=object)), dtype=np.int64)


def reduced_matrix(matrix: Matrix, q: int) -> Matrix:
    """As `reduced`, but a sparse matrix stays sparse: CSR, sorted, and with no stored zero."""
    if not is_sparse(matrix):
        return reduced(matrix, q)
    entries = matrix.tocoo()
    summed = compressed((reduced(entries.data, q), (entries.row, entries.col)), entries.shape)
    return with_values(summed, summed.data % q)


def remainders(values: IntArray, q: int) -> IntArray:
    """As `%`, which numpy does several times more slowly than `//`."""
    return values & q - 1 if is_power_of_two(q) else values - values // q * q


def as_shown(values: ArrayLike, q: int) -> IntArray:
    """Centred residues as users see them: mod 2, where -1 is as short as 1, they are bits."""
    return centred(values, q) % 2 if q == 2 else centred(values, q)


def centred(values: ArrayLike, q: int) -> IntArray:
    """Residues from -floor(q/2) to floor((q-1)/2), as in the paper."""
    return (reduced(values, q) + q // 2) % q - q // 2


def matmul_mod(left: Matrix, right: Matrix, q: int) -> IntArray:
    """left @ right mod q, with no overflow for any accepted modulus.

    Either may be sparse, and the product is sparse if both are.
    """
    a, b = reduced_matrix(left, q), reduced_matrix(right, q)
    if is_sparse(a) and not is_sparse(b):
        return matmul_mod(b.T, a.T, q).T
    bits, length = coordinate_bits(q), a.shape[-1].bit_length()
    is_large = not is_sparse(b) and a.ndim == b.ndim == 2 and len(a) * b.size >= _BLAS_STEPS
    in_floats = is_large and bits + length <= 48
    b = b.astype(float) if in_floats else b
    # Horner's rule on digits of `a` so short that every dot product is exact.
    digit = min(bits, (53 if in_floats else 62) - bits - length, 62 - bits)
    total: Matrix = 0
    for shift in reversed(range(0, bits, digit)):
        if is_sparse(a):
            digits = with_values(a, a.data >> shift & (1 << digit) - 1)
            total = reduced_matrix(total * (1 << digit) + digits @ b, q)
        else:
            digits = (a >> shift & (1 << digit) - 1).astype(b.dtype, copy=False)
            total = remainders((total << digit) + np.asarray(digits @ b, dtype=np.int64), q)
    return cast(IntArray, total if is_sparse(total) else np.asarray(total))


def all_vectors(length: int, q: int) -> IntArray:
    """Z_q^length, one vector a row, v in row sum v_i q^i. The caller checks the size."""
    return np.arange(q**length)[:, None] // q ** np.arange(length) % q


def pack_vector(vector: Iterable[int], q: int) -> int:
    """The basis state of a register that holds `vector`."""
    k = coordinate_bits(q)
    return sum(int(value) % q << k * i for i, value in enumerate(vector))


def unpack_vector(state: int, length: int, q: int) -> Vector:
    """The coordinates in a register's basis state. Noise can leave them at q or above."""
    k = coordinate_bits(q)
    return tuple(state >> k * i & (1 << k) - 1 for i in range(length))
