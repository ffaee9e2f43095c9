"""What a block that was read does, worked out by the independent simulator."""

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy

from tests.simulate import evolve, read, run_classical

ORDER = {"word": 3, "guess": 1}


def matrix_of(block):
    """From the inputs to the outputs, each in the order of its registers."""
    inputs, outputs = (sum(ports.values(), ()) for ports in (block.inputs, block.outputs))
    gates, matrix = list(block.gates()), np.zeros((2 ** len(outputs), 2 ** len(inputs)), complex)
    for column in range(2 ** len(inputs)):
        start = sum((column >> i & 1) << qubit for i, qubit in enumerate(inputs))
        for basis, amplitude in evolve(gates, {start: 1}).items():
            if not read(block.cleared, basis):
                matrix[read(outputs, basis), column] = amplitude
    return matrix


def majority(*extra):
    circuit = QuantumCircuit(QuantumRegister(3, "word"), QuantumRegister(1, "guess"), *extra)
    circuit.ccx([0, 0, 1], [1, 2, 2], [3, 3, 3])
    return circuit


def assert_majority(block):
    others = dict.fromkeys(block.inputs, 0)
    for word in range(8):
        found = run_classical(block, **others | {"word": word})
        assert (found["word"], found["guess"]) == (word, word.bit_count() > 1)


def is_classical(block):
    return all(name in ("x", "cx", "ccx") for name, _, _ in block.gates())


def saved(circuit, path):
    if isinstance(circuit, str):
        path.write_text(circuit)
    elif path.suffix == ".qpy":
        with path.open("wb") as file:
            qpy.dump(circuit, file)
    else:
        path.write_text((qasm2 if path.suffix == ".qasm" else qasm3).dumps(circuit))
    return path
