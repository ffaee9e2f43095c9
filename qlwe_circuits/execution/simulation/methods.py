"""Predicts what each of Aer's methods would cost, and chooses among them.

The choice rests on the circuit alone, never on a clock, so that a seed fixes the counts.
The constants are rough seconds on one core; only their ratios matter much.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from math import inf, pi
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Clifford

from qlwe_circuits.blocks.gates import is_multiple
from qlwe_circuits.limits import check_limit, within_limit

MEMORY_ADVICE = "cost the circuit with `qlwe estimate`, or try --staged or a smaller instance"

# A run that is predicted to end sooner than this is not worth a process of its own.
QUICK_SECONDS = 0.5

_AMPLITUDE_BYTES = 16
_SITE_BYTES = 256
_GATE_SECONDS = 2e-6
_SHOT_SECONDS = 2e-6
_AMPLITUDE_SECONDS = 3e-9
_SVD_SECONDS = 1e-8
_TABLEAU_SECONDS = 1e-8
# An attempt with bounded bonds may waste this share of the time of the state vector after it.
_ATTEMPT_SHARE = 0.5
_LEAST_BOND = 4


@dataclass(frozen=True)
class Method:
    """One way to simulate a circuit. `seconds` is infinite when the cost cannot be predicted."""

    name: str
    circuit: QuantumCircuit
    seconds: float
    options: dict[str, Any] = field(default_factory=dict)


def choose_methods(circuit: QuantumCircuit, shots: int, noisy: bool) -> list[Method]:
    """The methods to try in turn. All but the last give up rather than approximate."""
    width = circuit.num_qubits
    check_limit("memory", width * _SITE_BYTES, f"simulating {width} qubits", MEMORY_ADVICE)
    chain = Method("matrix_product_state", circuit, inf)
    dense = _statevector(circuit, shots, noisy)
    if dense is not None and dense.seconds < QUICK_SECONDS:
        return [dense]
    if noisy:
        return [dense if dense is not None and width <= 10 else chain]
    if (tableau := _stabilizer(circuit, shots)) is not None:
        return [tableau]
    if dense is None:
        return [chain]
    moves = 1 + sum(
        abs(circuit.find_bit(op.qubits[0]).index - circuit.find_bit(op.qubits[1]).index)
        for op in circuit.data
        if op.name == "cx"
    )
    bond = int((_ATTEMPT_SHARE * dense.seconds / moves / _SVD_SECONDS) ** (1 / 3))
    if bond < _LEAST_BOND:
        return [dense]
    bounded = {"matrix_product_state_max_bond_dimension": bond, "mps_log_data": True}
    return [Method(chain.name, circuit, inf, bounded), dense]


def _statevector(circuit: QuantumCircuit, shots: int, noisy: bool) -> Method | None:
    if not within_limit("memory", _AMPLITUDE_BYTES << circuit.num_qubits):
        return None
    sweeps = circuit.num_nonlocal_gates() + circuit.num_qubits
    seconds = len(circuit) * _GATE_SECONDS + sweeps * 2**circuit.num_qubits * _AMPLITUDE_SECONDS
    return Method("statevector", circuit, seconds * (shots if noisy else 1) + shots * _SHOT_SECONDS)


def _stabilizer(circuit: QuantumCircuit, shots: int) -> Method | None:
    """The circuit in Clifford gates, if it has no others."""
    width = circuit.num_qubits
    if not within_limit("memory", width**2):
        return None
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name != "u":
            result._append(instruction)
        elif (gates := _clifford_gates(*instruction.params)) is not None:
            for gate in gates:
                result._append(gate.replace(qubits=instruction.qubits))
        else:
            return None
    seconds = len(result) * _GATE_SECONDS + shots * circuit.num_clbits * width**2 * _TABLEAU_SECONDS
    return Method("stabilizer", result, seconds)


@lru_cache(maxsize=1024)
def _clifford_gates(theta: float, phi: float, lam: float) -> list[Any] | None:
    # At a pole only the sum or the difference of the other two angles counts.
    if is_multiple(theta, pi):
        phi, lam = 0.0, lam + phi if is_multiple(theta, 2 * pi) else lam - phi
    if not all(is_multiple(angle, pi / 2) for angle in (theta, phi, lam)):
        return None
    return list(Clifford.from_matrix(UGate(theta, phi, lam).to_matrix()).to_circuit().data)


def check_statevector(width: int) -> None:
    """Refuse a width that a simulator with no method but the state vector cannot hold."""
    what = f"a state vector of {width} qubits"
    check_limit("memory", _AMPLITUDE_BYTES << width, what, "use the backend aer")
