"""How many unknowns, equations and samples it takes to fix s, for a random matrix."""

from math import ceil, comb, lgamma, log, log1p, sqrt

# `equations_needed` and `samples_needed` each allow for failing about once in e^7 = 1,100 times.
_NATS, _DEVIATIONS = 7, 3.1
# Counts of unknowns stop here, far past any limit.
_HOPELESS = 10**100


def unknown_count(n: int, degree: int) -> int:
    if lgamma(n + degree + 1) - lgamma(n + 1) - lgamma(degree + 1) > log(_HOPELESS):
        return _HOPELESS
    return comb(n + degree, degree) - 1


def equations_needed(n: int, degree: int, q: int) -> int:
    """A few more than the unknowns; and more again where F_q^n is so small that samples repeat."""
    rank = unknown_count(n, degree) + ceil(_NATS / log(q))
    if degree == 1:
        return rank
    # A product of D parallel linear forms, the polynomial with most zeros, must not be zero on all.
    rarest = ((n + min(degree, q - degree)) * log(q) + _NATS) / -log1p((degree - q) / q)
    points = float(q) ** min(n, 250 / log(q))
    repeats = max(0.0, -points * log1p(-rank / points) - rank) if rank < 0.9 * points else 0.0
    return ceil(max(rarest, rank + repeats + _DEVIATIONS * sqrt(repeats)))


def samples_needed(passes: int, rate: float) -> int:
    """How many samples give that many `passes` all but about once in 1,000 times."""
    return ceil((passes + _DEVIATIONS * (sqrt(passes * (1 - rate)) + 1 - rate)) / rate)
