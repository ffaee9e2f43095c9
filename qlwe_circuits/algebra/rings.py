"""Z_q and GF(2^b) behind one set of functions. A ring is its modulus, or a `BinaryField`."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.binary_fields import BinaryField, binary_field, galois_field
from qlwe_circuits.algebra.modular import IntArray, matmul_mod, reduced
from qlwe_circuits.algebra.values import modulus, residues, whole_array
from qlwe_circuits.errors import InputError

_PLAIN = operator.add, operator.mul


def ring(q: Any) -> int:
    """A user's modulus or galois field. The integer 2^b means Z_(2^b)."""
    if isinstance(q, BinaryField):
        return q
    if (kind := galois_field(q) if isinstance(q, type) else None) is None:
        return modulus(q)
    return modulus(kind.order) if kind.degree == 1 else binary_field(kind)


def elements(values: Any, q: int, what: str, dimensions: int) -> IntArray:
    """A user's array over the ring. Integers are reduced mod q, but must lie inside a field."""
    if not isinstance(q, BinaryField):
        return residues(values, q, what, dimensions)
    array = whole_array(values, what, dimensions, q)
    if (outside := array[(array < 0) | (array >= int(q))]).size:
        raise InputError(f"{what} holds {outside[0]}, but the elements of {q} are 0 to {q - 1}")
    return array.astype(np.int64)


def products(left: ArrayLike, right: ArrayLike, q: int) -> IntArray:
    """Products of elements, entry by entry."""
    if isinstance(q, BinaryField):
        return q.times(left, right)
    return (np.asarray(left, np.uint64) * np.asarray(right, np.uint64) % q).astype(np.int64)


def matrix_product(left: IntArray, right: IntArray, q: int) -> IntArray:
    return q.matmul(left, right) if isinstance(q, BinaryField) else matmul_mod(left, right, q)


def differences(left: ArrayLike, right: ArrayLike, q: int) -> IntArray:
    if isinstance(q, BinaryField):
        return np.asarray(np.bitwise_xor(left, right))
    return reduced(np.subtract(left, right), q)


def reciprocals(values: ArrayLike, q: int) -> IntArray:
    """The inverses of a vector of units."""
    if isinstance(q, BinaryField):
        return q.inverse(values)
    return np.array([pow(value, -1, q) for value in np.asarray(values).tolist()], np.int64)


def characteristic(q: int) -> int:
    """The least n for which n ones add up to 0."""
    return 2 if isinstance(q, BinaryField) else q


def scalar_arithmetic(q: int) -> tuple[Callable[[int, int], int], Callable[[int, int], int]]:
    """The sum and the product of two Python integers, up to a reduction mod q."""
    return (operator.xor, q.scalar_times) if type(q) is BinaryField else _PLAIN
