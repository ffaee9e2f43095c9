import warnings
from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, pauli_error
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeManilaV2, FakeNighthawk
from qiskit_ibm_runtime.utils import validate_isa_circuits

from qlwe_circuits import preflight, solve_opi
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.devices.mapping import mapped
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweWarning
from qlwe_circuits.problems.isis.experiment import isis_experiment, solve_isis
from qlwe_circuits.problems.running import run
from qlwe_circuits.problems.slwe.experiment import slwe_experiment, solve_slwe
from tests.backends.circuits import CAT_OUTCOMES, cat, measured, scrambler

NEVER_ABORTS = Instance([[1, 1, 2, 1]], 4)


def cat_rate(done):
    return sum(done.counts.get(outcome, 0) for outcome in CAT_OUTCOMES) / done.shots


def flips_after(gate, probability):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(
        pauli_error([("XI", probability), ("II", 1 - probability)]), gate
    )
    return model


@pytest.mark.parametrize(
    ("make", "noisy"),
    [
        (lambda: " Fake_Manila", True),
        (FakeManilaV2, True),
        (lambda: GenericBackendV2(4, coupling_map=[[0, 1], [1, 2], [2, 3]], seed=1), True),
        (lambda: AerSimulator.from_backend(FakeManilaV2()), True),
        (lambda: AerSimulator(noise_model=flips_after("cx", 0.01)), True),
        (lambda: BackendSamplerV2(backend=FakeManilaV2()), True),
        (lambda: AerSampler.from_backend(FakeManilaV2()), True),
        (lambda: Sampler(FakeManilaV2()), True),
        (NoiseModel, False),
        (AerSimulator, False),
        (AerSampler, False),
        (BasicSimulator, False),
        (StatevectorSampler, False),
    ],
)
def test_the_same_call_runs_on_any_backend_or_sampler(make, noisy):
    (done,) = execute([cat(names=("shape", "keys"))], Device(make(), layouts=1), shots=800, seed=1)
    assert (done.noisy, done.shots, done.registers) == (noisy, 800, ("shape", "keys"))
    assert 0.7 < cat_rate(done) < 1 if noisy else cat_rate(done) == 1


@pytest.mark.parametrize("make", [lambda: "fake_manila", AerSimulator, BasicSimulator])
def test_the_seed_fixes_the_counts(make):
    coins = QuantumCircuit(4)
    coins.h(coins.qubits)
    first, again, other = (execute([measured(coins)], make(), seed=s)[0] for s in (1, 1, 2))
    assert first == again
    assert first.counts != other.counts


def test_a_sampler_reads_registers_wider_than_a_word():
    circuit = QuantumCircuit(70)
    circuit.x([0, 9, 69])
    (done,) = execute([measured(circuit)], AerSimulator(method="matrix_product_state"), shots=3)
    assert done.counts == {(1 + 2**9 + 2**69,): 3}


def test_a_foreign_backend_that_cannot_cope_gives_our_errors():
    with pytest.raises(LimitError, match="state vector of 40 qubits"):
        execute([cat(40)], StatevectorSampler())
    with pytest.raises(BackendError, match="failed"):
        execute([cat(20)], AerSimulator(method="statevector", max_memory_mb=1))


@pytest.mark.parametrize(
    ("width", "gate", "method"),
    [(3, "cx", "density_matrix"), (3, "cz", "density_matrix"), (40, "cx", "matrix_product_state")],
)
def test_a_noise_model_acts_on_every_gate(width, gate, method):
    chain = QuantumCircuit(width)
    chain.h(0)
    for qubit in range(width - 1):
        chain.cx(qubit, qubit + 1)
    if gate == "cz":
        # The errors come between the Hadamards that make a CX of a CZ, where Z flips the bit.
        model = NoiseModel()
        model.add_all_qubit_quantum_error(pauli_error([("ZI", 0.02), ("II", 0.98)]), gate)
    else:
        model = flips_after(gate, 0.02)
    (done,) = execute([measured(chain)], model, shots=1000, seed=1)
    clean = (done.counts[0,] + done.counts[2**width - 1,]) / 1000
    expected = 0.98 ** (width - 1)
    assert (done.noisy, done.method) == (True, method)
    assert abs(clean - expected) < 4 * (expected * (1 - expected) / 1000) ** 0.5


def test_errors_on_particular_qubits_stay_on_them():
    model = NoiseModel()
    model.add_readout_error(ReadoutError([[0, 1], [1, 0]]), [2])
    circuit = QuantumCircuit(3)
    circuit.cx(2, 0)
    with pytest.warns(QlweWarning, match="particular qubits"):
        assert execute([measured(circuit)], model, shots=5)[0].counts == {(4,): 5}


def test_a_noise_model_without_enough_gates_is_refused():
    model = NoiseModel(basis_gates=["x"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.1, 1), "x")
    with pytest.raises(InputError, match="cannot express"):
        execute([cat()], model)


