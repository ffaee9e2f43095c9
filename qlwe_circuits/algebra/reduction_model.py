"""A heuristic for what Babai's nearest plane reaches on a reduced basis of a random q-ary lattice.

The Gram-Schmidt lengths are taken to fall geometrically, cut off at q above and at 1 below.
"""

from bisect import bisect_left
from collections.abc import Callable
from math import e, log, pi, sqrt

import numpy as np
from numpy.typing import NDArray

# The root-Hermite factor that LLL has in practice (Gama and Nguyen, 2008).
LLL_FACTOR = 1.0219
# Chen's formula for BKZ holds from about this block size up.
LEAST_BLOCK = 50


def bkz_factor(block: int) -> float:
    """The root-Hermite factor of BKZ, by the formula in Chen's thesis (2013)."""
    return float((block / (2 * pi * e) * (pi * block) ** (1 / block)) ** (1 / (2 * block - 2)))


def profile(n: int, m: int, q: int, factor: float) -> NDArray[np.float64]:
    """The Gram-Schmidt lengths of the lattice of words A^T s + q Z^m, whose volume is q^(m - n)."""
    drops = 2 * log(factor) * np.arange(m)
    start = _crossing(
        lambda top: np.clip(top - drops, 0, log(q)).sum() >= (m - n) * log(q), log(q) + drops[-1]
    )
    return np.exp(np.clip(start - drops, 0, log(q)))


def log2_success(lengths: NDArray[np.float64], deviation: float) -> float:
    """log2 of the chance that Gaussian noise stays within half of every Gram-Schmidt length."""
    from scipy.special import erf

    return float(np.log2(erf(lengths / (2 * sqrt(2) * deviation))).sum())


def solution_deviation(lengths: NDArray[np.float64], q: int) -> float:
    """The deviation of an entry of x, for the widest noise that is decoded half of the time."""
    noise = _crossing(lambda deviation: log2_success(lengths, deviation) < -1, q)
    return min(q / (4 * pi * noise), q / sqrt(12))


def least_block(m: int, suffices: Callable[[float], bool]) -> int | None:
    """The least block size whose root-Hermite factor `suffices`, or None if not even m does."""
    blocks = range(LEAST_BLOCK, m + 1)
    place = bisect_left(blocks, True, key=lambda block: suffices(bkz_factor(block)))
    return blocks[place] if place < len(blocks) else None


def _crossing(is_past: Callable[[float], bool], high: float) -> float:
    low = 0.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high
