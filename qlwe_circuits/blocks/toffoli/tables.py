"""The tables of a matrix product: for each row and each window of source qubits, what they add.

They are counted in numpy, and turned into CX gates only when the gates are listed.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.sparse import Matrix, is_sparse
from qlwe_circuits.blocks.phases.terms import Places, Terms, qubit_weights, trailing_zeros
from qlwe_circuits.blocks.toffoli.lookup import to_coefficients
from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost

_SLAB_ENTRIES = 1 << 21


class Tables:
    """Some windows of `width` columns each. The last is padded with zeros if it is short.

    There is a table wherever a window adds anything to a row. Table t is for `windows[t]` and
    `rows[t]`, in that order, and `weights[i, t]` is what qubit i of the window adds to the row.
    """

    def __init__(self, matrix: Matrix, q: int, columns: Places, width: int) -> None:
        self.q, self.columns, self.width = q, columns, width
        self._count, self._height = -(-len(columns.qubit) // width), matrix.shape[0]
        entries, kind = qubit_weights(matrix, columns, q), np.min_scalar_type(2 * q)
        if is_sparse(entries):
            row, column = entries.tocoo().coords
            keys = column.astype(np.int64) // width * self._height + row
            used, table = np.unique(keys, return_inverse=True)
            self.weights = np.zeros((width, len(used)), kind)
            self.weights[column % width, table] = entries.data
        else:
            padded = np.zeros((self._count * width, self._height), kind)
            padded[: len(columns.qubit)] = entries.T
            every = padded.reshape(-1, width, self._height).swapaxes(0, 1).reshape(width, -1)
            used = np.flatnonzero(np.bitwise_or.reduce(every, axis=0))
            self.weights = every.take(used, axis=1)
        self.windows = used // self._height
        self.rows = used - self.windows * self._height

    def coefficients(self) -> NDArray[np.integer]:
        """A column for each table, and a row for each monomial."""
        weights = self.weights
        sums = np.zeros((1 << self.width, weights.shape[1]), dtype=weights.dtype)
        for place, weight in enumerate(weights):
            total = sums[: 1 << place] + weight
            # Below q the unsigned difference wraps round, and so loses.
            np.minimum(total, total - weights.dtype.type(self.q), out=sums[1 << place : 2 << place])
        return to_coefficients(sums)[1:]

    def by_window(self) -> list[dict[int, NDArray[np.integer]]]:
        """For each window, the coefficients of each row that uses it."""
        entries: list[dict[int, NDArray[np.integer]]] = [{} for _ in range(self._count)]
        places = np.c_[self.windows, self.rows].tolist()
        for (window, row), coefficients in zip(places, self.coefficients().T, strict=True):
            entries[window][row] = coefficients
        return entries

    def used_in_groups(self, group: int) -> IntArray:
        """How many windows of each group each row uses, with some of the zeros left out."""
        keys = self.windows // group * self._height + self.rows
        if self._count * self._height <= 4 * group * len(keys):
            return np.bincount(keys)
        return np.unique(keys, return_counts=True)[1]

    def reaches(self) -> IntArray:
        """How many of its row's top bits each table can change, for q a power of two."""
        any_bits = np.bitwise_or.reduce(self.weights, axis=0).astype(np.int64)
        return coordinate_bits(self.q) - trailing_zeros(any_bits).astype(np.int64)


def rows_per_column(matrix: Matrix) -> int:
    """The entries that are stored for a column, on average."""
    return max(int(matrix.size) // max(matrix.shape[1], 1), 1)


def slabs(terms: Terms, columns: Places, width: int, group: int = 1) -> Iterator[Tables]:
    """The tables of all the columns, in whole groups of windows that fit in memory."""
    step = width * group * max(_SLAB_ENTRIES // (group * rows_per_column(terms.matrix) << width), 1)
    for start in range(0, len(columns.qubit), step):
        yield Tables(terms.matrix, terms.q, columns.select(slice(start, start + step)), width)


def tally(numbers: IntArray) -> dict[int, int]:
    """How often each positive number occurs."""
    return {
        n: times for n, times in enumerate(np.bincount(numbers.ravel()).tolist()) if n and times
    }


def loads_cost(coefficients: NDArray[np.integer], bits: int) -> Cost:
    """The cost of `load` on each column, for values of at most `bits` bits."""
    ones = np.bitwise_count(coefficients).sum(axis=0, dtype=np.int32)
    depths = np.minimum(ones, max(len(coefficients), bits))
    return Cost(cx=int(ones.sum(dtype=np.int64)), depth=int(depths.sum(dtype=np.int64)))


def load(coefficients: NDArray[np.integer], bits: int) -> Block:
    """`value` ^= one table's entry, read by CX gates from the `monomials` of its window."""
    return _load(coefficients.tobytes(), coefficients.dtype.str, bits)


@lru_cache(maxsize=4096)
def _load(data: bytes, dtype: str, bits: int) -> Block:
    coefficients = np.frombuffer(data, dtype=dtype)
    builder = BlockBuilder("load")
    ports = {
        "monomials": builder.input("monomials", len(coefficients)),
        "value": builder.input("value", bits),
    }
    monomial, bit, gates = _in_layers(len(coefficients), bits)
    chosen = np.flatnonzero(coefficients[monomial] >> bit & 1).tolist()
    cost = Cost(cx=len(chosen), depth=min(len(chosen), max(len(coefficients), bits)))
    return Block("load", builder.width, ports, ports, [gates[i] for i in chosen], cost=cost)


@lru_cache(maxsize=512)
def _in_layers(monomials: int, bits: int) -> tuple[IntArray, NDArray[np.uint8], list[Part]]:
    """Every CX from a monomial to a bit, by diagonals, whose gates can run at once."""
    monomial, bit = np.indices((monomials, bits)).reshape(2, -1)
    order = np.argsort((monomial + bit) % max(monomials, bits), kind="stable")
    pairs = zip(monomial[order].tolist(), (monomials + bit[order]).tolist(), strict=True)
    return monomial[order], bit[order].astype(np.uint8), [("cx", pair, ()) for pair in pairs]
