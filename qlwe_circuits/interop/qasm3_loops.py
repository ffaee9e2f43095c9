"""QASM 3's loops and branches on constants, and a count of their steps before they are run."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from openqasm3 import ast

from qlwe_circuits.interop.qasm3_values import Unknown, cast, loop_values, number, value
from qlwe_circuits.limits import check_limit, within_limit

_DECLARATIONS = (ast.ConstantDeclaration, ast.ClassicalDeclaration)


class _Varies(Unknown):
    """The variable of a loop whose iterations are being counted all at once."""


def declared(node: Any, scope: ChainMap) -> Any:
    """The value of a declared number."""
    if (start := getattr(node, "init_expression", None)) is None:
        return Unknown(f"{node.identifier.name} is an unbound parameter, and needs a value")
    return cast(number(start, scope), node.type, scope)


def iterations(loop: ast.ForInLoop, scope: ChainMap) -> Iterator[ChainMap]:
    """The scope of each pass through a loop."""
    for each in loop_values(loop.set_declaration, scope):
        yield scope.new_child({loop.identifier.name: cast(each, loop.type, scope)}).new_child()


def taken_branch(branch: ast.BranchingStatement, scope: ChainMap) -> Sequence:
    condition = value(branch.condition, scope)
    if not isinstance(condition, int | float):
        raise ValueError("an if on a bit is classical control, not a gate")
    return branch.if_block if condition else branch.else_block


def check_loop(loop: ast.ForInLoop, scope: ChainMap) -> None:
    """Refuse a loop that runs too many statements, those of the loops inside it included."""
    # A fault in the loop is left for running it to find, which knows the line.
    with suppress(ValueError, TypeError, ArithmeticError):
        line = loop.span.start_line if loop.span else 0
        check_limit("gates", _loop_steps(loop, scope), f"the loop on line {line}")


def _loop_steps(loop: ast.ForInLoop, scope: ChainMap) -> int:
    """Counted up to the limit. One pass stands for all, unless their lengths differ."""
    values = loop_values(loop.set_declaration, scope)
    if not values:
        return 1
    # `len` fails past 2^63.
    count = values.index(values[-1]) + 1 if isinstance(values, range) else len(values)
    if not within_limit("gates", count):
        return count
    with suppress(_Varies):
        return count * _steps(loop.block, scope.new_child({loop.identifier.name: _Varies()}))
    total = 0
    for inner in iterations(loop, scope):
        if not within_limit("gates", total := total + _steps(loop.block, inner)):
            break
    return total


def _steps(statements: Sequence, outer: ChainMap) -> int:
    total, scope = 0, outer.new_child()
    for node in statements:
        if isinstance(node, _DECLARATIONS):
            try:
                scope[node.identifier.name] = declared(node, scope)
            except ValueError:
                scope[node.identifier.name] = _Varies()
        elif isinstance(node, ast.ForInLoop):
            total += _loop_steps(node, scope)
        elif isinstance(node, ast.BranchingStatement):
            total += _steps(taken_branch(node, scope), scope) if _has_loop(node) else 1
        else:
            total += _steps(_inside(node), scope)
    return max(total, 1)


def _has_loop(node: Any) -> bool:
    return isinstance(node, ast.ForInLoop) or any(map(_has_loop, _inside(node)))


def _inside(node: Any) -> Sequence:
    if isinstance(node, ast.BranchingStatement):
        return [*node.if_block, *node.else_block]
    if isinstance(node, ast.CompoundStatement):
        return node.statements
    return node.body if isinstance(node, ast.Box) else ()
