"""Writes a compiled step as QASM 2, QASM 3 or QPY."""

import io
import os

from qiskit import qpy

from qlwe_circuits.algebra.arguments import one_of
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.gate_sets import GATE_SETS
from qlwe_circuits.circuit.metadata import VERSION, note_lines
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import write_atomically
from qlwe_circuits.files.circuit_formats import export_format
from qlwe_circuits.interop.qasm_writer import qasm_lines


def export(
    compiled: Compiled,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    gate_set: str = "cx",
) -> None:
    """Write a step, with notes on its registers. The file appears whole or not at all.

    Args:
        compiled: The step.
        path: The file to write.
        format: "qasm2", "qasm3" or "qpy". By default the ending of `path` decides.
        gate_set: "cx" writes CX and one-qubit gates. "toffoli" keeps `x`, `cx` and `ccx`, and
            writes a temporary AND and its erasure as the gates `qlwe_and` and `qlwe_unand`.
    """
    if not isinstance(compiled, Compiled):
        raise InputError(f"`export()` takes a compiled step, not {type(compiled).__name__}")
    format = export_format(path, format)
    is_lowered = one_of(gate_set, GATE_SETS, "gate set") == "cx"
    circuit = compiled.circuit.copy() if is_lowered else compiled.toffoli_circuit()
    # The user may have cleared the metadata of `compiled.circuit`.
    circuit.metadata |= {
        "version": VERSION,
        "description": compiled.description,
        "inputs": compiled.inputs,
        "outputs": compiled.outputs,
        "measured": list(compiled.measured),
        "error": compiled.error,
    }
    if format == "qpy":
        circuit.metadata["notes"] = list(note_lines(circuit.metadata, compiled.name))
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        write_atomically(path, buffer.getvalue())
    else:
        write_atomically(path, "\n".join(qasm_lines(circuit, format == "qasm3")) + "\n")
