"""Residues and bits: the values that a program computes with."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import gcd
from typing import TYPE_CHECKING, NoReturn, TypeAlias, TypeGuard

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import ring, scalar_arithmetic
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.base import Value, as_int
from qlwe_circuits.programs.faults import fault, warn_at_line
from qlwe_circuits.programs.graph import Node, Operation, Step, Sum
from qlwe_circuits.programs.operations import arithmetic, choices, registers

if TYPE_CHECKING:
    from qlwe_circuits.programs.integers import Integer


class Residue(Value):
    """An integer mod q, held in qubits. The arguments of a program are made of these.

    `+`, `-`, `*`, `/` and `**` take residues of one modulus, and integers. Division by a residue
    needs a prime q, and 1/0 is 0. A comparison gives a `Bit`, and orders the values as 0 to q - 1.
    `abs` is the distance from 0. A whole sum of terms and products is added up in one register.
    `x += y` and `x -= y` use the qubits of x, unless its old value is needed again.

    With a galois field GF(2^b) for q, it is an element of that field. An integer then stands for
    the polynomial whose coefficients are its bits, so `2 * y` is x times y, and not y + y.

    Args:
        value: The constant that it holds.
        q: The modulus, or a galois field.
    """

    __slots__ = ()

    def __new__(cls, value: int, q: int) -> Residue:
        return as_residue(as_int(value), ring(q))

    if TYPE_CHECKING:  # the reference reads a class's arguments from here

        def __init__(self, value: int, q: int) -> None: ...

    @property
    def q(self) -> int:
        """The modulus."""
        return self._node.q

    def lift(self, q: int) -> Residue:
        """The same integer, from 0 to this modulus - 1, under another modulus.

        Args:
            q: The new modulus. A larger one costs no gate.

        Returns:
            The integer mod `q`.
        """
        q = ring(q)
        if q >= self.q:
            return self if q == self.q else apply(registers.widen(self.q, q), (), [self])[0]
        if isinstance(q, BinaryField):
            raise fault(f"a value mod {self.q} does not fit in {q}; lift it to {int(q)} first")
        terms = ((1 << i) * bit.lift(q) for i, bit in enumerate(self.bits()))
        return sum(terms, Residue(0, q))

    def centred(self) -> Integer:
        """The residue as a signed number.

        Returns:
            The `Integer` from -floor(q/2) to floor((q - 1)/2) that equals it mod q.
        """
        from qlwe_circuits.programs.integers import centred

        return centred(self)

    def bits(self) -> list[Residue]:
        """The binary digits of the value.

        Returns:
            ceil(log2 q) bits, the least significant first.
        """
        return apply(registers.split(self.q), (), [self])

    def __repr__(self) -> str:
        known = self._node.known
        return f"<{'a quantum value' if known is None else known} mod {self.q}>"

    def __reduce__(self) -> tuple:
        return Residue, (self._known("a quantum value cannot be pickled"), self.q)

    def _plus(self, other: Operand, sign: int, *, update: bool = False) -> Residue:
        if goes_first(other):
            return NotImplemented
        q = self._node.q
        return linear(q, ((1, self), (sign, as_residue(other, q))), update=update)

    def __add__(self, other: Operand) -> Residue:
        return self._plus(other, 1)

    def __sub__(self, other: Operand) -> Residue:
        return self._plus(other, -1)

    def __iadd__(self, other: Operand) -> Residue:
        return self._plus(other, 1, update=True)

    def __isub__(self, other: Operand) -> Residue:
        return self._plus(other, -1, update=True)

    def __rsub__(self, other: Operand) -> Residue:
        return as_residue(other, self.q) - self

    def __neg__(self) -> Residue:
        return linear(self.q, [(-1, self)])

    def __mul__(self, other: Operand) -> Residue:
        if goes_first(other):
            return NotImplemented
        other = as_residue(other, self.q)
        for first, second in ((self, other), (other, self)):
            if (known := first._node.known) is not None:
                return linear(self.q, [(known, second)])
        return wrap(Sum(self.q, factors=(self._node, other._node)))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Residue:
        return self * as_residue(other, self.q) ** -1

    def __rtruediv__(self, other: Operand) -> Residue:
        return as_residue(other, self.q) / self

    def __pow__(self, exponent: int) -> Residue:
        if isinstance(exponent, Residue):
            raise fault("an exponent must be an integer; use lookup() for a quantum one")
        if (exponent := as_int(exponent)) < 0:
            return self._inverse() ** -exponent
        if exponent < 2:
            return self if exponent else Residue(1, self.q)
        root = self ** (exponent // 2)
        return root * root * self if exponent % 2 else root * root

    def _inverse(self) -> Residue:
        known, q = self._node.known, self.q
        if known is not None and gcd(known, q) == 1:
            return Residue(pow(known, -1, q), q)
        if not is_prime(q):
            what = "a quantum value" if known is None else known
            raise fault(f"division by {what} needs a prime modulus, and {q} is composite")
        return self if q <= 3 else apply(arithmetic.invert(q), [self])[0]

    def __mod__(self, q: int) -> Residue:
        if isinstance(q, Residue) or q != self.q:
            raise fault(f"this value is mod {self.q}; use lift() to change its modulus")
        return self

    def __abs__(self) -> Residue:
        if self.q == 2:
            return self
        return apply(choices.select(self.q), [self > self.q // 2, -self, self])[0]

    def __eq__(self, other: Operand) -> Bit:  # type: ignore[override]
        if _is_integer(other):
            return other == self
        if not isinstance(other, Residue) and not 0 <= (number := as_int(other)) < self.q:
            if number > 0:
                self._warn_of_fixed_result()
                return Bit(0)
            warn_at_line(
                f"{number} is compared mod {self.q}, as {number % self.q}; write "
                f"Residue({number}, {self.q}) if you mean that"
            )
        other = as_residue(other, self.q)
        if self.q == 2:
            return as_bit(self + other + 1)
        for first, second in ((self, other), (other, self)):
            if (known := first._node.known) is not None:
                return as_bit(apply(choices.equal_constant(known, self.q), [second])[0])
        return as_bit(apply(choices.equal(self.q), [self, other])[0])

    def __ne__(self, other: Operand) -> Bit:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: Operand) -> Bit:
        if _is_integer(other):
            return other > self
        if isinstance(other, Residue):
            return as_bit(apply(choices.less(self.q), [self, as_residue(other, self.q)])[0])
        if not 0 < (bound := as_int(other)) < self.q:
            if self._node.known is None:
                self._warn_of_fixed_result()
            return Bit(bound > 0)
        return as_bit(apply(choices.less_than_constant(bound, self.q), [self])[0])

    def _warn_of_fixed_result(self) -> None:
        warn_at_line(
            f"this comparison always has the same result, as the value is from 0 to "
            f"{self.q - 1}; sums wrap mod {self.q}, so use count() or lift() to add up"
        )

    def __gt__(self, other: Operand) -> Bit:
        if isinstance(other, Value):
            return other < self
        return ~(self < as_int(other) + 1)

    def __le__(self, other: Operand) -> Bit:
        return ~(self > other)

    def __ge__(self, other: Operand) -> Bit:
        return ~(self < other)

    __hash__ = Value.__hash__

    def _no_integer(self, other: object = None) -> NoReturn:
        raise fault(
            f"a residue mod {self.q} has no such operator; use Integer(x), x.centred() or lookup()"
        )

    __floordiv__ = __rfloordiv__ = __rmod__ = __rpow__ = __lshift__ = __rshift__ = _no_integer

    def __and__(self, other: Operand) -> Bit:
        self._no_integer()

    __or__ = __xor__ = __and__


class Bit(Residue):
    """A residue mod 2, which also has `&`, `|`, `^` and `~`. Comparisons give these.

    Args:
        value: The constant that it holds.
    """

    __slots__ = ()

    def __new__(cls, value: int) -> Bit:
        return as_bit(Residue(value, 2))

    if TYPE_CHECKING:

        def __init__(self, value: int) -> None: ...

    def __and__(self, other: Operand) -> Bit:
        return as_bit(self * other)

    def __xor__(self, other: Operand) -> Bit:
        return as_bit(self + other)

    def __ixor__(self, other: Operand) -> Bit:
        return as_bit(self._plus(other, 1, update=True))

    def __or__(self, other: Operand) -> Bit:
        return as_bit(self * other + self + other)

    def __invert__(self) -> Bit:
        return as_bit(self + 1)

    __rand__, __rxor__, __ror__ = __and__, __xor__, __or__


def _is_integer(value: object) -> TypeGuard[Integer]:
    return isinstance(value, Value) and not isinstance(value, Residue)


def goes_first(value: object) -> bool:
    """Whether arithmetic with this operand is left to it, as with an array or an `Integer`."""
    if type(value) in _PLAIN:
        return False
    return _is_integer(value) or (isinstance(value, np.ndarray) and value.ndim > 0)


Operand: TypeAlias = Residue | int
_PLAIN = {int, Residue, Bit}


def wrap(node: Node) -> Residue:
    kind = Bit if node.q == 2 else Residue
    if type(node.q) is BinaryField:
        from qlwe_circuits.programs.elements import Element as kind
    value = object.__new__(kind)
    value._node = node
    return value


def node_of(value: Residue) -> Node:
    return value._node


def as_residue(value: object, q: int) -> Residue:
    if not isinstance(value, Residue):
        if isinstance(value, Value):
            raise fault(f"a value mod {q} is needed, not an Integer; convert it with lift()")
        number = as_int(value)
        if type(q) is BinaryField and (number := abs(number)) >= q:
            raise fault(f"the elements of {q} are 0 to {q - 1}, so {number} is not one")
        return wrap(Sum(q, constant=number % q))
    if value._node.q != q:
        raise fault(f"a value mod {q} meets a value mod {value.q}; convert one with lift()")
    return value


def as_bit(value: object) -> Bit:
    if isinstance(value, Bit):
        return value
    if isinstance(value, Value):
        what = f"a value mod {value.q}" if isinstance(value, Residue) else "an Integer"
        raise fault(f"a bit is needed, not {what}; compare it, as in x != 0")
    return as_bit(wrap(Sum(2, int(as_int(value) != 0))))


def linear(q: int, terms: Iterable[tuple[int, Residue]], *, update: bool = False) -> Residue:
    """A sum of multiples, with its constants gathered."""
    constant, weights, nodes, (plus, times) = 0, [], [], scalar_arithmetic(q)
    for weight, value in terms:
        if (node := value._node).known is not None:
            constant = plus(constant, times(weight, node.known))
        elif weight % q:
            weights.append(weight % q)
            nodes.append(node)
    if weights == [1] and not constant % q:
        return wrap(nodes[0])
    return wrap(Sum(q, constant % q, tuple(weights), tuple(nodes), (), update and bool(nodes)))


def apply(
    operation: Operation, reads: Sequence[Residue], updates: Sequence[Residue] = ()
) -> list[Residue]:
    """An operation's results, which are constants if its operands are."""
    nodes, constants = [value._node for value in (*reads, *updates)], 0
    for place, node in enumerate(nodes):
        if node.known is not None:
            # Each use of a constant loads it anew, which keeps no register alive in between.
            nodes[place], constants = Sum(node.q, node.known), constants + 1
    if constants < len(nodes):
        return list(map(wrap, Step(operation, tuple(nodes), len(reads)).results))
    given = np.array([[node.known] for node in nodes])
    results = operation.run(given) if operation.stacked else operation.run(*given)
    pairs = zip(results, operation.moduli, strict=True)
    return [wrap(Sum(q, int(np.ravel(value)[0]) % q)) for value, q in pairs]


