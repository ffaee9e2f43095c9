"""With a granted error, every prediction and bound holds for the circuit that ran."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qlwe_circuits as qlwe
from qlwe_circuits.algebra.rates import rate_range

OPTIONS = {"solver": "pgm", "amplitude": "gaussian:2", "shots": 4000, "seed": 1}
INSTANCE = qlwe.Instance([[1, 3, 7]], 16)


@pytest.mark.parametrize("error", [0.5, 0.9])
def test_the_predicted_rate_is_that_of_the_approximate_circuit(error):
    result = qlwe.solve_slwe(INSTANCE, [1], error=error, **OPTIONS)
    low, high = result.predicted_range
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.012)
    assert low <= result.predicted_rate <= high and result.predicted_rate < 0.99


def test_a_circuit_too_large_to_predict_and_an_old_result_get_a_range(tmp_path):
    with qlwe.override_limits(table_steps=10**6):
        result = qlwe.solve_slwe(INSTANCE, [1], error=0.9, **OPTIONS)
    low, high = result.predicted_range
    assert result.predicted_rate is None and low <= result.success_rate <= high
    qlwe.save(result, path := tmp_path / "old.json")
    stored = json.loads(path.read_text())
    stored["task"]["predicted_rate"] = stored["task"].pop("exact_rate")
    path.write_text(json.dumps(stored))
    assert (qlwe.load(path).predicted_rate, qlwe.load(path).predicted_range) == (None, (low, high))


@pytest.mark.parametrize("form", [{}, {"literal": True}])
def test_the_bound_and_the_acceptance_hold(form):
    options = {"oracle": "lookup", "amplitude": "bernoulli:0.02", "eta": 0.1, "error": 0.3}
    instance = qlwe.Instance([[1, 1, 1]], 4)
    runs = [qlwe.solve_isis(instance, [y], seed=y, **options, **form) for y in range(4)]
    exact = qlwe.analyze(instance, "bernoulli:0.02", oracle="lookup", eta=0.1).theorem1
    assert runs[1].task["error"] > 0
    assert runs[1].bound < exact
    assert runs[1].bound <= np.mean([run.success_rate + run.zero_rate for run in runs])
    for run in runs:
        assert run.accept_range[0] - 0.02 <= run.accept_rate <= run.accept_range[1] + 0.02


@given(st.integers(0, 9999), st.floats(0, 0.99))
def test_the_range_holds_for_any_nearby_vector(seed, error):
    ideal, push = np.random.default_rng(seed).normal(size=(2, 3))
    ideal /= np.linalg.norm(ideal)
    near = ideal + error * push / np.linalg.norm(push)
    low, high = rate_range(ideal[0] ** 2, error)
    assert low - 1e-12 <= near[0] ** 2 / (near @ near) <= high + 1e-12
