"""Amplitudes that depend on the Hamming weight of the error (Jordan et al., arXiv:2408.08292)."""

from math import log, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.special import gammaln

from qlwe_circuits.algebra.listings import Floats
from qlwe_circuits.limits import check_limit

# A step on Python's long integers takes about as long as this many on arrays.
_LONG_STEP = 500
# Up to this size a dense solver is as quick, and gives the last digits of stored results.
_DENSE = 256


def log_binomials(m: int, most: int) -> Floats:
    """log C(m, t) for t from 0 to `most`."""
    t = np.arange(most + 1)
    return gammaln(m + 1) - gammaln(t + 1) - gammaln(m - t + 1)


def best_weights(m: int, most: int, share: float) -> Floats:
    """The amplitudes of the weights 0 to `most` that put the most coordinates of x in their sets.

    Each set holds this share of the residues. For the sets {0}, that makes x as light as can be.
    """
    diagonal, beside = _gains(m, most, share)
    if most < _DENSE:
        vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))[1]
    else:
        vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(most, most))[1]
    return np.abs(vectors[:, -1])


def mean_gain(weights: Floats, m: int, share: float) -> float:
    """How many more coordinates of x lie in their sets, on average, than by chance."""
    diagonal, beside = _gains(m, len(weights) - 1, share)
    return float(diagonal @ weights**2 + 2 * beside @ (weights[:-1] * weights[1:]))


def _gains(m: int, most: int, share: float) -> tuple[Floats, Floats]:
    """`mean_gain` as a tridiagonal quadratic form."""
    t, spread = np.arange(most + 1, dtype=np.float64), sqrt(share * (1 - share))
    return t * (1 - 2 * share), spread * np.sqrt(t * (m - t + 1))[1:]


def dual_weight_masses(weights: NDArray, m: int, q: int) -> tuple[Floats, Floats]:
    """The probability of each weight of x under |f^|^2, and an upper bound despite rounding.

    f is flat on the errors of each weight t, where it has the norm weights[t]. Its transform is
    then a sum of Krawtchouk polynomials K_t in the weight of x, which are computed exactly.
    """
    steps = _LONG_STEP * m * len(weights) * (1 + len(weights) // 64)
    check_limit("table_steps", steps, "the distribution of the weight of x")
    spheres = log_binomials(m, m) + np.arange(m + 1) * log(q - 1)
    j = np.arange(m + 1).astype(object)
    before, now = 0 * j, 0 * j + 1
    total, size = np.zeros(m + 1, complex), np.zeros(m + 1)
    for t, weight in enumerate(weights):
        logs = np.array([log(abs(value)) if value else -np.inf for value in now])
        term = weight * np.exp(logs + (spheres - spheres[t] - m * log(q)) / 2)
        total += np.where(now < 0, -term, term)
        size += np.abs(term)
        following = ((m - t) * (q - 1) + t - q * j) * now - (q - 1) * (m - t + 1) * before
        before, now = now, following // (t + 1)
    # The logarithms are as large as m log(mq), and the exponential magnifies their rounding.
    error = 2**-50 * (len(weights) + m * log(m * q)) * size + 1e-152
    return np.abs(total) ** 2, (np.abs(total) + error) ** 2
