"""Reads a circuit from a QASM 2, QASM 3 or QPY file, and says where in it something stands."""

import io
import os
import re
import warnings
from bisect import bisect_right
from collections.abc import Callable, Collection, Mapping
from contextlib import redirect_stderr
from dataclasses import dataclass
from os import PathLike

from qiskit import QuantumCircuit, qasm2, qpy

from qlwe_circuits.circuit.metadata import qasm_metadata
from qlwe_circuits.errors import InputError, QlweError, QlweWarning
from qlwe_circuits.files import read_bytes, read_text
from qlwe_circuits.interop.flat_qasm3 import as_qasm2

QPY_ADVICE = (
    'save transpile(circuit, basis_gates=["u", "x", "cx", "ccx"], qubits_initially_zero=False) '
    "instead, or decompose() such gates before saving"
)

_QASM_2 = re.compile(r"^\s*OPENQASM\s+2", re.MULTILINE)
_POSITION = re.compile(r"^(?:<input>:|L)?(\d+)(?:,\d+|:C\d+)?: ")


@dataclass(frozen=True)
class Source:
    """A circuit and where it came from.

    Attributes:
        circuit: The circuit.
        path: Its file, if it has one.
        line_of: For QASM, the line that gave the instruction with an index.
        is_physical: Whether it is QASM 3 on the qubits $0, $1, ...
    """

    circuit: QuantumCircuit
    path: str = ""
    line_of: Callable[[int], int] | None = None
    is_physical: bool = False

    @property
    def is_qpy(self) -> bool:
        """Whether it came from a QPY file."""
        return bool(self.path) and self.line_of is None

    def place(self, index: int | None) -> str:
        """The start of a message on the instruction with this index, or on the whole circuit."""
        parts = [self.path] if self.path else []
        if index is not None:
            parts.append(f"line {self.line_of(index)}" if self.line_of else f"data[{index}]")
        return ", ".join(parts) + ": " if parts else ""


def load(path: str | PathLike[str], expected: Collection[str] = ()) -> Source:
    """The one circuit in a file, whose content tells its format.

    Args:
        path: The file.
        expected: The names of the registers that the caller looks for.

    Returns:
        The circuit. A QASM file that we exported gets back its metadata.
    """
    data, name = read_bytes(path), os.fspath(path)
    text = None if data.startswith(b"QISKIT") else read_text(path)
    try:
        # The QASM 3 parser prints what it also raises.
        with redirect_stderr(io.StringIO()):
            source = _qpy(data, name) if text is None else _qasm(text, name, expected)
    except (KeyboardInterrupt, MemoryError, QlweError):
        raise
    except BaseException as error:  # these parsers raise anything, Rust panics included
        message = str(getattr(error, "message", error))  # Qiskit's errors print in quotes
        reason = _POSITION.sub(r"line \1: ", message)[:200] or "a syntax error"
        if text is None:
            raise InputError(
                f"Qiskit cannot load the QPY file {name}: {reason}. Unless the file is damaged or "
                f"from a newer Qiskit, it has a gate that QPY does not restore; {QPY_ADVICE}"
            ) from None
        raise InputError(
            f"{name} is no QASM or QPY circuit that can be read: {reason.rstrip('.')}; "
            "mend that, or write it in plain gates"
        ) from None
    if source.is_physical:
        warnings.warn(
            f"{name} uses physical qubits, and QASM keeps no layout: $0, $1, ... are read in that "
            "order, at both ends. If the circuit was routed, save it as QPY instead",
            QlweWarning,
            stacklevel=2,
        )
    return source


def _qpy(data: bytes, name: str) -> Source:
    circuits = qpy.load(io.BytesIO(data))
    if len(circuits) != 1:
        raise InputError(f"{name} holds {len(circuits)} circuits, not one; save it alone")
    _check_unitary(circuits[0].metadata or {}, name)
    return Source(circuits[0], name)


def _check_unitary(metadata: Mapping, name: str) -> None:
    if isinstance(gates := metadata.get("gates"), dict) and "if_else" in gates:
        raise InputError(
            f"{name} measures on the way, but a part must be unitary so that it can run "
            'backwards; export it with `gate_set="toffoli"`, and compile it without `narrow`'
        )


def _qasm(text: str, name: str, expected: Collection[str]) -> Source:
    metadata, is_physical = qasm_metadata(text), False
    _check_unitary(metadata, name)
    if _QASM_2.search(text):
        circuit, line_of = _read_qasm2(text)
    elif metadata and (flat := as_qasm2(text)):
        circuit, line_of = _read_qasm2(flat[0])
        circuit.global_phase += flat[1]
    else:
        from qlwe_circuits.interop.qasm3_reader import Qasm3Program  # slow to import

        program = Qasm3Program(text, expected, qiskit_phases=bool(metadata))
        circuit, line_of = program.circuit, program.lines.__getitem__
        is_physical = program.is_physical
    if not circuit.num_qubits:
        raise InputError(f"{name} is no QASM or QPY circuit: it declares no qubit")
    circuit.metadata = metadata
    circuit.global_phase += circuit.metadata.pop("global_phase", 0)
    return Source(circuit, name, line_of, is_physical)


def _read_qasm2(text: str) -> tuple[QuantumCircuit, Callable[[int], int]]:
    code = re.sub(r"//.*", "", text)
    # Qiskit writes gates that qelib1.inc lacks. A gate that the file defines keeps its meaning.
    defined = set(re.findall(r"\b(?:gate|opaque)\s+(\w+)", code))
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]

    def parsed(end: int | None = None) -> QuantumCircuit:
        return qasm2.loads(code[:end], include_path=(), custom_instructions=known)

    def line_of(index: int) -> int:
        # The parser keeps no lines, so find the shortest start that has this instruction.
        ends = [match.end() for match in re.finditer(r"\{[^}]*\}|;", code)]
        end = ends[bisect_right(ends, index, key=lambda end: len(parsed(end).data))]
        return code.count("\n", 0, end) + 1

    return parsed(), line_of
