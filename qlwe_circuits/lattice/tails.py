"""eta, the mass of |f^|^2 outside T, and the choice of T for an amplitude.

A norm is a sum over coordinates, so for a product amplitude its law is a convolution.
"""

from bisect import bisect_left
from collections import Counter
from math import log, sqrt
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.lattice.amplitudes import Amplitude, listed
from qlwe_circuits.lattice.bounds import gaussian_radius
from qlwe_circuits.lattice.targets import NORMS, Target, as_target
from qlwe_circuits.limits import check_limit

DEFAULT_ETA = 0.01
# A convolution of more steps goes through an FFT, which is exact to about 1e-15 only.
_DIRECT_STEPS = 2 * 10**8
_FFT_STEPS_AN_ENTRY = 20


class _Term(NamedTuple):
    """A random cost that is paid `times` times, independently."""

    costs: NDArray[np.float64]
    masses: NDArray[np.float64]
    times: int


def mass_outside(amplitude: Amplitude, target: Target) -> float:
    """eta. A predicate is tried on the whole support of f^, which is exponential in m."""
    if target.predicate is not None:
        points, masses = listed(amplitude.pieces(dual=True), "eta for a predicate")
        return float(masses[[not target.contains(x, amplitude.q) for x in points]].sum())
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
    law = _law(terms, min(_largest(terms), _bernstein(terms, eta)))
    beyond = np.append(np.cumsum(law[:0:-1])[::-1], 0)
    return Target(norm, int(np.argmax(beyond <= eta)))


def chosen_target(amplitude: Amplitude, spec: Any = None, eta: float | None = None) -> Target:
    """T from what the user gave: a SPEC or predicate, an eta with or without a norm, or nothing."""
    name = spec.strip().lower() if isinstance(spec, str) else None
    if eta is not None:
        if isinstance(eta, bool) or not isinstance(eta, Real) or not 0 <= eta < 1:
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
        return Target.ball("l2", min(radius, amplitude.m * amplitude.q))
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


def _bernstein(terms: list[_Term], eta: float) -> int:
    """A total that is passed with probability at most eta, by Bernstein's inequality."""
    mean = variance = 0.0
    for costs, masses, times in terms:
        mean += times * (masses @ costs)
        variance += times * (masses @ (costs - masses @ costs) ** 2)
    jump = max(term.costs.max() for term in terms)
    return int(mean + sqrt(-2 * variance * log(eta)) - 2 / 3 * jump * log(eta)) + 1


def _law(terms: list[_Term], most: int) -> NDArray[np.float64]:
    """The law of the total cost, with everything above `most` in one last entry."""
    what, advice = "the law of the norm", "use a linf or weight target"
    check_limit("table", most + 2, what, advice)
    convolutions = sum(term.times.bit_length() + term.times.bit_count() for term in terms)
    check_limit("table_steps", convolutions * most * _FFT_STEPS_AN_ENTRY, what, advice)
    total = np.ones(1)
    for costs, masses, times in terms:
        power = np.bincount(np.minimum(costs, most + 1).astype(np.int64), masses).astype(float)
        for place in range(times.bit_length()):
            if place:
                power = _added(power, power, most)
            if times >> place & 1:
                total = _added(total, power, most)
    return np.pad(total, (0, most + 2 - len(total)))


def _added(first: NDArray, second: NDArray, most: int) -> NDArray[np.float64]:
    sparse, dense = sorted((first, second), key=np.count_nonzero)
    size = len(first) + len(second) - 1
    if np.count_nonzero(sparse) * len(dense) > _DIRECT_STEPS:
        padded = 1 << size.bit_length()
        spectrum = np.fft.rfft(first, padded) * np.fft.rfft(second, padded)
        total = np.fft.irfft(spectrum)[:size]
    else:
        total = np.zeros(size)
        for place in np.flatnonzero(sparse).tolist():
            total[place : place + len(dense)] += sparse[place] * dense
    if size > most + 2:
        total = np.append(total[: most + 1], total[most + 1 :].sum())
    return np.maximum(total, 0)
