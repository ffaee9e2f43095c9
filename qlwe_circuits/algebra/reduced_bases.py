"""Bases of the lattice of words A^T s + q Z^m, and of its dual, the solutions of Ax = 0."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, centred, matmul_mod
from qlwe_circuits.algebra.solutions import any_solution
from qlwe_circuits.algebra.sparse import dense
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

# A second pass with these parameters is quick, and raises p by a few per cent at m = 96.
_TIGHT_LLL = {"delta": 0.9999, "eta": 0.501}
_BKZ_TOURS = 8
_REFINEMENTS = 4
# Past this dimension BKZ's Gram-Schmidt vectors need more precision than a float has.
_MOST_IN_FLOATS = 128
# Floats invert a basis up to this condition number, and hold its entries and its dual's exactly.
_MOST_SKEW = 2**46


@dataclass(frozen=True, eq=False)
class DualBases:
    """The rows of `words` and of `checks` are bases of the two lattices: words @ checks^T = q I."""

    words: IntArray
    checks: IntArray

    def short_solution(self, instance: Instance, y: Vector) -> IntArray:
        """An x with Ax = y by the nearest plane on `checks`, or for y = 0 its shortest row."""
        if not any(y):
            rows = centred(self.checks, instance.q)
            lengths = np.linalg.norm(rows, axis=1)
            return np.array(rows[np.where(lengths > 0, lengths, np.inf).argmin()])
        # The dual of a reduced basis is reduced when it is read backwards.
        x, basis = any_solution(instance, y), self.checks[::-1]
        directions, triangle = np.linalg.qr(basis.T)
        for row in reversed(range(len(basis))):
            x = x - round(x @ directions[:, row] / triangle[row, row]) * basis[row]
        return centred(x, instance.q)


def reduced_bases(instance: Instance, block_size: int | None, *, by_checks: bool) -> DualBases:
    """Reduce one of the two lattices by LLL, and then by BKZ if there is a block size."""
    q, m = instance.q, instance.m
    check_limit("lattice_dimension", m, "reducing a basis for babai", "give it a reduced `basis`")
    if block_size is not None:
        check_limit("block_size", min(block_size, m), "BKZ, whose time is exponential in it,")
    rows = dense(instance.checks) if by_checks else instance.matrix
    basis = _reduced(np.vstack([rows, q * np.eye(m, dtype=np.int64)]), block_size)
    dual = _dual(basis, q)
    return DualBases(dual[::-1], basis[::-1]) if by_checks else DualBases(basis, dual)


def checked_bases(instance: Instance, basis: NDArray[Any]) -> DualBases:
    """A user's basis of the lattice of words, a vector a row, and its dual."""
    q, m = instance.q, instance.m
    if basis.shape != (m, m):
        raise InputError(f"`basis` must be {m} x {m}, not {basis.shape[0]} x {basis.shape[1]}")
    is_outside = matmul_mod(basis, instance.checks.T, q).any(axis=1)
    if is_outside.any():
        advice = ""
        if not matmul_mod(basis.T, instance.checks.T, q).any():
            advice = "; its columns are, so transpose it"
        elif not matmul_mod(basis, instance.entries.T, q).any():
            advice = "; its rows solve Ax = 0, so it spans the dual"
        raise InputError(
            f"`basis` is for another lattice: row {is_outside.argmax() + 1} is not A^T s mod {q} "
            f"for any s{advice}"
        )
    dual = _dual(basis, q)
    if matmul_mod(dual, instance.entries.T, q).any():
        raise InputError(_sublattice(q))
    return DualBases(basis, dual)


def gram_schmidt(basis: IntArray) -> NDArray[np.float64]:
    """The unit lower triangular mu for which `basis` is mu times a matrix of orthogonal rows."""
    triangle = np.linalg.qr(basis.T).R
    return np.array(triangle.T / triangle.diagonal())


def _reduced(generators: IntArray, block_size: int | None) -> IntArray:
    try:
        fpylll = import_module("fpylll")
    except ImportError:
        raise InputError(
            'babai needs fpylll to reduce a basis; install it with pip install "qlwe-circuits'
            '[lattice]", or give it a `basis`'
        ) from None
    m = generators.shape[1]
    matrix = fpylll.LLL.reduction(fpylll.IntegerMatrix.from_matrix(generators.tolist()))
    # LLL turns the dependent rows into zeros, and puts those first.
    matrix = matrix.submatrix(len(generators) - m, 0, len(generators), m)
    fpylll.LLL.reduction(matrix, **_TIGHT_LLL)
    if block_size is not None and m > 1:
        flags = fpylll.BKZ.AUTO_ABORT | fpylll.BKZ.MAX_LOOPS
        tours = fpylll.BKZ.Param(min(block_size, m), flags=flags, max_loops=_BKZ_TOURS)
        precise = {"float_type": "mpfr", "precision": m} if m > _MOST_IN_FLOATS else {}
        fpylll.BKZ.reduction(matrix, tours, **precise)
    return np.array([list(row) for row in matrix], np.int64)


def _dual(basis: NDArray[Any], q: int) -> IntArray:
    """The whole numbers with basis @ dual^T = q I, by floats that are corrected until exact."""
    if np.abs(basis).max() >= _MOST_SKEW or not np.linalg.cond(basis) < _MOST_SKEW:
        raise InputError("`basis` has dependent rows, or is too far from reduced; reduce it first")
    inverse, wanted = np.linalg.inv(basis), q * np.eye(len(basis), dtype=np.int64)
    columns, residual = np.zeros_like(wanted), wanted
    for _ in range(_REFINEMENTS):
        columns += np.rint((inverse @ residual).clip(-_MOST_SKEW, _MOST_SKEW)).astype(np.int64)
        exact = wanted - _product(basis, columns)
        if not exact.any():
            return columns.T
        residual = exact.astype(float)
    raise InputError(_sublattice(q))


def _product(left: IntArray, right: IntArray) -> NDArray[Any]:
    fits = int(np.abs(left).max()) * int(np.abs(right).max()) * len(right) < 2**62
    return left @ right if fits else left.astype(object) @ right.astype(object)


def _sublattice(q: int) -> str:
    return f"`basis` is for another lattice: it spans only a part of the words A^T s + {q} Z^m"
