"""The bounded-weight amplitude: mark up to L coordinates, and put a state on each marked one."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, combinations
from math import comb, inf, log

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.factors import Band
from qlwe_circuits.algebra.listings import Floats, Listing, check_points, drawn
from qlwe_circuits.algebra.modular import IntArray, all_vectors
from qlwe_circuits.algebra.weights import dual_weight_masses, log_binomials
from qlwe_circuits.amplitudes.base import Batches, Preparable
from qlwe_circuits.amplitudes.product import places_of, product_block
from qlwe_circuits.blocks.states.dicke import dicke_batches
from qlwe_circuits.blocks.states.marked import marked_state
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


class MarkedStates:
    """For each coordinate, the state that it holds when it is marked, which is zero at 0."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self._bands = bands

    @classmethod
    def uniform(cls, q: int, m: int) -> "MarkedStates":
        return cls((Band.flat(q, 1, q - 1),) * m)

    @property
    def is_uniform(self) -> bool:
        """Whether every state is flat on all non-zero values."""
        return all(b.is_flat and len(b.values) == b.q - 1 for b in set(self._bands))

    @property
    def longest(self) -> int:
        """At least the number of values that any state takes."""
        return max(b.size for b in set(self._bands))

    def distinct(self) -> Iterator[tuple[Band, list[int]]]:
        """Each state once, with its coordinates."""
        yield from places_of(self._bands).items()

    def block(self, columns: Sequence[int], goal: Goal) -> Block:
        """`bits` -> `word` on these columns: each is |0> where its bit was 0, else its state."""
        return _marked_states(tuple(self._bands[column] for column in columns), goal)


@lru_cache(maxsize=4)
def _marked_states(bands: tuple[Band, ...], goal: Goal) -> Block:
    return product_block("values", bands, lambda band: marked_state(band, goal), goal)


@dataclass(frozen=True, eq=False, repr=False)
class Marked(Preparable):
    """A superposition of sets of marked coordinates, which hold `states`. The others are zero."""

    states: MarkedStates

    @abstractmethod
    def _marks(self, builder: BlockBuilder, sizes: list[int], goal: Goal) -> Iterator[Qubits]:
        """Make a qubit for each coordinate, in batches of these sizes. Any order serves."""

    def block(self, goal: Goal) -> Block:
        builder = BlockBuilder("noise")
        (word,) = self.in_batches(builder, [range(self.m)], goal)
        return builder.finish(word=word)

    def in_batches(self, builder: BlockBuilder, batches: Batches, goal: Goal) -> Iterator[Qubits]:
        marks = self._marks(builder, list(map(len, batches)), goal)
        for bits, batch in zip(marks, batches, strict=True):
            # Wrapped, so that an estimate shows it as one line.
            values = side_by_side("choose the values", [self.states.block(batch, goal)])
            yield builder.call(values, bits=bits)["word"]

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        weights = drawn(self.weight_masses(), count, rng)
        marks = rng.permuted(np.arange(self.m) < weights[:, None], axis=1)
        errors = np.zeros((count, self.m), np.int64)
        for band, columns in self.states.distinct():
            rows, at = np.nonzero(marks[:, columns])
            errors[rows, np.array(columns)[at]] = band.sample(len(rows), rng)
        return errors

    def _has_same_states(self, other: "Marked") -> bool:
        if self.states.longest != other.states.longest:
            return False
        pairs = zip(self.states.distinct(), other.states.distinct(), strict=False)
        return all(a.is_same(b) and here == there for (a, here), (b, there) in pairs)


