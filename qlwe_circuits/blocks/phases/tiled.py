"""A bilinear phase of any size, counted one tile of rows at a time with no gate listed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.sparse import line_counts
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
    whole = _one_chain(terms) if terms.q % 2 and len(list(terms.row_tiles())) > 1 else None
    tiles = [whole] if whole else [_cheapest(terms, rows) for rows in terms.row_tiles()]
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
        signs: Bits | None,
    ) -> None:
        self.terms, self.rows, self.network = terms, rows, network
        self.rotated_columns = rotated_columns
        if signs is None:
            self.row_signs, self.column_signs = 0 * rows.qubit, 0 * terms.columns.qubit
            self.signs = xor_map(np.zeros((0, 0), bool))
        else:
            self.row_signs, self.column_signs = line_counts(signs, 1), line_counts(signs, 0)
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


def _one_chain(terms: Terms) -> _Tile | None:
    """For an odd q every term of a non-zero entry is a rotation, so entries are enough to count.

    None if the matrix has so many zeros that a parity walk may be cheaper.
    """
    rows, columns, is_entry = terms.rows, terms.columns, terms.matrix != 0
    places = np.zeros((2, is_entry.shape[1]), np.int32)
    places[0, columns.coordinate[columns.bit == 0]] = np.flatnonzero(columns.bit == 0)
    np.maximum.at(places[1], columns.coordinate, np.arange(len(columns.qubit), dtype=np.int32))
    counts = (is_entry @ terms.column_widths)[rows.coordinate]
    first, last = places[0][is_entry.argmax(axis=1)], (is_entry * places[1]).max(axis=1)
    chain = Chain.from_ends(counts, first[rows.coordinate], last[rows.coordinate], len(columns.bit))
    rotations = int(counts.sum())
    if chain.cost.cx > _WALK_FROM * rotations:
        return None
    tile = _Tile(terms, rows, chain, columns, None)
    tile.cost += Cost(one_qubit=rotations, rotations=rotations)
    return tile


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
