"""The arithmetic of max-LINSAT. The rest of this folder reaches the field only through it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.elimination import rank
from qlwe_circuits.algebra.modular import IntArray, matmul_mod
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.blocks.states.sets import set_state
from qlwe_circuits.errors import InputError


@dataclass(frozen=True)
class Field:
    """The residues mod a prime. Elements are the integers 0 to q - 1, held in arrays."""

    q: int

    def plus(self, left: NDArray, right: NDArray) -> NDArray:
        return left ^ right if self.q == 2 else (left + right) % self.q

    def minus(self, left: NDArray, right: NDArray) -> NDArray:
        return left ^ right if self.q == 2 else (left - right) % self.q

    def times(self, left: NDArray, right: NDArray) -> NDArray:
        return left & right if self.q == 2 else left * right % self.q

    def product(self, left: Matrix, right: Matrix) -> IntArray:
        return matmul_mod(left, right, self.q)

    def rank(self, matrix: Matrix) -> int:
        return rank(matrix, self.q)

    def set_state(self, is_member: NDArray[np.bool_]) -> NDArray[np.complex128]:
        """The q amplitudes of the state whose transform is a set's indicator less its mean."""
        return set_state(is_member)


def field_of(q: object) -> Field:
    if not is_prime(order := modulus(q)):
        raise InputError(f"max-LINSAT needs a prime modulus, and `q={order}` is not one")
    return Field(order)
