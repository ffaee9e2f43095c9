"""A matrix over Z_q."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.modular import IntArray, Vector, matmul_mod
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.algebra.values import field_order, modulus, quoted, residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


class Instance:
    """The n x m matrix A over Z_q that S|LWE> and ISIS share.

    Args:
        matrix: A, as nested lists or an array of whole numbers, which are reduced mod q.
        q: The modulus, from 2 to 2^32. A galois array over a prime field needs none.
    """

    def __init__(self, matrix: ArrayLike, q: int | None = None) -> None:
        q = field_order(matrix, "the matrix") if q is None else q
        if q is None:
            raise InputError("the modulus is missing: write Instance(matrix, q)")
        self._q = modulus(q)
        self._matrix = residues(matrix, self._q, "the matrix", dimensions=2)
        self._matrix.flags.writeable = False
        self._seed: int | None = None

    @classmethod
    def random(cls, n: int, m: int, q: int, seed: int | None = None) -> "Instance":
        """Draw a uniform matrix, as `numpy.random.default_rng(seed).integers(0, q, (n, m))`.

        Args:
            n: The number of rows, which is the length of the secret.
            m: The number of columns, which is the number of samples.
            q: The modulus.
            seed: Fixes the matrix. By default one is drawn, and kept as `seed`.

        Returns:
            The instance.
        """
        n, m = whole_number(n, "n", 1), whole_number(m, "m", 1)
        q = modulus(q)
        check_limit("entries", n * m, f"a {quoted(n)} x {quoted(m)} matrix")
        seed = chosen_seed(seed)
        instance = cls(np.random.default_rng(seed).integers(0, q, (n, m)), q)
        instance._seed = seed
        return instance

    @property
    def seed(self) -> int | None:
        """The seed that `random` drew A from, which `save` keeps on record."""
        return self._seed

    @property
    def matrix(self) -> IntArray:
        """A, read-only, with entries from 0 to q - 1."""
        return self._matrix

    @property
    def q(self) -> int:
        """The modulus."""
        return self._q

    @property
    def n(self) -> int:
        """The number of rows, and the length of the secret s and the syndrome y."""
        return self._matrix.shape[0]

    @property
    def m(self) -> int:
        """The number of columns, and the length of the noise e and the solution x."""
        return self._matrix.shape[1]

    def encode(self, secret: ArrayLike) -> Vector:
        """Compute the codeword of a secret.

        Args:
            secret: s, with n entries.

        Returns:
            A^T s mod q.
        """
        s = checked_vector(secret, self.n, self.q, "the secret")
        return tuple(matmul_mod(s, self._matrix, self.q).tolist())

    def syndrome(self, word: ArrayLike) -> Vector:
        """Compute the syndrome of a word.

        Args:
            word: x, with m entries.

        Returns:
            Ax mod q.
        """
        x = checked_vector(word, self.m, self.q, "the word")
        return tuple(matmul_mod(self._matrix, x, self.q).tolist())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Instance)
            and self.q == other.q
            and np.array_equal(self._matrix, other._matrix)
        )

    def __hash__(self) -> int:
        return hash((self.q, self._matrix.shape, self._matrix.tobytes()))

    def __repr__(self) -> str:
        return f"Instance(n={self.n}, m={self.m}, q={self.q})"


def checked_vector(values: Any, length: int, q: int, what: str) -> Vector:
    """A user's vector, reduced mod q. `what` names it in errors, as in "the secret"."""
    vector = residues(values, q, what, dimensions=1)
    if len(vector) != length:
        raise InputError(f"{what} has {len(vector)} entries, but this instance needs {length}")
    return tuple(vector.tolist())
