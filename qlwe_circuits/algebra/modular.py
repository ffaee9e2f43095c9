"""Exact arithmetic on vectors over Z_q, and their layout in bits."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

IntArray = NDArray[np.int64]
Vector = tuple[int, ...]

MAX_MODULUS = 2**32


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


def remainders(values: IntArray, q: int) -> IntArray:
    """As `%`, which numpy does several times more slowly than `//`."""
    return values & q - 1 if is_power_of_two(q) else values - values // q * q


def as_shown(values: ArrayLike, q: int) -> IntArray:
    """Centred residues as users see them: mod 2, where -1 is as short as 1, they are bits."""
    return centred(values, q) % 2 if q == 2 else centred(values, q)


def centred(values: ArrayLike, q: int) -> IntArray:
    """Residues from -floor(q/2) to floor((q-1)/2), as in the paper."""
    return (reduced(values, q) + q // 2) % q - q // 2


def matmul_mod(left: ArrayLike, right: ArrayLike, q: int) -> IntArray:
    """left @ right mod q, with no overflow for any accepted modulus."""
    a, b = reduced(left, q), reduced(right, q)
    bits = coordinate_bits(q)
    # Horner's rule on digits of `a` so short that no dot product leaves 62 bits.
    digit = min(bits, 62 - bits - a.shape[-1].bit_length())
    total: IntArray = np.zeros((), dtype=np.int64)
    for shift in reversed(range(0, bits, digit)):
        total = ((total << digit) + ((a >> shift) & ((1 << digit) - 1)) @ b) % q
    return np.asarray(total)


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
