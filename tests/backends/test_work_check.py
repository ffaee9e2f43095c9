from math import pi

import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.primitives import SamplerV2

from qlwe_circuits import (
    BackendError,
    Device,
    InputError,
    Instance,
    QlweWarning,
    preflight,
    slwe_experiment,
)
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.ibm import jobs
from qlwe_circuits.backends.ibm.account import connect
from qlwe_circuits.backends.ibm.records import read_record, record_path
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.serial import from_plain, to_plain
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from tests.backends.circuits import cat
from tests.backends.ibm_server import DROP, server_fixture  # noqa: F401


def experiment(*gates):
    """Qubit 0 is measured and qubit 1 is left over. Qubits 2 and 3 are said to end in |0>."""
    block = Block("test", 4, {}, {"bit": (0,), "rest": (1,)}, gates)
    return Experiment(Compiled(block, ["bit"]), {})


def copied_through_work():
    copy = "cx", (1, 2), ()
    return experiment(("x", (1,), ()), copy, ("cx", (2, 0), ()), copy)


def dirty(angle):
    """The bit is 1 just when the work qubit is."""
    return experiment(("ry", (2,), (angle,)), ("cx", (2, 0), ()))


def flips():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("XI", 0.2), ("II", 0.8)]), "cx")
    return model


@pytest.mark.parametrize("wrap", [lambda model: model, lambda m: AerSimulator(noise_model=m)])
def test_the_kept_shots_have_the_conditional_distribution(wrap):
    # Each CX flips its target one time in five. The bit is wrong after one of the first two flips,
    # and the work qubit is dirty after one of the first and the last.
    device = Device(wrap(flips()), check_work=True)
    (run,) = execute([copied_through_work()], device, shots=20_000, seed=1)
    assert (run.registers, run.qubits, run.two_qubit_gates) == (("bit",), 3, 3)
    assert sum(run.unfiltered.values()) == 20_000
    assert run.shots / 20_000 == pytest.approx(0.68, abs=0.012)
    assert run.unfiltered[0,] / 20_000 == pytest.approx(0.32, abs=0.012)
    assert run.counts[0,] / run.shots == pytest.approx(0.16 / 0.68, abs=0.012)
    assert from_plain(to_plain({}, run), "a file")[1] == run


def test_the_experiment_itself_stays_as_it_was():
    given = copied_through_work()
    assert preflight(given, Device(flips(), check_work=True)).two_qubit_gates == 3
    (run,) = execute([given], flips(), shots=10)
    assert (run.two_qubit_gates, run.unfiltered) == (2, None)


@pytest.mark.parametrize("backend", ["fake_manila", "sampler"])
def test_fake_devices_and_samplers_drop_shots(backend):
    if backend == "sampler":
        backend = SamplerV2.from_backend(AerSimulator(noise_model=flips()), seed=1)
    (run,) = execute([dirty(pi / 2)], Device(backend, layouts=1, check_work=True), seed=1)
    assert 430 < run.shots < 570 and 430 < run.unfiltered[1,] < 570
    assert run.counts[0,] > 0.75 * run.shots


def test_a_resumed_job_drops_the_same_shots_with_or_without_its_record(server):
    device = Device("ibm_narrow", layouts=1, check_work=True)
    (first,) = execute([dirty(pi / 2)], device, shots=64, seed=1)
    assert set(first.counts) == {(0,)} and first.unfiltered[1,] == 64 - first.shots > 0
    assert read_record(record_path("job0")).run == first
    server.script, server.refusals["GET /jobs/job1"] = ["Completed"], DROP
    with pytest.raises(BackendError, match="job1"):
        execute([dirty(pi / 2)], device, shots=64, seed=1)
    server.refusals.clear()
    service = connect()
    for record in read_record(record_path("job1")), None:
        run = jobs.collect(service, service.job("job1"), record, Watch(None, False)).run
        assert (run.registers, run.counts) == (first.registers, first.counts)
        assert run.unfiltered == first.unfiltered


def edited():
    given = copied_through_work()
    given.circuit.x(1)
    return given


@pytest.mark.parametrize(
    ("make", "noisy", "reason"),
    [
        (cat, True, "only an unedited compiled part"),
        (edited, True, "only an unedited compiled part"),
        (lambda: experiment(("h", (0,), ())), True, "returns no qubit"),
        (lambda: dirty(pi), True, "no shot left its work qubits"),
        (copied_through_work, False, "has no noise"),
    ],
)
def test_a_warning_says_why_nothing_was_dropped(make, noisy, reason):
    with pytest.warns(QlweWarning, match=reason):
        (run,) = execute([make()], Device(flips() if noisy else "aer", check_work=True), shots=20)
    assert (run.shots, run.unfiltered) == (20, None)


@pytest.mark.filterwarnings("error:`check_work`")
def test_without_errors_a_solver_loses_no_shot_even_when_it_aborts():
    given = slwe_experiment(Instance.random(1, 8, 4, seed=2), [3], solver="recursive")
    assert given.circuit.count_ops()["barrier"] == 1
    faint = NoiseModel()
    faint.add_all_qubit_readout_error([[1, 0], [1e-9, 1 - 1e-9]])
    (run,) = execute([given], Device(faint, check_work=True), shots=200, seed=1)
    assert run.counts == run.unfiltered and run.tally("abort")[1,] > 20


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="`check_work` must be True or False"):
        Device("fake_fez", check_work="yes")
    (run,) = execute([dirty(pi / 2)], Device(flips(), check_work=True), shots=50, seed=1)
    body = to_plain({}, run)
    body["run"]["unfiltered"] = {"0x1": 50}
    with pytest.raises(InputError, match="not among its unfiltered"):
        from_plain(body, "a file")
