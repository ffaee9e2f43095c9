"""The tables of a matrix product: for each row and each window of source qubits, what they add.

They are counted in numpy, and turned into CX gates only when the gates are listed.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.phases.terms import Places, Terms, shifted, trailing_zeros
from qlwe_circuits.blocks.toffoli.lookup import to_coefficients
from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost

_SLAB_ENTRIES = 1 << 21


class Tables:
    """Some windows of `width` columns each. The last is padded with zeros if it is short.

    `weights[i, window, row]` is what qubit i of a window adds to a row, and `used[window, row]`
    says whether any of them adds anything.
    """

    def __init__(self, matrix: IntArray, q: int, columns: Places, width: int) -> None:
        self.q, self.columns, self.width = q, columns, width
        count = -(-len(columns.qubit) // width)
        weights = np.zeros((count * width, len(matrix)), dtype=np.min_scalar_type(2 * q))
        weights[: len(columns.qubit)] = shifted(matrix[:, columns.coordinate], columns.bit, q).T
        self.weights = weights.reshape(count, width, len(matrix)).swapaxes(0, 1)
        self._any_bits = np.bitwise_or.reduce(self.weights, axis=0).astype(np.int64)
        self.used = self._any_bits > 0

    def coefficients(self) -> NDArray[np.integer]:
        """A column for each used table, in the order of `used`, and a row for each monomial."""
        weights = self.weights[:, self.used]
        sums = np.zeros((1 << self.width, weights.shape[1]), dtype=weights.dtype)
        for place, weight in enumerate(weights):
            total = sums[: 1 << place] + weight
            # Below q the unsigned difference wraps round, and so loses.
            np.minimum(total, total - weights.dtype.type(self.q), out=sums[1 << place : 2 << place])
        return to_coefficients(sums)[1:]

    def by_window(self) -> list[dict[int, NDArray[np.integer]]]:
        """For each window, the coefficients of each row that uses it."""
        entries: list[dict[int, NDArray[np.integer]]] = [{} for _ in self.used]
        places = np.argwhere(self.used).tolist()
        for (window, row), coefficients in zip(places, self.coefficients().T, strict=True):
            entries[window][row] = coefficients
        return entries

    def used_in_groups(self, group: int) -> IntArray:
        """How many windows of each group each row uses."""
        return np.add.reduceat(self.used, np.arange(0, len(self.used), group), dtype=np.int64)

    def reaches(self) -> IntArray:
        """How many of a row's top bits each table can change, for q a power of two."""
        return coordinate_bits(self.q) - trailing_zeros(self._any_bits | self.q).astype(np.int64)


def slabs(terms: Terms, columns: Places, width: int, group: int = 1) -> Iterator[Tables]:
    """The tables of all the columns, in whole groups of windows that fit in memory."""
    step = width * group * max(_SLAB_ENTRIES // (group * len(terms.matrix) << width), 1)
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
