"""Writes a compiled step as QASM 2, QASM 3, QPY or kickmix's text."""

import io
import os
from collections.abc import Iterable

from qiskit import qpy

from qlwe_circuits.algebra.arguments import one_of
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.gate_sets import GATE_SETS
from qlwe_circuits.circuit.metadata import VERSION, summary_lines
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import write_atomically
from qlwe_circuits.files.circuit_formats import export_format
from qlwe_circuits.interop.kickmix_writer import kickmix_lines
from qlwe_circuits.interop.qasm_writer import qasm_lines


def export(
    compiled: Compiled,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    gate_set: str = "cx",
) -> None:
    """Write a step, with metadata on its registers. The file appears whole or not at all.

    Args:
        compiled: The step.
        path: The file to write.
        format: "qasm2", "qasm3", "qpy", or "kmx" for kickmix, which holds only reversible gates
            and phases. By default the ending of `path` decides.
        gate_set: "cx" writes CX and one-qubit gates. "toffoli" keeps `x`, `cx` and `ccx`, and
            writes a temporary AND and its erasure as the gates `qlwe_and` and `qlwe_unand`.
            "measured" is "toffoli" with each erasure as its measurement and correction. A "kmx"
            file is always "measured".
    """
    if not isinstance(compiled, Compiled):
        raise InputError(f"`export()` takes a compiled step, not {type(compiled).__name__}")
    format, gate_set = export_format(path, format), one_of(gate_set, GATE_SETS, "gate set")
    metadata = _metadata(compiled)
    if format == "kmx":
        with compiled._listing():
            return _write_lines(path, kickmix_lines(block_of(compiled), metadata))
    if gate_set == "cx":
        circuit = compiled.circuit.copy()
    else:
        circuit = compiled.toffoli_circuit(measure_erasures=gate_set == "measured")
    circuit.metadata |= metadata
    if format != "qpy":
        return _write_lines(path, qasm_lines(circuit, format == "qasm3"))
    circuit.metadata["notes"] = list(summary_lines(circuit.metadata, compiled.name))
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    write_atomically(path, buffer.getvalue())


def _metadata(compiled: Compiled) -> dict:
    """Made afresh, as the user may have cleared the metadata of `compiled.circuit`."""
    found = {
        "version": VERSION,
        "description": compiled.description,
        "inputs": compiled.inputs,
        "outputs": compiled.outputs,
        "measured": list(compiled.measured),
        "error": compiled.error,
    }
    if compiled.q is not None:
        found["q"] = compiled.q
    found |= compiled._sizes
    if compiled.instance is not None:
        found["matrix"] = compiled.instance.digest
    return found


def _write_lines(path: str | os.PathLike[str], lines: Iterable[str]) -> None:
    write_atomically(path, "\n".join(lines) + "\n")
