"""Both reductions under the method `lanes`: their distributions, and what stops a run."""

import signal

import numpy as np
import pytest
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import XGate
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qlwe_circuits as qc
from qlwe_circuits.backends import watch
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.problems.isis import experiment as isis
from qlwe_circuits.simulation import backwards, work
from qlwe_circuits.simulation.outcomes import sampled_outcomes
from tests.backends.circuits import measured, scrambler
from tests.distributions import assert_same, in_lanes, of_circuit, of_gates
from tests.simulation.test_evaluation import random_gates
from tests.solvers.test_custom import INSTANCE, circuits

HAMMING = qc.Instance(np.hstack([np.eye(4), [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]]), 2)
SECRET = (1, 2, 3, 0, 1)


def assert_exact(experiment):
    expected = of_circuit(experiment.circuit, experiment.postselect)
    block = block_of(experiment.part)
    assert_same(in_lanes(block, experiment.registers, experiment.postselect), expected)
    return expected


@pytest.mark.parametrize("solver", ["heralded", "recursive"])
def test_the_distribution_of_a_solver_that_aborts(solver):
    instance = qc.Instance([[1, 3, 3, 1, 1, 3] if solver == "heralded" else [1, 1, 3, 1]], 4)
    distribution = assert_exact(qc.slwe_experiment(instance, [3], solver=solver))
    assert sum(mass for (_, abort), mass in distribution.items() if abort) > 0.01


@pytest.mark.parametrize("flaw", ["wrong", "forgetful"])
def test_the_distribution_of_a_users_imperfect_solver(flaw):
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
def test_the_distribution_of_the_forward_reduction_with_a_complex_amplitude(options, form):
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
    """The same task on this block."""
    return Experiment(Compiled(block, experiment.registers), experiment.task)


def test_a_wide_run_reports_the_circuit_that_ran_and_builds_no_other(wide):
    block = block_of(wide.part)
    result = qc.run(fresh := only(block, wide), seed=1)
    assert (result.run.method, result.recovered) == ("lanes", SECRET)
    assert (result.run.qubits, result.run.two_qubit_gates) == (block.width, block.cost.cx)
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.02)
    assert "circuit" not in vars(fresh.part) and not result.run.substituted
    assert len(wide.circuit) and qc.run(wide, seed=1).run == result.run


def test_its_circuit_runs_when_handed_back_and_an_edit_runs_too():
    experiment = in_the_papers_order(5, 11)
    (run,) = execute([Experiment(experiment.circuit, {})], seed=1)
    ((guess, count),) = run.tally("guess").most_common(1)
    assert run.method == "lanes" and guess == (0b01_00_11_10_01,) and count > 970
    reading = next(i for i, step in enumerate(experiment.circuit.data) if step.clbits)
    flip = CircuitInstruction(XGate(), experiment.circuit.data[reading].qubits)
    experiment.circuit.data.insert(reading, flip)
    assert qc.run(experiment, shots=50, seed=1).recovered == (0, *SECRET[1:])


def test_another_synthesis_runs_only_in_place_of_a_slow_one_and_says_so(wide):
    parts = random_gates(np.random.default_rng(1), 60, 600, {"u": 1, "ccx": 3})
    slow = Compiled(Block("slow", 60, {}, {"guess": tuple(range(60))}, parts), ["guess"])
    block = block_of(wide.part)
    runs = execute(
        [Experiment(part, {}, lambda: [block.relabelled()]) for part in (slow, wide.part)]
    )
    assert [run.substituted for run in runs] == [True, False]


def unambiguous(instance, rate, readers=0):
    """Filters each bit without error, and reads the secret where an identity matrix passed."""
    builder, n = qc.Builder("unambiguous", 2), instance.n
    word, flags, guess = (
        builder.input("word", instance.m),
        builder.fresh(instance.m),
        builder.fresh(n),
    )
    angle = np.arccos((np.sqrt(1 - rate) - np.sqrt(rate)) / (np.sqrt(1 - rate) + np.sqrt(rate)))
    for bit, flag in zip(word, flags, strict=True):
        builder.h(bit)
        for _ in range(2):
            builder.ry(angle, flag)
            builder.cx(bit, flag)
        builder.h(bit)
        builder.x(flag)
    for i in range(n):
        builder.ccx(flags[i], word[i], guess[i])
    (parity,) = builder.fresh(1)
    for i in range(readers):
        builder.ccx(flags[i], word[i], parity)
    for _ in range(2):
        builder.cx(parity, guess[0])
        builder.x(parity)
    builder.x(guess[0])
    return builder.finish(guess=guess, rest=[*word, *flags, parity])


