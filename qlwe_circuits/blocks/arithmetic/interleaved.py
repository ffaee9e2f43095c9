"""Small products over Z_(2^k), in which the transforms and the phase share CX gates.

The lowest bit of a coordinate is never transformed: it takes the XOR of the source bits that have
an odd coefficient. `open_transform` leaves each other qubit XORed with that bit, which takes one CX
a qubit to undo. If a source bit is XORed into the lowest bit first, the same CX instead leaves the
qubit holding its parity with that source, where its parity walk begins. Often the lowest bit needed
that XOR anyway. The top qubit can end its walk in the same way.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.boolean.xor import xor_into
from qlwe_circuits.blocks.fourier.gray import binary_weights, open_transform
from qlwe_circuits.blocks.phases.annealed import AnnealedWalk, Walk, mask_of
from qlwe_circuits.blocks.phases.terms import Terms, hadamards, rotate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


class _Sharing(NamedTuple):
    """Which ends of a coordinate's parity walks go through its lowest wire, and the CX saved."""

    first_column: int | None  # where the walks of `first_rows` begin
    first_rows: int  # a mask
    last_column: int | None  # where the walk of the top row ends
    saved: int


class _Coordinate(NamedTuple):
    rows: list[int]  # of the qubits that the product can change, the lowest first
    mask: int  # of all those rows but the lowest
    odd: int  # mask of the columns that flip the lowest

    def sharing(self, starts: list[tuple[int, int]], ends: list[tuple[int, int]]) -> _Sharing:
        first_column, first_rows, saved = None, 0, 0
        for column, rows in starts:
            gain = (rows & self.mask).bit_count() - (0 if self.odd >> column & 1 else 2)
            if gain > saved:
                first_column, first_rows, saved = column, rows & self.mask, gain
        needed = self.odd if first_column is None else self.odd ^ 1 << first_column
        # Only the top qubit can take its own rotation and signs outside the transforms.
        for column, rows in ends:
            if rows >> self.rows[-1] & 1 and needed >> column & 1:
                return _Sharing(first_column, first_rows, column, saved + 1)
        return _Sharing(first_column, first_rows, None, saved)


def interleaved_product(terms: Terms) -> Block:
    """`target` += matrix @ `source`, for terms whose rows are whole coordinates."""
    builder, k = BlockBuilder("add product"), coordinate_bits(terms.q)
    source = builder.input("source", terms.registers["columns"])
    target = builder.input("target", terms.registers["rows"])
    columns = terms.columns.within(source)
    rows = [target[i] for i in (k * terms.rows.coordinate + k - 1 - terms.rows.bit).tolist()]
    residues = terms.residues(terms.rows, terms.columns)
    coordinates = []
    for coordinate in np.unique(terms.rows.coordinate):
        own = np.flatnonzero(terms.rows.coordinate == coordinate)[::-1].tolist()
        odd = np.flatnonzero(residues[own[0]])
        if len(own) == 2 and len(odd) == 1:
            sign = 1 if 4 * residues[own[1], odd[0]] == terms.q else -1
            _add_bit_mod_4(builder, columns[odd[0]], rows[own[0]], rows[own[1]], sign)
            residues[own, odd[0]] = 0
        elif len(own) > 1:
            mask = sum(1 << row for row in own[1:])
            coordinates.append(_Coordinate(own, mask, mask_of(residues[own[0]] > 0)))
    _Interleaver(builder, rows, columns, coordinates, residues, terms.q).fill()
    return builder.finish(source=source, target=target)


