"""Elements of GF(2^b) in a program, and a function on them as a function on bits."""

from collections.abc import Callable, Iterable
from functools import update_wrapper
from typing import Any, NoReturn, cast

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.operations import fields, registers
from qlwe_circuits.programs.values import Operand, Residue, apply, as_residue


class Element(Residue):
    """A residue modulo a polynomial over GF(2). Sums, constant multiples and squares are CX."""

    __slots__ = ()

    @property
    def q(self) -> BinaryField:
        return cast(BinaryField, self._node.q)

    def _plus(self, other: Operand, sign: int, *, update: bool = False) -> Residue:
        return super()._plus(other, 1, update=update)

    def __neg__(self) -> Residue:
        return self

    def __mul__(self, other: Operand) -> Residue:
        if isinstance(other, Element) and other._node is self._node:
            return apply(fields.square(self.q), [self])[0]
        return super().__mul__(other)

    def _inverse(self) -> Residue:
        return apply(fields.invert(self.q), [self])[0]

    def _no_sign(self) -> NoReturn:
        raise fault(f"an element of {self.q} has no sign or size; use bits() or Integer(x)")

    __abs__ = centred = _no_sign


class OnBits:
    """A function on elements, as a function on their bits, the lowest first."""

    def __init__(self, function: Callable[[list[Residue]], Any], field: BinaryField) -> None:
        update_wrapper(self, function, updated=())
        self.on_elements, self.field = function, field

    def __call__(self, bits: list[Residue]) -> list[Residue]:
        field = self.field
        if bits[0].q != 2 or len(bits) % field.bits:
            raise fault(
                f"a decoder over {field} needs q = 2 and {field.bits} coordinates a symbol, not "
                f"{len(bits)} coordinates mod {bits[0].q}"
            )
        answer = self.on_elements(from_bits(bits, field))
        return to_bits(answer if isinstance(answer, Iterable) else [answer], field)


def from_bits(bits: list[Residue], field: BinaryField) -> list[Residue]:
    """The elements whose coefficients these are. It takes no gate."""
    size, join = field.bits, registers.join(field)
    return [apply(join, (), bits[start : start + size])[0] for start in range(0, len(bits), size)]


def to_bits(values: Iterable[Operand], field: BinaryField) -> list[Residue]:
    return [bit for value in values for bit in as_residue(value, field).bits()]
