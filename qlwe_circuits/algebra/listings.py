"""A state of a few coordinates as a list of its non-zero values, and independent distributions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.factors import tidied
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.limits import check_limit

Floats = NDArray[np.float64]


class Piece(NamedTuple):
    """The distribution of some coordinates that are independent of all others, a point a row."""

    columns: slice
    points: IntArray
    masses: Floats


@dataclass(frozen=True, eq=False)
class Listing:
    """The unit vector over Z_q^width that has `values` at the rows of `points`."""

    q: int
    points: IntArray
    values: NDArray

    @classmethod
    def of_table(cls, table: NDArray, q: int, width: int) -> "Listing":
        places = np.flatnonzero(table)
        points = places[:, None] // q ** np.arange(width)
        points %= q
        return cls(q, points, table[places])

    @property
    def width(self) -> int:
        return self.points.shape[1]

    @cached_property
    def masses(self) -> Floats:
        return np.abs(self.values) ** 2

    def table(self) -> NDArray:
        """All q^width values, with that of e at place sum e_i q^i."""
        check_limit("table", self.q**self.width, "listing f")
        table = np.zeros(self.q**self.width, self.values.dtype)
        table[self.points @ self.q ** np.arange(self.width)] = self.values
        return table

    @cached_property
    def dual(self) -> "Listing":
        """The Fourier transform."""
        table = tidied(transformed(self.table(), self.q, self.width))
        return Listing.of_table(table, self.q, self.width)

    def at(self, points: IntArray) -> NDArray:
        """The value at each row of `points`."""
        keys, wanted = _keys(self.points, self.q), _keys(points, self.q)
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return np.where(keys[found] == wanted, self.values[found], 0)


def transformed(table: NDArray, q: int, width: int) -> NDArray:
    """The Fourier transform of a flat table over Z_q^width."""
    return np.fft.ifftn(table.reshape((q,) * width), norm="ortho").ravel()


def check_points(count: int, width: int, what: str) -> None:
    """Refuse to list too many points. A long one counts as several, for its memory."""
    check_limit("table", count * max(1, width // 8 - 2), what)


def listed(pieces: Sequence[Piece], what: str) -> tuple[IntArray, Floats]:
    """Every joint point of the pieces and its mass. Exponential: `what` names it in a refusal."""
    count, width = 1, sum(piece.points.shape[1] for piece in pieces)
    for piece in pieces:
        count *= len(piece.masses)
        check_points(count, width, what)
    points, masses, start = np.empty((count, width), np.int64), np.ones(1), 0
    for _, more, weights in pieces:
        stop = start + more.shape[1]
        points.reshape(-1, len(more), len(masses), width)[..., start:stop] = more[:, None]
        masses, start = np.outer(weights, masses).ravel(), stop
    return points, masses


def drawn(masses: Floats, count: int, rng: np.random.Generator) -> IntArray:
    """`count` random places in `masses`."""
    return rng.choice(len(masses), count, p=masses / masses.sum())


def _keys(points: IntArray, q: int) -> NDArray:
    """One sortable item for each row: an integer if it fits, and else the row's bytes."""
    if points.shape[1] * q.bit_length() < 63:
        return points @ q ** np.arange(points.shape[1])
    rows = np.ascontiguousarray(points, np.min_scalar_type(q))
    return rows.view(f"S{rows.shape[1] * rows.itemsize}").ravel()
