"""An amplitude that is given by all its q^m values. It is exponential in m, and limited so."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.listings import Listing
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.amplitudes.base import Preparable
from qlwe_circuits.blocks.boolean.tables import spread
from qlwe_circuits.blocks.states.preparation import prepare
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.limits import check_limit


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(Preparable):
    """`entries` has f(e) at place sum e_i q^i."""

    entries: NDArray

    def block(self, goal: Goal) -> Block:
        return table_block(self.entries, self.q, self.m, goal)

    def dual_block(self, goal: Goal) -> Block:
        return table_block(self.joint_dual, self.q, self.m, goal)

    @cached_property
    def max_weight(self) -> int | None:
        if self.entries.all():
            return None
        weight = int(np.count_nonzero(self._listing.points, axis=1).max())
        return weight if weight < self.m else None

    def table(self) -> NDArray:
        return self.entries

    def tables(self) -> Sequence[NDArray]:
        return [self.entries]

    def listings(self) -> Sequence[Listing]:
        return [self._listing]

    @cached_property
    def _listing(self) -> Listing:
        return Listing.of_table(self.entries, self.q, self.m)


def table_block(entries: NDArray, q: int, m: int, goal: Goal) -> Block:
    """|0> -> `word` with these q^m amplitudes."""
    what, advice = "preparing an amplitude from its table", "use a product or a circuit"
    check_limit("truth_table", 1 << coordinate_bits(q) * m, what, advice)
    return prepare(spread(entries, m, q, 0.0), goal)
