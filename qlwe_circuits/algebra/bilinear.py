"""Formulas that multiply in GF(2^b) with few ANDs, each of the same parity of both factors.

An element is a polynomial of n terms over a subfield. The product of two has degree 2n - 2, so its
values at places whose degrees add up to 2n - 1 fix it, by the Chinese remainder theorem. Each value
is a product in a smaller field, which has a formula of its own. For b = 2 to 12 this takes 3, 6, 9,
14, 15, 22, 24, 30, 33, 39 and 42 ANDs.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from math import comb

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField, default_field
from qlwe_circuits.algebra.modular import IntArray

# A smaller field, and the weights that take a polynomial's coefficients to a value in it.
_Value = tuple[BinaryField, IntArray]
# A place's degree, and the values that it multiplies.
_Place = tuple[int, list[_Value]]
_HIGHEST_DEGREE = 5


class Span:
    """Vectors over GF(2), as integers. Each has a label, and a sum has the XOR of their labels."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        """Vector i gets the label 2^i."""
        self._rows: dict[int, tuple[int, int]] = {}
        for place, vector in enumerate(vectors):
            self.add(int(vector), 1 << place)

    def _reduced(self, vector: int, label: int) -> tuple[int, int]:
        while row := self._rows.get(vector.bit_length()):
            vector, label = vector ^ row[0], label ^ row[1]
        return vector, label

    def add(self, vector: int, label: int) -> None:
        """Add a vector, unless it is in the span already."""
        vector, label = self._reduced(vector, label)
        if vector:
            self._rows[vector.bit_length()] = vector, label

    def __contains__(self, vector: int) -> bool:
        return not self._reduced(vector, 0)[0]

    def __getitem__(self, vector: int) -> int:
        """The label of a vector in the span."""
        rest, label = self._reduced(int(vector), 0)
        if rest:
            raise AssertionError("a vector lies outside the span")
        return label


@cache
def product_terms(field: BinaryField) -> list[tuple[int, int]]:
    """Pairs (mask, element). xy is the sum of the elements whose mask is odd on both x and y."""
    masks, places = _masks(field), np.arange(field.bits)
    span = Span(_packed(np.outer(mask >> places & 1, mask >> places & 1)) for mask in masks)
    table = field.times(field.basis[:, None], field.basis)
    uses = [span[_packed(table >> place & 1)] for place in places]
    terms = [(mask, _packed([used >> i & 1 for used in uses])) for i, mask in enumerate(masks)]
    return [term for term in terms if term[1]]


def coordinates_over(field: BinaryField, subfield: BinaryField, basis: IntArray) -> IntArray:
    """Row t has the coefficients of x^t in a basis over the subfield."""
    span = Span(field.times(basis[:, None], field.embed(subfield)).ravel())
    packed = np.array([span[element] for element in field.basis])
    return np.asarray(packed[:, None] >> subfield.bits * np.arange(len(basis)) & subfield - 1)


def _packed(bits: IntArray | list[int]) -> int:
    return sum(bit << place for place, bit in enumerate(np.ravel(bits).tolist()))


def _masks(field: BinaryField) -> list[int]:
    if field.bits == 1:
        return [1]
    choices = [
        (_cheapest_values(default_field(bits), field.bits // bits), default_field(bits))
        for bits in range(1, field.bits)
        if field.bits % bits == 0
    ]
    values, subfield = min((c for c in choices if c[0]), key=lambda choice: _ands(choice[0]))
    basis = field.power(field.generator, np.arange(field.bits // subfield.bits))
    digits = subfield.to_bits(coordinates_over(field, subfield, basis)[..., None])
    masks = []
    for small, weights in values:
        images = small.matmul(small.matmul(digits, small.embed(subfield)), weights)
        masks += [_packed(np.bitwise_count(images & mask) & 1) for mask, _ in product_terms(small)]
    return masks


def _ands(values: list[_Value]) -> int:
    return sum(len(product_terms(small)) for small, _ in values)


def _cheapest_values(subfield: BinaryField, n: int) -> list[_Value]:
    """A knapsack of places whose degrees add up to 2n - 1, or nothing if there are too few."""
    best: dict[int, list[_Value]] = {0: []}
    for degree, values in _places(subfield, n):
        for reached, chosen in list(best.items()):
            total = min(reached + degree, 2 * n - 1)
            if total not in best or _ands(chosen + values) < _ands(best[total]):
                best[total] = chosen + values
    return best.get(2 * n - 1, [])


def _places(subfield: BinaryField, n: int) -> Iterator[_Place]:
    """A point may count up to three times, by its derivatives. Ties go to the earlier place."""
    powers = np.arange(n)

    def derivative(point: int | None, order: int) -> IntArray:
        if point is None:  # infinity
            return np.asarray(powers == n - 1 - order, np.int64)
        odd = np.array([comb(power, order) % 2 for power in range(n)])
        return odd * subfield.power(point, np.maximum(powers - order, 0))

    points = [None, *range(min(subfield, 2 * n))]
    yield from ((1, [(subfield, derivative(point, 0))]) for point in points)
    for order in range(1, min(n, 3)):
        for point in points:
            own = derivative(point, order)
            yield 1, [(subfield, own), (subfield, own ^ derivative(point, 0))]
    for degree in range(2, min(n, _HIGHEST_DEGREE + 1)):
        larger = default_field(subfield.bits * degree)
        for root in islice(_roots(larger, subfield, degree), 2 * n // degree):
            yield degree, [(larger, larger.power(root, powers))]


def _roots(larger: BinaryField, subfield: BinaryField, degree: int) -> Iterator[int]:
    """One root of each irreducible polynomial of this degree over the subfield."""
    for root in range(larger):
        if (larger.power(root, int(subfield) ** np.arange(1, degree)) > root).all():
            yield root
