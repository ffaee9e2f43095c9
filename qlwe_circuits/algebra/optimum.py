"""Bounds on p_max that take no table over Z_q^n. They are given as base-2 logarithms.

p_max is (sum_y sqrt(P(y)))^2 / q^n, where P is the distribution of Ax when x follows |f^|^2.
"""

from collections import Counter
from math import expm1, log, log2

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import pivot_columns, systematic_form
from qlwe_circuits.algebra.factors import Factor
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.modules import most_levels
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.errors import LimitError


def p_max_range(instance: Instance, amplitude: Amplitude) -> tuple[float, float]:
    """The least and the most that log2 p_max can be, for this very matrix.

    Measuring each coordinate of an information set apart reaches the least. The most is p_max for
    x itself in place of Ax, since merging outcomes only lowers a sum of square roots.
    """
    bits, n, m = log2(instance.q), instance.n, instance.m
    if not amplitude.factors:
        return -n * bits, 0.0
    counts = Counter(amplitude.factors)
    rates = {factor: _one_coordinate(factor) for factor in counts}
    most = (m - n) * bits + sum(rates[factor][1] * count for factor, count in counts.items())
    known = _independent_columns(instance)
    least = sum(rates[amplitude.factors[i]][0] for i in known) - (n - len(known)) * bits
    return min(least, most, 0.0), min(most, 0.0)


def _one_coordinate(factor: Factor) -> tuple[float, float]:
    """The range of log2 of (sum |f^|)^2 / q, the best chance to find the shift of one sample."""
    try:
        dual = factor.dual
    except LimitError:
        return log2(factor.likeliest[1]), 0.0
    total = len(dual.values) if dual.is_flat else float(np.abs(dual.values).sum()) ** 2
    return log2(total / dual.q), log2(total / dual.q)


def _independent_columns(instance: Instance) -> list[int]:
    if not is_prime(instance.q):
        return systematic_form(instance.matrix, instance.q).pivots
    if instance.by_checks:
        return sorted(set(range(instance.m)).difference(pivot_columns(instance.checks, instance.q)))
    return pivot_columns(instance.entries, instance.q)


def mean_overlap(masses: NDArray[np.float64], n: int, m: int, q: int, degree: int) -> float:
    """log2 of a bound on E, the mean over A' of the sum of |<psi_s|psi_0>|^2 over all s but 0.

    The mean of p_max is at least 1 / (1 + E). A = [A' | I] is a grid of uniform polynomials of this
    degree, a power of two, and `masses` is |f^|^2 on consecutive residues. q is a prime that is
    1 mod 4. At degree 2 it may be any odd prime, and at degree 1 also a power of two.

    Secrets are grouped by the ideal that they generate, on which A'^T s is uniform. An information
    set of that ideal bounds the overlaps, as in Micciancio's regularity lemma.
    """

    def share(modulus: int) -> float:
        collision = float((np.bincount(np.arange(len(masses)) % modulus, masses) ** 2).sum())
        return (n * log2(modulus) + m * log2(collision)) / degree

    if is_power_of_two(q):
        return float(np.logaddexp2.reduce([share(2 << i) for i in range(coordinate_bits(q))]))
    fields = 1 << most_levels(degree, q)
    each = share(q) * degree / fields
    if each < -60:
        return each + log2(fields)
    # E is (1 + 2^each)^fields - 1.
    total = fields * float(np.logaddexp2(0, each))
    return total + log2(-expm1(-total * log(2)))
