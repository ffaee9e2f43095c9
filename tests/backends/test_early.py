import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Kraus

import qlwe_circuits as qc
from qlwe_circuits.backends.pruning import pruned
from qlwe_circuits.backends.simulation.early import measured_early
from qlwe_circuits.backends.simulation.methods import choose_methods
from tests.backends.circuits import without_lanes

DEPHASE = Kraus([np.diag([1, 0]), np.diag([0, 1])])
GATES = st.tuples(st.sampled_from([None, None, 0, np.pi, 1.1]), st.permutations(range(4)))


def law(circuit):
    state = DensityMatrix.from_int(0, 16)
    for step in circuit.data:
        channel = DEPHASE if step.name == "measure" else step.operation
        state = state.evolve(channel, [circuit.find_bit(qubit).index for qubit in step.qubits])
    return state.probabilities()


@given(st.lists(GATES, max_size=12))
def test_early_measurements_change_no_outcome(gates):
    circuit = QuantumCircuit(4)
    circuit.u(0.9, 0.2, 0.3, range(4))
    for theta, (first, second, *_) in gates:
        if theta is None:
            circuit.cx(first, second)
        else:
            circuit.u(theta, 0.4, 0.7, first)
    np.testing.assert_allclose(law(measured_early(circuit) or circuit), law(circuit), atol=1e-12)


def test_they_reach_a_solver_that_is_too_entangled_otherwise(monkeypatch):
    without_lanes(monkeypatch.setattr)
    instance = qc.Instance.random(3, 64, 8, 1)
    experiment = qc.slwe_experiment(instance, [5, 2, 7])
    assert any(
        method.by_shot for method in choose_methods(pruned(experiment.circuit)[0], 30, False)
    )
    result = qc.run(experiment, shots=30, seed=1)
    assert result.run.method == "matrix_product_state"
    assert result.recovered == (5, 2, 7) and result.unaborted_success_rate == pytest.approx(1)
