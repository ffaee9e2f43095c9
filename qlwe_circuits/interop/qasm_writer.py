"""Our circuits as QASM 2 or QASM 3.

Qiskit's writers round angles near fractions of pi and drop tiny ones, and its QASM 2 uses gates
that plain loaders reject.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from math import fsum, tau

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlwe_circuits.algebra.report import printable
from qlwe_circuits.circuit.gate_sets import CORRECTION, DEFINED_GATES, definition_of
from qlwe_circuits.circuit.metadata import metadata_line, summary_lines
from qlwe_circuits.circuit.records import RECORD
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.wiring import unused_name

_KEPT = ("x", "h", "ry", "cx", "cz", "ccx", *DEFINED_GATES.values())
_QASM_2 = {name: name for name in _KEPT} | {"u": "u3", "p": "u1", "cp": "cu1"}
_QASM_3 = {name: name for name in _KEPT} | {"u": "U", "p": "p", "cp": "cp"}
_CONDITIONED = {CORRECTION: "cz", RECORD: "z"}
_KEYWORDS = (
    "angle array barrier bit bool box break cal case complex const continue cos cphase creg ctrl "
    "def default defcal delay duration else end euler exp extern false float for gate gphase if im "
    "in include input int inv let ln measure mutable negctrl opaque output phase pi pow pragma q "
    "qreg qubit readonly reset return sin sqrt stretch switch tan tau true uint void while"
)
_RESERVED = {*_KEYWORDS.split(), *get_standard_gate_name_mapping(), *_KEPT}


def qasm_lines(circuit: QuantumCircuit, third: bool) -> Iterator[str]:
    """A program with one register `q`, so that indices hold in tools that sort registers by name.

    Args:
        circuit: One of our circuits, with its metadata.
        third: Whether to write QASM 3, and not QASM 2.

    Yields:
        The lines.
    """
    yield "OPENQASM 3.0;" if third else "OPENQASM 2.0;"
    yield 'include "stdgates.inc";' if third else 'include "qelib1.inc";'
    yield from (f"// {line}" for line in comment_lines(circuit.metadata, circuit.name))
    phase = float(circuit.global_phase)
    yield "// " + metadata_line(circuit.metadata | ({} if third else {"global_phase": phase}))
    counts = circuit.count_ops()
    if third and "u" in counts:
        turned = fsum(step.params[0] for step in circuit.data if step.name == "u")
        other = _real((phase - turned / 2) % tau)
        yield f"// U is Qiskit's. Under the specification's U, the global phase is {other}."
    for primitive, name in DEFINED_GATES.items():
        if name in counts:
            body = (
                f"{_call(part, angles)} {','.join('abc'[qubit] for qubit in qubits)};"
                for part, qubits, angles in definition_of(primitive)
            )
            yield f"gate {name} a,b,c {{ {' '.join(body)} }}"
    yield f"qubit[{circuit.num_qubits}] q;" if third else f"qreg q[{circuit.num_qubits}];"
    bits, taken = dict[Clbit, str](), set(_RESERVED)
    for wanted, register in _registers(circuit, third):
        taken.add(name := unused_name(_identifier(wanted), taken))
        bits |= {bit: f"{name}[{i}]" for i, bit in enumerate(register)}
        yield f"bit[{len(register)}] {name};" if third else f"creg {name}[{len(register)}];"
    if third and phase:
        yield f"gphase({_real(phase)});"
    yield from _statements(circuit, bits, third)


def _registers(circuit: QuantumCircuit, third: bool) -> Iterator[tuple[str, Sequence[Clbit]]]:
    """QASM 2 tests only whole registers, so there each bit of the record is a register."""
    for register in circuit.cregs:
        if third or register.name != RECORD or RECORD in circuit.metadata["measured"]:
            yield register.name, register
        else:
            yield from ((f"{RECORD}_{i}", [bit]) for i, bit in enumerate(register))


def comment_lines(metadata: Mapping, name: str) -> Iterator[str]:
    """The summary for people, in ASCII and with no line break that a user's text could bring."""
    for line in summary_lines(metadata, name):
        yield printable(line).encode("ascii", "backslashreplace").decode()


def _statements(circuit: QuantumCircuit, bits: dict[Clbit, str], third: bool) -> Iterator[str]:
    names = {qubit: f"q[{i}]" for i, qubit in enumerate(circuit.qubits)}
    spelling = _QASM_3 if third else _QASM_2
    calls: dict[tuple, str] = {}
    for instruction in circuit.data:
        name, qubits = instruction.name, instruction.qubits
        if name == "cx":
            yield f"cx {names[qubits[0]]},{names[qubits[1]]};"
        elif name in spelling:
            if (key := (name, *instruction.params)) not in calls:
                calls[key] = _call(spelling[name], key[1:])
            yield f"{calls[key]} {','.join([names[qubit] for qubit in qubits])};"
        elif name == "measure":
            qubit, bit = names[qubits[0]], bits[instruction.clbits[0]]
            yield f"{bit} = measure {qubit};" if third else f"measure {qubit} -> {bit};"
        elif name in ("barrier", "reset"):
            yield f"{name} {','.join(names[qubit] for qubit in qubits)};"
        elif name == "if_else" and instruction.label in _CONDITIONED:
            bit = bits[instruction.clbits[0]]
            # QASM 2 tests whole registers, and this one has one bit.
            condition = bit if third else f"{bit.removesuffix('[0]')}==1"
            on = ",".join(names[qubit] for qubit in qubits)
            yield f"if ({condition}) {_CONDITIONED[instruction.label]} {on};"
        else:
            raise InputError(f"cannot export {name!r}: it was added to the step's circuit")


def _call(name: str, angles: Sequence[float]) -> str:
    return f"{name}({','.join(map(_real, angles))})" if angles else name


def _identifier(name: str) -> str:
    name = re.sub(r"\W", "_", name, flags=re.ASCII)
    return name if name[:1].islower() else "c_" + name


def _real(value: float) -> str:
    """Every digit, and the decimal point on which QASM 2 insists."""
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")
