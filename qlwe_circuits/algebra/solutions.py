"""The ISIS problem, and the classical checks on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.elimination import pivot_columns, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, all_vectors, matmul_mod
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.syndromes import SyndromeSpace
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import check_limit

# Whether a solution exists is a side question, so it gets only this part of a limit.
_SHARE = 16


def any_solution(instance: Instance, y: Vector) -> IntArray:
    """Some x with Ax = y. Neither y = 0 nor an instance given by checks mod a prime needs A."""
    q, solution = instance.q, np.zeros(instance.m, np.int64)
    if not any(y):
        return solution
    if instance.by_checks and is_prime(q):
        solution[np.setdiff1d(np.arange(instance.m), pivot_columns(instance.checks, q))] = y
        return solution
    form = systematic_form(instance.matrix, q)
    reached = matmul_mod(form.transform, y, q)
    if reached[len(form.pivots) :].any():
        raise InputError(f"found no x with Ax = y: no {instance.n} columns are invertible mod {q}")
    solution[form.pivots] = reached[: len(form.pivots)]
    return solution


@dataclass(frozen=True)
class IsisProblem:
    """Find x in T with Ax = y. For y = 0 this is SIS, and zero does not count."""

    instance: Instance
    syndrome: Vector
    target: Target

    def solved_by(self, words: IntArray) -> NDArray[np.bool_]:
        """Which rows are solutions."""
        q = self.instance.q
        reached = matmul_mod(words, self.instance.entries.T, q)
        good = (reached == self.syndrome).all(axis=1) & (words % q).any(axis=1)
        good[good] = self.target.contains(words[good], q)
        return good

    def has_solution(self) -> bool | None:
        """Whether any solution exists, or None where that is too costly to tell."""
        q, m = self.instance.q, self.instance.m
        try:
            if self.target.predicate is None:
                return self._least_cost() <= self.target.budget
            check_limit("table", q**m * m * _SHARE, "trying every word")
            return bool(self.solved_by(all_vectors(m, q)).any())
        except LimitError:
            return None

    def _least_cost(self) -> float:
        """The least cost of a non-zero x with Ax = y, column by column."""
        q, matrix = self.instance.q, self.instance.matrix
        space = SyndromeSpace(self.instance.n, q, "the search for a solution")
        costs = self.target.costs(np.arange(q), q)
        values = np.flatnonzero(costs <= min(self.target.budget, int(costs.max())))[1:]
        space.check_passes(self.instance.m * len(values) * _SHARE)
        least = np.full(space.size, np.inf)
        for column in matrix.T:
            before = least.copy()
            before[0] = 0  # the zero word may be extended, though it is no solution itself
            for value in values:
                np.minimum(least, space.shifted(before, value * column) + costs[value], out=least)
        return float(least[space.index(np.array(self.syndrome))])
