"""A level's columns over a sample of tapes, from which a planner sees which are likely to span."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.solvers.sieve.classical import next_column
from qlwe_circuits.solvers.sieve.plan import Group

_CHOICES = 32  # candidates beyond 2 n


@dataclass(frozen=True)
class Columns:
    """`values[tape, row, column]`. `weights` says how dear each is: 0 if it is classical."""

    values: IntArray
    weights: Sequence[int]

    @classmethod
    def top(cls, instance: Instance) -> "Columns":
        return cls(instance.matrix[None], [0] * instance.m)

    def passed(
        self, groups: Sequence[Group], q: int, tapes: int, rng: np.random.Generator
    ) -> "Columns":
        """The next level's columns, when this level works mod q."""
        n = self.values.shape[1]
        values, weights = np.empty((tapes, n, len(groups)), dtype=np.int64), []
        for index, group in enumerate(groups):
            size = len(group.columns)
            results = rng.integers(0, 2, (tapes, size), dtype=np.uint8)
            matrices = self.values[:1] if group.scan else self.values
            values[:, :, index], support = next_column(group, matrices, results, q)
            weight = sum(self.weights[column] for column in group.columns)
            weights.append(support - 1 + (weight and weight + n * size))
        return Columns(values, weights)

    def spanning(
        self, order: Sequence[int], tolerance: float = 0.0, most: int | None = None
    ) -> tuple[list[int], float]:
        """Columns that span Z_2^n on all but a share of the tapes, and that share.

        Classical ones come first, then those that most often raise the rank for their weight,
        until the share is within `tolerance` or there are `most`.
        """
        n = self.values.shape[1]
        classical = (column for column in order if not self.weights[column])
        known = pick_basis(parities(self.values[0]), classical, n).labels
        if len(known) == n:
            return known, 0.0
        candidates = (
            known + [column for column in order if self.weights[column]][: 2 * n + _CHOICES]
        )
        rest = (self.values[:, :, candidates] & 1).astype(bool)
        prices = np.array([self.weights[column] + 2 * n for column in candidates])
        ranks = np.zeros(len(rest), dtype=int)
        picked: list[int] = []
        while np.mean(ranks < n) > tolerance and rest.any() and len(picked) != most:
            gains = rest.any(axis=1).mean(axis=0) / prices
            best = len(picked) if len(picked) < len(known) else int(np.argmax(gains))
            picked.append(candidates[best])
            column = rest[:, :, best].copy()
            ranks += column.any(axis=1)
            rest ^= column[:, :, None] & rest[range(len(rest)), column.argmax(axis=1)][:, None]
        return picked, float(np.mean(ranks < n))
