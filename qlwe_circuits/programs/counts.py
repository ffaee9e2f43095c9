"""The number of bits that are set, as a residue that warns before it wraps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qlwe_circuits.programs.faults import warn_at_line
from qlwe_circuits.programs.values import (
    Bit,
    Operand,
    Residue,
    as_residue,
    goes_first,
    linear,
    wrap,
)


class Count(Residue):
    """The result of `count`. It stands for an integer, so arithmetic that can wrap is warned of."""

    __slots__ = ()

    def _warn_unless(self, fits: bool) -> None:
        if not fits:
            warn_at_line(f"arithmetic on this count wraps mod {self.q}; write Integer(count(...))")

    def _plus(self, other: Operand, sign: int, *, update: bool = False) -> Residue:
        self._warn_unless(_is_among(other, 0) or goes_first(other))
        return super()._plus(other, sign, update=update)

    def __radd__(self, other: Operand) -> Residue:
        return self + other

    def __rsub__(self, other: Operand) -> Residue:
        self._warn_unless(_is_among(other, self.q - 1))
        return linear(self.q, [(1, as_residue(other, self.q)), (-1, self)])

    def __neg__(self) -> Residue:
        return 0 - self

    def __abs__(self) -> Residue:
        return self

    def __mul__(self, other: Operand) -> Residue:
        self._warn_unless(_is_among(other, 0, 1) or goes_first(other))
        return super().__mul__(other)

    def __rmul__(self, other: Operand) -> Residue:
        return self * other


def _as_plain_bit(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *others: method(wrap(self._node), *others)


class ShortCount(Count, Bit):
    """The count of at most one bit. Logic on it is not arithmetic, and gets no warning."""

    __slots__ = ()
    __and__ = __rand__ = _as_plain_bit(Bit.__and__)
    __or__ = __ror__ = _as_plain_bit(Bit.__or__)
    __xor__ = __rxor__ = __ixor__ = _as_plain_bit(Bit.__xor__)
    __invert__, __eq__ = _as_plain_bit(Bit.__invert__), _as_plain_bit(Bit.__eq__)


def as_count(value: Residue) -> Count:
    count = object.__new__(ShortCount if value.q == 2 else Count)
    count._node = value._node
    return count


def _is_among(value: object, *numbers: int) -> bool:
    known = value._node.known if isinstance(value, Residue) else value
    return isinstance(known, int | np.integer) and known in numbers
