"""eta, the mass of |f^|^2 outside T, and the choice of T for an amplitude.

A norm is a sum over coordinates, so for a product amplitude its distribution is a convolution.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.convolution import (
    SMALLEST,
    TOLERANCE,
    Term,
    approximate_quantile,
    exceeding,
    is_narrow,
    largest_total,
)
from qlwe_circuits.algebra.dual_masses import dual_masses
from qlwe_circuits.algebra.listings import Piece, listed
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.errors import LimitError

DEFAULT_ETA = 0.01
# A predicate is not tried on lighter points of a coordinate; their mass counts as error.
_LEAST_LISTED = 1e-28


class Tail(NamedTuple):
    """The mass of |f^|^2 outside a target.

    Attributes:
        eta: The mass, to a few parts in a million unless `is_bound`. It is 0 only if there is none.
        is_bound: Whether rounding hides the mass, so that `eta` is only an upper bound.
    """

    eta: float
    is_bound: bool


class _Costs(NamedTuple):
    """What the independent parts of x add to a norm, with masses as computed and rounded up."""

    computed: list[Term]
    upper: list[Term]


def tail(amplitude: Amplitude, target: Target) -> Tail:
    """eta, or an upper bound on it. With a predicate, the work is exponential in m."""
    if target.predicate is not None:
        return _outside_predicate(amplitude, target)
    return _outside_ball(_costs_under(amplitude)(target), target)


def smallest_ball(amplitude: Amplitude, norm: str, eta: float) -> Target:
    """The least ball in `norm` for which `tail` gives at most `eta`.

    Where `tail` gives only bounds, the ball is large enough, but may not be the least.
    """
    costs, q = _costs_under(amplitude), amplitude.q

    @cache
    def outside(bound: int) -> Tail:
        return _outside_ball(costs(Target(norm, bound)), Target(norm, bound))

    if norm == "linf":
        return Target(norm, bisect_left(range(q // 2), True, key=lambda b: outside(b).eta <= eta))
    terms = costs(Target(norm)).upper
    if eta < SMALLEST:
        return Target(norm, largest_total(terms))
    return Target(norm, _least(outside, eta, approximate_quantile(terms, eta)))


def default_target(amplitude: Amplitude) -> Target:
    """The support of a flat f^, or else the least ball that leaves out `DEFAULT_ETA`."""
    if amplitude.is_binary:
        return Target("binary")
    if amplitude.factors and all(factor.is_dual for factor in set(amplitude.factors)):
        return smallest_ball(amplitude, "linf", 0.0)
    try:
        norm = "weight" if amplitude.q <= 3 or amplitude.dual_weights() else "l2"
        terms = _costs_under(amplitude)(Target(norm)).computed
    except LimitError as refusal:
        raise LimitError(f"give the `target`, or let the default one be found: {refusal}") from None
    return smallest_ball(amplitude, norm if is_narrow(terms) else "linf", DEFAULT_ETA)


def _least(outside: Callable[[int], Tail], eta: float, guess: int) -> int:
    """The least bound that leaves out at most `eta`, in two trials if that is `guess`."""

    def precision(bound: int) -> int:
        """How closely to search. Where eta is only bounded, each trial is slow, so 3% will do."""
        return 1 + bound // 32 * outside(bound).is_bound

    step = precision(guess)
    low, high = guess - step, guess
    while outside(high).eta > eta:
        low, high, step = high, high + step, 8 * step
    while low >= 0 and outside(low).eta <= eta:
        low, high, step = max(low - step, -1), low, 8 * step
    while high - low > precision(high):
        middle = (low + high) // 2
        low, high = (low, middle) if outside(middle).eta <= eta else (middle, high)
    return high


def _costs_under(amplitude: Amplitude) -> Callable[[Target], _Costs]:
    """The costs for any ball. |f^|^2 is computed at the first call that needs it, and kept."""
    q, weights = amplitude.q, cache(amplitude.dual_weights)
    parts = cache(lambda: Counter(dual_masses(amplitude)))

    def costs(target: Target) -> _Costs:
        counts_weight = target.kind == "weight" or (target.kind == "l2" and q <= 3)
        if counts_weight and (known := weights()):
            return _Costs(*([Term(np.arange(amplitude.m + 1.0), each, 1)] for each in known))
        found = _Costs([], [])
        for part, times in parts().items():
            one = target.costs(part.residues, q).astype(float)
            each = reduce(np.add.outer, [one] * part.width).ravel()
            values, places = np.unique(each, return_inverse=True)
            for terms, masses in zip(found, (part.masses, part.upper), strict=True):
                terms.append(Term(values, np.bincount(places, masses).astype(float), times))
        return found

    return costs


def _outside_ball(costs: _Costs, target: Target) -> Tail:
    computed, upper = costs
    if largest_total(computed) <= target.budget:
        return Tail(0.0, False)
    eta, is_bound = exceeding(computed, target.budget)
    # The masses' rounding moves eta by no more than it moves all of them together.
    excess = sum(
        (u.masses - c.masses).sum() * c.times for c, u in zip(computed, upper, strict=True)
    )
    if excess <= (1 if is_bound else TOLERANCE) * eta:
        return _labelled(0.0 if is_bound else eta, eta + excess)
    most, is_loose = exceeding(upper, target.budget)
    return _labelled(0.0 if is_bound or is_loose else eta, most)


def _outside_predicate(amplitude: Amplitude, target: Target) -> Tail:
    what, computed, upper, unlisted = "eta for a predicate", [], [], 0.0
    for part in dual_masses(amplitude):
        kept = part.masses > _LEAST_LISTED
        computed.append(Piece(slice(None), part.points(np.flatnonzero(kept)), part.masses[kept]))
        upper.append(computed[-1]._replace(masses=part.upper[kept]))
        unlisted += float(part.upper[~kept].sum())
    points, masses = listed(computed, what)
    outside = ~target.contains(points, amplitude.q)
    if not unlisted and not outside.any():
        return Tail(0.0, False)
    most = float(listed(upper, what)[1][outside].sum()) + unlisted
    return _labelled(float(masses[outside].sum()), most)


def _labelled(eta: float, most: float) -> Tail:
    """`eta` if its upper bound `most` confirms it, else the bound."""
    if eta > SMALLEST and most <= eta * (1 + TOLERANCE):
        return Tail(min(eta, 1.0), False)
    return Tail(min(max(most * (1 + TOLERANCE), SMALLEST), 1.0), True)
