"""A user's oracle can leave values of q or more, where arithmetic mod q promises nothing."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister

import qlwe_circuits as qc
from qlwe_circuits.circuit.compiled import block_of
from tests.simulate import run


def quantum_oracle(q):
    """Its guess is below q, but undoing it after the check leaves the word's top bit in doubt."""
    k = q.bit_length()
    oracle = QuantumCircuit(QuantumRegister(2 * k, "word"), QuantumRegister(k, "guess"))
    oracle.h(k - 1)
    for i in range(k):
        oracle.ccx(k - 1, k + i, 2 * k + i)
    return oracle


def wild_oracle():
    oracle = QuantumCircuit(QuantumRegister(9, "word"), QuantumRegister(3, "guess"))
    oracle.cx([0, 1, 2, 5], [9, 10, 11, 11])
    return oracle


def plain_rates(q):
    """Algorithm 1 on that oracle in numpy, for A = [1 1], y = 1 and noise flat on [-1, 1]."""
    size = 1 << q.bit_length()
    hadamard = np.kron([[1, 1], [1, -1]], np.eye(size // 2)) / np.sqrt(2)
    guess = np.outer(np.arange(size) >= size // 2, np.arange(size))
    kept = np.zeros((size, size), complex)
    for s in range(q):
        near = np.isin(np.arange(size), (s + np.array([-1, 0, 1])) % q)
        asked = hadamard @ np.outer(near, near) / 3
        kept += hadamard @ (asked * (guess == s)) * np.exp(-2j * np.pi * s / q) / q**0.5
    masses = np.abs(np.fft.ifft2(kept[:q, :q], norm="ortho")) ** 2
    accepted = (np.abs(kept) ** 2).sum()
    return accepted, masses[np.add.outer(range(q), range(q)) % q == 1].sum() / accepted


def test_a_quantum_oracle_runs_at_the_rates_of_plain_numpy():
    instance, (accepted, solved) = qc.Instance([[1, 1]], 25), plain_rates(25)
    options = {"oracle": quantum_oracle(25), "amplitude": "uniform:1", "target": "linf:12"}
    result = qc.solve_isis(instance, [1], seed=1, **options)
    assert (result.p, result.predicted_rate) == pytest.approx((accepted, solved), abs=1e-9)
    assert result.accept_rate == pytest.approx(accepted, abs=0.04)


@pytest.mark.parametrize("literal", [False, True])
def test_every_erasure_is_valid_and_every_work_qubit_clean(literal):
    oracle = QuantumCircuit(QuantumRegister(2, "word"), QuantumRegister(2, "guess"))
    oracle.h(1)
    oracle.cx([0, 1], [2, 3])
    options = {"amplitude": [0.8, 0.6, 0], "aim": "toffoli", "literal": literal}
    part = qc.isis_from_slwe(oracle, [1], qc.Instance([[1]], 3), **options)
    # The plain simulator checks both.
    assert np.linalg.norm(list(run(block_of(part)).values())) == pytest.approx(1)


def test_a_guess_past_q_is_run_as_the_experiments_own_circuit_has_it():
    options = {"oracle": wild_oracle(), "amplitude": "gaussian:2", "literal": True}
    with pytest.warns(qc.QlweWarning, match="5 or more"):
        experiment = qc.isis_experiment(qc.Instance([[1, 2, 3]], 5), [1], **options)
    result = qc.run(experiment, shots=20000, seed=1)
    assert not result.run.substituted and result.accept_rate == pytest.approx(0.445, abs=0.012)
