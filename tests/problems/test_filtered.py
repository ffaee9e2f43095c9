"""The measured filter solver, from the circuits to a stored result."""

import json
import pickle
from collections import Counter

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit_aer.noise import NoiseModel, ReadoutError

import qlwe_circuits as qc
from qlwe_circuits.backends.ibm import program
from qlwe_circuits.problems.slwe.filter_result import _dealt
from qlwe_circuits.studies.kinds import measure
from tests.backends.ibm_server import server_fixture  # noqa: F401
from tests.studies.test_plots import table_of

TERNARY = qc.Instance.random(3, 30, 3, 1)


@pytest.mark.parametrize(
    ("size", "amplitude", "degree"),
    [
        ((6, 40, 3), None, 2),
        ((3, 70, 5), "binary", 4),
        ((5, 200, 7), "uniform:1", 1),
        ((3, 90, 7), "box:2", 3),
        ((6, 70, 2), "bernoulli:0.1", 1),
        ((4, 90, 5), [3, 1j, 0.5, -1, 1 - 1j], 1),
        ((3, 90, 3), ["binary", "gaussian:1", "box:0"] * 30, 2),
    ],
)
def test_it_recovers_the_secret_in_one_shot(size, amplitude, degree):
    result = qc.solve_slwe(qc.Instance.random(*size, 1), amplitude=amplitude, seed=2)
    summary = result.to_dict()
    assert result.found and result.failure is None
    assert (summary["solver"], summary["shots"], summary["degree"]) == ("filter", 1, degree)
    assert summary["circuits"] <= size[2] * len(result.task["filters"])


def test_the_rate_is_as_predicted_and_no_guess_is_wrong():
    instance = qc.Instance.random(2, 14, 7, 1)
    result = qc.solve_slwe(instance, solver="filter", amplitude="uniform:1", shots=600, seed=1)
    assert result.task["predicted_from_trials"] is None and 0.2 < result.predicted_rate < 0.6
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.06)
    assert list(result.guesses) == [result.secret] and not result.inconsistent_rate
    assert result.equations == pytest.approx(14 * 0.1031, abs=0.15)


def test_every_sample_has_an_execution_to_itself():
    experiment = qc.slwe_experiment(TERNARY, [1, 2, 0])
    result = qc.run(experiment, shots=5, seed=1)
    circuit_of = experiment.task["circuit_of"]
    dealt = _dealt(np.array(circuit_of), result.run)
    used = Counter(zip(circuit_of * 5, dealt.ravel().tolist(), strict=True))
    assert dealt.shape == (5, 30) and used <= Counter(result.run.counts)
    assert result.run.shots == qc.preflight(experiment, shots=5).shots


def test_the_guess_comes_from_the_outcomes_and_not_from_the_secret():
    experiment = qc.slwe_experiment(TERNARY, [1, 2, 0])
    experiment.task["secret"] = [0, 0, 0]
    result = qc.run(pickle.loads(pickle.dumps(experiment)), seed=1)
    assert result.recovered == (1, 2, 0) and not result.found


def test_too_few_samples_give_the_m_that_would_do():
    few = qc.solve_slwe(qc.Instance.random(6, 20, 3, 1), solver="filter", seed=1)
    assert (few.recovered, few.failure, few.abort_rate) == (None, "too few samples", 1)
    assert qc.solve_slwe(qc.Instance.random(6, few.task["m_needed"], 3, 1), seed=1).found
    with pytest.raises(qc.InputError, match=r"rank 4 mod 3, below n = 6.*needs m = \d"):
        qc.solve_slwe(qc.Instance.random(6, 4, 3, 1), solver="filter")


def test_noise_is_reported_as_inconsistent_equations():
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.8, 0.2], [0.2, 0.8]]))
    result = qc.solve_slwe(qc.Instance.random(3, 200, 3, 1), backend=model, seed=1)
    assert (result.recovered, result.failure) == (None, "inconsistent")
    assert "the equations are inconsistent" in repr(result)


def test_it_runs_on_a_fake_device_and_on_a_foreign_sampler():
    experiment = qc.slwe_experiment(TERNARY, [2, 0, 1])
    device = qc.Device("fake_manila", layouts=1)
    report, result = qc.preflight(experiment, device), qc.run(experiment, device, shots=30, seed=1)
    assert (report.circuits, report.qubits) == (3, 2) and 0.01 < report.estimated_fidelity < 0.5
    assert result.found and 0 < result.inconsistent_rate < 1
    assert qc.run(experiment, StatevectorSampler(seed=1)).found


def test_beside_another_solver_each_keeps_its_own_default_shots():
    other = qc.slwe_experiment(qc.Instance([[1, 1, 2, 1]], 4), [3])
    filtered, heralded = qc.run([qc.slwe_experiment(TERNARY, [1, 1, 0]), other], seed=4)
    assert (filtered.shots, heralded.run.shots) == (1, 1000)
    assert filtered.found and heralded.found and filtered.run.seed == heralded.run.seed == 4


