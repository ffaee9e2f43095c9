"""Probabilities that are exact or sampled, and how far an approximate circuit can move them."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple, TypeVar

from qlwe_circuits.errors import LimitError

Value = TypeVar("Value")
_Z_95 = 1.959963984540054


class Rate(NamedTuple):
    """A probability. `interval` is its 95% interval if it was sampled, and None if it is exact."""

    value: float
    interval: tuple[float, float] | None = None

    @classmethod
    def exact(cls, value: float) -> "Rate":
        return cls(min(1.0, float(value)))

    @classmethod
    def sampled(cls, successes: int, trials: int) -> "Rate":
        return cls(successes / trials, wilson_interval(successes, trials))

    @property
    def least(self) -> float:
        """The value on which a lower bound may rest."""
        return self.value if self.interval is None else self.interval[0]


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% Wilson score interval of a rate."""
    if not trials:
        return 0.0, 1.0
    centre = (successes + _Z_95**2 / 2) / (trials + _Z_95**2)
    spread = sqrt(successes * (trials - successes) / trials + _Z_95**2 / 4)
    half = _Z_95 * spread / (trials + _Z_95**2)
    low, high = centre - half, centre + half
    return (low if successes else 0.0), (high if successes < trials else 1.0)


def interval_text(interval: tuple[float, float] | None) -> str:
    """What follows a rate in a report."""
    return " (sampled; 95% interval {:.4g} to {:.4g})".format(*interval) if interval else ""


def rate_range(rate: float, error: float) -> tuple[float, float]:
    """Where an outcome's probability lies in a state that is `error` from the ideal, in 2-norm.

    The angle between the two states is at most arcsin(error), even if only a part is normalised.
    """
    if not error:
        return rate, rate
    if error >= 1:
        return 0.0, 1.0
    inside, outside, kept = sqrt(rate), sqrt(1 - rate), sqrt(1 - error**2)
    low, gap = inside * kept - outside * error, outside * kept - inside * error
    return max(low, 0.0) ** 2, 1 - max(gap, 0.0) ** 2


def if_affordable(compute: Callable[[], Value]) -> Value | None:
    """What `compute` gives, or None if it passes a limit."""
    try:
        return compute()
    except LimitError:
        return None
