"""GF(2^b) on numpy integers. An integer stands for the polynomial whose coefficients are its bits.

galois defines each field. It takes about a second to import, so that waits until a field is needed.
"""

from functools import cache, cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.modular import IntArray, is_power_of_two
from qlwe_circuits.errors import InputError

# Products are read from tables of logarithms, which have an entry for each element.
MOST_BITS = 20


class BinaryField(int):
    """GF(2)[x] modulo an irreducible polynomial. Get one from `binary_field`.

    It is the integer 2^b, so it can stand wherever a modulus only sizes a register. It equals no
    plain integer, so it is never mistaken for Z_(2^b). Sums and differences are XOR.

    Attributes:
        bits: b.
        polynomial: The defining polynomial, as an integer of b + 1 bits.
    """

    bits: int
    polynomial: int

    def __new__(cls, polynomial: int) -> "BinaryField":
        field = super().__new__(cls, 1 << polynomial.bit_length() - 1)
        field.bits, field.polynomial = polynomial.bit_length() - 1, polynomial
        return field

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BinaryField) and self.polynomial == other.polynomial

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return -self.polynomial

    def __repr__(self) -> str:
        return f"GF({int(self)})"

    def __reduce__(self) -> tuple:
        return field_of, (self.polynomial,)

    def times(self, left: ArrayLike, right: ArrayLike) -> IntArray:
        """Products, entry by entry."""
        logs, powers = self._tables
        return powers[logs[np.asarray(left)] + logs[np.asarray(right)]]

    def scalar_times(self, left: int, right: int) -> int:
        """One product, which tracing needs often and mostly by 0 or 1."""
        return left * right if left < 2 or right < 2 else int(self.times(left, right))

    def power(self, values: ArrayLike, exponents: ArrayLike) -> IntArray:
        """Powers, entry by entry. 0^0 is 1, and every other power of 0 is 0."""
        (logs, powers), values, exponents = self._tables, np.asarray(values), np.asarray(exponents)
        return np.where(values, powers[logs[values] * exponents % (self - 1)], exponents == 0)

    def inverse(self, values: ArrayLike) -> IntArray:
        """Inverses, with 1/0 = 0."""
        return self.power(values, -1)

    def logarithm(self, values: ArrayLike) -> IntArray:
        """The powers of `generator` that give these elements, none of which may be 0."""
        return self._tables[0][np.asarray(values)]

    def matmul(self, left: ArrayLike, right: ArrayLike) -> IntArray:
        """left @ right, for matrices or vectors."""
        left, right = np.asarray(left), np.asarray(right)
        total = np.zeros(left.shape[:-1] + right.shape[1:], np.int64)
        for column, row in zip(np.moveaxis(left, -1, 0), right, strict=True):
            total ^= self.times(column[..., None] if right.ndim > 1 else column, row)
        return total

    def trace(self, values: ArrayLike) -> IntArray:
        """The sum of x^(2^i) over i below b, which is 0 or 1."""
        conjugates = [self.power(values, 1 << i) for i in range(self.bits)]
        return np.asarray(np.bitwise_xor.reduce(conjugates))

    @property
    def basis(self) -> IntArray:
        """1, x, ..., x^(b-1)."""
        return 1 << np.arange(self.bits)

    @property
    def generator(self) -> int:
        """The least element whose powers are all elements but 0."""
        return int(self._tables[1][1])

    @cached_property
    def trace_form(self) -> NDArray[np.bool_]:
        """The matrix T for which Tr(xy) is bits(x) T bits(y) mod 2."""
        return self.trace(self.times(self.basis[:, None], self.basis)).astype(bool)

    def to_bits(self, values: ArrayLike) -> IntArray:
        """Each symbol on the last axis as b bits, the lowest first."""
        symbols = np.atleast_1d(values)
        bits = symbols[..., None] >> np.arange(self.bits) & 1
        return bits.reshape(*symbols.shape[:-1], symbols.shape[-1] * self.bits)

    def from_bits(self, bits: ArrayLike) -> IntArray:
        """The inverse of `to_bits`."""
        bits = np.asarray(bits)
        return bits.reshape(*bits.shape[:-1], bits.shape[-1] // self.bits, self.bits) @ self.basis

    def expand(self, matrix: ArrayLike) -> NDArray[np.bool_]:
        """The matrix over GF(2) that takes the bits of x to those of `matrix` @ x."""
        entries = np.atleast_2d(matrix)
        images = self.times(entries[..., None], self.basis).reshape(len(entries), -1)
        planes = [(images >> place & 1).astype(bool) for place in range(self.bits)]
        return np.stack(planes, axis=1).reshape(-1, images.shape[1])

    def embed(self, subfield: "BinaryField") -> IntArray:
        """Where an embedding takes the basis of a field whose b divides this one's."""
        members = self._tables[1][: self - 1 : (self - 1) // (subfield - 1)]
        values = np.zeros_like(members)
        for digit in f"{subfield.polynomial:b}":
            values = self.times(values, members) ^ int(digit)
        return self.power(members[values == 0][0], np.arange(subfield.bits))

    @cached_property
    def _tables(self) -> tuple[IntArray, IntArray]:
        """Logarithms and powers. Any sum with the logarithm of 0 points at a 0 among the powers."""
        size = self - 1
        cycles = (self._cycle(base) for base in range(1, self))
        cycle = next(powers for powers in cycles if 1 not in powers[1:])
        logs = np.full(size + 1, 2 * size)
        logs[cycle] = np.arange(size)
        return logs, np.concatenate([cycle, cycle, np.zeros(2 * size + 1, np.int64)])

    def _cycle(self, base: int) -> IntArray:
        """The first 2^b - 1 powers of `base`, doubling their number at each pass."""
        powers = np.array([1, base])
        while len(powers) < self - 1:
            factor, rest = int(powers[-1]), powers[1:]
            more = np.zeros_like(rest)
            for place in range(self.bits):
                more ^= (rest >> place & 1) * factor
                factor = min(factor << 1, factor << 1 ^ self.polynomial)
            powers = np.concatenate([powers, more])
        return powers[: self - 1]


@cache
def field_of(polynomial: int) -> BinaryField:
    """The field of an irreducible polynomial, made once so that its tables are shared."""
    return BinaryField(polynomial)


def binary_field(given: Any) -> BinaryField:
    """GF(2^b) from its order, with galois's default polynomial, or from a galois field or array."""
    if isinstance(given, BinaryField):
        return given
    kind = galois_field(given)
    if kind is None and (isinstance(given, bool) or not isinstance(given, Integral)):
        raise InputError(f"a field is given by its order or by galois, not {type(given).__name__}")
    order = int(given if kind is None else kind.order)
    if not 4 <= order <= 1 << MOST_BITS or not is_power_of_two(order):
        raise InputError(
            f"GF({order}) is not supported: an extension field must be GF(2^b) with b from 2 to "
            f"{MOST_BITS}"
        )
    if kind is None:
        return default_field(order.bit_length() - 1)
    return field_of(int(kind.irreducible_poly))


def extension_field(values: Any) -> BinaryField | None:
    """The field of a galois array, or of a list of them, unless it is prime. Otherwise None."""
    while isinstance(values, list | tuple) and values:
        values = values[0]
    kind = galois_field(values)
    return None if kind is None or kind.degree == 1 else binary_field(kind)


@cache
def default_field(bits: int) -> BinaryField:
    """The field of `galois.GF(2**bits)`, without the second that galois takes to compile it."""
    import galois

    return field_of(int(galois.conway_poly(2, bits)))


def is_galois_code(given: Any) -> bool:
    """Whether it is one of galois's codes, which have a generator `G` and checks `H`."""
    return hasattr(type(given), "H") and galois_field(getattr(given, "field", None)) is not None


def galois_field(given: Any) -> Any:
    """The galois field that `given` is or belongs to, or None. It does not import galois."""
    kind = given if isinstance(given, type) else type(given)
    return kind if issubclass(kind, np.ndarray) and hasattr(kind, "characteristic") else None
