"""eta, the mass of |f^|^2 outside T, and the choice of T for an amplitude.

A norm is a sum over coordinates, so for a product amplitude its law is a convolution.
"""

from bisect import bisect_left
from collections import Counter
from math import log
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len
from scipy.special import logsumexp

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.lattice.amplitudes import Amplitude, listed
from qlwe_circuits.lattice.bounds import gaussian_radius
from qlwe_circuits.lattice.targets import NORMS, Target, as_target
from qlwe_circuits.limits import check_limit, within_limit

DEFAULT_ETA = 0.01
# Longer convolutions go through an FFT, whose rounding error is about m / 10^16.
_DIRECT_STEPS = 10**9


class _Term(NamedTuple):
    """A random cost that is paid `times` times, independently."""

    costs: NDArray[np.float64]
    masses: NDArray[np.float64]
    times: int


def mass_outside(amplitude: Amplitude, target: Target) -> float:
    """eta. A predicate is tried on the whole support of f^, which is exponential in m."""
    if target.predicate is not None:
        points, masses = listed(amplitude.pieces(dual=True), "eta for a predicate")
        return float(masses[~target.contains(points, amplitude.q)].sum())
    terms = _terms(amplitude, target)
    if _largest(terms) <= target.budget:
        return 0.0
    return min(1.0, float(_law(terms, target.budget)[-1]))


def smallest_ball(amplitude: Amplitude, norm: str, eta: float) -> Target:
    """The least ball in `norm` that leaves out a mass of at most `eta`."""
    if norm == "linf":

        def is_enough(radius: int) -> bool:
            return mass_outside(amplitude, Target(norm, radius)) <= eta

        return Target(norm, bisect_left(range(amplitude.q // 2), True, key=is_enough))
    terms = _terms(amplitude, Target(norm))
    if not eta:
        return Target(norm, _largest(terms))
    law = _law(terms, _chernoff(terms, eta))
    # The last candidate is enough by Chernoff's bound, whatever rounding says.
    beyond = np.append(np.cumsum(law[:0:-1])[:0:-1], 0)
    return Target(norm, int(np.argmax(beyond <= eta)))


def chosen_target(amplitude: Amplitude, spec: Any = None, eta: float | None = None) -> Target:
    """T from what the user gave: a SPEC or predicate, an eta with or without a norm, or nothing."""
    name = spec.strip().lower() if isinstance(spec, str) else None
    if eta is not None:
        if isinstance(eta, bool) or not isinstance(eta, Real) or not 0 <= float(eta) < 1:
            raise InputError(f"eta must be at least 0 and below 1, not {eta!r}")
        if spec is not None and name not in NORMS:
            raise InputError(
                f"eta chooses the radius, so the target can only name a norm: {', '.join(NORMS)}"
            )
        return smallest_ball(amplitude, name or "l2", float(eta))
    if name == "gaussian":
        if amplitude.gaussian is None:
            raise InputError("the target gaussian is the paper's ball for the amplitude gaussian:R")
        radius = gaussian_radius(amplitude.m, amplitude.q, amplitude.gaussian)
        return Target.ball("l2", radius)
    return _default_target(amplitude) if spec is None else as_target(spec)


def _default_target(amplitude: Amplitude) -> Target:
    if amplitude.is_binary:
        return Target("binary")
    if amplitude.factors and all(factor.is_dual for factor in set(amplitude.factors)):
        return smallest_ball(amplitude, "linf", 0.0)
    try:
        return smallest_ball(amplitude, "weight" if amplitude.q <= 3 else "l2", DEFAULT_ETA)
    except LimitError:
        return smallest_ball(amplitude, "linf", DEFAULT_ETA)


def _terms(amplitude: Amplitude, target: Target) -> list[_Term]:
    pieces = amplitude.pieces(dual=True)
    times = Counter(id(piece.masses) for piece in pieces)
    return [
        _Term(target.costs(points, amplitude.q).sum(axis=1, dtype=float), masses, times[key])
        for key, (_, points, masses) in {id(piece.masses): piece for piece in pieces}.items()
    ]


def _largest(terms: list[_Term]) -> int:
    return sum(int(term.costs.max()) * term.times for term in terms)


def _chernoff(terms: list[_Term], eta: float) -> int:
    """A total that is passed with probability at most eta."""
    rates = np.geomspace(1e-3, 1e3, 40) / max(1, *(term.costs.max() for term in terms))
    moments = [
        sum(times * logsumexp(rate * costs, b=masses) for costs, masses, times in terms)
        for rate in rates
    ]
    return min(_largest(terms), int(np.min((np.array(moments) - log(eta)) / rates)) + 1)


def _law(terms: list[_Term], most: int) -> NDArray[np.float64]:
    """The law of the total cost, with everything above `most` in one last entry."""
    passes = sum(len(t.costs) + most * (t.times.bit_length() - 1) for t in terms)
    is_direct = passes * most <= _DIRECT_STEPS and within_limit("table", most)
    return _convolved(terms, most) if is_direct else _capped(_by_fft(terms), most)


def _convolved(terms: list[_Term], most: int) -> NDArray[np.float64]:
    """By sums of positive terms, so that even a tiny tail has all its digits."""
    total = np.ones(1)
    for costs, masses, times in terms:
        power = np.bincount(np.minimum(costs, most + 1).astype(np.int64), masses).astype(float)
        for place in range(times.bit_length()):
            if place:
                power = _capped(_added(power, power), most)
            if times >> place & 1:
                total = _capped(_added(total, power), most)
    return total


def _added(first: NDArray, second: NDArray) -> NDArray[np.float64]:
    sparse, dense = sorted((first, second), key=np.count_nonzero)
    total = np.zeros(len(first) + len(second) - 1)
    for place in np.flatnonzero(sparse).tolist():
        total[place : place + len(dense)] += sparse[place] * dense
    return total


def _by_fft(terms: list[_Term]) -> NDArray[np.float64]:
    """By one cyclic convolution, so long that what wraps round is below its rounding."""
    what, advice = "the law of the norm", "use a linf or weight target"
    size = _chernoff(terms, 1e-16) + 1
    check_limit("table", size, what, advice)
    check_limit("table_steps", len(terms) * size * size.bit_length(), what, advice)
    size, spectrum = next_fast_len(size, real=True), np.ones(1, complex)
    for costs, masses, times in terms:
        law = np.bincount((costs % size).astype(np.int64), masses, size)
        spectrum = spectrum * np.fft.rfft(law) ** times
    return np.fft.irfft(spectrum, size)


def _capped(law: NDArray, most: int) -> NDArray[np.float64]:
    return np.append(law[: most + 1], max(0.0, law[most + 1 :].sum()))
