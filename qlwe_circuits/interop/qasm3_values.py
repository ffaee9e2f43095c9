"""The values of QASM 3 expressions: numbers that are known when reading, and qubits."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from openqasm3 import ast

Scope = Mapping[str, Any]

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
CONSTANTS |= {"euler": math.e, "\N{SCRIPT SMALL E}": math.e}
_LARGEST_BITS = 2048


class Unknown(ValueError):
    """A name with no value when reading. It is kept in a scope, and raised by any use."""


def value(node: Any, scope: Scope) -> Any:
    """A number, one qubit or bit, or a list of qubits or bits."""
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
            return node.value
        case ast.Identifier(name=name):
            if name not in scope:
                raise ValueError(f"{name!r} is not defined")
            if isinstance(found := scope[name], Unknown):
                raise type(found)(*found.args)
            return found
        case ast.UnaryExpression() if node.op.name != "~":
            operand = number(node.expression, scope)
            return -operand if node.op.name == "-" else not operand
        case ast.BinaryExpression() if node.op.name == "&&":
            return bool(number(node.lhs, scope) and number(node.rhs, scope))
        case ast.BinaryExpression() if node.op.name == "||":
            return bool(number(node.lhs, scope) or number(node.rhs, scope))
        case ast.BinaryExpression():
            return _OPERATORS[node.op.name](number(node.lhs, scope), number(node.rhs, scope))
        case ast.FunctionCall() if node.name.name in _FUNCTIONS:
            return _FUNCTIONS[node.name.name](*(number(each, scope) for each in node.arguments))
        case ast.Cast():
            return cast(number(node.argument, scope), node.type, scope)
        case ast.Concatenation():
            return [*listed(value(node.lhs, scope)), *listed(value(node.rhs, scope))]
        case ast.IndexExpression():
            return _indexed(value(node.collection, scope), node.index, scope)
        case ast.IndexedIdentifier():
            found = value(node.name, scope)
            for index in node.indices:
                found = _indexed(found, index, scope)
            return found
    raise ValueError(f"an expression of the kind {type(node).__name__} is not read")


def number(node: Any, scope: Scope) -> int | float:
    if not isinstance(found := value(node, scope), int | float):
        raise ValueError("a constant number is needed here; bits give only classical control")
    return found


def integer(node: Any, scope: Scope) -> int:
    if node is None or not isinstance(found := value(node, scope), int):
        raise ValueError("a constant integer is needed here")
    return int(found)


def listed(found: Any) -> list:
    return found if isinstance(found, list) else [found]


def cast(found: int | float, kind: ast.ClassicalType, scope: Scope) -> int | float:
    """A number as a declared type holds it. Overflow is refused, as tools differ on it."""
    if isinstance(kind, ast.FloatType):
        return float(found)
    if isinstance(kind, ast.BoolType):
        return bool(found)
    if not isinstance(kind, ast.IntType | ast.UintType):
        raise ValueError("a number must be an int, a uint, a float or a bool")
    whole, is_signed = int(found), isinstance(kind, ast.IntType)
    bits = _LARGEST_BITS if kind.size is None else integer(kind.size, scope)
    if (whole < 0 and not is_signed) or max(whole, ~whole).bit_length() + is_signed > bits:
        raise ValueError(f"{whole} does not fit its type")
    return whole


def loop_values(node: Any, scope: Scope) -> Sequence[int | float]:
    """A set, or a range, which includes its end."""
    if isinstance(node, ast.DiscreteSet):
        return [number(each, scope) for each in node.values]
    if not isinstance(node, ast.RangeDefinition):
        raise ValueError("a loop must run over a range or a set")
    return _range(integer(node.start, scope), _step(node, scope), integer(node.end, scope))


def _indexed(register: Any, index: Any, scope: Scope) -> Any:
    if not isinstance(register, list):
        raise ValueError("only a register can be indexed")

    def place(node: Any) -> int:
        if not -len(register) <= (found := integer(node, scope)) < len(register):
            raise ValueError(f"the index {found} lies outside a register of size {len(register)}")
        return found % len(register)

    match index:
        case ast.DiscreteSet():
            return [register[place(each)] for each in index.values]
        case [ast.RangeDefinition() as span]:
            step = _step(span, scope)
            first, last = (0, len(register) - 1)[:: 1 if step > 0 else -1]
            first = first if span.start is None else place(span.start)
            last = last if span.end is None else place(span.end)
            if not (places := _range(first, step, last)):
                raise ValueError(f"the slice from {first} to {last} in steps of {step} is empty")
            return [register[each] for each in places]
        case [single]:
            return register[place(single)]
    raise ValueError("a register takes one index")


def _step(span: ast.RangeDefinition, scope: Scope) -> int:
    if not (step := 1 if span.step is None else integer(span.step, scope)):
        raise ValueError("a range cannot have a step of 0")
    return step


def _range(first: int, step: int, last: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)


def _division(a: Any, b: Any) -> tuple[Any, Any]:
    """The quotient and the remainder. Tools round a negative quotient in different ways."""
    if a % b and (a < 0) != (b < 0):
        raise ValueError(
            f"dividing {a} by {b} has the negative operand {min(a, b)}, and tools round that in "
            "different ways; keep both positive, as in (i + n - 1) % n"
        )
    return divmod(a, b)


def _quotient(a: Any, b: Any) -> Any:
    return _division(a, b)[0] if isinstance(a, int) and isinstance(b, int) else a / b


def _power(a: Any, b: Any) -> Any:
    if not (isinstance(a, int) and isinstance(b, int)):
        return math.pow(a, b)
    if b < 0 or (abs(a) - 1).bit_length() * b > _LARGEST_BITS:
        raise ValueError(f"{a} to the power {b} is no integer of a usual size; write {a}.0")
    return a**b


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda a, b: _division(a, b)[1],
    "**": _power,
    "<<": lambda a, b: a * _power(2, b),
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "floor": lambda x: float(math.floor(x)),
    "ceiling": lambda x: float(math.ceil(x)),
    "mod": _OPERATORS["%"],
    "pow": _power,
}
