"""A phase of any size, counted a strip of rows at a time with no gate listed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder, deferred
from qlwe_circuits.blocks.cost import Cost, total_cost
from qlwe_circuits.blocks.gates import Qubits
from qlwe_circuits.blocks.networks.chain import Chain
from qlwe_circuits.blocks.networks.hops import Hops
from qlwe_circuits.blocks.networks.terms import (
    SIGN,
    Heights,
    Places,
    Terms,
    hadamards,
    rotate,
    rotation_cost,
    turn_cost,
)
from qlwe_circuits.blocks.networks.xor import xor_map
from qlwe_circuits.lattice.modular import IntArray

# Hops run one after another. They are worth that only where the chain takes more CX a turn.
_HOPS_FROM = 1.1


def strip_phase(terms: Terms) -> Block:
    """The phase on `rows` and `columns`."""
    row_totals, column_totals = terms.totals()
    strips = [min(_plans(terms, rows), key=lambda plan: plan.cost.cx) for rows in terms.strips()]
    for strip in strips:
        row_totals[strip.rows.qubit] -= terms.q // 2 * strip.row_signs
        column_totals[terms.columns.qubit] -= terms.q // 2 * strip.column_signs
    totals = np.concatenate([row_totals, column_totals])
    cost = rotation_cost(totals, terms.q) + total_cost(strip.cost for strip in strips)
    fill = partial(_fill, strips=strips, totals=totals, q=terms.q)
    return deferred("bilinear phase", terms.registers, 0, cost, fill)


class _Strip:
    """Some rows: a network for their turns, and one map over GF(2) for the signs that it leaves."""

    def __init__(
        self, terms: Terms, rows: Places, heights: Heights, kind: type[Chain | Hops]
    ) -> None:
        self.terms, self.rows = terms, rows
        self.links = np.flatnonzero(heights.max(axis=0) > SIGN)
        self.network = kind(heights.take(self.links, axis=1)) if len(self.links) else None
        signs, self.cost = heights == SIGN, turn_cost(heights)
        if self.network:
            signs[:, self.links] ^= self.network.signs_taken
            del self.network.signs_taken  # it would hold a byte for every term of every strip
            self.cost += self.network.cost
        self.row_signs = np.count_nonzero(signs, axis=1)
        self.column_signs = np.count_nonzero(signs, axis=0)
        self.signs = xor_map(signs[self.row_signs > 0][:, self.column_signs > 0])
        self.cost += self.signs.cost + Cost(one_qubit=2 * len(self.signs.inputs["target"]), depth=2)

    def fill(self, builder: Builder, rows: Qubits, columns: Qubits) -> None:
        terms = self.terms
        if signed := self.rows.select(self.row_signs > 0).within(rows):
            sources = terms.columns.select(self.column_signs > 0).within(columns)
            hadamards(builder, signed)
            builder.call(self.signs, source=sources, target=signed)
            hadamards(builder, signed)
        if self.network:
            links = terms.columns.select(self.links)
            residues = terms.residues(self.rows, links)
            self.network.fill(
                builder, self.rows.within(rows), links.within(columns), residues, terms.q
            )


def _plans(terms: Terms, rows: Places) -> Iterator[_Strip]:
    heights = terms.heights(rows, terms.columns)
    yield (chained := _Strip(terms, rows, heights, Chain))
    if chained.network and chained.network.cost.cx > _HOPS_FROM * np.count_nonzero(heights > SIGN):
        yield _Strip(terms, rows, heights, Hops)


def _fill(
    builder: Builder,
    rows: Qubits,
    columns: Qubits,
    *,
    strips: list[_Strip],
    totals: IntArray,
    q: int,
) -> None:
    rotate(builder, rows + columns, totals, q)
    for strip in strips:
        strip.fill(builder, rows, columns)