def blank(q: int) -> Residue:
    """Zero in a register of its own, so that a product is added to it and leaves no garbage."""
    return wrap(Step(registers.constant(0, q), (), 0).results[0])


def phased(carrier: Residue, value: Residue | list[Residue], block: Block) -> Residue:
    """Apply a diagonal block, which has one register, to a value or several.

    It happens only if the result is used. That is `carrier`, whose qubits are not touched.
    """
    read = [own._node for own in (value if isinstance(value, list) else [value])]
    return wrap(Step(_diagonal(block, carrier.q), (*read, carrier._node), len(read)).results[0])


@lru_cache(maxsize=64)
def _diagonal(block: Block, q: int) -> Operation:
    ((port, qubits),) = block.inputs.items()

    def build() -> Block:
        builder = BlockBuilder(block.name)
        own = builder.input("values", len(qubits) + coordinate_bits(q))
        builder.call(block, **{port: own[: len(qubits)]})
        return builder.finish(values=own)

    return Operation((q,), lambda *values: [values[-1]], build)


def release(zeros: Sequence[Residue], carrier: Residue) -> Residue:
    """Free the qubits of values that the caller has made zero. It happens if `carrier` is used.

    Nothing checks the promise until the gates are evaluated, so this is not public.
    """
    moduli = tuple(value.q for value in zeros)
    return apply(registers.release(carrier.q, moduli), (), [carrier, *zeros])[0]
