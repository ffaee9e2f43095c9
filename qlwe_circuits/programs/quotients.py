"""The quotient of an `Integer` and a classical number, on its way to being rounded."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.values import as_bit

if TYPE_CHECKING:
    from qlwe_circuits.programs.integers import Integer


class Quotient:
    """`x / d`, which becomes an `Integer` through `round`, `math.floor` or `math.ceil`."""

    def __init__(self, dividend: Integer, divisor: int) -> None:
        self._dividend, self._divisor = dividend, divisor

    def __floor__(self) -> Integer:
        return self._dividend // self._divisor

    def __ceil__(self) -> Integer:
        return (self._dividend + (self._divisor - 1)) // self._divisor

    def __round__(self) -> Integer:
        nearest, rest = divmod(self._dividend + self._divisor // 2, self._divisor)
        if self._divisor % 2:
            return nearest
        # Python rounds a tie to the even number.
        is_odd = as_bit(nearest.lift(2)) & (rest != 0)
        return 2 * (nearest >> 1) + is_odd

    def _unrounded(self, other: object = None) -> NoReturn:
        raise fault("a program has no fractions; write round(x / d) or x // d")

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _unrounded
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = __neg__ = _unrounded
