"""The exact state that a small circuit gives. Exponential in its width, and limited so."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.errors import BackendError
from qlwe_circuits.limits import check_limit

# The state, Aer's copy of it, and the index arrays that read it.
_BYTES_AN_AMPLITUDE = 128


def check_dense(width: int, two_qubit_gates: int, what: str, passes: int = 1) -> None:
    """Refuse a state vector that is too large, or too slow to be worth `passes` times its cost."""
    check_limit("memory", _BYTES_AN_AMPLITUDE << width, what)
    check_limit("table_steps", passes * (two_qubit_gates + width) << width, what)


def final_state(circuit: QuantumCircuit, start: NDArray | None = None) -> NDArray[np.complex128]:
    """The state before any final measurements. `start` may have idle qubits above the circuit's."""
    from qiskit_aer import AerSimulator

    width = circuit.num_qubits if start is None else len(start).bit_length() - 1
    whole = QuantumCircuit(width)
    if start is not None:
        whole.set_statevector(start)
    whole.compose(circuit.remove_final_measurements(False), range(circuit.num_qubits), inplace=True)
    # Aer applies a global phase at the start, where `set_statevector` would overwrite it.
    phase, whole.global_phase = float(whole.global_phase), 0
    whole.save_statevector()
    result = (
        AerSimulator(method="statevector", enable_truncation=False).run(whole, shots=1).result()
    )
    if not result.success:
        raise BackendError(f"Aer failed on a state vector of {width} qubits: {result.status}")
    return np.asarray(result.get_statevector()) * np.exp(1j * phase)


def read_register(states: IntArray, qubits: Sequence[int]) -> IntArray:
    """The value of a register in each basis state."""
    values = np.zeros_like(states)
    for place, qubit in enumerate(qubits):
        values |= (states >> qubit & 1) << place
    return values


def place_register(values: IntArray, qubits: Sequence[int]) -> IntArray:
    """The basis states with these values in a register, and zeros elsewhere."""
    states = np.zeros_like(values)
    for place, qubit in enumerate(qubits):
        states |= (values >> place & 1) << qubit
    return states
