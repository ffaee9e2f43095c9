"""How a whole number is held: as an offset plus a node, within a range that is known in tracing."""

from collections.abc import Iterable
from typing import Self

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.programs.base import Value
from qlwe_circuits.programs.graph import Node, Sum
from qlwe_circuits.programs.operations import choices, integers, registers
from qlwe_circuits.programs.values import Residue, apply, wrap

_ZERO = Sum(2, 0)


def layout(low: int, high: int) -> tuple[int, int]:
    """The modulus and the offset of the narrowest register, unsigned or signed, for a range."""
    if low >= 0:
        return 1 << max(high.bit_length(), 1), 0
    half = 1 << max(~low, high).bit_length()
    return 2 * half, -half


class Ranged(Value):
    """A number from `_low` to `_high`. It is `_offset` plus its node's value, read from 0 up."""

    __slots__ = ("_high", "_low", "_offset")
    _high: int
    _low: int
    _offset: int

    @classmethod
    def _held(cls, node: Node, offset: int, low: int, high: int) -> Self:
        if node.known is not None:
            low = high = offset + node.known
        value = object.__new__(cls)
        value._node, value._offset = (_ZERO, low) if low == high else (node, offset)
        value._low, value._high = low, high
        return value

    @classmethod
    def _fixed(cls, number: int) -> Self:
        return cls._held(_ZERO, number, number, number)

    @classmethod
    def _combination(cls, terms: Iterable[tuple[int, Self]]) -> Self:
        """A sum of multiples."""
        low = high = constant = 0
        weights, nodes = [], []
        for weight, term in terms:
            low += weight * (term._low if weight > 0 else term._high)
            high += weight * (term._high if weight > 0 else term._low)
            constant += weight * term._offset
            if weight and term._node.known is None:
                weights.append(weight)
                nodes.append(term._node)
        if weights in ([], [1]):
            return cls._held(nodes[0] if nodes else _ZERO, constant, low, high)
        q, offset = layout(low, high)
        total = Sum(q, constant - offset, tuple(weights), tuple(nodes), exact=True)
        return cls._held(total, offset, low, high)

    def _constant(self) -> int | None:
        return self._low if self._low == self._high else None

    def _in(self, q: int, offset: int, *, update: bool = False) -> Residue:
        """The number less `offset`, mod q. That is the node's modulus or a power of two."""
        node, change = self._node, (self._offset - offset) % q
        if node.known is not None:
            return wrap(Sum(q, change))
        if node.q == q and not change and not update:
            return wrap(node)
        return wrap(Sum(q, change, (1,), (node,), update=update))

    def _shared_layout(self, other: Self, low: int, high: int) -> tuple[int, int]:
        """The layout that both have already if it suits the range, and else the narrowest."""
        q, offset = layout(low, high)
        own = {(z._node.q, z._offset) for z in (self, other) if z._node.known is None}
        if len(own) == 1:
            ((size, start),) = own
            if size <= q and start <= low and high < start + size:
                return size, start
        return q, offset

    def _aligned(self, other: Self) -> tuple[Self, Self]:
        """The two numbers in one layout, unless one is a constant."""
        if self._node.known is not None or other._node.known is not None:
            return self, other
        q, offset = self._node.q, self._offset
        if (q, offset) != (other._node.q, other._offset):
            q, offset = layout(min(self._low, other._low), max(self._high, other._high))
        x, y = (z._held(z._in(q, offset)._node, offset, z._low, z._high) for z in (self, other))
        return x, y

    @classmethod
    def _chosen(cls, bit: Residue, x: Self, y: Self, low: int, high: int) -> Self:
        """x if the bit is set and else y, given the range of the result. The other may wrap."""
        if bit._node.known is not None:
            x = y = x if bit else y
        q, offset = x._shared_layout(y, low, high)
        held = x._in(q, offset)
        if x is not y:
            (held,) = apply(choices.select(q), [bit, held, y._in(q, offset)])
        return cls._held(held._node, offset, low, high)

    def _divided(self, divisor: int) -> tuple[Self, Residue]:
        """The quotient and the remainder, for a divisor above 2."""
        low, high, k = self._low // divisor, self._high // divisor, coordinate_bits(divisor)
        if low == high:
            rest = self._in(1 << k, low * divisor)
            return self._fixed(low), apply(registers.widen(1 << k, divisor), (), [rest])[0]
        q, offset = layout(low, high)
        division = integers.divide(divisor, coordinate_bits(q) - (low < 0), low < 0)
        remainder, quotient = apply(division, (), [self._in(q << k, offset << k)])
        return self._held(quotient._node, offset, low, high), remainder
