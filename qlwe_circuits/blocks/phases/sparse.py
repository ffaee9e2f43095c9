"""The terms of a sparse matrix, and their phase, in time and memory that follow its entries."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, reduced_matrix
from qlwe_circuits.algebra.sparse import (
    Matrix,
    compressed,
    dense,
    is_sparse,
    is_thin,
    row_entries,
    with_values,
)
from qlwe_circuits.blocks.phases.chain import Chain
from qlwe_circuits.blocks.phases.terms import (
    CONTROLLED_S,
    SIGN,
    Census,
    Heights,
    Terms,
    Widths,
    heights_of,
    rotate,
    shifted,
    widths_of,
    words_of,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.gates import Qubits


def terms_of(matrix: Matrix, q: int, row_bits: Widths, column_bits: Widths) -> Terms:
    """Sparse terms for a thin matrix and dense ones for any other, however it is stored."""
    matrix = reduced_matrix(matrix, q)
    if is_thin(matrix):
        return SparseTerms(matrix, q, row_bits, column_bits)
    return Terms(dense(matrix), q, row_bits, column_bits)


class SparseTerms(Terms):
    """`Terms` whose `matrix` is a CSR array. The methods on tiles of rows do not apply."""

    def __init__(self, matrix: Matrix, q: int, row_bits: Widths, column_bits: Widths) -> None:
        self.q = q
        self.row_widths = widths_of(row_bits, matrix.shape[0])
        self.column_widths = widths_of(column_bits, matrix.shape[1])
        matrix = reduced_matrix(matrix if is_sparse(matrix) else compressed(matrix), q)
        rows, columns = matrix.tocoo().coords
        has_qubits = (self.row_widths[rows] > 0) & (self.column_widths[columns] > 0)
        self.matrix = with_values(matrix, matrix.data * has_qubits)

    @cached_property
    def entry_heights(self) -> Heights:
        """The height of each stored entry."""
        return heights_of(self.matrix.data, self.q)

    def line_heights(self, axis: int) -> Heights:
        heights = np.zeros(self.matrix.shape[1 - axis], np.int8)
        np.maximum.at(heights, self.matrix.tocoo().coords[1 - axis], self.entry_heights)
        return heights

    def listed(self) -> tuple[IntArray, IntArray, IntArray]:
        rows, columns, residues = map(np.concatenate, zip(*self._planes(), strict=True))
        return rows, columns, residues

    def census(self) -> Census:
        degrees, totals = np.zeros((2, sum(self.registers.values())), np.int64)
        kinds = np.zeros(3, np.int64)
        for rows, columns, residues in self._planes():
            is_sign = 2 * residues == self.q
            for qubits in rows, columns:
                np.add.at(degrees, qubits, 1)
                np.add.at(totals, qubits, np.where(is_sign, 0, residues))
            # Heights 1 and 2 are the residues that 4 takes to zero.
            signs, coarse = np.count_nonzero(is_sign), np.count_nonzero(4 * residues % self.q == 0)
            kinds += signs, coarse - signs, len(residues) - coarse
        return Census.of(degrees, totals, self.q, *kinds.tolist())

    def _planes(self) -> Iterator[tuple[IntArray, IntArray, IntArray]]:
        """The terms between bit i of the rows and bit j of the columns, for each i and j."""
        rows, columns = self.matrix.tocoo().coords
        heights, widths = self.row_widths[rows], self.column_widths[columns]
        starts = np.cumsum(np.r_[0, self.row_widths, self.column_widths])
        first_rows, first_columns = starts[rows], starts[len(self.row_widths) + columns]
        for shift in range(max(heights.max(initial=0) + widths.max(initial=0) - 1, 1)):
            residues = shifted(self.matrix.data, shift, self.q)
            for i in range(max(shift + 1 - widths.max(initial=1), 0), shift + 1):
                if i < heights.max(initial=1):
                    kept = (i < heights) & (shift - i < widths) & (residues != 0)
                    yield first_rows[kept] + i, first_columns[kept] + shift - i, residues[kept]


def column_phase(terms: Terms) -> Block:
    """The phase of sparse terms on `rows` and `columns`, with a `Chain` for each column coordinate.

    A row's rotations are on the low bits of a coordinate, so c of them take c + 1 CX, not 2c.
    """
    census, q = terms.census(), terms.q
    rows, columns = terms.matrix.tocoo().coords
    gains, longest = np.zeros((2, terms.matrix.shape[1]), np.int64)
    for bit in range(terms.row_widths.max(initial=0)):
        lengths = np.minimum(terms.entry_heights - SIGN - bit, terms.column_widths[columns])
        links = np.maximum(lengths - 1, 0) * (bit < terms.row_widths[rows])
        np.add.at(gains, columns, links)
        np.maximum.at(longest, columns, links)
    cost = replace(census.cost, cx=census.cost.cx - int(np.maximum(gains - 2 * longest, 0).sum()))

    def fill(builder: BlockBuilder, rows: Qubits, columns: Qubits) -> None:
        rotate(builder, rows + columns, census.totals, q)
        row_words, column_words = (
            words_of(rows, terms.row_widths),
            words_of(columns, terms.column_widths),
        )
        for word, (touching, values) in zip(column_words, row_entries(terms.matrix.T), strict=True):
            if not len(touching):
                continue
            wires = [qubit for row in touching for qubit in row_words[row]]
            bits = np.concatenate([np.arange(width) for width in terms.row_widths[touching]])
            entries = np.repeat(values, terms.row_widths[touching])[:, None]
            residues = shifted(entries, bits[:, None] + np.arange(len(word)), q)
            heights = heights_of(residues, q)
            for wire, bit in np.argwhere(heights == SIGN).tolist():
                builder.cz(word[bit], wires[wire])
            chain = Chain(heights >= CONTROLLED_S, np.zeros(heights.shape, bool))
            chain.fill(builder, wires, word, residues, q)

    return deferred("bilinear phase", terms.registers, 0, cost.with_depth(cost.gates), fill)
