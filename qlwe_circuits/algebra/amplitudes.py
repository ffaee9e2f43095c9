"""The noise amplitude f as the mathematics sees it. The package `amplitudes` has its kinds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.factors import Factor, tidied
from qlwe_circuits.algebra.listings import Floats, Listing, Piece, drawn, listed, transformed
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.values import residues, whole_number
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


@dataclass(frozen=True, eq=False, repr=False)
class Amplitude(ABC):
    """The noise amplitude f, a unit vector over Z_q^m, as an oracle's `build` receives it.

    Get one from `as_amplitude`. Its values are computed only when a method needs them, and a
    method raises `LimitError` if that would cost too much.

    Attributes:
        q: The modulus.
        m: The number of coordinates.
        label: What results call it.
    """

    q: int
    m: int
    label: str
    # f on each coordinate, if it was given as such a product; and r, if it is that Gaussian.
    factors: tuple[Factor, ...] = field(default=(), init=False)
    gaussian: float | None = field(default=None, init=False)

    def __repr__(self) -> str:
        return f"Amplitude({self.label!r}, m={self.m}, q={self.q})"

    @property
    def max_weight(self) -> int | None:
        """A bound on the number of non-zero coordinates of e, or None if none is known."""
        return None

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> IntArray:
        """Draw errors e with probability |f(e)|^2.

        Args:
            count: How many to draw.
            rng: A numpy generator, or a seed for one.

        Returns:
            An array of `count` rows, each of m residues from 0 to q - 1.
        """
        count = whole_number(count, "`count`", 0)
        check_limit("entries", count * self.m, "drawing errors", "draw fewer at a time")
        if rng is not None and not isinstance(rng, np.random.Generator):
            rng = whole_number(rng, "`rng`, unless it is a numpy generator,", 0)
        return self._sample(count, np.random.default_rng(rng))

    def values(self, errors: ArrayLike) -> NDArray:
        """Evaluate f.

        Args:
            errors: Rows of m integers, which are read mod q.

        Returns:
            f(e) for each row e.
        """
        rows = residues(errors, self.q, "`errors`", 2)
        if rows.shape[1] != self.m:
            raise InputError(f"each row of `errors` needs {self.m} entries, not {rows.shape[1]}")
        return self._values(rows)

    def support(self) -> tuple[IntArray, Floats]:
        """List the errors that can occur, within the limit `table`.

        Returns:
            The errors, one a row, and the probability |f(e)|^2 of each.
        """
        return listed(self.pieces(dual=False), "listing the support of f")

    def coordinate(self, index: int) -> NDArray:
        """List one factor of a product amplitude.

        Args:
            index: The coordinate, from 0 to m - 1.

        Returns:
            Its q amplitudes, with that of e at place e mod q.
        """
        if not self.factors:
            raise InputError(f"the amplitude {self.label} is no product, so use its table()")
        return self.factors[index].word.dense()

    def table(self) -> NDArray:
        """List f, within the limit `table`.

        Returns:
            All q^m values, with f(e) at place sum e_i q^i.
        """
        check_limit("table", self.q**self.m, "listing f")
        return reduce(np.kron, [each.table() for each in reversed(self.listings())])

    def support_size(self) -> int:
        """At least the number of errors that `support` lists. It may raise `LimitError`."""
        return prod(len(each.values) for each in self.listings())

    def pieces(self, *, dual: bool) -> list[Piece]:
        """|f^|^2 if `dual`, else |f|^2, as independent pieces. Equal ones share their arrays."""
        listings = self.dual_listings() if dual else self.listings()
        return [Piece(at, each.points, each.masses) for at, each in _placed(listings)]

    def weight_masses(self) -> Floats:
        """The probability of each Hamming weight of e, from 0 up."""
        pieces = self.pieces(dual=False)
        each = (np.bincount(np.count_nonzero(p.points, axis=1), p.masses) for p in pieces)
        return reduce(np.convolve, each, np.ones(1))

    def likeliest(self, columns: Sequence[int]) -> tuple[IntArray, float]:
        """The likeliest values of these coordinates of e, and their joint probability."""
        best, is_chosen, mass = np.zeros(self.m, np.int64), np.zeros(self.m, bool), 1.0
        is_chosen[list(columns)] = True
        for at, points, masses in self.pieces(dual=False):
            if (chosen := is_chosen[at]).any():
                distinct, places = np.unique(points[:, chosen], axis=0, return_inverse=True)
                marginal = np.bincount(places.ravel(), masses)
                best[at][chosen] = distinct[marginal.argmax()]
                mass *= float(marginal.max())
        return best[list(columns)], mass

    def dual_weights(self) -> tuple[Floats, Floats] | None:
        """The probability of each Hamming weight under |f^|^2 and an upper bound on it.

        It is None unless the kind has a formula for them.
        """
        return None

    def is_same(self, other: "Amplitude") -> bool:
        """Whether `other` was given by the same numbers or gates."""
        if (self.q, self.m, len(self.factors)) != (other.q, other.m, len(other.factors)):
            return False
        if self.factors:
            return all(a.is_same(b) for a, b in set(zip(self.factors, other.factors, strict=True)))
        if self is other or self._is_same(other) or other._is_same(self):
            return True
        return bool(if_affordable(lambda: np.array_equal(self.table(), other.table())))

    @cached_property
    def is_binary(self) -> bool:
        """Whether f is a product, and f^ is flat on {0, 1}^m."""
        return bool(self.factors) and all(factor.is_binary for factor in set(self.factors))

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        """Where each coordinate of f^ lies."""
        if not self.factors:
            return (Window(0, coordinate_bits(self.q)),) * self.m
        return tuple(factor.window for factor in self.factors)

    @property
    def joint(self) -> NDArray:
        """`table()`, but empty for a product."""
        return np.zeros(0) if self.factors else self.table()

    @cached_property
    def joint_dual(self) -> NDArray:
        """f^, indexed like `table()`."""
        return tidied(transformed(self.table(), self.q, self.m))

    @property
    def preparation(self) -> object:
        """The gates that f was given by, or None."""
        return None

    @abstractmethod
    def listings(self) -> Sequence[Listing]:
        """f as a product over runs of neighbouring coordinates. The other methods build on it."""

    def tables(self) -> Sequence[NDArray]:
        """`listings` as full tables, all within the limit `table`. Equal runs share one."""
        listings = self.listings()
        check_limit("table", sum(self.q**each.width for each in set(listings)), "listing f")
        shared = {each: each.table() for each in set(listings)}
        return [shared[each] for each in listings]

    def dual_listings(self) -> Sequence[Listing]:
        """`listings` for f^."""
        return [each.dual for each in self.listings()]

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        return np.hstack([each.points[drawn(each.masses, count, rng)] for each in self.listings()])

    def _values(self, errors: IntArray) -> NDArray:
        values = (each.at(errors[:, at]) for at, each in _placed(self.listings()))
        return reduce(np.multiply, values)

    def _is_same(self, other: "Amplitude") -> bool:
        """Whether the two are seen to be equal without their values."""
        return False


def _placed(listings: Sequence[Listing]) -> list[tuple[slice, Listing]]:
    ends = accumulate(each.width for each in listings)
    return [(slice(end - each.width, end), each) for end, each in zip(ends, listings, strict=True)]
