"""One CX a term, for large phases: the column wires hold the XORs of neighbouring columns.

A row that holds itself XOR one column then reaches the next column with a single CX.
"""

from functools import partial
from math import pi

import numpy as np

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder, deferred
from qlwe_circuits.blocks.cost import Cost, total_cost
from qlwe_circuits.blocks.gates import Qubits
from qlwe_circuits.blocks.networks.rounds import turn
from qlwe_circuits.blocks.networks.terms import (
    SIGN,
    Bits,
    Places,
    Terms,
    rotate,
    rotation_cost,
    turn_cost,
)
from qlwe_circuits.blocks.networks.xor import xor_map
from qlwe_circuits.lattice.modular import IntArray


def chain_phase(terms: Terms) -> Block:
    """The phase on `rows` and `columns`, counted strip by strip with no gate listed."""
    row_totals, column_totals = terms.totals()
    strips = [_Strip(terms, rows) for rows in terms.strips()]
    for strip in strips:
        row_totals[strip.rows.qubit] -= terms.q // 2 * strip.row_signs
        column_totals[terms.columns.qubit] -= terms.q // 2 * strip.column_signs
    totals = np.concatenate([row_totals, column_totals])
    cost = rotation_cost(totals, terms.q) + total_cost(strip.cost for strip in strips)
    fill = partial(_fill, strips=strips, totals=totals, q=terms.q)
    return deferred("bilinear phase", terms.registers, 0, cost, fill)


def _fill(
    builder: Builder,
    rows: Qubits,
    columns: Qubits,
    *,
    strips: list["_Strip"],
    totals: IntArray,
    q: int,
) -> None:
    rotate(builder, rows + columns, totals, q)
    for strip in strips:
        strip.fill(builder, rows, columns)


class _Strip:
    """Some rows. Each walks the chain from its first turn to its last, where that is cheaper.

    The signs on its way cost it no CX. All other signs together are one map over GF(2).
    """

    def __init__(self, terms: Terms, rows: Places) -> None:
        self.terms, self.rows = terms, rows
        heights = terms.heights(rows, terms.columns)
        self.links = np.flatnonzero(heights.max(axis=0) > SIGN)
        linked = heights.take(self.links, axis=1)
        turns, signs = linked > SIGN, linked == SIGN
        counts = np.count_nonzero(turns, axis=1)
        self.first, self.last = _ends(turns)
        signs &= self._on_the_way()
        gains = 2 * counts + np.count_nonzero(signs, axis=1) - (self.last - self.first + 2)
        self.walkers = (counts > 0) & (gains > 0)
        if gains[self.walkers].sum() <= 2 * len(self._span()):
            self.walkers[:] = False
        signs[~self.walkers] = False
        self.cost = turn_cost(heights) + Cost(one_qubit=int(np.count_nonzero(signs)))
        self.cost += self._walk_cost() + self._detour_cost(counts[~self.walkers])
        left = heights == SIGN
        left[:, self.links] &= ~signs
        self._plan_signs(left)

    def _on_the_way(self) -> Bits:
        links = np.arange(len(self.links), dtype=np.int32)
        return (self.first[:, None] <= links) & (links <= self.last[:, None])

    def _span(self) -> range:
        """The links that hold an XOR during the walk."""
        if not self.walkers.any():
            return range(0)
        return range(self.first[self.walkers].min() + 1, self.last[self.walkers].max() + 1)

    def _walk_cost(self) -> Cost:
        first, last, span = self.first[self.walkers], self.last[self.walkers], len(self._span())
        queues = sum(int(np.bincount(ends).max(initial=0)) for ends in (first, last))
        cx = int((last - first + 2).sum()) + 2 * span
        return Cost(cx=cx, depth=queues + 4 * span + len(first) + 1)

    def _detour_cost(self, counts: IntArray) -> Cost:
        turns = int(counts.sum())
        # Taken row by row, the turns advance as a wave across their grid.
        wave = int(np.count_nonzero(counts)) + len(self.links)
        return Cost(cx=2 * turns, depth=3 * min(turns, wave))

    def _plan_signs(self, signs: Bits) -> None:
        self.row_signs = np.count_nonzero(signs, axis=1)
        self.column_signs = np.count_nonzero(signs, axis=0)
        self.signs = xor_map(signs[self.row_signs > 0][:, self.column_signs > 0])
        self.cost += self.signs.cost + Cost(one_qubit=2 * len(self.signs.inputs["target"]), depth=2)

    def fill(self, builder: Builder, rows: Qubits, columns: Qubits) -> None:
        terms = self.terms
        signed = self.rows.select(self.row_signs > 0).within(rows)
        if signed:
            sources = terms.columns.select(self.column_signs > 0).within(columns)
            for qubit in signed:
                builder.h(qubit)
            builder.call(self.signs, source=sources, target=signed)
            for qubit in signed:
                builder.h(qubit)
        links = terms.columns.select(self.links)
        residues = terms.residues(self.rows, links)
        angles, wires = -pi * residues / terms.q, links.within(columns)
        qubits = np.array(self.rows.within(rows))
        detours = (2 * residues % terms.q != 0) & ~self.walkers[:, None]
        for row, link in np.argwhere(detours).tolist():
            turn(builder, wires[link], int(qubits[row]), angles[row, link])
        self._walk(builder, qubits[self.walkers].tolist(), wires, angles[self.walkers].tolist())

    def _walk(
        self, builder: Builder, qubits: list[int], wires: list[int], angles: list[list[float]]
    ) -> None:
        ends = self.first[self.walkers].tolist(), self.last[self.walkers].tolist()
        walks = list(zip(qubits, *ends, angles, strict=True))
        for qubit, first, _, turns in walks:
            builder.cx(wires[first], qubit)
            builder.p(turns[first], qubit)
        for link in reversed(self._span()):
            builder.cx(wires[link - 1], wires[link])
        for qubit, first, last, turns in walks:
            for link in range(first + 1, last + 1):
                builder.cx(wires[link], qubit)
                builder.p(turns[link], qubit)
        for link in self._span():
            builder.cx(wires[link - 1], wires[link])
        for qubit, _, last, _ in walks:
            builder.cx(wires[last], qubit)


def _ends(turns: Bits) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last true entry of each row that has any."""
    if not turns.size:
        return (np.zeros(len(turns), dtype=np.int32),) * 2
    last = turns.shape[1] - 1 - turns[:, ::-1].argmax(axis=1)
    return turns.argmax(axis=1).astype(np.int32), last.astype(np.int32)
