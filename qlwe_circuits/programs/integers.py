"""Signed whole numbers in a program, each in as many qubits as its range needs."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.programs.base import Value, as_int
from qlwe_circuits.programs.counts import Count
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.operations import integers
from qlwe_circuits.programs.quotients import Quotient
from qlwe_circuits.programs.ranges import Ranged, layout
from qlwe_circuits.programs.values import Bit, Residue, apply, wrap


def _elementwise(method: Callable[..., Any]) -> Callable[..., Any]:
    """An operator that takes any whole number, and leaves arrays to numpy."""

    def operator(self: Integer, other: object) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented
        return method(self, as_integer(other))

    return operator


class Integer(Ranged):
    """A signed whole number held in qubits, which computes as Python's `int` does.

    It has `+`, `-`, `*`, `**`, `abs` and the comparisons. By a classical number it has `<<`, `>>`,
    `//`, `%`, `divmod` and `round(x / d)`. It never overflows: its range is followed while tracing,
    and its register is as wide as that range needs. `clip` and `wrap` keep it narrow. Bits, counts
    and Python's integers mix with it. A signed one comes from `Residue.centred`.

    Args:
        value: A constant, or a residue, which is read as a number from 0 to q - 1.
    """

    __slots__ = ()

    def __new__(cls, value: Whole) -> Integer:
        if isinstance(value, Residue):
            return cls._held(value.lift(int(value.q))._node, 0, 0, value.q - 1)
        return as_integer(value)

    if TYPE_CHECKING:  # the reference reads a class's arguments from here

        def __init__(self, value: Whole) -> None: ...

    def lift(self, q: int) -> Residue:
        """The number as a residue, which is what a program returns.

        Args:
            q: The modulus.

        Returns:
            The number mod `q`.
        """
        q = modulus(q)
        return self._in(q, 0) if is_power_of_two(q) or self._node.q == q else self._divided(q)[1]

    def minimum(self, other: Whole) -> Integer:
        """The smaller of two numbers.

        Args:
            other: The other number.

        Returns:
            `min(self, other)`.
        """
        x, y = self._aligned(as_integer(other))
        return self._chosen(x < y, x, y, min(x._low, y._low), min(x._high, y._high))

    def maximum(self, other: Whole) -> Integer:
        """The larger of two numbers.

        Args:
            other: The other number.

        Returns:
            `max(self, other)`.
        """
        x, y = self._aligned(as_integer(other))
        return self._chosen(x < y, y, x, max(x._low, y._low), max(x._high, y._high))

    def clip(self, low: int, high: int) -> Integer:
        """Saturate at two classical bounds.

        Args:
            low: The least result.
            high: The greatest result.

        Returns:
            `min(max(self, low), high)`.
        """
        if (low := as_int(low)) > (high := as_int(high)):
            raise fault(f"clip() needs low <= high, not {low} and {high}")
        ends = [min(max(end, low), high) for end in (self._low, self._high)]
        raised = self._chosen(self < low, as_integer(low), self, *ends)
        return self._chosen(self > high, as_integer(high), raised, *ends)

    def wrap(self, bits: int) -> Integer:
        """Hold the number in a register of a fixed width, where it overflows as two's complement.

        Higher bits are never computed, and `x = (x + y).wrap(bits)` adds in place.

        Args:
            bits: The width, with the sign.

        Returns:
            The number from -2^(bits - 1) to 2^(bits - 1) - 1 that equals this one mod 2^bits.
        """
        if (bits := as_int(bits)) < 1:
            raise fault(f"wrap() needs at least 1 bit, not {bits}")
        half = 1 << bits - 1
        return self._held(self._in(2 * half, -half, update=True)._node, -half, -half, half - 1)

    @_elementwise
    def __add__(self, other: Integer) -> Integer:
        return self._combination(((1, self), (1, other)))

    @_elementwise
    def __sub__(self, other: Integer) -> Integer:
        return self._combination(((1, self), (-1, other)))

    @_elementwise
    def __rsub__(self, other: Integer) -> Integer:
        return self._combination(((1, other), (-1, self)))

    def __neg__(self) -> Integer:
        return self._combination(((-1, self),))

    @_elementwise
    def __mul__(self, other: Integer) -> Integer:
        x, y = sorted((self, other), key=lambda z: (z._node.known is None, z._node.q))
        if x._node.known is not None:
            return self._combination(((x._offset, y),))
        if x._node.q == 2:
            masked = self._chosen(wrap(x._node), y, as_integer(0), min(y._low, 0), max(y._high, 0))
            return self._combination(((1, masked), (x._offset, y)))
        corners = [a * b for a in (x._low, x._high) for b in (y._low, y._high)]
        q, offset = layout(min(corners), max(corners))
        product = x._in(q, 0) * y._in(q, 0) - offset
        return self._held(product._node, offset, min(corners), max(corners))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Integer:
        if (exponent := _classical(exponent, "an exponent")) < 0:
            raise fault(f"an Integer has no power {exponent}; lift() it to a residue")
        return prod([self if exponent % 2 else abs(self)] * exponent, start=as_integer(1))

    def __abs__(self) -> Integer:
        if self._low >= 0 or self._high <= 0:
            return self if self._low >= 0 else -self
        most, (q, offset) = max(-self._low, self._high), layout(self._low, self._high)
        absolute = integers.absolute(coordinate_bits(q), most.bit_length())
        return self._held(apply(absolute, [self._in(q, offset)])[0]._node, 0, 0, most)

    def __lshift__(self, places: int) -> Integer:
        return self._combination(((1 << _places(places), self),))

    def __rshift__(self, places: int) -> Integer:
        places = _places(places)
        low, high = self._low >> places, self._high >> places
        if low == high or not places:
            return self if places == 0 else as_integer(low)
        q, offset = self._node.q, self._offset
        if offset % (1 << places) or not is_power_of_two(q):
            q, offset = layout(self._low, self._high)
        places = min(places, coordinate_bits(q) - 1)
        (top,) = apply(integers.shift(coordinate_bits(q), places), (), [self._in(q, offset)])
        return self._held(top._node, offset >> places, low, high)

    def __divmod__(self, divisor: int) -> tuple[Integer, Integer]:
        if (divisor := _divisor(divisor)) < 0:
            quotient, negated = divmod(-self, -divisor)
            return quotient, -negated
        if is_power_of_two(divisor):
            rest = Integer(self._in(divisor, 0) if divisor > 1 else 0)
            return self >> coordinate_bits(divisor), rest
        quotient, remainder = self._divided(divisor)
        return quotient, Integer(remainder)

    def __floordiv__(self, divisor: int) -> Integer:
        return divmod(self, divisor)[0]

    def __mod__(self, divisor: int) -> Integer:
        return divmod(self, divisor)[1]

    def __truediv__(self, divisor: int) -> Quotient:
        divisor = _divisor(divisor)
        return Quotient(self, divisor) if divisor > 0 else Quotient(-self, -divisor)

    @_elementwise
    def __lt__(self, other: Integer) -> Bit:
        if self._high < other._low or self._low >= other._high:
            return Bit(self._high < other._low)
        if other._node.known is not None:
            return wrap(self._node) < other._offset - self._offset
        if self._node.known is not None:
            return ~(other < self + 1)
        x, y = self._aligned(other)
        return wrap(x._node) < wrap(y._node)

    @_elementwise
    def __gt__(self, other: Integer) -> Bit:
        return other < self

    @_elementwise
    def __le__(self, other: Integer) -> Bit:
        return ~(other < self)

    @_elementwise
    def __ge__(self, other: Integer) -> Bit:
        return ~(self < other)

    @_elementwise
    def __eq__(self, other: Integer) -> Bit:
        if self._high < other._low or self._low > other._high:
            return Bit(0)
        x, y = other._aligned(self) if other._node.known is None else (self, other)
        return wrap(x._node) == y._in(x._node.q, x._offset)

    @_elementwise
    def __ne__(self, other: Integer) -> Bit:
        return ~(self == other)

    __hash__ = Value.__hash__

    def _no_operator(self, other: object = None) -> NoReturn:
        raise fault("an Integer has no such operator; lift() it, and use bits() or lookup()")

    __and__ = __or__ = __xor__ = __rand__ = __ror__ = __rxor__ = __invert__ = _no_operator
    __rfloordiv__ = __rtruediv__ = __rmod__ = __rpow__ = __rlshift__ = __rrshift__ = _no_operator

    def __reduce__(self) -> tuple:
        return Integer, (self._known("a quantum value cannot be pickled"),)

    def __repr__(self) -> str:
        if self._low == self._high:
            return f"<{self._low}>"
        return f"<a quantum integer from {self._low} to {self._high}>"


Whole: TypeAlias = Integer | Residue | int


def as_integer(value: object) -> Integer:
    if isinstance(value, Integer):
        return value
    if isinstance(value, Bit | Count):
        return Integer(value)
    if isinstance(value, Residue):
        raise fault(f"an Integer meets a value mod {value.q}; convert with centred() or Integer()")
    if isinstance(value, Quotient):
        value._unrounded()
    return Integer._fixed(as_int(value))


def centred(residue: Residue) -> Integer:
    q, half = residue.q, 1 << coordinate_bits(residue.q) - 1
    held = residue + half if is_power_of_two(q) else apply(integers.centre(q), (), [residue])[0]
    return Integer._held(held._node, -half, -(q // 2), (q - 1) // 2)


def as_residues(x: Integer, y: Integer) -> tuple[Residue, Residue, Callable[[Residue], Integer]]:
    """Two numbers in one layout, and the map that takes either of them back."""
    low, high = min(x._low, y._low), max(x._high, y._high)
    q, offset = x._shared_layout(y, low, high)
    return (
        x._in(q, offset),
        y._in(q, offset),
        lambda own: Integer._held(own._node, offset, low, high),
    )


def _classical(value: object, what: str) -> int:
    if isinstance(value, Value):
        return value._known(f"{what} must be a classical number")
    return as_int(value)


def _divisor(value: object) -> int:
    if not (divisor := _classical(value, "the divisor of an Integer")):
        raise fault("division by zero")
    return divisor


def _places(value: object) -> int:
    if (places := _classical(value, "a shift")) < 0:
        raise fault(f"a shift must be at least 0, not {places}")
    return places
