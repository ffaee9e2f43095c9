import os
import signal
import subprocess
import sys
import time
from math import pi
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from qlwe_circuits import preflight, progress
from qlwe_circuits.backends import watch
from qlwe_circuits.backends.devices.simulated import Noiseless
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.pruning import pruned
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.simulation import aer, methods, process, worker
from qlwe_circuits.backends.simulation.process import call_aer_apart
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweWarning
from qlwe_circuits.limits import override_limits
from tests.backends.circuits import CAT_OUTCOMES, cat, measured, scrambler, without_lanes

ROOT = Path(__file__).parents[2]
ENDLESS = """
import numpy as np
from qlwe_circuits.backends.execute import execute
from tests.backends.circuits import cat, measured, scrambler, without_lanes
without_lanes()
execute([cat(40)])
print("started", flush=True)
execute([measured(scrambler(60, 30, np.random.default_rng(1)))])
"""


@pytest.fixture(autouse=True)
def on_aer(monkeypatch):
    without_lanes(monkeypatch.setattr)


def endless():
    return measured(scrambler(60, 30, np.random.default_rng(1)))


def simulators(pid=None):
    children = psutil.Process(pid).children()
    return [c for c in children if c.status() != "zombie" and worker.__name__ in c.cmdline()]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("experiment", "method"),
    [
        (cat(3), "statevector"),
        (cat(25), "matrix_product_state"),
        (cat(100), "matrix_product_state"),
        (cat(100, clifford=True), "stabilizer"),
    ],
)
def test_each_method_samples_the_right_outcomes(experiment, method):
    (run,) = execute([experiment], " AER", shots=400, seed=1)
    assert (run.method, run.noisy, run.shots) == (method, False, 400)
    assert run.qubits == experiment.circuit.num_qubits == run.two_qubit_gates + 1
    assert set(run.counts) == CAT_OUTCOMES
    assert 160 < run.counts[1, 0] < 240


@pytest.mark.parametrize("width", [4, 40])
def test_the_seed_fixes_the_counts_and_nearby_seeds_are_unrelated(width):
    coins = QuantumCircuit(width)
    coins.ry(1.5, coins.qubits)
    first, again, other = (execute([measured(coins)] * 2, seed=seed) for seed in (1, 1, 2))
    assert first == again
    for unrelated in (first[1], other[0]):
        assert sum(abs(n - unrelated.counts.get(key, 0)) for key, n in first[0].counts.items()) > 20


@given(st.integers(0, 2**32), st.sets(st.integers(0, 6), min_size=1))
def test_pruning_keeps_the_distribution(seed, read):
    read, gates = sorted(read), scrambler(7, 2, np.random.default_rng(seed))
    circuit = gates.copy()
    circuit.barrier()
    circuit.add_register(ClassicalRegister(len(read)))
    circuit.measure(read, range(len(read)))
    small, places = pruned(circuit)
    small.remove_final_measurements()
    assert np.allclose(
        Statevector(small).probabilities([places.index(qubit) for qubit in read]),
        Statevector(gates).probabilities(read),
    )


def test_a_barrier_stays_but_brings_no_qubit_into_the_light_cone():
    circuit = QuantumCircuit(62, 1)
    circuit.compose(scrambler(60, 30, np.random.default_rng(1)), range(60), inplace=True)
    circuit.x(60)
    circuit.barrier()
    circuit.cx(60, 61)
    circuit.measure(61, 0)
    assert [op.name for op in pruned(circuit)[0].data] == ["x", "barrier", "cx", "measure"]
    assert execute([Experiment(circuit, {})], shots=5)[0].counts == {(1,): 5}


def test_entangled_pairs_are_placed_side_by_side():
    circuit = QuantumCircuit(80)
    for qubit in range(40):
        circuit.ry(1.5, qubit)
        circuit.cx(qubit, qubit + 40)
    (run,) = execute([measured(circuit)], shots=50, timeout=60)
    assert all(value >> 40 == value % 2**40 for (value,) in run.counts)


