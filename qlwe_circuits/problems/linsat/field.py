"""The arithmetic of max-LINSAT. The rest of this folder reaches the field only through it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra import binary_fields
from qlwe_circuits.algebra.binary_codes import is_irreducible
from qlwe_circuits.algebra.binary_fields import MOST_BITS, BinaryField
from qlwe_circuits.algebra.elimination import rank
from qlwe_circuits.algebra.modular import IntArray, is_power_of_two, matmul_mod
from qlwe_circuits.algebra.opi import finite_field
from qlwe_circuits.algebra.set_states import set_state
from qlwe_circuits.algebra.sparse import Matrix, dense
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


@dataclass(frozen=True)
class Field:
    """The residues mod a prime. Elements are the integers 0 to q - 1, held in arrays.

    A decoder sees each element as `degree` coordinates over the prime field `base`.
    """

    q: int

    @property
    def base(self) -> "Field":
        return self

    @property
    def degree(self) -> int:
        return 1

    def plus(self, left: NDArray, right: NDArray) -> NDArray:
        return left ^ right if self.base.q == 2 else (left + right) % self.q

    def minus(self, left: NDArray, right: NDArray) -> NDArray:
        return left ^ right if self.base.q == 2 else (left - right) % self.q

    def times(self, left: NDArray, right: NDArray) -> NDArray:
        return left & right if self.q == 2 else left * right % self.q

    def product(self, left: Matrix, right: Matrix) -> IntArray:
        return matmul_mod(left, right, self.q)

    def rank(self, matrix: Matrix) -> int:
        return rank(self.expanded(matrix), self.base.q) // self.degree

    def set_state(self, is_member: NDArray[np.bool_]) -> NDArray[np.inexact]:
        """The q amplitudes of the state whose transform is a set's indicator less its mean."""
        return set_state(is_member, self.q)

    def expanded(self, matrix: Matrix) -> Matrix:
        """The same linear map on coordinates."""
        return matrix

    def to_coordinates(self, vectors: NDArray) -> NDArray:
        return vectors

    def from_coordinates(self, vectors: NDArray) -> NDArray:
        return vectors

    def to_task(self) -> dict[str, int]:
        return {"q": int(self.q)}


@dataclass(frozen=True)
class Extension(Field):
    """GF(2^b), whose coordinates are an element's bits."""

    q: BinaryField

    @property
    def base(self) -> Field:
        return Field(2)

    @property
    def degree(self) -> int:
        return self.q.bits

    def times(self, left: NDArray, right: NDArray) -> NDArray:
        return self.q.times(left, right)

    def product(self, left: Matrix, right: Matrix) -> IntArray:
        return self.q.matmul(dense(left), dense(right))

    def expanded(self, matrix: Matrix) -> Matrix:
        check_limit("entries", matrix.size * self.degree**2, "the matrix on bits")
        return self.q.expand(matrix).astype(np.int64)

    def to_coordinates(self, vectors: NDArray) -> NDArray:
        return self.q.to_bits(vectors)

    def from_coordinates(self, vectors: NDArray) -> NDArray:
        return self.q.from_bits(vectors)

    def to_task(self) -> dict[str, int]:
        return {"q": int(self.q), "field_polynomial": self.q.polynomial}


def field_of(q: object) -> Field:
    """From a prime, from 2^b, or from a field of galois."""
    order = finite_field(q, "max-LINSAT needs a prime")
    return Extension(order) if isinstance(order, BinaryField) else Field(order)


def stored_field(task: Mapping[str, Any]) -> int:
    """The q of a task, as its field."""
    if (polynomial := task.get("field_polynomial")) is None:
        return task["q"]
    q = whole_number(task["q"], "q", 4, 1 << MOST_BITS)
    polynomial = whole_number(polynomial, "`field_polynomial`", q, 2 * q - 1)
    if not is_power_of_two(q) or not is_irreducible(polynomial):
        raise InputError(f"the polynomial {polynomial} does not define a field of {q} elements")
    return binary_fields.field_of(polynomial)
