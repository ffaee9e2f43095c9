"""PennyLane: controlled `PhaseAdder`s between one pair of QFTs. Its registers are big-endian."""

from collections.abc import Iterable

import pennylane as qml
from qiskit import QuantumCircuit

from benchmarks.peers.rows import Built, Row, lower

_METHODS = {
    "CNOT": "cx",
    "CZ": "cz",
    "ControlledPhaseShift": "cp",
    "Hadamard": "h",
    "PauliX": "x",
    "PhaseShift": "p",
    "RX": "rx",
    "RY": "ry",
    "RZ": "rz",
    "SWAP": "swap",
    "Toffoli": "ccx",
}


def _in_qiskit(operations: Iterable[qml.operation.Operator], width: int) -> QuantumCircuit:
    tape = qml.tape.QuantumScript(list(operations))
    (flat,), _ = qml.transforms.decompose(tape, gate_set={*_METHODS, "GlobalPhase"})
    circuit = QuantumCircuit(width)
    for operation in flat.operations:
        if operation.name != "GlobalPhase":
            method = getattr(circuit, _METHODS[operation.name])
            method(*map(float, operation.parameters), *operation.wires)
    return circuit


def _register(row: Row, index: int) -> list[int]:
    return list(reversed(range(row.k * index, row.k * (index + 1))))


def _encode(row: Row) -> Built:
    data, operations = row.k * (row.n + row.m), []
    # Another modulus than 2^k needs an overflow qubit on top of the word, and a flag.
    overflow, flag = ([], []) if row.is_binary else ([data], [data + 1])
    for column in range(row.m):
        word = overflow + _register(row, row.n + column)
        operations.append(qml.QFT(word))
        for i, bit, addend in row.addends(column):
            operations += _add_if(row.k * i + bit, addend, row.q, word, flag)
        operations.append(qml.adjoint(qml.QFT(word)))
    return lower(_in_qiskit(operations, data + 2 * len(flag)), range(data))


def _add_if(
    control: int, addend: int, q: int, word: list[int], flag: list[int]
) -> list[qml.operation.Operator]:
    """Beauregard's adder. Under `qml.ctrl`, the stock one would control its inner QFTs too."""

    def add(number: int, wire: int) -> list[qml.operation.Operator]:
        shifts = qml.PhaseAdder(number % (1 << len(word)), word).decomposition()
        return [qml.ControlledPhaseShift(*s.parameters, [wire, *s.wires]) for s in shifts]

    if not flag:
        return add(addend, control)
    copy_sign = [qml.adjoint(qml.QFT(word)), qml.CNOT([word[0], *flag]), qml.QFT(word)]
    return [
        *add(addend, control),
        qml.PhaseAdder((1 << len(word)) - q, word),
        *copy_sign,
        *add(q, flag[0]),
        *add(-addend, control),
        *copy_sign,
        qml.X(flag),
        *add(addend, control),
    ]


def _qft(row: Row) -> Built:
    wires = _register(row, 0)
    gate = qml.QFT(wires) if row.is_binary else qml.QubitUnitary(row.fourier_matrix(), wires)
    return lower(_in_qiskit([gate], row.k), range(row.k))


def _gaussian(row: Row) -> Built:
    gate = qml.MottonenStatePreparation(row.gaussian(), _register(row, 0))
    return lower(_in_qiskit([gate], row.k), [], range(row.k))


WAYS = {
    "encode": {"PhaseAdder": _encode},
    "qft": {"QFT or QubitUnitary": _qft},
    "gaussian": {"MottonenStatePreparation": _gaussian},
}