@pytest.mark.parametrize(("width", "is_tried"), [(60, True), (800, False)])
def test_no_attempt_goes_before_the_lanes_if_its_log_would_be_huge(width, is_tried):
    circuit = QuantumCircuit(width)
    for qubit in range(width // 2):
        circuit.cx(qubit, qubit + width // 2)
    chain = methods.Method(methods.CHAIN, circuit, np.inf)
    lanes = methods.Method(methods.LANES, circuit, 400)
    chosen = methods.with_rival([chain], lanes, can_finish=True)
    assert [each.name for each in chosen] == [methods.CHAIN] * is_tried + [methods.LANES]


def test_a_bounded_attempt_gives_way_rather_than_truncate(monkeypatch):
    monkeypatch.setattr(methods, "_AMPLITUDE_SECONDS", 2e-6)
    monkeypatch.setattr(methods, "_SVD_SECONDS", 1e-5)
    half = scrambler(12, 8, np.random.default_rng(1))
    there_and_back = measured(half.compose(half.inverse()))
    prepared = Noiseless().prepare(there_and_back, 100)
    assert prepared.simulation.methods[0].name == "matrix_product_state"
    (run,) = execute([there_and_back], shots=100)
    assert (run.method, run.counts) == ("statevector", {(0,): 100})
    # Aer's log still holds that truncation, which must not count against the next circuit.
    assert execute([cat(25)])[0].method == "matrix_product_state"


@given(st.tuples(*[st.integers(-4, 4)] * 3), st.floats(0, 1))
def test_clifford_rotations_are_recognised(turns, twist):
    theta, phi, lam = (turn * pi / 2 for turn in turns)
    if turns[0] % 2 == 0:
        phi, lam = phi + twist, lam - twist if turns[0] % 4 == 0 else lam + twist
    circuit = QuantumCircuit(1)
    circuit.u(theta, phi, lam, 0)
    assert Operator(methods._stabilizer(circuit, 1).circuit).equiv(Operator(circuit))
    circuit.u(0, 0, 2 * pi / 2**32, 0)
    assert methods._stabilizer(circuit, 1) is None


@pytest.mark.parametrize(
    "options",
    [
        {"shots": 0},
        {"shots": 1.5},
        {"seed": -1},
        {"timeout": 0},
        {"timeout": float("nan")},
        {"timeout": "soon"},
        {"backend": "qasm_simulator"},
        {"backend": None},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        execute([cat()], **options)


@pytest.mark.parametrize("experiment", [Experiment(QuantumCircuit(1), {}), QuantumCircuit(1)])
def test_only_a_measured_experiment_runs(experiment):
    with pytest.raises(InputError):
        execute([experiment])


def test_limits_are_checked_before_the_work():
    with pytest.raises(LimitError, match="shots=N"):
        execute([endless()], shots=10**7 + 1)
    with override_limits(memory=1000), pytest.raises(LimitError, match=r"estimate.*memory=N"):
        preflight(endless())


def test_a_state_that_outgrows_the_memory_limit_is_stopped(monkeypatch):
    monkeypatch.setattr("qlwe_circuits.backends.simulation.process._SLACK_BYTES", 0)
    with override_limits(memory=2**20), pytest.raises(LimitError, match="growing state"):
        execute([endless()], timeout=120)


def test_a_slow_run_shows_progress_and_obeys_the_time_out(monkeypatch, capsys):
    monkeypatch.setattr(watch, "_QUIET_SECONDS", 0.1)
    monkeypatch.setattr(progress, "_LOG_INTERVAL_SECONDS", 0.5)
    execute([cat(40)])
    before, experiment = simulators(), endless()
    with pytest.raises(BackendError, match=r"timed out after 2 s.*`timeout`"):
        execute([experiment], timeout=2, progress=True)
    assert len(simulators()) == len(before) - 1
    shown = capsys.readouterr()
    assert shown.err.count("simulating 60 qubits") == shown.err.count("\n") > 1
    assert "\r" not in shown.err
    assert not shown.out


# Aer as a child runs it, except that the methods named in CRASH end in a segmentation fault.
CRASHING = """
import faulthandler, os, resource
from qlwe_circuits.backends.children.serving import serve
from qlwe_circuits.backends.simulation.worker import call_aer

def answer(request):
    if request[1]["method"] in os.environ["CRASH"]:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        faulthandler._sigsegv()
    return call_aer(*request)

serve(lambda: __import__("qiskit_aer").__version__, answer)
"""


@pytest.fixture
def crash(tmp_path, monkeypatch):
    (tmp_path / "crashing.py").write_text(CRASHING)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(process, "_simulators", supervisor := process.Supervisor("crashing"))
    yield lambda names: monkeypatch.setenv("CRASH", names)
    supervisor.close()


def sample(*ways):
    """Sample a cat state by methods that are each a name, seconds and perhaps a bond."""
    circuit = pruned(cat(3).circuit)[0]
    simulation = aer.Simulation([methods.Method(name, circuit, *rest) for name, *rest in ways])
    with watch.Watch(120, False) as waiting:
        return simulation.sample(100, np.random.default_rng(1), waiting)


@pytest.mark.skipif(sys.platform == "win32", reason="relies on a signal")
@pytest.mark.parametrize("seconds", [0.001, 10], ids=["quick", "slow"])
def test_after_a_crash_the_next_method_is_tried(crash, seconds):
    crash("matrix_product_state")
    with pytest.warns(QlweWarning, match="bounded bonds failed .*SIGSEGV.*next method"):
        counts, method = sample(("matrix_product_state", seconds, 4), ("statevector", 0))
    assert (set(counts), sum(counts.values()), method) == (CAT_OUTCOMES, 100, "statevector")


@pytest.mark.skipif(sys.platform == "win32", reason="relies on a signal")
def test_when_every_method_crashes_the_error_says_how_and_not_why(crash):
    crash("matrix_product_state statevector")
    with pytest.warns(QlweWarning), pytest.raises(BackendError) as caught:
        sample(("matrix_product_state", 10, 4), ("statevector", 10))
    died = "failed (its process died of the signal SIGSEGV)"
    assert str(caught.value) == (
        f"Aer could not simulate 3 qubits: matrix_product_state with bounded bonds {died}; "
        f"statevector {died}"
    )


def test_after_a_failure_in_this_process_the_next_method_is_tried():
    with pytest.warns(QlweWarning, match="stabilizer failed"):
        counts, method = sample(("stabilizer", 0), ("statevector", 0))
    assert (set(counts), method) == (CAT_OUTCOMES, "statevector")


def pair_of_weight(weight):
    """Two qubits with the Schmidt weights 1 - weight and weight."""
    circuit = QuantumCircuit(2)
    circuit.ry(2 * np.arcsin(np.sqrt(weight)), 0)
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(("weight", "is_seen"), [(5e-9, True), (1e-12, True), (1e-15, False)])
def test_a_bounded_attempt_notices_a_small_truncation(weight, is_seen):
    options = {"method": "matrix_product_state", "shots": 1, "mps_log_data": True}
    options["matrix_product_state_max_bond_dimension"] = 1
    reply = worker.call_aer(measured(pair_of_weight(weight)).circuit, options)
    assert reply == (None if is_seen else {0: 1})


@pytest.mark.parametrize(("weight", "bond"), [(2e-16, 2), (5e-17, 1)])
def test_aer_drops_only_the_weights_that_the_manual_states(weight, bond):
    from qiskit_aer import AerSimulator

    circuit = pair_of_weight(weight)
    circuit.save_matrix_product_state("state")
    result = AerSimulator(method="matrix_product_state").run(circuit).result()
    assert len(result.data()["state"][1][0]) == bond


def test_aers_silent_failure_is_an_error():
    circuit = measured(scrambler(20, 1, np.random.default_rng(1))).circuit
    assert "memory" in worker.call_aer(circuit, {"method": "statevector", "max_memory_mb": 1})


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_script_without_a_main_guard_leaves_no_simulator_behind(stop, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        # As on macOS. The child inherits it.
        "signal.signal(signal.SIGIO, signal.SIG_IGN)" + ENDLESS
    )
    with subprocess.Popen(
        [sys.executable, script],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    ) as parent:
        try:
            assert parent.stdout.readline() == b"started\n"
            (child,) = simulators(parent.pid)
            spent = child.cpu_times().user
            wait_until(lambda: child.cpu_times().user > spent + 0.2)
            parent.send_signal(getattr(signal, stop))
            parent.wait(60)
        finally:
            parent.kill()
    wait_until(lambda: not child.is_running() or child.status() == "zombie")


def test_a_pool_worker_can_simulate_apart():
    script = """
import multiprocessing
from qlwe_circuits.backends.execute import execute
from tests.backends.circuits import CAT_OUTCOMES, cat
with multiprocessing.get_context("spawn").Pool(1) as pool:
    assert set(pool.apply(execute, ([cat(40)],))[0].counts) == CAT_OUTCOMES
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=120)


def test_many_requests_in_a_row_never_end_the_simulator():
    circuit = pruned(cat(3).circuit)[0]
    with watch.Watch(None, False) as waiting:
        replies = [call_aer_apart(circuit, {"shots": 1}, waiting) for _ in range(200)]
    assert all(sum(reply.values()) == 1 for reply in replies)
