"""Babai's decoders as programs: rounding, and the nearest plane.

Let the rows of B be a basis of the words, and those of G the dual basis, so that B G^T = q I. The
error is e = w B / q for the integers w = G e, and the syndrome gives w mod q. Rounding takes each
w_i nearest to 0. The nearest plane takes it nearest to -sum_(j > i) mu_ji w_j, where mu holds the
Gram-Schmidt coefficients of B.
"""

from math import ceil, log2

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.reduced_bases import gram_schmidt
from qlwe_circuits.programs.functions import matmul
from qlwe_circuits.programs.integers import Integer
from qlwe_circuits.programs.structure import section
from qlwe_circuits.programs.values import Residue

# mu gets enough binary places that about this share of uniform words, at most, meets another plane.
_DISAGREEMENT = 0.01


def rounded_error(syndrome: list[Residue], basis: IntArray) -> list[Residue]:
    """The error with this syndrome that lies in the parallelepiped of the basis."""
    with section("rounding"):
        coefficients = [value.centred() for value in syndrome]
    return _error(coefficients, basis, np.abs(basis).sum(axis=0) / 2, syndrome[0].q)


def nearest_plane_error(syndrome: list[Residue], basis: IntArray) -> list[Residue]:
    """The error with this syndrome that lies in the box of the Gram-Schmidt vectors."""
    q, (mu, places) = syndrome[0].q, _fixed_point(gram_schmidt(basis))
    # w is a vector with entries up to q/2 times this matrix, which bounds every number below.
    inverse = np.linalg.inv(mu / 2**places)
    bounds = np.abs(inverse).sum(axis=0) * q / 2
    width = places + _bits(bounds.max() + q / 2)
    sums = [Integer(q % 2 << places - 1)] * len(basis)  # a half, for an odd q, makes >> round
    coefficients: list[Integer] = []
    with section("nearest plane"):
        for j in reversed(range(len(basis))):
            shift = sums.pop() >> places
            w = ((syndrome[j] + shift.lift(q)).centred() - shift).wrap(_bits(bounds[j]))
            sums = [(total + int(mu[j, i]) * w).wrap(width) for i, total in enumerate(sums)]
            coefficients.insert(0, w)
    return _error(coefficients, basis, np.abs(inverse @ basis).sum(axis=0) / 2, q)


def _error(w: list[Integer], basis: IntArray, bounds: NDArray[np.float64], q: int) -> list[Residue]:
    """w B / q. The division is exact, so it is a shift after a product mod a power of two."""
    twos = (q & -q).bit_length() - 1
    width = _bits(bounds.max()) + twos
    matrix = basis.T.astype(object) * pow(q >> twos, -1, 1 << width) % (1 << width)
    with section("error values"):
        scaled = [value.wrap(width) for value in matmul(matrix, w)]
        return [(value >> twos).lift(q) for value in scaled]


def _fixed_point(mu: NDArray[np.float64]) -> tuple[NDArray[np.float64], int]:
    """mu in units of 2^-places, and `places`.

    Rounding mu moves plane i by about 2^-places |w_(>i)| / sqrt(12), out of a spacing of q.
    """
    squares = (np.linalg.inv(mu) ** 2).sum(axis=0)  # the mean of each w_j^2, over q^2 / 12
    spread = np.sqrt(np.cumsum(squares[:0:-1])).sum() / 12
    places = ceil(log2(max(spread / _DISAGREEMENT, 2)))
    return np.rint(mu * 2**places), places


def _bits(bound: float) -> int:
    """Enough for a signed number up to `bound`, with room for the error of floats."""
    return int(bound * (1 + 1e-6) + 1).bit_length() + 1
