"""A bilinear phase of any size, counted one tile of rows at a time with no gate listed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.boolean.xor import xor_map
from qlwe_circuits.blocks.phases.chain import Chain
from qlwe_circuits.blocks.phases.parity_walk import ParityWalk
from qlwe_circuits.blocks.phases.terms import (
    SIGN,
    Bits,
    Heights,
    Places,
    Terms,
    hadamards,
    parity_rotation_cost,
    rotate,
    rotation_cost,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.cost import Cost, total_cost
from qlwe_circuits.circuit.gates import Qubits

# A parity walk is deep, so it is tried only where the chain takes over this many CX a rotation.
_WALK_FROM = 1.1


def tiled_phase(terms: Terms) -> Block:
    """The phase on `rows` and `columns`."""
    row_totals, column_totals = terms.totals()
    tiles = [_cheapest(terms, rows) for rows in terms.row_tiles()]
    for tile in tiles:
        row_totals[tile.rows.qubit] -= terms.q // 2 * tile.row_signs
        column_totals[terms.columns.qubit] -= terms.q // 2 * tile.column_signs
    totals = np.concatenate([row_totals, column_totals])
    cost = rotation_cost(totals, terms.q) + total_cost(tile.cost for tile in tiles)
    fill = partial(_fill, tiles=tiles, totals=totals, q=terms.q)
    return deferred("bilinear phase", terms.registers, 0, cost, fill)


class _Tile:
    """Some rows: a network for their parity rotations, and an XOR map for the signs left over."""

    def __init__(
        self,
        terms: Terms,
        rows: Places,
        network: Chain | ParityWalk | None,
        rotated_columns: Places,
        signs: Bits,
    ) -> None:
        self.terms, self.rows, self.network = terms, rows, network
        self.rotated_columns = rotated_columns
        self.row_signs = np.count_nonzero(signs, axis=1)
        self.column_signs = np.count_nonzero(signs, axis=0)
        self.signs = xor_map(signs[self.row_signs > 0][:, self.column_signs > 0])
        self.cost = self.signs.cost + Cost(one_qubit=2 * len(self.signs.inputs["target"]), depth=2)
        if network:
            self.cost += network.cost

    def fill(self, builder: BlockBuilder, rows: Qubits, columns: Qubits) -> None:
        terms = self.terms
        if signed := self.rows.select(self.row_signs > 0).within(rows):
            sources = terms.columns.select(self.column_signs > 0).within(columns)
            hadamards(builder, signed)
            builder.call(self.signs, source=sources, target=signed)
            hadamards(builder, signed)
        if self.network:
            wires = self.rows.within(rows), self.rotated_columns.within(columns)
            self.network.fill(
                builder, *wires, terms.residues(self.rows, self.rotated_columns), terms.q
            )


def _cheapest(terms: Terms, rows: Places) -> _Tile:
    heights = terms.heights(rows, terms.columns)
    tile = min(_plans(terms, rows, heights), key=lambda plan: (plan.cost.cx, plan.cost.depth))
    tile.cost += parity_rotation_cost(heights)
    return tile


def _plans(terms: Terms, rows: Places, heights: Heights) -> Iterator[_Tile]:
    rotated, signs = np.flatnonzero(heights.max(axis=0) > SIGN), heights == SIGN
    rotated_columns = terms.columns.select(rotated)
    if not len(rotated):
        yield _Tile(terms, rows, None, rotated_columns, signs)
        return
    rotations, left = heights.take(rotated, axis=1) > SIGN, signs.take(rotated, axis=1)
    chain = Chain(rotations, left)
    if chain.cost.cx > _WALK_FROM * np.count_nonzero(rotations):
        yield _Tile(terms, rows, ParityWalk(rotations), rotated_columns, signs)
    signs[:, rotated] = left
    yield _Tile(terms, rows, chain, rotated_columns, signs)


def _fill(
    builder: BlockBuilder,
    rows: Qubits,
    columns: Qubits,
    *,
    tiles: list[_Tile],
    totals: IntArray,
    q: int,
) -> None:
    rotate(builder, rows + columns, totals, q)
    for tile in tiles:
        tile.fill(builder, rows, columns)
