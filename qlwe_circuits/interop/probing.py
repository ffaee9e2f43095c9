"""What a small gate does, found by running it on one generic state.

The state has random phases, so two different gates almost surely take it to different states.
"""

from collections.abc import Sequence
from functools import cache
from math import tau

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Operation
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Statevector

from qlwe_circuits.circuit.controls import flip, open_controls
from qlwe_circuits.circuit.gates import Gate

PROBED_QUBITS, PROBED_GATES = 10, 5000

_TOLERANCE = 1e-11


def has_matrix(operation: Operation) -> bool:
    """Whether an operation has a matrix that its definition was not made from."""
    if isinstance(operation, UnitaryGate) or not hasattr(operation, "to_matrix"):
        return False
    return hasattr(operation, "__array__") or type(operation).to_matrix is not QiskitGate.to_matrix


def acts_as_circuit(operation: Operation, circuit: QuantumCircuit) -> bool:
    """Whether an operation does what a circuit does."""
    return abs(_after(operation) - _after(circuit)).max() < _TOLERANCE


def acts_as_flips(operation: Operation, gates: Sequence[Gate]) -> bool:
    """Whether an operation does what these X gates, with any controls, do."""
    state = _probe(operation.num_qubits)
    basis = np.arange(len(state))
    for _, (*controls, target), _ in gates:
        on = sum(1 << qubit for qubit in controls)
        state = state[np.where(basis & on == on, basis ^ 1 << target, basis)]
    return abs(_after(operation) - state).max() < _TOLERANCE


def as_flip(operation: Operation) -> list[Gate] | None:
    """An operation as an X that all its other qubits control, if that is what it does."""
    before, after = _probe(operation.num_qubits), _after(operation)
    moved = np.flatnonzero(abs(after - before) > _TOLERANCE).tolist()
    if len(moved) != 2 or (moved[0] ^ moved[1]).bit_count() != 1:
        return None
    if abs(after[moved] - before[moved[::-1]]).max() > _TOLERANCE:
        return None
    qubits, target = range(operation.num_qubits), (moved[0] ^ moved[1]).bit_length() - 1
    around = open_controls(qubits, moved[1])
    return [*around, flip(*(qubit for qubit in qubits if qubit != target), target), *around]


@cache
def _probe(width: int) -> NDArray:
    return np.exp(1j * np.random.default_rng(width).uniform(0, tau, 1 << width))


def _after(operation: Operation | QuantumCircuit) -> NDArray:
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.compose(operation, circuit.qubits, inplace=True)
    return Statevector(_probe(operation.num_qubits)).evolve(circuit).data
