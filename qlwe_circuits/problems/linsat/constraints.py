"""A max-LINSAT problem: find u for which b_i.u lies in the set F_i for as many rows i as can be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.linsat.field import Field


@dataclass(frozen=True, eq=False)
class Constraints:
    """`matrix` is B, dense or sparse. It has a row for each constraint, and so has `sets`."""

    field: Field
    matrix: Matrix
    sets: IntArray

    @property
    def q(self) -> int:
        return self.field.q

    @property
    def m(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def variables(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def share(self) -> float:
        """The chance that a uniform value lies in a set."""
        return self.sets.shape[1] / self.q

    @cached_property
    def code(self) -> Instance:
        """What the decoder sees: the code whose checks are the columns of B, on coordinates."""
        return Instance.from_checks(self.field.expanded(self.matrix.T), self.field.base.q)

    @cached_property
    def rank(self) -> int:
        return self.field.rank(self.matrix)

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """For each constraint and value, whether the constraint's set holds the value."""
        check_limit("entries", self.m * self.q, f"a table of {self.m} sets at q = {int(self.q)}")
        table = np.zeros((self.m, self.q), bool)
        np.put_along_axis(table, self.sets, True, axis=1)
        return table

    @cached_property
    def states(self) -> NDArray[np.inexact]:
        """Row i has the amplitudes g_i of the values that an error on constraint i takes."""
        distinct, places = np.unique(self.allowed, axis=0, return_inverse=True)
        return np.array([self.field.set_state(row) for row in distinct])[places.ravel()]

    def satisfied(self, assignments: IntArray) -> IntArray:
        """How many constraints each row satisfies."""
        values = self.field.product(assignments, self.matrix.T)
        return self.allowed[np.arange(self.m), values].sum(axis=1)

    @property
    def prange(self) -> float:
        """The mean score of satisfying a basis of the constraints, and leaving the rest to luck."""
        return self.rank + (self.m - self.rank) * self.share

    @property
    def chance(self) -> float:
        return self.m * self.share