def test_on_ibm_it_is_one_job_that_any_machine_can_decode(server, tmp_path, monkeypatch):
    device = qc.Device("ibm_narrow", layouts=1)
    result = qc.solve_slwe(TERNARY, backend=device, seed=1)
    assert result.found and list(server.jobs) == ["job0"]
    assert qc.fetch_job("job0") == result
    (tmp_path / "jobs" / "job0.json").unlink()
    assert qc.fetch_job("job0") == result
    monkeypatch.setattr(program, "MAX_EXECUTIONS", result.run.shots - 1)
    with pytest.raises(qc.LimitError, match="past IBM's limit"):
        qc.preflight(qc.slwe_experiment(TERNARY, result.secret), device)


@pytest.mark.parametrize(
    ("part", "key", "value", "reason"),
    [
        ("task", "version", 2, "upgrade"),
        ("task", "filter_of", [7] * 30, "damaged"),
        ("task", "filters", [{"noise": [1, 2], "bits": 60}], "wrong number of bits"),
        ("run", "counts", {"0x0 0x1": 3}, "ran fewer"),
        ("run", "counts", {f"{i} 0x9": 30 for i in range(3)}, "more bits"),
    ],
)
def test_a_result_is_stored_and_damage_is_noticed(tmp_path, part, key, value, reason):
    result, path = qc.solve_slwe(TERNARY, seed=1), tmp_path / "run.json"
    qc.save(result, path)
    assert qc.load(path) == result
    stored = json.loads(path.read_text())
    stored[part][key] = value
    path.write_text(json.dumps(stored))
    with pytest.raises(qc.InputError, match=reason):
        qc.load(path)


@pytest.mark.parametrize(
    ("size", "amplitude", "solver", "kind"),
    [
        ((1, 4, 4), None, "heralded", "slwe"),
        ((2, 4, 3), None, "pgm", "slwe"),
        ((1, 3, 6), None, "pgm", "slwe"),
        ((1, 3, 4), "gaussian:1.5", "pgm", "slwe"),
        ((3, 300, 8), "gaussian:2", "heralded", "staged"),
    ],
)
def test_with_no_solver_named_one_that_fits_is_taken(size, amplitude, solver, kind):
    result = qc.solve_slwe(qc.Instance.random(*size, 1), amplitude=amplitude, seed=1)
    assert (result.task["solver"], result.task["kind"], result.found) == (solver, kind, True)


def test_what_no_solver_takes_is_refused_with_the_reason():
    with pytest.raises(qc.LimitError, match="linearises degree 16"):
        qc.solve_slwe(qc.Instance.random(8, 200, 17, 1))
    with pytest.raises(qc.InputError, match="one shot on aer"):
        qc.solve_slwe(qc.Instance.random(3, 300, 8, 1), amplitude="gaussian:2", shots=9)


def test_analyses_estimates_sweeps_and_plots_know_it():
    analysis = qc.analyze(TERNARY, oracle="filter")
    result = qc.solve_slwe(TERNARY, seed=1)
    assert analysis.solvers["filter"]["m_needed"] == result.task["m_needed"]
    assert analysis.p > 0.99 and "needs m near" in repr(analysis)
    staged = qc.analyze(qc.Instance([[1, 3]], 16), "gaussian:4").solvers["staged"]
    assert staged["pass_rate"] == pytest.approx(0.5, abs=0.01)
    short = qc.Instance([[1, 1]], 3)
    # Two samples fix s just when they rule out different values.
    assert qc.estimate("slwe-solver", short, solver="filter").abort_rate == pytest.approx(0.5)
    table = table_of("filter", lambda **point: measure("filter", point), n=3, m=[4, 30], q=3)
    assert [(row["shots"], row["found"]) for row in table.rows] == [(1, False), (1, True)]
    assert "filtering" in qc.plot(table).get_suptitle()
    assert qc.plot(result).axes[0].get_xlabel() == "shots of 1"


@pytest.mark.parametrize(
    ("size", "amplitude", "syndrome"),
    [((2, 7, 3), None, [1, 2]), ((2, 6, 2), "bernoulli:0.2", [1, 0])],
)
def test_as_an_oracle_it_runs_whole(size, amplitude, syndrome):
    instance = qc.Instance.random(*size, 1)
    result = qc.solve_isis(instance, syndrome, amplitude=amplitude, oracle="filter", seed=1)
    summary = result.to_dict()
    assert summary["accept_rate"] == pytest.approx(summary["p"], abs=0.05)
    assert summary["solutions"] and summary["success_rate"] >= summary["bound"] - 0.05
    assert all((instance.matrix @ x % size[2] == syndrome).all() for x in summary["solutions"])
