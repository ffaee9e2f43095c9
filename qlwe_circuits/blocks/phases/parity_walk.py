"""Parity rotations for a sparse grid of terms: each row visits only the columns that it needs.

A row's wire holds its parity with one column after another. A move between two columns takes two
CX, or one from a wire that holds the XOR of the two. Setting that wire up and undoing it costs two
CX, so it pays when three or more rows make the same move.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from math import pi

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.phases.terms import Bits
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost

SHARED_XOR_CX = 2
# Few rows share a longer move, and the limit keeps counting linear in the number of terms.
LONGEST_MOVE = 16


class ParityWalk:
    """The parity rotations of one tile, with the columns in their given order, and no signs."""

    def __init__(self, rotations: Bits) -> None:
        row_masks = np.packbits(rotations.T, axis=1)
        waiting, cx = row_masks.copy(), 2 * int(np.count_nonzero(rotations))
        for length in range(1, LONGEST_MOVE + 1):
            moving = waiting[length:] & row_masks[:-length]
            waiting[length:] ^= moving
            together = np.bitwise_count(moving).sum(axis=1, dtype=np.int64)
            cx -= int(np.maximum(together - SHARED_XOR_CX, 0).sum())
        self.cost = Cost(cx=cx, depth=cx + len(row_masks))

    def fill(
        self,
        builder: BlockBuilder,
        rows: Sequence[int],
        columns: Sequence[int],
        residues: IntArray,
        q: int,
    ) -> None:
        walk_parities(builder, rows, columns, np.where(2 * residues == q, 0, residues), q)


def walk_parities(
    builder: BlockBuilder,
    rows: Sequence[int],
    columns: Sequence[int],
    residues: IntArray,
    q: int,
    start_on_parity: Collection[int] = (),
    end_on_parity: Collection[int] = (),
) -> None:
    """Rotate the parity of a row and a column wherever they have a residue.

    The rows in `start_on_parity` already hold their parity with their first column. Those in
    `end_on_parity` are left holding their parity with their last.
    """
    at: dict[int, int] = {}
    for column, wire in enumerate(columns):
        active = np.flatnonzero(residues[:, column]).tolist()
        arrivals = defaultdict(list)
        for row in active:
            if row in at:
                arrivals[at[row]].append(rows[row])
            elif row not in start_on_parity:
                builder.cx(wire, rows[row])
            at[row] = column
        for origin, qubits in arrivals.items():
            shared = len(qubits) > SHARED_XOR_CX and column - origin <= LONGEST_MOVE
            _move(builder, qubits, columns[origin], wire, shared)
        for row, angle in zip(active, (-pi * residues[active, column] / q).tolist(), strict=True):
            builder.p(angle, rows[row])
    for row, column in at.items():
        if row not in end_on_parity:
            builder.cx(columns[column], rows[row])


def _move(
    builder: BlockBuilder, qubits: list[int], origin: int, destination: int, shared: bool
) -> None:
    if shared:
        builder.cx(destination, origin)
    for qubit in qubits:
        builder.cx(origin, qubit)
        if not shared:
            builder.cx(destination, qubit)
    if shared:
        builder.cx(destination, origin)