@dataclass(frozen=True, eq=False, repr=False)
class BoundedWeight(Marked):
    """Each set of t coordinates is marked with the amplitude weights[t] / sqrt(C(m, t)).

    The marks may have `marks_error` times the error that a goal grants to one block.
    """

    weights: NDArray
    marks_error: float = 1.0

    def _marks(self, builder: BlockBuilder, sizes: list[int], goal: Goal) -> Iterator[Qubits]:
        share = Goal(goal.aim, min(goal.error * self.marks_error, 0.5))
        return dicke_batches(builder, self.weights, sizes, share)

    @property
    def max_weight(self) -> int:
        return len(self.weights) - 1

    def weight_masses(self) -> Floats:
        return np.abs(self.weights) ** 2

    def dual_weights(self) -> tuple[Floats, Floats] | None:
        return dual_weight_masses(self.weights, self.m, self.q) if self.states.is_uniform else None

    def support_size(self) -> int:
        total, sphere, longest = 0, 1, self.states.longest
        for t, weight in enumerate(self.weights):
            total += sphere if weight else 0
            sphere = sphere * (self.m - t) * longest // (t + 1)
        return total

    def tables(self) -> Sequence[NDArray]:
        return [self.table()]

    def listings(self) -> Sequence[Listing]:
        what = f"listing the errors of weight up to {self.max_weight}"
        check_points(self.support_size(), self.m, what)
        return [self._listing]

    def likeliest(self, columns: Sequence[int]) -> tuple[IntArray, float]:
        """The best choice marks some number j of the columns whose states are the most peaked."""
        values, peaks = np.zeros(self.m, np.int64), np.zeros(self.m)
        for band, at in self.states.distinct():
            place = 0 if band.is_flat else np.abs(band.values).argmax()
            values[at], peaks[at] = (band.offset + place) % self.q, abs(band.values[place]) ** 2
        values, peaks = values[list(columns)], peaks[list(columns)]
        order = np.argsort(-peaks, kind="stable")[: self.max_weight]
        gains = np.append(0, np.cumsum(np.log(peaks[order])))
        logs = gains + [self._log_pattern(j, len(peaks)) for j in range(len(gains))]
        best, marked = np.zeros_like(values), order[: logs.argmax()]
        best[marked] = values[marked]
        return best, float(np.exp(logs.max()))

    def _log_pattern(self, marked: int, seen: int) -> float:
        """The log of the chance that among `seen` coordinates just some given ones are marked."""
        unseen, t = self.m - seen, np.flatnonzero(self.weights)
        t = t[(t >= marked) & (t - marked <= unseen)]
        ways = gammaln(unseen + 1) - gammaln(t - marked + 1) - gammaln(unseen - t + marked + 1)
        return float(logsumexp(ways + self._log_masses[t])) if len(t) else -inf

    @cached_property
    def _log_masses(self) -> Floats:
        """The log of the chance of one set of marks, by its size."""
        logs = [2 * log(abs(weight)) if weight else -inf for weight in self.weights]
        return logs - log_binomials(self.m, self.max_weight)

    def _values(self, errors: IntArray) -> NDArray:
        each = self.weights * np.exp(-log_binomials(self.m, self.max_weight) / 2)
        values = np.append(each, 0).take(np.count_nonzero(errors, axis=1), mode="clip")
        for band, columns in self.states.distinct():
            part = errors[:, columns]
            values = values * np.where(part, band.at(part), 1).prod(axis=1)
        return values

    @cached_property
    def _listing(self) -> Listing:
        longest, spheres = self.states.longest if self.max_weight else 0, []
        choices = np.zeros((self.m, longest), np.int64)
        for band, columns in self.states.distinct() if longest else ():
            points, _ = band.support()
            choices[columns, : len(points)] = points
        for t in np.flatnonzero(self.weights).tolist():
            marks = chain.from_iterable(combinations(range(self.m), t))
            at = np.fromiter(marks, np.int64).reshape(comb(self.m, t), 1, t)
            held = choices[at, all_vectors(t, longest)]
            sphere = np.zeros((*held.shape[:2], self.m), np.min_scalar_type(self.q))
            np.put_along_axis(sphere, np.broadcast_to(at, held.shape), held, axis=2)
            # A zero in `held` is the padding of a shorter state.
            spheres.append(sphere[held.all(axis=2)])
        points = np.concatenate(spheres, dtype=np.int64)
        batches = np.array_split(points, 1 + points.size // 2**20)
        return Listing(self.q, points, np.concatenate([*map(self._values, batches)]))

    def _is_same(self, other: Amplitude) -> bool:
        return (
            isinstance(other, BoundedWeight)
            and np.array_equal(self.weights, other.weights)
            and self._has_same_states(other)
        )
