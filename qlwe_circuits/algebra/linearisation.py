"""From the filters' outcomes to s, by Arora and Ge's linearisation. It sees A and outcomes alone.

A sample that leaves D values says that a polynomial of degree D in <a, s> is zero. With each
monomial in s as an unknown of its own that is a linear equation. D = 1 is plain elimination.

Where the amplitude differs between samples, D is the degree that needs the fewest samples, and
samples that would leave more values are not measured.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import BATCH, Echelon
from qlwe_circuits.algebra.filters import Filter, check_filterable, distinct_factors, filter_for
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, matmul_mod
from qlwe_circuits.algebra.sample_counts import equations_needed, samples_needed, unknown_count
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


class Decoded(NamedTuple):
    """`secret` is None if the `equations` contradict each other, or are too few to fix s."""

    secret: Vector | None
    equations: int
    is_consistent: bool


@dataclass(frozen=True, eq=False)
class System:
    """The equations of the samples in the columns of `matrix`.

    Sample i has the filter whose table of polynomials is `tables[kinds[i]]`. The unknowns are the
    monomials from the highest degree down, so that s comes last, and then there is the constant.
    """

    q: int
    matrix: IntArray
    tables: Sequence[IntArray]
    kinds: IntArray

    @property
    def n(self) -> int:
        return len(self.matrix)

    @cached_property
    def degree(self) -> int:
        return max(table.shape[1] for table in self.tables) - 1

    @cached_property
    def degrees(self) -> IntArray:
        """The degree of each column."""
        falling = np.arange(self.degree, -1, -1)
        return np.repeat(falling, [comb(self.n + d - 1, d) for d in falling.tolist()])

    @property
    def unknowns(self) -> int:
        return len(self.degrees) - 1

    def monomials(self, samples: IntArray) -> IntArray:
        """A row for each sample: the monomials in its a. Multinomials are left in the unknowns."""
        vectors = self.matrix[:, samples].T
        levels = [np.ones((len(vectors), 1), np.int64)]
        for parents, variables in self._steps:
            levels.append(levels[-1][:, parents] * vectors[:, variables] % self.q)
        return np.hstack(levels[::-1])

    def coefficients(self, samples: IntArray, outcomes: IntArray) -> IntArray:
        """The polynomial of each sample, which is zero for an outcome that says nothing."""
        table, starts = self._stacked
        return table[starts[self.kinds[samples]] + outcomes]

    def equations(self, samples: IntArray, outcomes: IntArray) -> IntArray:
        return (
            self.monomials(samples) * self.coefficients(samples, outcomes)[:, self.degrees] % self.q
        )

    def solve(self, outcomes: IntArray, check: Callable[[], None] | None = None) -> Decoded:
        """`check` is called now and then, and may raise to stop the work."""
        polynomials = self.coefficients(np.arange(len(outcomes)), outcomes)
        passed, form = np.flatnonzero(polynomials.any(axis=1)), Echelon(self.unknowns + 1, self.q)
        for start in range(0, len(passed), BATCH):
            if check is not None:
                check()
            samples = passed[start : start + BATCH]
            form.add(self.equations(samples, outcomes[samples]))
            if self.unknowns in form.pivots:
                return Decoded(None, len(passed), False)
            if len(linear := np.flatnonzero(form.pivots >= self.unknowns - self.n)) == self.n:
                secret = -form.rows[linear[np.argsort(form.pivots[linear])], -1] % self.q
                # Any common root is this one, so it only remains to try it in every equation.
                fits = self._is_root(secret, passed, polynomials[passed])
                return Decoded(tuple(secret.tolist()) if fits else None, len(passed), fits)
        return Decoded(None, len(passed), True)

    def _is_root(self, secret: IntArray, samples: IntArray, polynomials: IntArray) -> bool:
        shifts, total = matmul_mod(secret, self.matrix[:, samples], self.q), 0
        for column in polynomials.T[::-1]:
            total = (total * shifts + column) % self.q
        return not np.any(total)

    @cached_property
    def _stacked(self) -> tuple[IntArray, IntArray]:
        padded = [np.pad(t, ((0, 0), (0, self.degree + 1 - t.shape[1]))) for t in self.tables]
        return np.vstack(padded), np.cumsum([0, *map(len, padded)])

    @cached_property
    def _steps(self) -> list[tuple[IntArray, IntArray]]:
        """Each monomial as one of the degree below, times a variable no earlier than its last."""
        steps, last = [], np.zeros(1, np.int64)
        for _ in range(self.degree):
            parents, last = np.nonzero(last[:, None] <= np.arange(self.n))
            steps.append((parents, last))
        return steps


@dataclass(frozen=True, eq=False)
class Filtering:
    """Coordinate i has the filter `filters[kinds[i]]`. It is idle if its degree is higher."""

    instance: Instance
    filters: list[Filter]
    kinds: IntArray
    degree: int

    @cached_property
    def samples(self) -> IntArray:
        """The coordinates that are filtered."""
        return np.flatnonzero(np.array([f.degree <= self.degree for f in self.filters])[self.kinds])

    @property
    def pass_rate(self) -> float:
        """The mean share of all m samples that give an equation."""
        rates = np.array([each.pass_rate for each in self.filters])
        return float(rates[self.kinds[self.samples]].sum() / self.instance.m)

    @property
    def unknowns(self) -> int:
        return unknown_count(self.instance.n, self.degree)

    @property
    def m_needed(self) -> int:
        """An m with which a random matrix fails to fix s about once in 1,000 times, or less."""
        equations = equations_needed(self.instance.n, self.degree, self.instance.q)
        return samples_needed(equations, self.pass_rate)

    def check_size(self) -> None:
        what = f"the matrix that linearises degree {self.degree} in {self.instance.n} unknowns"
        advice = (
            "take an amplitude whose transform has no zeros, such as uniform:1, or the solver "
            "pgm at a small n"
        )
        check_limit("entries", self.unknowns * (self.unknowns + 1), what, advice)

    def check_rank(self) -> None:
        """Refuse a matrix with which no outcomes could fix s."""
        n, q, form = self.instance.n, self.instance.q, Echelon(self.instance.n, self.instance.q)
        for start in range(0, len(self.samples), BATCH):
            if (
                len(form.add(self.instance.matrix[:, self.samples[start : start + BATCH]].T).pivots)
                == n
            ):
                return
        raise InputError(
            f"too few samples: their columns have rank {len(form.pivots)} mod {q}, below n = {n}, "
            f"so different secrets give the same state; a random matrix needs m = {self.m_needed:,}"
        )

    @cached_property
    def system(self) -> System:
        self.check_size()
        idle = np.zeros((0, 1), np.int64)
        tables = [f.polynomials if f.degree <= self.degree else idle for f in self.filters]
        matrix = self.instance.matrix[:, self.samples]
        return System(self.instance.q, matrix, tables, self.kinds[self.samples])


def filtering(instance: Instance, amplitude: Amplitude) -> Filtering:
    """Where the coordinates differ, the degree is the one that needs the fewest samples."""
    check_filterable(amplitude)
    factors, kinds = distinct_factors(amplitude)
    filters = [filter_for(factor) for factor in factors]
    degrees = sorted({each.degree for each in filters} - {instance.q})
    if not degrees:
        raise InputError(
            f"the transform of the amplitude {amplitude.label} has a single point, so the state "
            "does not depend on the secret, and no solver can find it"
        )
    options = (Filtering(instance, filters, kinds, degree) for degree in degrees)
    return min(options, key=lambda option: option.m_needed)
