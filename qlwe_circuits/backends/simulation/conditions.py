"""Computes the condition of an `if` or a `switch` onto a wire, from those of measured bits."""

from collections.abc import Callable
from functools import reduce
from itertools import zip_longest
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from qlwe_circuits.circuit.controls import flip
from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.interop.unrolling import Refusal

# The wires that are always 0 and always 1.
ZERO, ONE = 0, 1

_Op = expr.Binary.Op


class Conditions:
    """A number is a list of wires, the least significant first. No wire is changed once made."""

    def __init__(self, gates: list[Gate], new_wire: Callable[[], int]) -> None:
        self._gates, self._new_wire = gates, new_wire

    def both(self, a: int, b: int) -> int:
        if min(a, b) <= ONE or a == b:
            return max(a, b) if min(a, b) else ZERO
        self._gates.append(flip(a, b, result := self._new_wire()))
        return result

    def xor(self, a: int, b: int) -> int:
        if ZERO in (a, b) or a == b:
            return a ^ b
        self._gates += flip(a, result := self._new_wire()), flip(b, result)
        return result

    def equal(self, left: list[int], right: list[int]) -> int:
        pairs = zip_longest(left, right, fillvalue=ZERO)
        return reduce(self.both, (self.xor(a, self.xor(b, ONE)) for a, b in pairs), ONE)

    def _less(self, left: list[int], right: list[int]) -> int:
        less = ZERO
        for a, b in zip_longest(left, right, fillvalue=ZERO):
            less = self.xor(less, self.both(self.xor(a, b), self.xor(b, less)))
        return less

    def value(self, node: Any, wire_of: Callable[[Clbit], int]) -> list[int]:
        """Of a bit, a register, an integer, a pair that must be equal, or a Qiskit expression."""
        if isinstance(node, Clbit | ClassicalRegister):
            return [*map(wire_of, [node] if isinstance(node, Clbit) else node)]
        if isinstance(node, int):
            return [node >> place & 1 for place in range(node.bit_length())]
        if isinstance(node, tuple):
            return [self.equal(*(self.value(each, wire_of) for each in node))]
        is_whole = isinstance(getattr(node, "type", None), types.Bool | types.Uint)
        if is_whole and (bits := self._expression(node, wire_of)) is not None:
            size = getattr(node.type, "width", 1)
            return (bits + [ZERO] * size)[:size]
        raise Refusal("has a condition that is not made of measured bits, constants and logic")

    def _expression(self, node: Any, wire_of: Callable[[Clbit], int]) -> list[int] | None:
        if isinstance(node, expr.Var):
            return self.value(node.var, wire_of)
        if isinstance(node, expr.Value):
            return self.value(int(node.value), wire_of)
        if isinstance(node, expr.Cast):
            bits = self.value(node.operand, wire_of)
            return [self.xor(self.equal(bits, []), ONE)] if node.type == types.Bool() else bits
        if isinstance(node, expr.Unary) and node.op.name.endswith("NOT"):
            return [self.xor(bit, ONE) for bit in self.value(node.operand, wire_of)]
        if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
            return self.value(node.target, wire_of)[node.index.value :]
        if not isinstance(node, expr.Binary):
            return None
        left, right, op = self.value(node.left, wire_of), self.value(node.right, wire_of), node.op
        if op in (_Op.SHIFT_LEFT, _Op.SHIFT_RIGHT) and isinstance(node.right, expr.Value):
            by = min(node.right.value, len(left))
            return [ZERO] * by + left if op == _Op.SHIFT_LEFT else left[by:]
        if op in (_Op.EQUAL, _Op.NOT_EQUAL):
            return [self.xor(self.equal(left, right), int(op == _Op.NOT_EQUAL))]
        if op in (_Op.LESS, _Op.GREATER_EQUAL):
            return [self.xor(self._less(left, right), int(op == _Op.GREATER_EQUAL))]
        if op in (_Op.GREATER, _Op.LESS_EQUAL):
            return [self.xor(self._less(right, left), int(op == _Op.LESS_EQUAL))]
        combine = {
            "AND": self.both,
            "XOR": self.xor,
            "OR": lambda a, b: self.xor(self.xor(a, b), self.both(a, b)),
        }.get(op.name.partition("_")[2])
        return [*map(combine, left, right)] if combine else None
