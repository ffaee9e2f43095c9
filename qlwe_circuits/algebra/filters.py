"""The filter of Chen, Liu and Zhandry: a measurement that rules out values of one sample's shift.

A sample is f shifted by b = <a, s>. Its transform f^ is reshaped into a g on the same support,
whose own transform G has few non-zero points. The outcome is then b + e for one of those points e.

A sample passes with probability min |f^(x) / g(x)|^2. If f^ is nowhere zero, g is flat, and that is
q min |f^|^2, the most that a measurement which never errs can reach. If f^ has r non-zero points, G
can be zero at any r - 1 points and no more. Up to 1,000 choices are tried, and the one that passes
most often is kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, islice
from math import comb

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.factors import Factor
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

# The search for the g that passes most often tries this many, within this many steps.
_TRIES, _STEPS = 1000, 10**7
_ROUNDING = 1e-12
_MAX_MODULUS = 2**31


@dataclass(frozen=True, eq=False)
class Filter:
    """`gains` multiplies each value of `window` in a sample that passes, and is NaN where f^ is 0.

    `noise` lists the points e, and `masses` their chances in a sample that passed. The low bits of
    an outcome hold b + e. If a sample can fail, one more bit is set when it does.
    """

    q: int
    window: Window
    gains: NDArray
    pass_rate: float
    noise: IntArray
    masses: NDArray[np.float64]

    @property
    def degree(self) -> int:
        """How many values of b a sample that passed leaves."""
        return len(self.noise)

    @property
    def can_fail(self) -> bool:
        return self.pass_rate < 1

    @property
    def bits(self) -> int:
        return coordinate_bits(self.q) + self.can_fail

    @property
    def candidates(self) -> list[list[int]]:
        """The values of b that each outcome leaves. Any outcome from q up leaves them all."""
        q = self.q
        check_limit("table", q << self.bits, "listing the filter's candidates")
        passed = np.sort((np.arange(q)[:, None] - self.noise) % q).tolist()
        return passed + [list(range(q)) for _ in range(q, 1 << self.bits)]

    @cached_property
    def polynomials(self) -> IntArray:
        return polynomial_table(self.q, self.noise.tolist(), self.bits)


def polynomial_table(q: int, noise: list[int], bits: int) -> IntArray:
    """For each outcome, the monic polynomial that is zero at its candidates, constant first.

    An outcome that says nothing has the zero polynomial.
    """
    check_limit("entries", len(noise) << bits, "listing the filter's equations")
    check_limit("table_steps", q * len(noise) ** 2, "listing the filter's equations")
    table = np.zeros((1 << bits, len(noise) + 1), np.int64)
    table[:q, 0] = 1
    for e in noise:
        roots = (np.arange(q)[:, None] - e) % q
        table[:q] = (np.roll(table[:q], 1, axis=1) - roots * table[:q]) % q
    return table


def check_filterable(amplitude: Amplitude) -> None:
    q = amplitude.q
    if not amplitude.factors:
        raise InputError(
            f"the filter needs a product amplitude, and {amplitude.label} is none; "
            "as an oracle, lookup takes any amplitude at a small m"
        )
    if not is_prime(q):
        fits = "pgm takes any modulus at a small n"
        if is_power_of_two(q):
            polynomial = "heralded" if amplitude.is_binary else "`solve_slwe_staged()`"
            fits = f"{polynomial} takes a power of two in polynomial time, and {fits}"
        raise InputError(f"the filter needs a prime q, and {q} is composite; {fits}")


def distinct_factors(amplitude: Amplitude) -> tuple[list[Factor], IntArray]:
    """The factors that differ in value, and which of them each coordinate has."""
    places: dict[object, int] = {}
    index, factors = {}, list[Factor]()
    for factor in dict.fromkeys(amplitude.factors):
        band = factor.given
        values = len(band.values) if band.is_flat else band.values.tobytes()
        index[factor] = places.setdefault((factor.is_dual, band.offset, values), len(places))
        if len(places) > len(factors):
            factors.append(factor)
    return factors, np.array([index[factor] for factor in amplitude.factors])


def filter_for(factor: Factor) -> Filter:
    """For a prime q. With r points in the support of f^ it leaves q - r + 1 values, the fewest."""
    q = factor.given.q
    check_limit("table", q, "designing the filter")
    if q >= _MAX_MODULUS:
        raise InputError(f"the filter takes a modulus below 2^31, not {q}")
    check_limit("truth_table", 1 << factor.window.bits, "the filter's table of angles")
    size = len(factor.dual.support()[0])
    check_limit("table_steps", min(size, q - size + 1) ** 3, "designing the filter")
    return _designed(factor)


@lru_cache(maxsize=64)
def _designed(factor: Factor) -> Filter:
    q, window = factor.given.q, factor.window
    points, values = factor.dual.support()

    def rate(option: tuple[IntArray, NDArray]) -> float:
        return float(np.abs(option[1] / values).max() ** -2)

    options = ((noise, _shape(noise, points, q)) for noise in _noise_sets(factor, len(points)))
    # Rounded, so that every machine breaks a tie alike.
    noise, shape = best = max(options, key=lambda option: round(np.log(rate(option)), 9))
    passing = rate(best)
    dense = np.zeros(q, complex)
    dense[points] = shape
    masses = np.abs(np.fft.fft(dense)[noise]) ** 2
    shift, ratios = _plainest(shape / values * np.sqrt(passing), points, q)
    gains = np.full(min(1 << window.bits, q), np.nan, ratios.dtype)
    gains[(points - window.offset) % q] = ratios
    passing = passing if np.abs(ratios).min() < 1 - _ROUNDING else 1.0
    return Filter(q, window, gains, passing, (noise + shift) % q, masses / masses.sum())


def _noise_sets(factor: Factor, size: int) -> Iterator[IntArray]:
    """Supports for G. Over a prime field, each set of q - r + 1 points fixes one g."""
    q = factor.given.q
    degree, everything = q - size + 1, np.arange(q)
    # Where f itself is largest. If it has so few points already, no sample fails.
    yield np.sort(np.argsort(-np.abs(factor.word.dense()).round(12), kind="stable")[:degree])
    if min(degree, size - 1) <= 1:
        return  # all sets are shifts of each other
    tries = min(_TRIES, _STEPS // (min(degree, size) ** 3 + q * min(degree, size)))
    if comb(q - 1, min(degree - 1, size - 1, 16)) <= tries:
        yield from (np.array([0, *rest]) for rest in combinations(range(1, q), degree - 1))
        return
    # Zeros of G near the r-th roots of unity make g nearly flat.
    spread = np.delete(everything, np.round(np.arange(1, size) * q / size).astype(int))
    for step in islice(range(1, q // 2 + 1), tries // 2 + 1):
        yield from (spread * step % q, everything[:degree] * step % q)


def _shape(noise: IntArray, points: IntArray, q: int) -> NDArray:
    """The unit g on `points` whose transform lies on `noise`, from the smaller linear system."""
    if len(points) <= len(noise):
        return _null_vector(-np.outer(np.setdiff1d(np.arange(q), noise), points), q)
    weights = _null_vector(np.outer(np.setdiff1d(np.arange(q), points), noise), q)
    return _roots_of_unity(np.outer(points, noise), q) @ weights / np.sqrt(q)


def _null_vector(exponents: IntArray, q: int) -> NDArray:
    if not len(exponents):
        return np.ones(1, complex)
    return np.linalg.svd(_roots_of_unity(exponents, q))[2][-1].conj()


def _roots_of_unity(exponents: IntArray, q: int) -> NDArray:
    return np.exp(2j * np.pi / q * (exponents % q))


def _plainest(ratios: NDArray, points: IntArray, q: int) -> tuple[int, NDArray]:
    """A shift of G, and the gains that go with it: real ones if possible, which need no phases."""
    shifts = np.arange(q if q * len(points) <= _STEPS // 100 else 1)
    options = ratios * _roots_of_unity(np.outer(shifts, points), q)
    options *= np.exp(-1j * np.angle(options[:, np.abs(ratios).argmax(), None]))
    real = np.flatnonzero(np.abs(options.imag).max(axis=1) < _ROUNDING / 100)
    return (int(real[0]), options[real[0]].real) if len(real) else (0, options[0])