@pytest.mark.parametrize(("n", "m"), [(2, 5), (3, 60)])
def test_the_success_of_a_quantum_oracle_is_exact_or_sampled(n, m):
    """A bit passes with probability 1 - 2 sqrt(0.1 * 0.9), and is otherwise guessed."""
    instance = qc.Instance(np.hstack([np.eye(n), qc.Instance.random(n, m - n, 2, 1).matrix]), 2)
    oracle = unambiguous(instance, 0.1)
    found = qc.analyze(instance, "bernoulli:0.1", oracle=oracle)
    assert found.p == pytest.approx(0.7**n, abs=1e-9 if m == 5 else 0.015)


def test_a_failed_filter_takes_one_term_and_not_two():
    """With two, there would be 2^3 3^13 terms."""
    instance = qc.Instance(np.hstack([np.eye(3), qc.Instance.random(3, 10, 2, 1).matrix]), 2)
    oracle = unambiguous(instance, 0.1, readers=instance.m)
    options = {"oracle": oracle, "amplitude": "bernoulli:0.1", "target": "weight:13", "seed": 1}
    with qc.override_limits(memory=2**27):
        result = qc.solve_isis(instance, [1, 0, 1], **options)
    assert result.run.method == "lanes" and result.accept_rate == pytest.approx(0.7**3, abs=0.05)


def without(block, position):
    gates = list(block.gates())
    del gates[position]
    return Block("spoilt", block.width, {}, block.outputs, gates)


def places_of(block, *names):
    return [i for i, (name, _, _) in enumerate(block.gates()) if name in names]


def test_one_phase_less_changes_the_result(wide):
    """The last coordinate of s is odd, so without its QFT's phase its top bit is a coin toss."""
    block = block_of(wide.part)
    spoilt = only(without(block, places_of(block, "p", "cp")[-1]), wide)
    whole, rate = (qc.run(each, seed=1).success_rate for each in (wide, spoilt))
    assert whole > 0.98 and rate == pytest.approx(whole / 2, abs=0.05)


def test_one_toffoli_gate_less_changes_the_result(wide):
    block = block_of(wide.part)
    toffolis = places_of(block, "ccx", "rccx")
    result = qc.run(only(without(block, toffolis[len(toffolis) // 2]), wide), seed=1)
    assert result.interval[1] < result.predicted_rate - 0.02


def test_any_gate_less_changes_a_small_distribution_as_it_changes_the_state_vector():
    experiment = qc.slwe_experiment(qc.Instance([[1, 3, 3, 1, 1, 3]], 4), [3])
    block, registers = block_of(experiment.part), experiment.registers
    distributions = set()
    for place in places_of(block, "ccx", "rccx")[:4] + places_of(block, "p", "cp")[::12]:
        spoilt = without(block, place)
        distribution = of_gates(spoilt, registers)
        assert_same(in_lanes(spoilt, registers), distribution)
        distributions.add(round(distribution[3, 0], 6))
    assert len(distributions) > 2


def test_its_memory_obeys_the_limit(wide):
    with qc.override_limits(memory=2**20):
        assert qc.run(wide, shots=20, seed=1).found
    with qc.override_limits(memory=2**15), pytest.raises(qc.LimitError, match="memory=32,768"):
        sampled_outcomes(block_of(wide.part), wide.registers, 20, 1)


@pytest.mark.parametrize(
    ("ticks", "doing"), [(3, "running"), (10**6, r"lanes\), \d+ of 1,000 shots")]
)
def test_the_time_out_covers_planning_and_tells_the_progress(wide, ticks, doing, monkeypatch):
    clock, check = iter(range(10**7)), watch.Watch.check
    monkeypatch.setattr(watch, "monotonic", lambda: next(clock))
    monkeypatch.setattr(work, "cores", lambda: 1)

    def late_once_shots_are_done(self, detail=""):
        self.timeout = 1 if detail else self.timeout
        check(self, detail)

    monkeypatch.setattr(watch.Watch, "check", late_once_shots_are_done)
    with pytest.raises(qc.BackendError, match=f"timed out.*{doing}"):
        execute([wide], timeout=ticks)


def test_ctrl_c_stops_it(wide, monkeypatch):
    monkeypatch.setattr(
        backwards.Backwards, "_followed", lambda *_: signal.raise_signal(signal.SIGINT)
    )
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
    with pytest.raises(qc.BackendError, match=forecast + ".*timed out after 1 s.*`timeout`"):
        execute([wide], shots=10**7, timeout=1)


def test_so_is_one_on_aer(no_attempts):
    experiment = measured(scrambler(14, 30, np.random.default_rng(1)))
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    with (
        qc.override_limits(seconds=1),
        pytest.raises(qc.LimitError, match="would take about"),
    ):
        execute([experiment], noise, shots=10**6)
