"""A matrix over Z_q."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.binary_fields import BinaryField, extension_field, is_galois_code
from qlwe_circuits.algebra.elimination import kernel, rank
from qlwe_circuits.algebra.modular import IntArray, Vector, matmul_mod, reduced_matrix
from qlwe_circuits.algebra.modules import checked_grid, grid_matrix
from qlwe_circuits.algebra.parameter_sets import ParameterSet, parameter_set
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.algebra.sparse import (
    Matrix,
    MatrixLike,
    dense,
    fingerprint,
    is_sparse,
    own_wrapper,
    read_only,
)
from qlwe_circuits.algebra.values import field_order, modulus, quoted, residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


class Instance:
    """The n x m matrix A over Z_q that S|LWE> and ISIS share.

    Instances are equal if they have the same q and were given the same entries, sparse or dense.
    One that was given by its checks equals no instance that was given by A.

    Args:
        matrix: A, as nested lists, an array or a scipy sparse matrix of whole numbers, which are
            reduced mod q. A sparse matrix stays sparse. It may be a galois array, or one of
            galois's `BCH` and `ReedSolomon` codes, which gives its generator. Over GF(2^b) the
            instance has q = 2, and a symbol of s or of A^T s is b coordinates, low bit first.
        q: The modulus, from 2 to 2^32, or a galois field. galois's arrays and codes need none.
    """

    def __init__(self, matrix: MatrixLike, q: int | None = None) -> None:
        self._hold(matrix, q, by_checks=False)

    def _hold(self, matrix: Matrix, q: int | None, by_checks: bool) -> None:
        what = "the matrix of checks" if by_checks else "the matrix"
        if is_galois_code(matrix):
            matrix = matrix.H if by_checks else matrix.G
        q = None if q is None else ring(q)
        if isinstance(field := (extension_field(matrix) if q in (None, 2) else q), BinaryField):
            entries, q = elements(matrix, field, what, 2), 2
            check_limit("entries", entries.size * field.bits**2, f"{what} on bits")
            matrix = field.expand(entries) if by_checks else field.expand(entries.T).T
        q = field_order(matrix, what) if q is None else q
        if q is None:
            call = "Instance.from_checks(checks, q)" if by_checks else "Instance(matrix, q)"
            raise InputError(f"the modulus is missing: write {call}")
        self._q, self._by_checks = modulus(q), by_checks
        self._given = read_only(checked_matrix(matrix, self._q, what))
        self._seed: int | None = None
        self._standard: ParameterSet | None = None

    @classmethod
    def from_checks(cls, checks: MatrixLike, q: int | None = None) -> "Instance":
        """Make the instance whose codewords A^T s are the words c with Gc = 0.

        A is dense even where G is sparse, so it is computed only when something needs it.

        Args:
            checks: G, dense or sparse, with m columns. Its rows span the solutions of Ax = 0, and
                need not be independent. An array or a code from galois is taken as by `Instance`.
            q: The modulus.

        Returns:
            The instance.
        """
        instance = cls.__new__(cls)
        instance._hold(checks, q, by_checks=True)
        return instance

    @classmethod
    def from_polynomials(
        cls, polynomials: ArrayLike, q: int, *, transpose: bool = False
    ) -> "Instance":
        """Make the instance of a matrix P over the ring Z_q[X]/(X^d + 1).

        A vector lists its polynomials in turn, each with its constant first. Ax is then Px.

        Args:
            polynomials: The rows of P. Each polynomial has d coefficients, constant first.
            q: The modulus.
            transpose: Make A^T s the product Ps instead, as LWE schemes write their samples.

        Returns:
            The instance, in which A is a grid of negacyclic d x d blocks.
        """
        q = modulus(q)
        matrix = grid_matrix(checked_grid(polynomials, q), q)
        return cls(matrix.T if transpose else matrix, q)

    @classmethod
    def standard(cls, name: str, seed: int | None = None) -> "Instance":
        """Draw a matrix with the size, modulus and structure of a standard parameter set.

        Args:
            name: A set of ML-KEM, ML-DSA, Falcon or FrodoKEM, such as "ml-kem-512". After a set
                for LWE, "+identity" gives [A' | I], in which the short secret counts as noise.
            seed: Fixes the matrix. By default one is drawn, and kept as `seed`.

        Returns:
            The instance.
        """
        chosen, seed = parameter_set(name), chosen_seed(seed)
        instance = cls(chosen.draw(np.random.default_rng(seed)), chosen.q)
        instance._seed, instance._standard = seed, chosen
        return instance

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
        """The seed that `random` or `standard` drew A from, which `save` keeps on record."""
        return self._seed

    @property
    def by_checks(self) -> bool:
        """Whether G was given, so that `checks` is at hand and A takes an elimination."""
        return self._by_checks

    @property
    def matrix(self) -> IntArray:
        """A as a read-only numpy array of residues, within the limit `entries`.

        For an instance given by checks its rows span the kernel of G, and depend on G alone. For a
        prime q they are a basis that is the identity on n of the columns.
        """
        return self._matrix

    @property
    def entries(self) -> Matrix:
        """A as it is stored: a read-only `scipy.sparse.csr_array` if given so, else `matrix`."""
        return self._matrix if self._by_checks else own_wrapper(self._given)

    @property
    def checks(self) -> Matrix:
        """G, whose rows span the solutions of Ax = 0: as given, or else computed and dense."""
        return own_wrapper(self._given) if self._by_checks else self._kernel

    @property
    def q(self) -> int:
        """The modulus."""
        return self._q

    @property
    def n(self) -> int:
        """The number of rows, and the length of the secret s and the syndrome y.

        For an instance given by checks it is m less the rank of G, computed on first use.
        """
        return self._dimension if self._by_checks else int(self._given.shape[0])

    @property
    def m(self) -> int:
        """The number of columns, and the length of the noise e and the solution x."""
        return int(self._given.shape[1])

    @property
    def digest(self) -> str:
        """Sixteen hexadecimal digits, the same for equal instances on any machine."""
        return self._fingerprint[:16]

    @cached_property
    def _matrix(self) -> IntArray:
        if not self._by_checks:
            return cast(IntArray, read_only(dense(self._given, "A")))
        _check_dimension(len(self._kernel))
        return self._kernel

    @cached_property
    def _kernel(self) -> IntArray:
        what = "A from its checks" if self._by_checks else "the checks of A"
        return cast(IntArray, read_only(kernel(self._given, self._q, what)))

    @cached_property
    def _dimension(self) -> int:
        if not is_prime(self._q):
            return len(self._matrix)
        return _check_dimension(self.m - rank(self._given, self._q))

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._given, f"{'G' if self._by_checks else 'A'} {self._q}")

    def encode(self, secret: ArrayLike) -> Vector:
        """Compute the codeword of a secret.

        Args:
            secret: s, with n entries.

        Returns:
            A^T s mod q.
        """
        s = checked_vector(secret, self.n, self.q, "the secret")
        return tuple(matmul_mod(s, self.entries, self.q).tolist())

    def syndrome(self, word: ArrayLike) -> Vector:
        """Compute the syndrome of a word.

        Args:
            word: x, with m entries.

        Returns:
            Ax mod q.
        """
        x = checked_vector(word, self.m, self.q, "the word")
        return tuple(matmul_mod(self.entries, x, self.q).tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return int(self.digest, 16)

    def __getstate__(self) -> dict[str, Any]:
        # Dense matrices that were computed on demand stay behind.
        return {k: value for k, value in vars(self).items() if k not in ("_matrix", "_kernel")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        read_only(self._given)

    def __repr__(self) -> str:
        size = f"checks={self._given.shape[0]}" if self._by_checks else f"n={self.n}"
        return f"Instance({size}, m={self.m}, q={self.q})"


def drawn_from(instance: Instance) -> ParameterSet | None:
    """The parameter set of an instance that `Instance.standard` drew."""
    return instance._standard


def checked_matrix(matrix: Matrix, q: int, what: str) -> Matrix:
    """A user's matrix, reduced mod q. A sparse one stays sparse, as in `reduced_matrix`."""
    if not is_sparse(matrix) or len(matrix.shape) != 2 or 0 in matrix.shape:
        return residues(matrix, q, what, dimensions=2)
    check_limit("entries", max(matrix.nnz, *matrix.shape), what)
    # scipy adds repeated entries in their own type: right for booleans, but int8 would wrap.
    entries = (matrix.tocsr() if matrix.dtype == bool else matrix).tocoo(copy=True)
    if entries.nnz:
        entries.data = residues(entries.data, q, what, dimensions=1)
    return reduced_matrix(entries, q)


def checked_vector(values: Any, length: int, q: int, what: str) -> Vector:
    """A user's vector, reduced mod q. `what` names it in errors, as in "the secret"."""
    vector = residues(values, q, what, dimensions=1)
    if len(vector) != length:
        raise InputError(f"{what} has {len(vector)} entries, but this instance needs {length}")
    return tuple(vector.tolist())


def _check_dimension(n: int) -> int:
    if not n:
        raise InputError(
            "only the zero word passes these checks; G needs a row for each check and a column "
            "for each coordinate, so it may be transposed"
        )
    return n
