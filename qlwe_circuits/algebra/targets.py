"""The sets T in which a solution must lie."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from math import floor

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, Vector, as_shown, centred

NORMS = ("l2", "linf", "weight")
# Lets sqrt(3) as a float, whose square falls just short of 3, mean what it should.
_SLACK = 1 + Fraction(1, 10**15)
# No word of an accepted size is longer than this.
_EVERYTHING = 10**14


@dataclass(frozen=True)
class Target:
    """A ball, {0, 1}^m, or what a predicate accepts. `bound` is the squared radius for l2."""

    kind: str
    bound: int = 0
    predicate: Callable[[Vector], object] | None = None

    @classmethod
    def ball(cls, norm: str, radius: float) -> "Target":
        exact = Fraction(min(radius, _EVERYTHING))
        return cls(norm, floor(exact ** (2 if norm == "l2" else 1) * _SLACK))

    @property
    def radius(self) -> float | None:
        if self.kind not in NORMS:
            return None
        return self.bound**0.5 if self.kind == "l2" else self.bound

    @property
    def label(self) -> str:
        """A SPEC that gives this set again, unless it is a predicate's."""
        if self.kind != "l2":
            return f"{self.kind}:{self.bound}" if self.kind in NORMS else self.kind
        root = Context(prec=40).sqrt(Decimal(self.bound))
        digits = max(4, len(str(self.bound)) + 1)
        return f"l2:{Context(prec=digits, rounding=ROUND_CEILING).plus(root):f}"

    @property
    def budget(self) -> int:
        """x is in T when the `costs` of its coordinates add up to this at most."""
        return 0 if self.kind == "linf" else self.bound

    def costs(self, values: IntArray, q: int) -> IntArray:
        signed = centred(values, q)
        if self.kind == "l2":
            return signed**2
        if self.kind == "binary":
            return (signed % q > 1).astype(np.int64)
        return (np.abs(signed) > (self.bound if self.kind == "linf" else 0)).astype(np.int64)

    def contains(self, words: IntArray, q: int) -> NDArray[np.bool_]:
        """Which rows lie in T."""
        if self.predicate is not None:
            return np.array(
                [bool(self.predicate(tuple(x))) for x in as_shown(words, q).tolist()], bool
            )
        fits = words.shape[1] * q**2 < 2**63
        return self.costs(words, q).sum(axis=1, dtype=np.int64 if fits else object) <= self.budget
