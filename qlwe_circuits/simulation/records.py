"""Shares shots or probability out among outcomes, and keeps the outcomes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.simulation.bits import Bits, Indices, packed, values_of
from qlwe_circuits.simulation.terms import NOTHING, Weights

# With no generator, every outcome is followed with its probability.
Chance = np.random.Generator | None


@dataclass(frozen=True)
class Outcomes:
    """`bits[name]` has a row for each qubit of a register, and a column for each outcome.

    `weights` holds each outcome's count or probability.
    """

    bits: dict[str, Bits]
    weights: Weights

    def values(self, name: str) -> Indices:
        """A register of at most 63 qubits as numbers."""
        assert len(self.bits[name]) < 64
        return values_of(packed(self.bits[name]), len(self.weights))

    def __getitem__(self, which: NDArray) -> "Outcomes":
        bits = {name: rows[:, which] for name, rows in self.bits.items()}
        return Outcomes(bits, self.weights[which])


def gathered(parts: Iterable[Outcomes], registers: Mapping[str, tuple[int, ...]]) -> Outcomes:
    parts, bits = list(parts), {}
    for name, wires in registers.items():
        bits[name] = np.hstack(
            [np.zeros((len(wires), 0), np.uint8), *(p.bits[name] for p in parts)]
        )
    return Outcomes(bits, np.concatenate([np.zeros(0, np.int64), *(p.weights for p in parts)]))


def streams(rng: Chance, count: int) -> list[Chance]:
    """One for each task, so that no count depends on the order in which tasks run."""
    return [rng] * count if rng is None or count == 1 else [*rng.spawn(count)]


def shares(weights: Weights, parents: Indices, masses: NDArray, rng: Chance) -> Weights:
    """Divide each weight among its outcomes by their masses. `parents` is in rising order."""
    chances = masses / np.bincount(parents, masses)[parents]
    if rng is None:
        return np.where(chances > NOTHING**2 * 1e4, weights[parents] * chances, 0)
    totals, ends = np.cumsum(chances), np.cumsum(np.bincount(parents))
    highs = totals[ends - 1]
    lows = np.append(0, highs[:-1])
    of = np.arange(len(weights)).repeat(weights.astype(np.intp))
    # Below the top by more than rounding, so that an outcome of no mass is never drawn.
    drawn = np.minimum(
        lows[of] + rng.random(len(of)) * (highs - lows)[of], np.nextafter(highs, 0)[of]
    )
    return np.bincount(totals.searchsorted(drawn, "right"), minlength=len(masses))
