"""Many runs of a program on integers: how many to make, and the vectors to give them."""

from collections.abc import Iterator
from math import prod

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.listings import Piece
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.limits import active_limits, within_limit

# About a second's arithmetic steps, and what keeps the values of a batch in little memory.
_STEPS = 5 * 10**7
_BATCH_ENTRIES = 1 << 19


def can_list(runs: int, length: int, effort: int) -> bool:
    """Whether so many runs, each on `length` values and of `effort` steps, may all be made."""
    steps = active_limits()["table_steps"] // 10
    return within_limit("table", runs * length) and runs * effort <= steps


def default_trials(effort: int) -> int:
    return min(max(_STEPS // max(effort, 1), 1_000), 100_000)


def batches(runs: int, length: int) -> Iterator[slice]:
    size = max(_BATCH_ENTRIES // length, 1)
    return (slice(start, min(start + size, runs)) for start in range(0, runs, size))


def support_size(pieces: list[Piece]) -> int:
    return prod(len(piece.masses) for piece in pieces)


def draw(pieces: list[Piece], count: int, rng: np.random.Generator) -> IntArray:
    """Vectors from the distribution of the pieces, one a row."""
    return np.hstack([rng.choice(points, count, p=masses) for _, points, masses in pieces])


def mass_at(pieces: list[Piece], vectors: IntArray, q: int) -> NDArray[np.float64]:
    """The probability of each row of `vectors`."""
    masses = np.ones(len(vectors))
    for columns, points, weights in pieces:
        digits = q ** np.arange(points.shape[1])
        keys, wanted = points @ digits, vectors[:, columns] @ digits
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        masses *= np.where(keys[found] == wanted, weights[found], 0)
    return masses
