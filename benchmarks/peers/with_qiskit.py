"""Qiskit: a Fourier transform on each coordinate, and controlled phases in between."""

from contextlib import suppress
from math import tau

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import LinearFunction, StatePreparation, UnitaryGate
from qiskit.synthesis import synth_qft_full

from benchmarks.peers.rows import Built, Row, lower

_RETRIES = 20


def transform(row: Row) -> tuple[QuantumCircuit, list[int]]:
    """The QFT over Z_q, and where its output bits are."""
    if row.is_binary:
        return synth_qft_full(row.k, do_swaps=False), list(reversed(range(row.k)))
    circuit = QuantumCircuit(row.k)
    circuit.append(UnitaryGate(row.fourier_matrix(), check_input=False), range(row.k))
    return circuit, list(range(row.k))


def fourier_adders(row: Row) -> QuantumCircuit:
    k, (forward, order) = row.k, transform(row)
    circuit, backward = QuantumCircuit(k * (row.n + row.m)), forward.inverse()
    for column in range(row.m):
        word = range(k * (row.n + column), k * (row.n + column + 1))
        circuit.compose(forward, word, inplace=True)
        for i, bit, addend in row.addends(column):
            for place, qubit in enumerate(order):
                residue = (addend << place) % row.q
                if 2 * residue == row.q:
                    circuit.cz(k * i + bit, word[qubit])
                elif residue:
                    circuit.cp(tau * residue / row.q, k * i + bit, word[qubit])
        circuit.compose(backward, word, inplace=True)
    return circuit


def _encode(row: Row) -> Built:
    return lower(fourier_adders(row), range(row.k * (row.n + row.m)))


def _linear_function(row: Row) -> Built | None:
    if row.q != 2:
        return None
    matrix = np.eye(row.n + row.m, dtype=bool)
    matrix[row.n :, : row.n] = row.matrix().T
    circuit = QuantumCircuit(len(matrix))
    circuit.append(LinearFunction(matrix), circuit.qubits)
    return lower(circuit, range(len(matrix)))


def _qft(row: Row) -> Built:
    circuit, order = transform(row)
    return lower(circuit, range(row.k), order)


def _gaussian(row: Row) -> Built:
    """Rounding often breaks this synthesis, and another global phase rounds differently."""
    for phase in range(_RETRIES):
        with suppress(ValueError):
            return _prepared(row, phase)
    return _prepared(row, _RETRIES)


def _prepared(row: Row, phase: float) -> Built:
    preparation = StatePreparation(row.gaussian() * np.exp(1j * phase))
    return lower(preparation.definition, [], range(row.k))


WAYS = {
    "encode": {"QFT and controlled phases": _encode, "LinearFunction": _linear_function},
    "qft": {"textbook or dense": _qft},
    "gaussian": {"StatePreparation": _gaussian},
}
