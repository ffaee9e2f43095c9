"""Linear algebra over GF(2) on vectors packed into Python integers.

The planners reduce hundreds of thousands of short vectors, one at a time, which plain integers
do far faster than any array library.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import expm1

import numpy as np
from numpy.typing import NDArray

# Looking for triples is quadratic, and pays only on short lists.
_TRIPLE_SEARCH = 256


def parities(matrix: NDArray[np.integer]) -> list[int]:
    """Each column mod 2, with row i in bit i."""
    packed = np.packbits((matrix.T & 1).astype(np.uint8), axis=1, bitorder="little")
    data, size = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]


class Basis:
    """Independent vectors, each under a label, in which others can be expressed."""

    def __init__(self, labelled: Iterable[tuple[int, int]] = ()) -> None:
        self.labels: list[int] = []
        self._by_top_bit: dict[int, tuple[int, int]] = {}
        for label, vector in labelled:
            self.add(label, vector)

    def __len__(self) -> int:
        return len(self.labels)

    def add(self, label: int, vector: int) -> bool:
        """Take the vector in if it is independent, and say whether it was."""
        rest, used = self._reduce(vector)
        if rest:
            self._by_top_bit[rest.bit_length()] = rest, used | 1 << len(self.labels)
            self.labels.append(label)
        return bool(rest)

    def express(self, vector: int) -> list[int] | None:
        """The labels of the vectors that sum to this one, or None if it is outside their span."""
        rest, used = self._reduce(vector)
        return None if rest else [label for i, label in enumerate(self.labels) if used >> i & 1]

    def weight(self, vector: int) -> int:
        """How many vectors sum to this one, which must be in their span."""
        return self._reduce(vector)[1].bit_count()

    def _reduce(self, vector: int) -> tuple[int, int]:
        used, find = 0, self._by_top_bit.get
        while row := find(vector.bit_length()):
            vector ^= row[0]
            used ^= row[1]
        return vector, used


def pick_basis(vectors: Sequence[int], order: Iterable[int], rank: int) -> Basis:
    """The first independent vectors in `order`, at most `rank` of them, labelled by index."""
    basis = Basis()
    for index in order:
        if basis.add(index, vectors[index]) and len(basis) == rank:
            break
    return basis


def zero_sum_sets(
    vectors: Sequence[int], order: Iterable[int], *, smallest_first: bool = True
) -> Iterator[list[int]]:
    """Disjoint minimal sets of indices whose vectors sum to zero, until the rest is independent."""
    rest = list(order)
    if smallest_first:
        yield from ([index] for index in rest if not vectors[index])
        single: dict[int, int] = {}
        for index in rest:
            if vectors[index] in single:
                yield [single.pop(vectors[index]), index]
            elif vectors[index]:
                single[vectors[index]] = index
        if len(single) <= _TRIPLE_SEARCH:
            for a, b in combinations(list(single), 2):
                if a in single and b in single and a ^ b in single:
                    yield [single.pop(a), single.pop(b), single.pop(a ^ b)]
        rest = list(single.values())
    basis = Basis()
    for index in rest:
        if not basis.add(index, vectors[index]):
            members = basis.express(vectors[index]) or []
            yield [index, *members]
            left = set(members)
            basis = Basis((i, vectors[i]) for i in basis.labels if i not in left)


def columns_for_sets(n: int, sets: int) -> int:
    """About how many random vectors of n bits it takes for `zero_sum_sets` to find so many."""
    size = 2.0 ** min(n, 1000)

    def found(columns: int) -> float:
        zero = columns / size
        unpaired = -expm1(-2 * zero) * (size - 1) / 2
        triples = unpaired <= _TRIPLE_SEARCH and unpaired**2 > 16 * size
        rest = max(0.0, unpaired - n) / (3.5 if triples else n / 2 + 1)
        return zero + (columns - zero - unpaired) / 2 + rest

    low, high = sets, (sets + 1) * (n + 2)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if found(middle) >= sets else (middle + 1, high)
    return low
