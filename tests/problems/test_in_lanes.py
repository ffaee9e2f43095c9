"""Both reductions under the method `lanes`: their laws, a control, and what stops a run."""

import signal

import numpy as np
import pytest
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qlwe_circuits as qc
from qlwe_circuits.backends import watch
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.runs import Deferred, Experiment
from qlwe_circuits.backends.simulation.wide import core
from qlwe_circuits.backends.simulation.wide.outcomes import sample
from qlwe_circuits.backends.simulation.wide.plan import best_plan
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.problems.isis import experiment as isis
from tests.backends.circuits import measured, scrambler
from tests.backends.laws import assert_same_law, law_in_lanes, law_of_circuit, law_of_state_vector
from tests.solvers.test_custom import INSTANCE, circuits

HAMMING = qc.Instance(np.hstack([np.eye(4), [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]]), 2)
SECRET = (1, 2, 3, 0, 1)


def assert_exact(experiment):
    expected = law_of_circuit(experiment.circuit, experiment.postselect)
    for block in block_of(experiment.part), *(experiment.alternatives or list)():
        for forwards in (True, False):
            law = law_in_lanes(block, experiment.registers, experiment.postselect, forwards)
            assert_same_law(law, expected)
    return expected


@pytest.mark.parametrize("solver", ["heralded", "recursive"])
def test_the_law_of_a_solver_that_aborts(solver):
    instance = qc.Instance([[1, 3, 3, 1, 1, 3] if solver == "heralded" else [1, 1, 3, 1]], 4)
    law = assert_exact(qc.slwe_experiment(instance, [3], solver=solver))
    assert sum(mass for (_, abort), mass in law.items() if abort) > 0.01


@pytest.mark.parametrize("flaw", ["wrong", "forgetful"])
def test_the_law_of_a_users_imperfect_solver(flaw):
    solver = qc.CircuitSolver(INSTANCE, *circuits(flaw))
    assert 0.5 < assert_exact(qc.slwe_experiment(INSTANCE, [3], solver=solver))[3,] < 0.99


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({"oracle": "lookup"}, "syndrome"),
        ({"oracle": "lookup", "amplify": 1}, "syndrome"),
        ({"oracle": lambda word: [word[0] if word[1] else word[2]]}, "word"),
    ],
)
def test_the_law_of_the_forward_reduction_with_a_complex_amplitude(options, form):
    instance = qc.Instance([[1, 2, 1]], 3)
    experiment = qc.isis_experiment(instance, [2], amplitude=[0.9, 0.3j, 0.2 - 0.1j], **options)
    assert experiment.task["form"] == form
    assert 0.01 < sum(assert_exact(experiment).values()) < 0.999


def test_a_syndrome_frame_built_for_the_lanes_is_the_same_experiment(monkeypatch):
    options = {"amplitude": "bernoulli:0.1", "oracle": "lookup", "target": "weight:1"}
    plain = qc.isis_experiment(HAMMING, [1, 0, 1, 1], literal=True, **options)
    monkeypatch.setattr(isis, "_WIDE_WORD", 0)
    monkeypatch.setattr("qlwe_circuits.backends.runs._SMALL_WIDTH", 0)
    monkeypatch.setattr("qlwe_circuits.backends.runs._FEW_GATES", 0)
    experiment = qc.isis_experiment(HAMMING, [1, 0, 1, 1], **options)
    result = qc.run(experiment, seed=1)
    assert result.run.method == "lanes" and result.found
    assert result.predicted_rate == pytest.approx(plain.task["predicted_rate"], abs=1e-9)
    assert sum(assert_exact(experiment).values()) == pytest.approx(result.p, abs=1e-9)


def test_the_golay_code_is_decoded_at_the_rate_of_its_sphere():
    row = np.pad([2, 0, 1, 2, 1, 1], (0, 5))
    code, rate = qc.Instance([np.roll(row, i) for i in range(6)], 3), 0.15
    result = qc.solve_isis(code, [1] * 6, amplitude=f"bernoulli:{rate}", oracle="lookup", seed=1)
    within_two = sum(c * rate**w * (1 - rate) ** (11 - w) for w, c in enumerate([1, 11, 55]))
    assert result.run.method == "lanes" and result.accept_rate == pytest.approx(
        within_two, abs=0.04
    )
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.03)


def in_the_papers_order(n, width):
    instance = qc.Instance.random(n, width**2, 4, 1)
    solver = qc.RecursiveSolver(instance, widths=width, reorder=False)
    return qc.slwe_experiment(instance, (SECRET * n)[:n], solver=solver)


