"""Runs the tree from the reference parser of QASM 3, and gathers its gates in a circuit.

Qiskit's importer binds a gate's arguments in alphabetical order and drops some slices. pyqasm
loses phases, and qdk refuses whole numbers as angles.
"""

from collections import ChainMap
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitError, Clbit, Gate, Qubit

from qlwe_circuits.errors import QlweError
from qlwe_circuits.interop.qasm3_gates import (
    BUILT_IN,
    STDGATES,
    defined_gate,
    extra_phase,
    modified,
)
from qlwe_circuits.interop.qasm3_loops import check_loop, declared, iterations, taken_branch
from qlwe_circuits.interop.qasm3_values import CONSTANTS, integer, listed, number, value
from qlwe_circuits.limits import check_limit

_IGNORED = (ast.QuantumBarrier, ast.DelayInstruction, ast.Pragma)
_REFUSED = {
    ast.WhileLoop: "a while is classical control, not a gate",
    ast.BreakStatement: "a loop must have no break or continue",
    ast.ContinueStatement: "a loop must have no break or continue",
    ast.ClassicalAssignment: "a variable must keep its first value",
    ast.SubroutineDefinition: "a def is not read, but a gate is",
}


class _Located(ValueError):
    """An error whose message has its line already."""


class Qasm3Program:
    """A program that has been read.

    Args:
        text: The program.
        expected: Names of registers. Scalar qubits become registers of one qubit, unless all the
            qubits are scalars and none has such a name.
        qiskit_phases: Whether `U` is Qiskit's, as in our own files, and not the specification's.

    Attributes:
        circuit: Its circuit.
        lines: The line of each instruction of the circuit.
        is_physical: Whether it uses the qubits $0, $1, ...
    """

    def __init__(self, text: str, expected: Collection[str], *, qiskit_phases: bool) -> None:
        self.circuit = QuantumCircuit()
        self.lines: list[int] = []
        self.is_physical = False
        self._qiskit_phases = qiskit_phases
        self._gates: dict[str, Any] = dict(BUILT_IN)
        self._made: dict[tuple, tuple[Gate, int] | None] = {}
        self._globals: dict[str, Any] = {}
        self._scalars: dict[str, Qubit] = {}
        self._has_arrays = False
        self._size = 0
        self._run(_parsed(text).statements, ChainMap(self._globals, CONSTANTS), self.circuit)
        if self._has_arrays or not expected or self._scalars.keys() & set(expected):
            for name, qubit in self._scalars.items():
                self.circuit.add_register(QuantumRegister(name=name, bits=[qubit]))

    def _run(self, statements: Sequence, scope: ChainMap, circuit: QuantumCircuit) -> None:
        for statement in statements:
            line = statement.span.start_line if statement.span else 0
            with _at(line):
                self._execute(statement, scope, circuit)
            if circuit is self.circuit:
                self.lines += [line] * (len(circuit.data) - len(self.lines))

    def _execute(self, node: Any, scope: ChainMap, circuit: QuantumCircuit) -> None:
        match node:
            case ast.QuantumGate():
                self._apply(node.name.name, node.arguments, node, scope, circuit)
            case ast.QuantumPhase():
                self._apply("gphase", [node.argument], node, scope, circuit)
            case ast.ForInLoop():
                check_loop(node, scope)
                for inner in iterations(node, scope):
                    self._run(node.block, inner, circuit)
            case ast.BranchingStatement():
                self._run(taken_branch(node, scope), scope.new_child(), circuit)
            case ast.Box():
                self._run(node.body, scope.new_child(), circuit)
            case ast.CompoundStatement():
                self._run(node.statements, scope.new_child(), circuit)
            case ast.QuantumReset():
                circuit.reset(self._qubits(node.qubits, scope))
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measure):
                self._measure(measure, node.target and value(node.target, scope), scope)
            case ast.Include() if node.filename == "stdgates.inc":
                for name, gate in STDGATES.items():
                    _define(self._gates, name, gate)
            case ast.Include():
                raise ValueError(f"only stdgates.inc can be included, not {node.filename}")
            case ast.QuantumGateDefinition():
                _define(self._gates, node.name.name, node)
            case ast.QubitDeclaration():
                _define(scope.maps[0], node.qubit.name, self._new_qubits(node, scope))
            case ast.AliasStatement():
                _define(scope.maps[0], node.target.name, bits := value(node.value, scope))
                if scope.maps[0] is self._globals and isinstance(listed(bits)[0], Qubit):
                    circuit.add_register(QuantumRegister(name=node.target.name, bits=listed(bits)))
            case ast.ClassicalDeclaration() | ast.IODeclaration() | ast.ConstantDeclaration():
                is_bits = isinstance(node.type, ast.BitType)
                found = self._new_bits(node, scope) if is_bits else declared(node, scope)
                _define(scope.maps[0], node.identifier.name, found)
            case _ if not isinstance(node, _IGNORED):
                kind = type(node)
                raise ValueError(_REFUSED.get(kind, f"a {kind.__name__} is not read"))

    def _new_qubits(self, node: ast.QubitDeclaration, scope: ChainMap) -> Any:
        if self.is_physical:
            raise ValueError("a program cannot have both declared and physical qubits")
        if node.size is None:
            self.circuit.add_bits([qubit := Qubit()])
            self._scalars[node.qubit.name] = qubit
            return qubit
        self._has_arrays = True
        self.circuit.add_register(new := QuantumRegister(_size(node.size, scope), node.qubit.name))
        return list(new)

    def _new_bits(self, node: Any, scope: ChainMap) -> Any:
        bits: Any = Clbit()
        if node.type.size is not None:
            bits = list(ClassicalRegister(_size(node.type.size, scope)))
        self.circuit.add_bits(listed(bits))
        if node.type.size is not None and scope.maps[0] is self._globals:
            self.circuit.add_register(ClassicalRegister(name=node.identifier.name, bits=bits))
        if isinstance(start := getattr(node, "init_expression", None), ast.QuantumMeasurement):
            self._measure(start, bits, scope)
        return bits

    def _measure(self, node: ast.QuantumMeasurement, bits: Any, scope: ChainMap) -> None:
        qubits = listed(self._qubits(node.qubit, scope))
        if bits is None:
            self.circuit.add_bits(bits := [Clbit() for _ in qubits])
        self.circuit.measure(qubits, bits)

    def _qubits(self, node: Any, scope: ChainMap) -> Any:
        if isinstance(node, ast.Identifier) and node.name.startswith("$"):
            if self._scalars or self._has_arrays:
                raise ValueError("a program cannot have both declared and physical qubits")
            self.is_physical, index = True, int(node.name[1:])
            check_limit("gates", index, f"the qubit {node.name}")
            self.circuit.add_bits([Qubit() for _ in range(self.circuit.num_qubits, index + 1)])
            return self.circuit.qubits[index]
        found = value(node, scope)
        if not all(isinstance(each, Qubit) for each in listed(found)):
            raise ValueError("a qubit is needed here")
        return found

    def _apply(
        self, name: str, arguments: Sequence, node: Any, scope: ChainMap, circuit: QuantumCircuit
    ) -> None:
        angles = tuple(float(number(each, scope)) for each in arguments)
        gate, phase, size = self._gate(name, angles)
        if node.modifiers:
            gate, phase = modified(gate, phase, node.modifiers, scope), 0.0
        operands = [self._qubits(each, scope) for each in node.qubits]
        if len(operands) != gate.num_qubits:
            raise ValueError(f"{name} takes {gate.num_qubits} qubits here, not {len(operands)}")
        lengths = {len(each) for each in operands if isinstance(each, list)} or {1}
        if len(lengths) > 1:
            raise ValueError(f"{name} is given registers of different sizes")
        for place in range(*lengths):
            self._size += size
            check_limit("gates", self._size, "the QASM program")
            qubits = [each[place] if isinstance(each, list) else each for each in operands]
            circuit.append(gate, qubits, copy=False)
            circuit.global_phase += phase

    def _gate(self, name: str, angles: tuple[float, ...]) -> tuple[Gate, float, int]:
        """A gate, a global phase that goes with it, and the number of standard gates in it."""
        if (kind := self._gates.get(name)) is None:
            raise ValueError(f"gate {name!r} is not defined")
        is_standard = isinstance(kind, Gate)
        if len(angles) != (due := len(kind.params if is_standard else kind.arguments)):
            raise ValueError(f"{name} takes {due} angles, not {len(angles)}")
        if is_standard:
            phase = 0.0 if self._qiskit_phases else extra_phase(name, angles)
            return kind.base_class(*angles), phase, 1
        if (key := (name, angles)) not in self._made:
            self._made[key], before = None, self._size
            body = QuantumCircuit(len(kind.qubits))
            scope = ChainMap({}, self._globals, CONSTANTS)
            names = [each.name for each in (*kind.arguments, *kind.qubits)]
            for local, given in zip(names, (*angles, *body.qubits), strict=True):
                _define(scope.maps[0], local, given)
            self._run(kind.body, scope, body)
            self._made[key] = defined_gate(name, body), max(self._size - before, 1)
            self._size = before
        if (made := self._made[key]) is None:
            raise ValueError(f"gate {name!r} calls itself")
        return made[0], 0.0, made[1]


def _define(names: Any, name: str, meaning: object) -> None:
    if name in names:
        raise ValueError(f"{name!r} is defined twice")
    names[name] = meaning


def _size(node: ast.Expression, scope: ChainMap) -> int:
    check_limit("gates", size := integer(node, scope), "a register of the QASM program")
    return size


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except (_Located, QlweError):
        raise
    except (ValueError, TypeError, ArithmeticError, CircuitError) as error:
        raise _Located(f"line {line}: {getattr(error, 'message', error)}") from None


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
