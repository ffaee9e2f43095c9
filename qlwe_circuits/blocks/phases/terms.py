"""A bilinear phase over Z_q, split into terms on one pair of qubits each.

Picture the terms as a grid, with a row for each qubit x of one register and a column for each qubit
y of the other. The term w^(r x y) is a rotation by pi r / q on each of its two qubits, and by minus
that on their parity x XOR y. A term with r = q / 2 is a sign, which one CZ gives. Every other term
is a parity rotation, and needs CX gates that put the parity on a wire.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from math import pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.memo import remembered
from qlwe_circuits.algebra.modular import IntArray, remainders
from qlwe_circuits.algebra.sparse import Matrix, is_sparse, with_values
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost, gate_cost
from qlwe_circuits.circuit.gates import Qubits

Widths = int | Sequence[int] | IntArray
Bits = NDArray[np.bool_]
Heights = NDArray[np.int8]

# A residue's height is the number of doublings that take it to zero: 1 for the term of a CZ, 2 for
# that of a controlled S, and `NEVER` if no number does.
SIGN, CONTROLLED_S, NEVER = 1, 2, 127
_TILE_TERMS = 1 << 23


class Places(NamedTuple):
    """Some qubits of a register: the coordinate and the bit of each, and its index."""

    coordinate: IntArray
    bit: IntArray
    qubit: IntArray

    def select(self, which: slice | Bits | IntArray) -> "Places":
        return Places(self.coordinate[which], self.bit[which], self.qubit[which])

    def in_order(self) -> "Places":
        """The same qubits, as they lie in the register."""
        return self.select(np.argsort(self.qubit))

    def within(self, register: Sequence[int]) -> list[int]:
        return [register[qubit] for qubit in self.qubit.tolist()]


def widths_of(bits: Widths, length: int) -> IntArray:
    """The qubits of each coordinate, from one number for all or one for each."""
    return np.broadcast_to(np.asarray(bits, dtype=np.int64), length)


def words_of(register: Qubits, widths: IntArray) -> list[Qubits]:
    """A register cut into coordinates of these widths."""
    ends = np.cumsum(widths).tolist()
    return [register[end - width : end] for end, width in zip(ends, widths.tolist(), strict=True)]


def places_of(widths: IntArray, reach: ArrayLike = NEVER) -> Places:
    """The bits below `reach` of each coordinate: every bit 0, then every bit 1, and so on."""
    kept = np.minimum(widths, reach)
    bit, coordinate = np.nonzero(np.arange(kept.max(initial=0))[:, None] < kept)
    return Places(coordinate, bit, (np.cumsum(widths) - widths)[coordinate] + bit)


def shifted(residues: IntArray, shifts: ArrayLike, q: int) -> IntArray:
    """residues * 2^shifts mod q, for shifts below 128."""
    products = residues.astype(np.uint64) * _powers_of_two(q)[np.asarray(shifts)]
    return remainders(products, q).view(np.int64)


@lru_cache(maxsize=64)
def _powers_of_two(q: int) -> NDArray[Any]:
    return np.array([pow(2, shift, q) for shift in range(128)], dtype=np.uint64)


def qubit_weights(matrix: Matrix, columns: Places, q: int) -> Matrix:
    """A column for each of these qubits: what it adds to each row mod q. Sparse stays sparse."""
    entries = matrix[:, columns.coordinate]
    if not is_sparse(entries):
        return shifted(entries, columns.bit, q)
    entries.sort_indices()
    return with_values(entries, shifted(entries.data, columns.bit[entries.indices], q))


def trailing_zeros(values: IntArray) -> NDArray[np.uint8]:
    """The exponent of 2 in each value, and 64 for zero."""
    return np.bitwise_count(((values & -values) - 1).view(np.uint64))


def heights_of(residues: IntArray, q: int) -> Heights:
    twos = (q & -q).bit_length() - 1
    doublings = twos - np.minimum(trailing_zeros(residues), twos)
    return np.where(residues % (q >> twos), NEVER, doublings).astype(np.int8)


class Census(NamedTuple):
    """Each qubit's number of terms and its own rotation, and the cost of the terms one by one."""

    degrees: IntArray
    totals: IntArray
    cost: Cost

    @classmethod
    def of(
        cls, degrees: IntArray, totals: IntArray, q: int, signs: int, t: int, rotations: int
    ) -> "Census":
        parities = Cost(cx=2 * (t + rotations), one_qubit=t + rotations, t=t, rotations=rotations)
        return cls(degrees, totals, parities + gate_cost("cz") * signs + rotation_cost(totals, q))


