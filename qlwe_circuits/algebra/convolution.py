"""The tail of a sum of independent whole numbers, with its digits right however small it is.

A short distribution is convolved directly, which adds only positive numbers. A long one needs an
FFT, which loses all that is 10^16 times below the peak. So the masses are first multiplied by
e^(rate cost), which moves the peak to the tail in question, and the factor is taken out afterwards.
This is known as exponential tilting.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from qlwe_circuits.algebra.dual_masses import fft_error
from qlwe_circuits.algebra.listings import Floats
from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import check_limit, within_limit

TOLERANCE = 1e-6  # a value with a larger relative error is replaced by an upper bound
SMALLEST = 1e-290  # below this, underflow may have taken digits

_QUICK_STEPS, _MOST_STEPS = 2 * 10**7, 10**9  # of a direct convolution
_WRAPPED = 1e-17  # the mass that may lie beyond each end of the FFT
# The mass of rare, large costs that may be left out, relative to the tail. Keeping them can spoil
# the tilt; the second share then still gives a close bound.
_RARE_SHARES = 1e-10, 1e-2


class Term(NamedTuple):
    """A random cost that is paid `times` times, independently."""

    costs: Floats
    masses: Floats
    times: int


class _Tails(NamedTuple):
    """P(total > start + i) is within errors[i] of values[i]."""

    start: int
    values: Floats
    errors: Floats


def largest_total(terms: list[Term]) -> int:
    return sum(int(term.costs.max()) * term.times for term in terms)


def exceeding(terms: list[Term], budget: int) -> tuple[float, bool]:
    """P(total > budget), and whether that is only an upper bound."""
    if _is_direct(terms, budget, _QUICK_STEPS):
        return float(_convolved(terms, budget)[-1]), False
    bound = 1.0
    for share in _RARE_SHARES:
        before = inf
        # Each pass shows the tail to be smaller, so the next must keep rarer costs.
        while SMALLEST < bound < before / 10:
            start, values, errors = _tilted(terms, budget, share * bound)
            place = min(max(budget - start, 0), len(values) - 1)
            value, error = float(values[place]), float(errors[place])
            if error <= TOLERANCE * value:
                return value, False
            bound, before = min(bound, value + error), bound
    if _is_direct(terms, budget, _MOST_STEPS):
        return float(_convolved(terms, budget)[-1]), False
    return bound, True


def is_narrow(terms: list[Term]) -> bool:
    """Whether the limits allow a table of all totals that have a chance above 10^-16."""
    size = _chernoff(_common(terms, 1e-24), 1e-16) + 1
    steps = len(terms) * size * size.bit_length()
    return within_limit("table", size) and within_limit("table_steps", steps)


def approximate_quantile(terms: list[Term], eta: float) -> int:
    """A total that is passed with probability at most about `eta`; usually the least such."""
    most = guess = _chernoff(_common(terms, eta / 2), eta / 2)
    if _is_direct(terms, most, _QUICK_STEPS):
        return int(np.count_nonzero(np.cumsum(_convolved(terms, most)[:0:-1]) > eta))
    for share in _RARE_SHARES:
        start, values, errors = _tilted(terms, most, share * eta)
        place = int(np.count_nonzero(values + errors > eta))
        guess = min(guess, start + place)
        if place < len(errors) and errors[place] <= TOLERANCE * eta:
            break
    return guess


def _is_direct(terms: list[Term], most: int, steps: int) -> bool:
    passes = sum(min(len(t.costs), most) + most * (t.times.bit_length() - 1) for t in terms)
    return passes * most <= steps and within_limit("table", most)


def _convolved(terms: list[Term], most: int) -> Floats:
    """The distribution of the total, with everything above `most` in one last entry."""
    total = np.ones(1)
    for costs, masses, times in terms:
        power = np.bincount(np.minimum(costs, most + 1).astype(np.int64), masses).astype(float)
        for place in range(times.bit_length()):
            if place:
                power = _added(power, power, most)
            if times >> place & 1:
                total = _added(total, power, most)
    return total


def _added(first: Floats, second: Floats, most: int) -> Floats:
    sparse, dense = sorted((first, second), key=np.count_nonzero)
    total = np.zeros(len(first) + len(second) - 1)
    for place in np.flatnonzero(sparse).tolist():
        total[place : place + len(dense)] += sparse[place] * dense
    return np.append(total[: most + 1], total[most + 1 :].sum())


def _tilted(terms: list[Term], budget: int, negligible: float) -> _Tails:
    """The tails near `budget`. Rare costs with a mass of `negligible` in all count as error."""
    cutoffs = [min(budget, _cutoff(term, negligible / len(terms))) for term in terms]
    # A single cost above the budget puts the total above it.
    alone = _any_above(terms, [budget] * len(terms))
    dropped = _any_above(terms, cutoffs) - alone
    terms = [_below(term, cutoff) for term, cutoff in zip(terms, cutoffs, strict=True)]
    if not all(len(term.costs) for term in terms) or largest_total(terms) <= budget:
        return _Tails(budget, np.array([alone]), np.array([dropped]))
    rate = _rate_for_mean(terms, budget + 0.5)
    terms, log_scale = _tilt(terms, rate)
    try:
        start, masses, error = _by_fft(terms)
    except LimitError:  # Chernoff's bound needs no table
        chernoff = exp(log_scale - rate * (budget + 1))
        return _Tails(budget, np.array([alone]), np.array([dropped + chernoff]))
    weights = np.exp(np.minimum(log_scale - rate * (start + np.arange(len(masses))), 600))
    values, errors = (np.cumsum(x[::-1])[::-1] for x in (masses * weights, error * weights))
    errors += 2 * _WRAPPED * weights
    return _Tails(start - 1, np.append(values, 0) + alone, np.append(errors, errors[-1]) + dropped)


def _by_fft(terms: list[Term]) -> tuple[int, Floats, float]:
    """The first total that matters, the masses from there on, and a bound on their error."""
    start = -_chernoff([term._replace(costs=-term.costs) for term in terms], _WRAPPED)
    size = _chernoff(terms, _WRAPPED) - start + 1
    what = "the distribution of the norm"
    check_limit("table", size, what)
    check_limit("table_steps", len(terms) * size * size.bit_length(), what)
    size = next_fast_len(size, real=True)
    rounding, spectrum, error = fft_error(size), np.ones(1, complex), np.zeros(1)
    for costs, masses, times in terms:
        factor = np.fft.rfft(np.bincount((costs % size).astype(np.int64), masses, size))
        modulus = np.abs(factor) + rounding
        error = (error * modulus + np.abs(spectrum) * times * rounding) * modulus ** (times - 1)
        spectrum = spectrum * factor**times
    entry_error = 2 * float((error + rounding * np.abs(spectrum)).sum()) / size
    return start, np.roll(np.fft.irfft(spectrum, size), -start), entry_error


def _cutoff(term: Term, negligible: float) -> float:
    """The least cost that some payment passes with probability `negligible` at most."""
    order = np.argsort(-term.costs)
    rare = int(np.count_nonzero(np.cumsum(term.masses[order]) * term.times <= negligible))
    return float(term.costs[order[min(rare, len(order) - 1)]])


def _common(terms: list[Term], negligible: float) -> list[Term]:
    """The terms without their largest costs, whose mass is `negligible` in all."""
    return [_below(term, _cutoff(term, negligible / len(terms))) for term in terms]


def _below(term: Term, cutoff: float) -> Term:
    kept = (term.costs <= cutoff) & (term.masses > 0)
    return Term(term.costs[kept], term.masses[kept], term.times)


def _any_above(terms: list[Term], cutoffs: list[float]) -> float:
    masses = [
        min(1, t.masses[t.costs > most].sum()) for t, most in zip(terms, cutoffs, strict=True)
    ]
    with np.errstate(divide="ignore"):
        return float(-np.expm1(np.log1p(-np.array(masses)) @ [term.times for term in terms]))


def _tilt(terms: list[Term], rate: float) -> tuple[list[Term], float]:
    """The terms with masses in proportion to mass e^(rate cost), and log E e^(rate total)."""
    tilted, log_scale = [], 0.0
    for costs, masses, times in terms:
        logs = np.log(masses) + rate * costs
        weights = np.exp(logs - logs.max())
        log_scale += times * (logs.max() + log(weights.sum()))
        weights /= weights.sum()
        tilted.append(Term(costs[weights > 0], weights[weights > 0], times))
    return tilted, log_scale


def _rate_for_mean(terms: list[Term], mean: float) -> float:
    """The tilt that raises the mean total to `mean`, by bisection of its logarithm."""
    low, high = -60.0, 7.0
    for _ in range(20):
        middle = (low + high) / 2
        reached = sum(t.times * (t.costs @ t.masses) for t in _tilt(terms, exp(middle))[0])
        low, high = (middle, high) if reached < mean else (low, middle)
    return exp(low)


def _chernoff(terms: list[Term], eta: float) -> int:
    """A total that is passed with probability at most `eta`."""
    rates = np.geomspace(1e-3, 1e3, 40) / max(1, *(np.ptp(term.costs) for term in terms))
    least = min((_tilt(terms, rate)[1] - log(eta)) / rate for rate in rates)
    return min(largest_total(terms), int(least) + 1)
