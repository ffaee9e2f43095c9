import json

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.problems.slwe.result import decode_slwe


@pytest.mark.parametrize("seed", range(1, 11))
def test_the_main_job(seed):
    instance = qc.Instance.random(2, 16, 4, seed)
    solver = qc.RecursiveSolver(instance)
    result = qc.solve_slwe(instance, solver=solver, seed=seed)
    inputs = np.random.default_rng(seed).integers(0, 2, (100, 16))
    unaborted = np.mean([solver.extract(x) is not None for x in inputs])
    assert result.recovered == result.secret
    assert result.interval[1] >= wilson_interval(round(100 * unaborted), 100)[0]
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.05)


@pytest.mark.parametrize("size", [(1, 4, 4), (2, 25, 4), (3, 25, 4), (1, 27, 8), (6, 12, 2)])
def test_other_sizes(size):
    secret = [(3 * i + 1) % size[2] for i in range(size[0])]
    result = qc.solve_slwe(
        qc.Instance.random(*size, 2), secret, solver="recursive", shots=200, seed=2
    )
    assert list(result.recovered) == secret


@pytest.mark.parametrize(
    ("size", "matrices"), [((1, 4, 4), 20), ((2, 16, 4), 10), ((3, 25, 4), 5), ((2, 40, 8), 3)]
)
def test_a_heralded_shot_that_does_not_abort_is_right(size, matrices):
    refused = 0
    for seed in range(1, matrices + 1):
        try:
            result = qc.solve_slwe(qc.Instance.random(*size, seed), shots=60, seed=seed)
        except qc.InputError as error:
            assert "never span" in str(error) or "rank" in str(error)
            refused += 1
        else:
            assert result.unaborted_success_rate == 1
    assert refused <= (4 if size[1] == 4 else 0)


def test_only_the_preparation_depends_on_the_secret():
    instance, halves = qc.Instance.random(2, 16, 4, 1), []
    for secret in [0, 1], [3, 2]:
        steps = list(qc.slwe_experiment(instance, secret).circuit.data)
        cut = [step.name for step in steps].index("barrier")
        halves.append((steps[:cut], steps[cut:]))
    assert halves[0][0] != halves[1][0] and halves[0][1] == halves[1][1]


def test_the_same_seed_gives_the_same_result_and_it_can_be_saved(tmp_path):
    first, second = (qc.solve_slwe(qc.Instance([[1, 1, 3, 1]], 4), seed=7) for _ in range(2))
    assert first == second and 0 < first.abort_rate < 1
    qc.save(first, tmp_path / "result.json")
    assert qc.load(tmp_path / "result.json") == first
    assert json.loads(json.dumps(first.to_dict())) == first.to_dict()


def test_pgm_takes_an_odd_modulus_and_a_gaussian():
    instance = qc.Instance([[1, 2, 4]], 5)
    result = qc.solve_slwe(instance, [4], solver="pgm", amplitude="gaussian:2.2", seed=1)
    assert result.found and result.interval[0] <= result.p_max <= result.interval[1] < 1


def test_aborted_shots_and_impossible_values_have_no_vote():
    counts = {(1, 1): 50, (3, 0): 30, (2, 0): 15, (2, 1): 5}
    run = Run("aer", 0, True, 3, 0, 1, ("guess", "abort"), counts)
    result = decode_slwe({"q": 3, "n": 1, "secret": [2]}, run)
    assert (result.recovered, result.success_rate, result.abort_rate) == ((2,), 0.2, 0.55)
    assert result.unaborted_success_rate == pytest.approx(1 / 3)


def test_the_wilson_interval():
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)