class _Interleaver:
    """Emits the transforms and the walk. `rows` and `columns` are the qubits of the terms."""

    def __init__(
        self,
        builder: BlockBuilder,
        rows: list[int],
        columns: list[int],
        coordinates: list[_Coordinate],
        residues: IntArray,
        q: int,
    ) -> None:
        self.builder, self.rows, self.columns = builder, rows, columns
        self.coordinates = coordinates
        self.walk = AnnealedWalk(
            residues, q, lambda schedule: sum(s.saved for s in self._sharings(schedule))
        )
        self.signs, self.totals = self.walk.signs, self.walk.residues.sum(axis=1)

    def _sharings(self, schedule: Walk) -> list[_Sharing]:
        starts, ends = schedule.ends(), schedule.ends(last=True)
        return [coordinate.sharing(starts, ends) for coordinate in self.coordinates]

    def fill(self) -> None:
        builder, walk = self.builder, self.walk
        pairs = list(zip(self.coordinates, self._sharings(walk.schedule), strict=True))
        end_on_parity = [
            coordinate.rows[-1] for coordinate, sharing in pairs if sharing.last_column is not None
        ]
        rotate(builder, self.columns, walk.residues.sum(axis=0), walk.q)
        self._early_terms(end_on_parity)
        start_on_parity = [row for pair in pairs for row in self._transform_in(*pair)]
        walk.fill(builder, self.rows, self.columns, start_on_parity, end_on_parity)
        self._remaining_terms(
            [row for c in self.coordinates for row in c.rows[1:] if row not in end_on_parity]
        )
        for pair in pairs:
            self._transform_out(*pair)

    def _qubits(self, rows: list[int]) -> list[int]:
        return [self.rows[row] for row in rows]

    def _early_terms(self, tops: list[int]) -> None:
        """These rows hold parities all through, so their own rotations and signs come first."""
        builder, qubits = self.builder, self._qubits(tops)
        hadamards(builder, qubits)
        rotate(builder, qubits, self.totals[tops], self.walk.q)
        hadamards(builder, qubits)
        xor_into(builder, self.signs[tops], self.columns, qubits)
        self.signs[tops] = False

    def _remaining_terms(self, fourier: list[int]) -> None:
        """The rotations of these rows, and all signs. For an untransformed row a sign is an XOR."""
        builder, qubits = self.builder, self._qubits(fourier)
        rotate(builder, qubits, self.totals[fourier], self.walk.q)
        hadamards(builder, qubits)
        xor_into(builder, self.signs, self.columns, self.rows)
        hadamards(builder, qubits)

    def _transform_in(self, coordinate: _Coordinate, sharing: _Sharing) -> list[int]:
        lowest, *others = coordinate.rows
        builder, wire = self.builder, self.rows[lowest]
        builder.call(_transform(coordinate), word=self._qubits(coordinate.rows))
        first_rows = [row for row in others if sharing.first_rows >> row & 1]
        for row in others:
            if row not in first_rows:
                builder.cx(wire, self.rows[row])
        if sharing.first_column is not None:
            builder.cx(self.columns[sharing.first_column], wire)
        for row in first_rows:
            builder.cx(wire, self.rows[row])
        for column in sharing.first_column, sharing.last_column:
            if column is not None:
                self.signs[lowest, column] ^= True
        return first_rows

    def _transform_out(self, coordinate: _Coordinate, sharing: _Sharing) -> None:
        qubits = self._qubits(coordinate.rows)
        builder, (wire, *others) = self.builder, qubits
        if sharing.last_column is not None:
            builder.cx(wire, others.pop())
            builder.cx(self.columns[sharing.last_column], wire)
        for qubit in others:
            builder.cx(wire, qubit)
        builder.call(_transform(coordinate).inverse(), word=qubits)


def _transform(coordinate: _Coordinate) -> Block:
    return open_transform(binary_weights(len(coordinate.rows)))


def _add_bit_mod_4(builder: BlockBuilder, control: int, low: int, high: int, sign: int) -> None:
    """Add `sign` times a bit to two bits in five CX: Peres's gate, or its inverse."""
    angle = sign * pi / 4
    builder.h(high)
    builder.p(angle, low)
    builder.p(pi / 4, control)
    for wire, phase in (low, pi / 4), (control, -angle), (low, angle), (control, -pi / 4):
        builder.p(phase, high)
        builder.cx(wire, high)
    builder.h(high)
    builder.cx(control, low)
    builder.p(-angle, low)
