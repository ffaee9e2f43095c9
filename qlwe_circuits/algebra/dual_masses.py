"""|f^|^2 with its smallest values intact, and an upper bound on each in spite of rounding.

Circuits use `Factor.dual`, in which amplitudes below 1e-14 are zero. A tail of 2^-128 needs more.
"""

from dataclasses import dataclass
from math import ceil, log2, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.factors import Band, Factor
from qlwe_circuits.algebra.listings import Floats, transformed
from qlwe_circuits.algebra.modular import IntArray, centred
from qlwe_circuits.limits import check_limit

# An amplitude that underflows is below this, whose square is still a float.
_UNDERFLOW = 1e-152


@dataclass(frozen=True, eq=False)
class DualMasses:
    """|f^|^2 on `width` coordinates, each of which takes the `residues`; the first runs fastest."""

    residues: IntArray
    width: int
    masses: Floats
    upper: Floats  # at least the true masses

    def points(self, places: IntArray) -> IntArray:
        """The vectors at these places of `masses`, one a row."""
        size = len(self.residues)
        return self.residues[places[:, None] // size ** np.arange(self.width) % size]


def fft_error(size: int) -> float:
    """A bound on the error of an FFT and of its rounded input, relative to the input's norm."""
    return 2**-51 * (1 + log2(size))


def dual_masses(amplitude: Amplitude) -> list[DualMasses]:
    """|f^|^2 on each run of independent coordinates, in order. Equal runs share one object."""
    if amplitude.factors:
        by_factor = {factor: _of_factor(factor) for factor in set(amplitude.factors)}
        return [by_factor[factor] for factor in amplitude.factors]
    tables = amplitude.tables()
    distinct = {id(table): table for table in tables}
    check_limit("table", sum(map(len, distinct.values())), "listing f^")
    by_table = {key: _of_table(table, amplitude.q) for key, table in distinct.items()}
    return [by_table[id(table)] for table in tables]


def _of_table(table: NDArray, q: int) -> DualMasses:
    width = round(log2(len(table)) / log2(q))
    sizes = np.abs(transformed(table, q, width))
    return DualMasses(np.arange(q), width, sizes**2, (sizes + fft_error(len(table))) ** 2)


def _rounded(points: IntArray, values: NDArray, error: float) -> DualMasses:
    sizes = np.abs(values)
    return DualMasses(points, 1, sizes**2, (sizes + error) ** 2)


def _of_factor(factor: Factor) -> DualMasses:
    band, q = factor.given, factor.given.q
    if factor.is_dual:
        return _rounded(*band.support(), 0.0)
    check_limit("table", q, "listing one coordinate's amplitudes")
    if factor.gaussian is not None:
        return _rounded(np.arange(q), *_gaussian_dual(factor.gaussian, q))
    if (band.values == band.values[0]).all():
        return _rounded(*_flat_dual(band), 0.0)
    return _rounded(np.arange(q), np.fft.ifft(band.dense(), norm="ortho"), fft_error(q))


def _flat_dual(band: Band) -> tuple[IntArray, Floats]:
    """Dirichlet's kernel, whose zeros are known exactly."""
    q, length = band.q, len(band.values)
    points = np.flatnonzero(np.arange(q) * length % q)
    above, below = (np.sin(pi / q * centred(x % q, q)) for x in (points * length, points))
    return np.append(0, points), np.append(length, above / below) / sqrt(q * length)


def _gaussian_dual(r: float, q: int) -> tuple[NDArray, float]:
    """f^ of the Gaussian on all centred residues, with no cut-off, and its error."""
    residues = centred(np.arange(q), q)
    with np.errstate(over="ignore"):
        exponents = -pi / 2 * (residues / r) ** 2
    norm = float(np.linalg.norm(np.exp(exponents)))
    # f is split into a part whose transform is known and a small rest, which alone is rounded.
    if r < 1:
        known, rest = np.full(q, 1 / sqrt(q)), np.exp(exponents) * (residues != 0)
    elif 2 * r > q:
        known, rest = sqrt(q) * (residues == 0), np.expm1(exponents)
    else:
        # By Poisson summation, the periodic Gaussian has a periodic Gaussian as its transform.
        periods = range(-ceil(4 / r), ceil(4 / r) + 1)
        bells = (np.exp(-2 * pi * (r * (residues / q + k)) ** 2) for k in periods)
        known = r * sqrt(2 / q) * sum(bells, np.zeros(q))
        copies = (np.exp(-pi / 2 * ((residues + k * q) / r) ** 2) for k in (-3, -2, -1, 1, 2, 3))
        rest = -sum(copies, np.zeros(q))
    largest = float(np.abs(rest).max())
    # The exponential magnifies the rounding of its argument.
    magnified = 1 + min(700.0, float(-exponents.min())) / 4
    size = largest * float(np.linalg.norm(rest / largest)) if largest else 0.0
    error = magnified * fft_error(q) * size / norm
    return (known + np.fft.ifft(rest, norm="ortho")) / norm, max(error, _UNDERFLOW)