def test_our_model_of_a_device_agrees_with_aers():
    half = scrambler(4, 4, np.random.default_rng(1))
    half.barrier()
    experiment, fake = measured(half.compose(half.inverse())), FakeManilaV2()
    noise = NoiseModel.from_backend(fake, thermal_relaxation=False)
    theirs = AerSimulator(method="density_matrix", noise_model=noise, seed_simulator=1)
    counts = theirs.run(mapped(experiment.circuit, fake, 1), shots=20_000).result().get_counts()
    (ours,) = execute([experiment], Device(fake, layouts=1), shots=20_000, seed=1)
    assert 0.5 < counts["0000"] / 20_000 < 0.85
    assert ours.counts[0,] == pytest.approx(counts["0000"], rel=0.03)


def test_a_fake_device_runs_circuits_too_wide_for_a_state_vector():
    (done,) = execute([cat(45)], Device("fake_boston", layouts=1), shots=200, seed=1)
    assert (done.qubits, done.method) == (45, "matrix_product_state")
    assert 0.7 < cat_rate(done) < 1


def test_the_best_of_the_layouts_is_kept():
    experiment = measured(scrambler(8, 4, np.random.default_rng(1)))
    one, six = (preflight(experiment, Device("fake_boston", layouts=n)) for n in (1, 6))
    assert one.estimated_fidelity < six.estimated_fidelity


@pytest.mark.parametrize("fake", [FakeBoston, FakeNighthawk])
@pytest.mark.filterwarnings("ignore:.*Nighthawk", "ignore:.*nighthawk")
def test_mapping_keeps_fine_phases_and_does_not_cancel_across_a_barrier(fake):
    circuit = QuantumCircuit(2)
    circuit.h(circuit.qubits)
    circuit.cp(pi / 2**10, 0, 1)
    circuit.barrier()
    circuit.cp(-pi / 2**10, 0, 1)
    circuit.h(circuit.qubits)
    backend = fake()
    compiled = mapped(measured(circuit).circuit, backend, 1)
    validate_isa_circuits([compiled], backend.target)
    assert compiled.count_ops()["cz"] == 4
    assert preflight(measured(circuit), Device(backend, layouts=1)).two_qubit_gates == 4


def test_the_estimated_fidelity_is_the_product_over_the_calibration():
    circuit, device = QuantumCircuit(1), GenericBackendV2(1, ["x", "sx", "rz"], seed=1)
    circuit.x(0)
    gate, reading = device.target["x"][0,], device.target["measure"][0,]
    report = preflight(measured(circuit), device, shots=10**4)
    assert report.estimated_fidelity == pytest.approx((1 - gate.error) * (1 - reading.error))
    shot = 250e-6 + gate.duration + reading.duration
    assert report.estimated_qpu_seconds == pytest.approx(2 + 10**4 * shot)


def test_a_circuit_that_would_give_noise_is_warned_of():
    experiment = measured(scrambler(5, 120, np.random.default_rng(1)))
    with pytest.warns(QlweWarning, match="mostly noise"):
        assert preflight(experiment, Device("fake_manila", layouts=1)).is_noise


def test_hardware_options_are_not_silently_dropped():
    with pytest.warns(QlweWarning, match="hardware only"):
        preflight(cat(), Device("aer", twirling=True))


@pytest.mark.parametrize("options", [{"layouts": 0}, {"layouts": "8"}, {"twirling": "no"}])
def test_bad_device_options_are_refused(options):
    with pytest.raises(InputError):
        Device("aer", **options)


def test_a_misspelt_fake_device_gets_a_hint():
    with pytest.raises(InputError, match="nearest names are fake_boston"):
        preflight(cat(), "fake_bostn")


def test_run_decodes_one_experiment_or_several():
    experiments = [slwe_experiment(NEVER_ABORTS, [secret]) for secret in (1, 2)]
    assert run(experiments[0]).recovered == (1,)
    assert [result.recovered for result in run(experiments)] == [(1,), (2,)]
    assert run([]) == []


def test_the_hamming_code_routes_in_few_gates():
    checks = Instance([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]], 2)
    experiment = isis_experiment(checks, [1, 1, 1], oracle="lookup", amplitude="bernoulli:0.1")
    assert preflight(experiment, "fake_boston").two_qubit_gates <= 110


def test_slwe_succeeds_nine_times_in_ten_on_fake_boston():
    assert solve_slwe(NEVER_ABORTS, [3], seed=1).abort_rate == 0
    result = solve_slwe(NEVER_ABORTS, [3], backend="fake_boston", seed=1)
    assert 0.9 <= result.success_rate < 1
    assert "chance rate" in repr(result) and "noiseless rate" in repr(result)


def test_isis_is_far_above_chance_on_fake_boston():
    code = Instance([[1, 1, 0, 1, 0], [0, 1, 1, 0, 0], [1, 0, 0, 0, 1]], 2)
    options = {"oracle": "lookup", "amplitude": "bernoulli:0.1", "shots": 300, "seed": 1}
    result = solve_isis(code, [1, 0, 1], backend=Device("fake_boston", layouts=2), **options)
    assert result.to_dict()["success_rate"] > 5 / 2**3
    assert result.found
    assert all(code.syndrome(word) == (1, 0, 1) for word in result.to_dict()["solutions"])


def test_a_hopeless_noisy_run_is_announced_before_it_is_mapped():
    with (
        warnings.catch_warnings(action="error", category=QlweWarning),
        pytest.raises(QlweWarning, match="may never finish"),
    ):
        solve_opi(5, 3, backend="fake_boston", seed=1)