class Terms:
    """The terms of w^(x . matrix y). A qubit of x is a row, and a qubit of y is a column."""

    def __init__(self, matrix: ArrayLike, q: int, row_bits: Widths, column_bits: Widths) -> None:
        self.q = q
        self.matrix: Matrix = np.asarray(matrix, dtype=np.int64) % q
        self.row_widths = widths_of(row_bits, self.matrix.shape[0])
        self.column_widths = widths_of(column_bits, self.matrix.shape[1])
        self.matrix[self.row_widths == 0] = 0
        self.matrix[:, self.column_widths == 0] = 0

    def transposed(self) -> "Terms":
        return type(self)(self.matrix.T, self.q, self.column_widths, self.row_widths)

    @property
    def registers(self) -> dict[str, int]:
        return {"rows": int(self.row_widths.sum()), "columns": int(self.column_widths.sum())}

    @cached_property
    def entry_heights(self) -> Heights:
        return heights_of(self.matrix, self.q)

    def line_heights(self, axis: int) -> Heights:
        """The greatest height in each column (axis 0) or row (axis 1) of the matrix."""
        return np.asarray(self.entry_heights.max(axis=axis, initial=0))

    @cached_property
    def rows(self) -> Places:
        """The rows that have a term."""
        return places_of(self.row_widths, self.line_heights(1))

    @cached_property
    def columns(self) -> Places:
        """The columns that have a term."""
        return places_of(self.column_widths, self.line_heights(0))

    @property
    def size(self) -> int:
        return len(self.rows.qubit) * len(self.columns.qubit)

    def remembered(self, build: Callable[["Terms"], Block]) -> Block:
        """`build(self)`, which must depend on the terms alone, or its recent result."""
        widths = self.row_widths.tobytes(), self.column_widths.tobytes()
        return remembered(lambda: build(self), self.matrix, build, self.q, widths)

    def row_tiles(self) -> Iterator[Places]:
        """The rows, in tiles whose terms fit in memory."""
        step = max(_TILE_TERMS // max(len(self.columns.qubit), 1), 1)
        for start in range(0, len(self.rows.qubit), step):
            yield self.rows.select(slice(start, start + step))

    def heights(self, rows: Places, columns: Places) -> Heights:
        """The height of each term: `SIGN` for a sign, more for a parity rotation, less for none."""
        heights = self.entry_heights[rows.coordinate].take(columns.coordinate, axis=1)
        heights -= rows.bit.astype(np.int8)[:, None]
        heights -= columns.bit.astype(np.int8)
        return heights

    def residues(self, rows: Places, columns: Places) -> IntArray:
        """The r of each term."""
        entries = self.matrix[np.ix_(rows.coordinate, columns.coordinate)]
        return shifted(entries, rows.bit[:, None] + columns.bit, self.q)

    def listed(self) -> tuple[IntArray, IntArray, IntArray]:
        """The two qubits of each term, with the columns numbered after the rows, and its r."""
        residues = self.residues(self.rows, self.columns)
        row, column = np.nonzero(residues)
        second = self.registers["rows"] + self.columns.qubit[column]
        return self.rows.qubit[row], second, residues[row, column]

    def census(self) -> Census:
        """The counts for a circuit with a CZ for each sign, and two CX for each other term."""
        split, totals = self.registers["rows"], np.concatenate(self.totals())
        degrees, signs, cost = np.zeros_like(totals), 0, Cost()
        for rows in self.row_tiles():
            heights = self.heights(rows, self.columns)
            for qubits, axis in (rows.qubit, 1), (split + self.columns.qubit, 0):
                degrees[qubits] += np.count_nonzero(heights >= SIGN, axis=axis)
                totals[qubits] -= self.q // 2 * np.count_nonzero(heights == SIGN, axis=axis)
            signs += int(np.count_nonzero(heights == SIGN))
            cost += parity_rotation_cost(heights)
        return Census.of(degrees, totals, self.q, signs, cost.t, cost.rotations)

    def totals(self) -> tuple[IntArray, IntArray]:
        """The sum of r over each row and over each column, mod 2q, for every qubit in order."""
        rows = _Totals(self.row_widths, self.column_widths, 2 * self.q)
        columns = _Totals(self.column_widths, self.row_widths, 2 * self.q)
        level = self.matrix
        for shift in range(self.row_widths.max(initial=0) + self.column_widths.max(initial=0) - 1):
            rows.add(level, shift)
            columns.add(level.T, shift)
            level = 2 * level
            level -= self.q * (level >= self.q)
        return rows.by_qubit(), columns.by_qubit()


class _Totals:
    """Row totals, from the matrix times each power of two, with no term listed."""

    def __init__(self, widths: IntArray, other_widths: IntArray, modulus: int) -> None:
        self._widths, self._modulus = widths, modulus
        self._groups = {int(width): other_widths == width for width in np.unique(other_widths)}
        self._totals = np.zeros((len(widths), widths.max(initial=0)), dtype=np.int64)

    def add(self, level: IntArray, shift: int) -> None:
        for width, group in self._groups.items():
            sums = (level if group.all() else level[:, group]).sum(axis=1, keepdims=True)
            self._totals[:, max(shift - width + 1, 0) : shift + 1] += sums % self._modulus

    def by_qubit(self) -> IntArray:
        present = np.arange(self._totals.shape[1]) < self._widths[:, None]
        return self._totals[present] % self._modulus


def rotate(builder: BlockBuilder, qubits: Sequence[int], residues: IntArray, q: int) -> None:
    """Rotate each qubit by pi r / q."""
    for qubit, residue in zip(qubits, (residues % (2 * q)).tolist(), strict=True):
        builder.p(pi * residue / q, qubit)


def hadamards(builder: BlockBuilder, qubits: Iterable[int]) -> None:
    for qubit in qubits:
        builder.h(qubit)


def rotation_cost(residues: IntArray, q: int) -> Cost:
    """What `rotate` costs."""
    residues = residues % (2 * q)
    fine = np.count_nonzero(4 * residues % q)
    return Cost(
        one_qubit=int(np.count_nonzero(residues)),
        t=int(np.count_nonzero(2 * residues % q) - fine),
        rotations=int(fine),
        depth=1,
    )


def parity_rotation_cost(heights: Heights) -> Cost:
    """The rotations on the parities of these terms, without their CX gates."""
    count, fine = (int(np.count_nonzero(heights > least)) for least in (SIGN, CONTROLLED_S))
    return Cost(one_qubit=count, t=count - fine, rotations=fine)
