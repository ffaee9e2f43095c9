"""The gates of a group whose matrix is known when compiling."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.arithmetic.linear import add_product
from qlwe_circuits.blocks.boolean.logic import act, compute, signal
from qlwe_circuits.blocks.boolean.parity_map import parity_map
from qlwe_circuits.blocks.boolean.sums import add_sum, affine_sum
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.solvers.columns import AffineColumn
from qlwe_circuits.solvers.sieve.plan import Group


class ClassicalGroup:
    """MatExtend as a scan from the right: the first column without a pivot passes its bit."""

    def __init__(
        self, builder: BlockBuilder, group: Group, columns: Sequence[AffineColumn], k: int
    ) -> None:
        self._builder, self._group, self._k = builder, group, k
        self._qubits = [column.qubit for column in columns]
        self._matrix = np.array([column.constant for column in columns]).T
        self._vectors = parities(self._matrix)
        self._basis = pick_basis(self._vectors, reversed(range(len(columns))), len(self._matrix))
        self._pivots = sorted(self._basis.labels)
        self._free = sorted(set(range(len(columns))).difference(self._pivots))
        self._passed = self._free.pop() if group.passes else None
        self._head = [self._qubits[j] for j in self._pivots]

    @property
    def results(self) -> list[int]:
        """The qubits of the group's results, in the order that `Group` gives, less the last."""
        return self._head + [self._qubits[j] for j in self._free]

    def split(self) -> AffineColumn:
        """x -> (the first solution, the bit that chooses the second), and the column passed."""
        assert self._passed is not None
        support = self._basis.express(self._vectors[self._passed]) or []
        controls = tuple(self._qubits[j] for j in support)
        for qubit in controls:
            self._builder.cx(self._qubits[self._passed], qubit)
        # z_j = 1 - 2 x_j on the support, so A z / 2 is affine in the first solution.
        q, others = 2 ** (self._k - 1), self._matrix[:, support]
        constant = (others.sum(axis=1) + self._matrix[:, self._passed]) // 2 % q
        return AffineColumn(self._qubits[self._passed], constant, controls, -others % q)

    def absorb(self, halved: Sequence[Qubits], goal: Goal) -> list[Qubits]:
        """The rows of B p + 2 `halved`, in place, for the pivot columns B and their bits p."""
        builder, square = self._builder, self._matrix[:, self._pivots]
        if self._k > 1:
            add_columns(builder, square >> 1, self._head, halved, goal)
            head = [*map(signal, self._head)]
            for row, register in zip(square & 1, halved, strict=True):
                terms = 0, tuple(row.tolist()), self._k
                ones = compute(builder, affine_sum, head, *terms, temporary=goal.counts_t)
                act(builder, add_sum, ones.bits[1:], register, temporary=goal.counts_t)
                ones.undo(builder)
        self._mix_pivots()
        return [(low, *high) for low, high in zip(self._head, halved, strict=True)]

    def tape_side(self, absorbs: bool) -> tuple[IntArray, list[int]]:
        """The columns that `absorb` leaves out of y, and their qubits."""
        terms = self._free if absorbs else self._pivots + self._free
        return self._matrix[:, terms], [self._qubits[j] for j in terms]

    def form_share(self) -> None:
        """Turn the pivot bits into A_i x_i mod 2."""
        if self._group.spans:
            self._mix_pivots()
            for j in self._free:
                for row, qubit in enumerate(self._head):
                    if self._vectors[j] >> row & 1:
                        self._builder.cx(self._qubits[j], qubit)

    def _mix_pivots(self) -> None:
        block = parity_map(parities(self._matrix[:, self._pivots].T))
        self._head = list(self._builder.call(block, bits=self._head)["bits"])


def add_columns(
    builder: BlockBuilder, matrix: IntArray, bits: Sequence[int], rows: Sequence[Qubits], goal: Goal
) -> None:
    """rows += matrix @ bits, exactly."""
    if matrix.any():
        q = 2 ** len(rows[0])
        if goal.counts_t:
            block = add_matrix_product(matrix, q, 1)  # never a Fourier adder
        else:
            block = add_product(matrix, q, 1, Goal(goal.aim))
        builder.call(block, source=bits, target=list(chain(*rows)))
