"""A max-LINSAT problem from what a caller gives, with every value checked."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField, extension_field, is_galois_code
from qlwe_circuits.algebra.gallager import gallager_checks
from qlwe_circuits.algebra.instance import Instance, checked_matrix
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix, MatrixLike, dense, is_sparse
from qlwe_circuits.algebra.values import field_order, quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.constraints import read_constraints
from qlwe_circuits.files.disk import FilePath
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.field import field_of, stored_field
from qlwe_circuits.problems.linsat.sets import SetsWanted

MatrixOrFile = MatrixLike | Instance | FilePath
LdpcLike = Sequence[int] | str


def as_constraints(
    matrix: Any, q: int | None, sets: object, ldpc: object, transpose: bool | None, seed: int
) -> Constraints:
    if transpose is not None and not isinstance(transpose, bool | np.bool_):
        raise InputError(f"`transpose` must be True, False or None, not {quoted(transpose)}")
    if (matrix is None) == (ldpc is None):
        raise InputError("give the constraints as either `matrix` with `q`, or `ldpc` with M K D")
    given, own_sets = None if q is None else ring(q), None
    if is_galois_code(matrix):
        matrix, transpose = matrix.H, True
    # An array from galois brings its field, whose polynomial need not be the default.
    own = extension_field(matrix)
    q = own if own is not None and given in (None, int(own)) else given
    if ldpc is not None:
        if q not in (None, 2) or transpose is not None:
            raise InputError("`ldpc` draws its own matrix mod 2, so leave out `q` and `transpose`")
        matrix, q = gallager_checks(*ldpc_sizes(ldpc), seed).T, 2
    elif isinstance(matrix, Instance):
        if not matrix.by_checks or q not in (None, matrix.q) or transpose is not None:
            raise InputError(
                "an instance serves as `matrix` only if it was made from its checks, which are "
                "the columns of B; it then needs no `q` and no `transpose`"
            )
        if not is_prime(matrix.q):
            raise InputError(f"the instance is over Z_{matrix.q}, which is no field; give a matrix")
        matrix, q = matrix.checks.T, matrix.q
    elif isinstance(matrix, str | os.PathLike):
        matrix, q, own_sets, polynomial = read_constraints(matrix, q and int(q), transpose)
        q = (
            given
            if isinstance(given, BinaryField)
            else stored_field({"q": q, "field_polynomial": polynomial})
        )
        transpose = None if transpose is None else False
    elif (q := q or field_order(matrix, "the matrix")) is None:
        raise InputError("the modulus is missing: give `q`")
    field = field_of(q)
    if field.degree > 1:
        entries = dense(matrix) if is_sparse(matrix) else matrix
        matrix = _oriented(elements(entries, field.q, "the matrix", 2), transpose)
    else:
        matrix = _oriented(checked_matrix(matrix, field.q, "the matrix"), transpose)
    m, need = matrix.shape[0], "the matrix has {0} constraints, so it needs {0} sets"
    if (sets := own_sets if sets is None else sets) is None:
        sets = _drawn_sets(m, int(field.q), seed)
    wanted = SetsWanted(field.q, m, "constraint", need.format(m), flat=True)
    return Constraints(field, matrix, wanted.checked(sets, seed))


def ldpc_sizes(ldpc: Any) -> tuple[int, int, int]:
    """M, K and D, from three numbers or from text such as "1200 3 6"."""
    try:
        words = ldpc.replace(",", " ").split() if isinstance(ldpc, str) else ldpc
        m, k, degree = (int(word) if isinstance(word, str) else word for word in words)
    except (TypeError, ValueError):
        raise InputError(f"`ldpc` takes three whole numbers, M K D, not {quoted(ldpc)}") from None
    return m, k, degree


def _oriented(matrix: Matrix, transpose: bool | None) -> Matrix:
    rows, columns = matrix.shape
    if transpose is None and rows < columns:
        raise InputError(
            f"the matrix looks transposed, with {rows} constraints on {columns} variables; add "
            "`transpose=True` if a column is a constraint, or `transpose=False` if a row is"
        )
    matrix = matrix.T if transpose else matrix
    return matrix.tocsr() if is_sparse(matrix) else matrix


def _drawn_sets(m: int, q: int, seed: int) -> IntArray:
    """Half of the residues for each constraint."""
    check_limit("entries", m * q, f"a table of {m} sets at q = {q}")
    every = np.tile(np.arange(q, dtype=np.min_scalar_type(q)), (m, 1))
    return stream(seed, "sets").permuted(every, axis=1)[:, : q // 2]
