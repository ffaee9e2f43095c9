"""Parity rotations at one CX a term and low depth, for a dense grid of terms.

Each column's wire is first made to hold the XOR of that column and the one before. A row's wire
that holds its parity with one column then gets its parity with the next by a single CX. All rows
can follow one another along this chain of columns.
"""

from collections.abc import Sequence
from math import pi

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.phases.edge_colouring import rotate_parity
from qlwe_circuits.blocks.phases.terms import Bits
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost


class Chain:
    """The parity rotations of one tile, marked in `rotations`.

    A row walks the chain from its first rotation to its last, if that is cheaper than two CX a
    rotation. The signs that it passes then cost no CX, and are cleared from `signs`.
    """

    def __init__(self, rotations: Bits, signs: Bits) -> None:
        counts = np.count_nonzero(rotations, axis=1)
        columns = np.arange(rotations.shape[1], dtype=np.int32)
        first = columns[rotations.argmax(axis=1)]
        last = columns[::-1][rotations[:, ::-1].argmax(axis=1)]
        passed = signs & (first[:, None] <= columns) & (columns <= last[:, None])
        self._plan(counts, first, last, np.count_nonzero(passed, axis=1), len(columns))
        passed[~self._on_chain] = False
        signs ^= passed

    @classmethod
    def from_ends(cls, counts: IntArray, first: IntArray, last: IntArray, width: int) -> "Chain":
        """With no signs, it is enough to know each row's number of rotations and their ends."""
        chain = cls.__new__(cls)
        chain._plan(counts, first, last, np.zeros_like(counts), width)
        return chain

    def _plan(
        self, counts: np.ndarray, first: np.ndarray, last: np.ndarray, signs: np.ndarray, width: int
    ) -> None:
        gains = 2 * counts + signs - (last - first + 2)
        on_chain = (counts > 0) & (gains > 0)
        if gains[on_chain].sum() <= 2 * len(_span(first[on_chain], last[on_chain])):
            on_chain[:] = False
        self._on_chain, self._first, self._last = on_chain, first[on_chain], last[on_chain]
        direct = int(counts[~on_chain].sum())
        # Taken row by row, the other rows' rotations run in parallel along the grid's diagonals.
        diagonals = int(np.count_nonzero(counts[~on_chain])) + width
        self.cost = self._walk_cost() + Cost(
            cx=2 * direct, one_qubit=int(signs[on_chain].sum()), depth=3 * min(direct, diagonals)
        )

    def _walk_cost(self) -> Cost:
        first, last = self._first, self._last
        span = len(_span(first, last))
        queues = sum(int(np.bincount(ends).max(initial=0)) for ends in (first, last))
        cx = int((last - first + 2).sum()) + 2 * span
        return Cost(cx=cx, depth=queues + 4 * span + len(first) + 1)

    def fill(
        self,
        builder: BlockBuilder,
        rows: Sequence[int],
        columns: Sequence[int],
        residues: IntArray,
        q: int,
    ) -> None:
        angles = -pi * residues / q
        for row, column in np.argwhere((2 * residues % q != 0) & ~self._on_chain[:, None]).tolist():
            rotate_parity(builder, columns[column], rows[row], angles[row, column])
        qubits, ends = np.array(rows)[self._on_chain], (self._first, self._last)
        walks = list(
            zip(*(a.tolist() for a in (qubits, *ends, angles[self._on_chain])), strict=True)
        )
        for qubit, first, _, row_angles in walks:
            builder.cx(columns[first], qubit)
            builder.p(row_angles[first], qubit)
        for column in reversed(_span(*ends)):
            builder.cx(columns[column - 1], columns[column])
        for qubit, first, last, row_angles in walks:
            for column in range(first + 1, last + 1):
                builder.cx(columns[column], qubit)
                builder.p(row_angles[column], qubit)
        for column in _span(*ends):
            builder.cx(columns[column - 1], columns[column])
        for qubit, _, last, _ in walks:
            builder.cx(columns[last], qubit)


def _span(first: np.ndarray, last: np.ndarray) -> range:
    """The columns that hold an XOR during these walks."""
    return range(first.min() + 1, last.max() + 1) if len(first) else range(0)