@pytest.fixture(scope="module")
def wide():
    return in_the_papers_order(5, 11)


def only(block, experiment):
    """The same task on this block. Asking for its Qiskit circuit is an error."""
    circuit = Deferred(lambda: pytest.fail("the circuit was built"), experiment.registers)
    return Experiment(circuit, experiment.task, lambda: [block])


def test_a_wide_run_reports_the_circuit_that_ran_and_builds_no_other(wide):
    block = wide.alternatives()[0]
    result = qc.run(only(block, wide), seed=1)
    assert (result.run.method, result.recovered) == ("lanes", SECRET)
    assert (result.run.qubits, result.run.two_qubit_gates) == (block.width, block.cost.cx)
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.02)
    assert qc.run(wide, seed=1).run == result.run


def without(block, position):
    gates = list(block.gates())
    del gates[position]
    return Block("spoilt", block.width, {}, block.outputs, gates)


def places_of(block, *names):
    return [i for i, (name, _, _) in enumerate(block.gates()) if name in names]


def test_one_phase_less_changes_the_result(wide):
    """The last coordinate of s is odd, so without its QFT's phase its top bit is a coin toss."""
    block = wide.alternatives()[0]
    spoilt = only(without(block, places_of(block, "p", "cp")[-1]), wide)
    whole, rate = (qc.run(each, seed=1).success_rate for each in (wide, spoilt))
    print(list(block.gates())[-9:], whole, rate)
    assert whole > 0.98 and rate == pytest.approx(whole / 2, abs=0.05)


def test_one_toffoli_gate_less_changes_the_result(wide):
    block = wide.alternatives()[0]
    toffolis = places_of(block, "ccx", "rccx")
    result = qc.run(only(without(block, toffolis[len(toffolis) // 2]), wide), seed=1)
    assert result.interval[1] < result.predicted_rate - 0.02


def test_any_gate_less_changes_a_small_law_as_it_changes_the_state_vector():
    experiment = qc.slwe_experiment(qc.Instance([[1, 3, 3, 1, 1, 3]], 4), [3])
    block, registers = block_of(experiment.part), experiment.registers
    laws = set()
    for place in places_of(block, "ccx", "rccx")[:4] + places_of(block, "p", "cp")[::12]:
        spoilt = without(block, place)
        law = law_of_state_vector(spoilt, registers)
        assert_same_law(law_in_lanes(spoilt, registers, None, False), law)
        laws.add(round(law[3, 0], 6))
    assert len(laws) > 2


def test_its_memory_obeys_the_limit(wide):
    experiment = only(wide.alternatives()[0], wide)
    with qc.override_limits(memory=2**19):
        assert qc.run(experiment, shots=20, seed=1).found
    plan = best_plan([wide.alternatives()[0]], wide.registers, None, 20)
    with qc.override_limits(memory=2**16), pytest.raises(qc.LimitError, match="memory=65,536"):
        sample(plan, 20, np.random.default_rng(1), watch.Watch(None, False))


def test_it_tells_its_progress_and_obeys_the_time_out(wide, monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(watch, "monotonic", lambda: next(ticks))
    with pytest.raises(qc.BackendError, match=r"timed out.*\(lanes\), \d+ of 1,000 shots done"):
        execute([wide], timeout=100)


def test_ctrl_c_stops_it(wide, monkeypatch):
    monkeypatch.setattr(core.Backwards, "states", lambda *_: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            execute([wide])
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.fixture
def no_attempts(monkeypatch):
    """Saves the seconds that a bounded matrix product state takes to give way."""
    monkeypatch.setattr("qlwe_circuits.backends.simulation.methods._LEAST_BOND", 10**6)


def test_a_run_in_lanes_that_cannot_finish_is_refused_with_its_time(wide, no_attempts):
    forecast = r"\(lanes\) would take about \d+ minutes"
    with (
        qc.override_limits(seconds=60),
        pytest.raises(qc.LimitError, match=forecast + ".*seconds=N"),
    ):
        execute([wide], shots=10**7)
    with pytest.raises(qc.BackendError, match=forecast + ".*timed out after 30 s.*`timeout`"):
        execute([wide], shots=10**7, timeout=30)


def test_so_is_one_on_aer(no_attempts):
    experiment = measured(scrambler(14, 30, np.random.default_rng(1)))
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    with (
        qc.override_limits(seconds=1),
        pytest.raises(qc.LimitError, match="would take about"),
    ):
        execute([experiment], noise, shots=10**6)
