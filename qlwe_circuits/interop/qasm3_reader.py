"""Qiskit's QASM 3 importer, with constants, loops over qubits, scalar qubits and line numbers."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError
from qiskit import QuantumCircuit, QuantumRegister
from qiskit_qasm3_import import convert

from qlwe_circuits.limits import check_limit

Constants = Mapping[str, ast.Expression]

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}


def read_qasm3(text: str, expected: Collection[str]) -> tuple[QuantumCircuit, Callable[[int], int]]:
    """Parse a program.

    Args:
        text: The program.
        expected: Names of registers. Scalar qubits become registers of one qubit, unless all the
            qubits are scalars and none has such a name.

    Returns:
        The circuit, and a function from an instruction's index to its line.
    """
    statements = list(_unrolled(_parsed(text).statements, {}))

    def converted(count: int | None = None) -> QuantumCircuit:
        return convert(ast.Program(statements[:count]))

    def line_of(index: int) -> int:
        counts = range(1, len(statements) + 1)
        return _line(statements[bisect_right(counts, index, key=lambda n: len(converted(n).data))])

    circuit = converted()
    declared = [each for each in statements if isinstance(each, ast.QubitDeclaration)]
    scalars = [each.qubit.name for each in declared if each.size is None]
    if scalars and (len(scalars) < len(declared) or not expected or set(scalars) & set(expected)):
        arrays = {each.qubit.name for each in declared if each.size is not None}
        aliases = {each.target.name for each in statements if isinstance(each, ast.AliasStatement)}
        held = {q for r in circuit.qregs if r.name in arrays or r.name not in aliases for q in r}
        loose = [qubit for qubit in circuit.qubits if qubit not in held]
        for name, qubit in zip(scalars, loose, strict=True):
            circuit.add_register(QuantumRegister(name=name, bits=[qubit]))
    return circuit, line_of


def _parsed(text: str) -> ast.Program:
    try:
        return openqasm3.parse(text)
    except QASM3ParsingError as error:
        # The parser says only "parse failed"; the token is in the exception behind that.
        causes = getattr(error.__cause__, "args", ())
        if token := causes and getattr(causes[0], "offendingToken", None):
            problem = f"unexpected {token.text!r}, or something is missing before it"
            raise ValueError(f"line {token.line}: {problem}") from None
        raise


def _unrolled(statements: Sequence, constants: Constants) -> Iterator[Any]:
    """Statements with each constant and each loop's variable replaced by its value."""
    constants = dict(constants)
    for statement in statements:
        if isinstance(statement, ast.ConstantDeclaration):
            constants[statement.identifier.name] = _constant(statement, constants)
        elif isinstance(statement, ast.ForInLoop):
            values = _loop_values(_filled(statement.set_declaration, constants), statement)
            count, what = 0, f"the loop on line {_line(statement)}"
            check_limit("gates", len(values), what)
            for value in values:
                inner = constants | {statement.identifier.name: ast.IntegerLiteral(value)}
                body = list(_unrolled(statement.block, inner))
                check_limit("gates", count := count + len(body), what)
                yield from body
        elif isinstance(statement, ast.QuantumGateDefinition):
            own = {each.name for each in (*statement.arguments, *statement.qubits)}
            visible = {name: value for name, value in constants.items() if name not in own}
            gate = copy(statement)
            gate.body = list(_unrolled(statement.body, visible))
            yield gate
        elif isinstance(statement, ast.Box):
            box = copy(statement)
            box.body = list(_unrolled(statement.body, constants))
            yield box
        elif isinstance(statement, ast.BreakStatement | ast.ContinueStatement):
            raise ValueError(f"line {_line(statement)}: a loop must have no break or continue")
        elif isinstance(statement, ast.BranchingStatement):
            raise ValueError(f"line {_line(statement)}: an if is classical control, not a gate")
        else:
            yield _filled(statement, constants) if constants else statement


def _constant(statement: ast.ConstantDeclaration, constants: Constants) -> ast.Expression:
    value = _filled(statement.init_expression, constants)
    if isinstance(statement.type, ast.IntType | ast.UintType):
        return ast.IntegerLiteral(_whole(value, statement))
    if isinstance(statement.type, ast.FloatType):
        return ast.BinaryExpression(ast.BinaryOperator["*"], ast.FloatLiteral(1.0), value)
    raise ValueError(f"line {_line(statement)}: a constant must be an int, a uint or a float")


def _filled(node: Any, constants: Constants) -> Any:
    """A copy of a part of the tree with the constants put in, and whole numbers worked out."""
    if isinstance(node, list):
        return [_filled(each, constants) for each in node]
    if isinstance(node, ast.Identifier):
        return constants.get(node.name, node)
    if not isinstance(node, ast.QASMNode):
        return node
    node = copy(node)
    vars(node).update({key: _filled(value, constants) for key, value in vars(node).items()})
    match node:
        case ast.UnaryExpression(op=op, expression=ast.IntegerLiteral(value=a)) if op.name == "-":
            return ast.IntegerLiteral(-a)
        case ast.BinaryExpression(
            op=op, lhs=ast.IntegerLiteral(value=a), rhs=ast.IntegerLiteral(value=b)
        ):
            if op.name in _ARITHMETIC and (op.name not in "/%" or a >= 0 < b):
                return ast.IntegerLiteral(_ARITHMETIC[op.name](a, b))
            if op.name == "**" and b >= 0 and a.bit_length() * b <= 2048:
                return ast.IntegerLiteral(a**b)
    return node


def _loop_values(values: ast.QASMNode, loop: ast.ForInLoop) -> Sequence[int]:
    if isinstance(loop.type, ast.IntType | ast.UintType):
        if isinstance(values, ast.DiscreteSet):
            return [_whole(value, loop) for value in values.values]
        if isinstance(values, ast.RangeDefinition):
            start, end = _whole(values.start, loop), _whole(values.end, loop)
            if step := 1 if values.step is None else _whole(values.step, loop):
                return range(start, end + (1 if step > 0 else -1), step)
    raise ValueError(f"line {_line(loop)}: a loop must run over a range or a set of integers")


def _whole(value: ast.QASMNode | None, statement: ast.Statement) -> int:
    if not isinstance(value, ast.IntegerLiteral):
        raise ValueError(f"line {_line(statement)}: a constant integer is needed here")
    return value.value


def _line(statement: ast.Statement) -> int:
    return statement.span.start_line if statement.span else 0
