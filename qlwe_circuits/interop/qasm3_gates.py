"""QASM 3's own gates and its modifiers, as Qiskit operations with the specification's phases."""

from collections.abc import Sequence

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    InverseModifier,
    Operation,
    PowerModifier,
)
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlwe_circuits.interop.qasm3_values import Scope, integer, number

_QISKIT = get_standard_gate_name_mapping()
_SAME_NAME = "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id"
_OTHER_NAME = {"CX": "cx", "phase": "p", "cphase": "cp", "u1": "p", "u2": "u2", "u3": "u"}

BUILT_IN = {"U": _QISKIT["u"], "gphase": _QISKIT["global_phase"]}
STDGATES = {name: _QISKIT[name] for name in _SAME_NAME.split()}
STDGATES |= {name: _QISKIT[other] for name, other in _OTHER_NAME.items()}


def extra_phase(name: str, angles: Sequence[float]) -> float:
    """The global phase by which the specification's gate differs from Qiskit's."""
    if name == "U":
        return angles[0] / 2
    return -(angles[-2] + angles[-1]) / 2 if name in ("u2", "u3") else 0.0


def defined_gate(name: str, definition: QuantumCircuit) -> Gate:
    gate = Gate(name, definition.num_qubits, [])
    gate.definition = definition
    return gate


def modified(
    gate: Gate, phase: float, modifiers: Sequence[ast.QuantumGateModifier], scope: Scope
) -> Operation:
    """`gate` times exp(i phase), under `ctrl`, `negctrl`, `inv` and `pow`."""
    if phase:
        definition = QuantumCircuit(gate.num_qubits, global_phase=phase)
        definition.append(gate, definition.qubits)
        gate = defined_gate("phased", definition)
    for modifier in reversed(modifiers):
        kind = modifier.modifier.name
        if kind == "inv":
            gate = AnnotatedOperation(gate, InverseModifier())
        elif kind == "pow":
            gate = AnnotatedOperation(gate, PowerModifier(number(modifier.argument, scope)))
        else:
            count = 1 if modifier.argument is None else integer(modifier.argument, scope)
            if not 0 < count < 2**16:
                raise ValueError(f"a gate cannot have {count} controls")
            gate = _with_controls(gate, count, 2**count - 1 if kind == "ctrl" else 0)
    return gate


def _with_controls(gate: Gate, count: int, state: int) -> Operation:
    # Qiskit has cheaper forms of its own gates, but would take a defined one by its name.
    is_plain = type(gate) not in (Gate, AnnotatedOperation) and not isinstance(gate, ControlledGate)
    if is_plain and gate.num_qubits:
        return gate.control(count, ctrl_state=state, annotated=False)
    return AnnotatedOperation(gate, ControlModifier(count, state))
