"""An amplitude from a user's object, which may offer all that a built-in one does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit import QuantumCircuit

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import Floats, Listing
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.values import residues, whole_number
from qlwe_circuits.amplitudes.base import Preparable
from qlwe_circuits.amplitudes.weight import BoundedWeight, MarkedStates
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.pickling import reduced
from qlwe_circuits.errors import InputError

ABILITIES = ("prepare", "sample_errors", "values_at", "max_weight")


@runtime_checkable
class AmplitudeFamily(Protocol):
    """A rule that gives a noise amplitude for any instance, as `gaussian:R` does.

    It may also have any of four methods, which are trusted to describe the same f:
    `prepare(instance, goal)` gives a circuit that suits a `Goal`;
    `sample_errors(instance, count, rng)` draws `count` rows e with probability |f(e)|^2;
    `values_at(instance, errors)` gives f(e) for each row e, with f a unit vector;
    `max_weight(instance)` bounds the number of non-zero coordinates of e.

    Attributes:
        name: What results call the amplitude.
    """

    name: str

    def build(self, instance: Instance) -> ArrayLike | Compiled | QuantumCircuit:
        """Make the amplitude for one instance.

        Args:
            instance: The matrix A and the modulus.

        Returns:
            The values of f, which need not be normalised: q of them for all coordinates alike,
            m rows of q, or all q^m. Or a circuit that prepares f in its output `word`, or
            anything else that `as_amplitude` takes.
        """


@dataclass(frozen=True, eq=False, repr=False)
class Outside(Preparable):
    """`inner` is what the family built. It answers wherever the family has no method of its own."""

    inner: Preparable
    prepare: Callable[[Goal], Block] | None
    sample_errors: Callable[[int, np.random.Generator], object] | None
    values_at: Callable[[IntArray], ArrayLike] | None
    stated_weight: int | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", self.inner.factors)
        object.__setattr__(self, "gaussian", self.inner.gaussian)

    def __reduce__(self) -> tuple[object, ...]:
        return reduced(self)

    def block(self, goal: Goal) -> Block:
        return (self.prepare or self.inner.block)(goal)

    def shifted_block(self, shifts: Sequence[int], goal: Goal) -> Block:
        if self.prepare:
            return super().shifted_block(shifts, goal)
        return self.inner.shifted_block(shifts, goal)

    def dual_block(self, goal: Goal) -> Block:
        # A product's transform is held in windows, which the family's circuit knows nothing of.
        if self.prepare and not self.factors:
            return super().dual_block(goal)
        return self.inner.dual_block(goal)

    @property
    def preparation(self) -> object:
        return self.inner.preparation

    @property
    def max_weight(self) -> int | None:
        return self.inner.max_weight if self.stated_weight is None else self.stated_weight

    def support_size(self) -> int:
        return self._ball().support_size() if self._lists_itself else self.inner.support_size()

    def listings(self) -> Sequence[Listing]:
        if not self._lists_itself:
            listings = self.inner.listings()
            if self.stated_weight is not None:
                heaviest = (np.count_nonzero(each.points, axis=1).max() for each in listings)
                self._check_weight(int(sum(heaviest)))
            return listings
        (ball,) = self._ball().listings()
        values = self._values(ball.points)
        if abs((total := np.linalg.norm(values) ** 2) - 1) > 1e-8:
            raise InputError(
                f"`values_at` of the amplitude {self.label} must give a unit vector, but its "
                f"squares add up to {total:.6g} on the errors of weight up to {self.stated_weight}"
            )
        return [Listing(self.q, ball.points[values != 0], values[values != 0])]

    def tables(self) -> Sequence[NDArray]:
        return [self.table()] if self._lists_itself else self.inner.tables()

    def dual_listings(self) -> Sequence[Listing]:
        return super().dual_listings() if self._lists_itself else self.inner.dual_listings()

    def weight_masses(self) -> Floats:
        return super().weight_masses() if self._lists_itself else self.inner.weight_masses()

    def likeliest(self, columns: Sequence[int]) -> tuple[IntArray, float]:
        return super().likeliest(columns) if self._lists_itself else self.inner.likeliest(columns)

    def dual_weights(self) -> tuple[Floats, Floats] | None:
        return self.inner.dual_weights()

    @property
    def _lists_itself(self) -> bool:
        """Whether the support can be found by trying every light error, with no simulation."""
        return not self.factors and None not in (self.values_at, self.stated_weight)

    def _ball(self) -> BoundedWeight:
        weights, states = (
            np.ones((self.stated_weight or 0) + 1),
            MarkedStates.uniform(self.q, self.m),
        )
        return BoundedWeight(self.q, self.m, self.label, states, weights)

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        if self.sample_errors is None or not count:
            errors = self.inner.sample(count, rng)
        else:
            what = f"the answer of `sample_errors` of the amplitude {self.label}"
            errors = residues(self.sample_errors(count, rng), self.q, what, 2)
            if errors.shape != (count, self.m):
                raise InputError(f"{what} must have the shape {count, self.m}, not {errors.shape}")
        self._check_weight(int(np.count_nonzero(errors, axis=1).max(initial=0)))
        return errors

    def _values(self, errors: IntArray) -> NDArray:
        if self.values_at is None:
            return self.inner.values(errors)
        values = np.asarray(self.values_at(errors))
        is_numeric = values.dtype.kind in "biufc" and np.isfinite(values).all()
        if values.shape != (len(errors),) or not is_numeric:
            raise InputError(
                f"`values_at` of the amplitude {self.label} must give a finite number for each row"
            )
        return values + 0.0

    def _check_weight(self, weight: int) -> None:
        if self.stated_weight is not None and weight > self.stated_weight:
            raise InputError(
                f"the amplitude {self.label} has an error of weight {weight}, but its "
                f"`max_weight` is {self.stated_weight}"
            )

    def _is_same(self, other: Amplitude) -> bool:
        return self.inner.is_same(other.inner if isinstance(other, Outside) else other)


def with_abilities(
    family: AmplitudeFamily,
    instance: Instance,
    built: Preparable,
    read: Callable[[object], Preparable],
) -> Preparable:
    """`built` under the family's name and with its methods. `read` takes what `prepare` gives."""
    label, methods = str(family.name), [getattr(family, name, None) for name in ABILITIES]
    prepare, sample, values, bound = (each if callable(each) else None for each in methods)
    if not any((prepare, sample, values, bound)):
        return replace(built, label=label)
    weight = bound and bound(instance)
    what = f"`max_weight` of the amplitude {label}"
    return Outside(
        built.q,
        built.m,
        label,
        built,
        prepare and (lambda goal: read(prepare(instance, goal)).block(goal)),
        sample and (lambda count, rng: sample(instance, count, rng)),
        values and (lambda errors: values(instance, errors)),
        None if weight is None else min(whole_number(weight, what, 0), built.m),
    )
