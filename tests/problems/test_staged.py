import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qlwe_circuits as qc
from qlwe_circuits.backends.simulation.product_state import ProductState
from qlwe_circuits.solvers.sieve.heralded import columns_needed
from qlwe_circuits.solvers.sieve.staged import sieve


def held(phases, seed=0):
    return ProductState(np.asarray(phases, float), np.random.default_rng(seed), lambda *_: None)


@pytest.mark.parametrize(
    "size", [(1, 30, 8), (5, 12, 2), (3, 80, 4), (8, 2500, 16), (1, 3000, 2**12)]
)
def test_it_recovers_the_secret(size):
    secret = np.random.default_rng(9).integers(0, size[2], size[0])
    result = qc.solve_slwe_staged(qc.Instance.random(*size, 4), secret, seed=1)
    assert result.recovered == tuple(secret) and result.success_rate == 1
    assert len(result.to_dict()["columns"]) == size[2].bit_length() - 1


@given(st.integers(1, 4), st.integers(1, 3), st.integers(0, 10**6))
def test_the_sieve_finds_whatever_secret_the_qubits_hold_or_none(n, levels, seed):
    instance = qc.Instance.random(n, columns_needed(n, levels, staged=True) + 12, 2**levels, seed)
    secret = np.random.default_rng(seed + 1).integers(0, instance.q, n)
    outcome = sieve(instance, held(2 * np.pi * (secret @ instance.matrix) / instance.q, seed))
    assert outcome.secret == tuple(secret)


def test_a_survivor_carries_the_signed_sum_of_the_phases():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, 600)
    qubits, sets = held(phases), np.arange(600).reshape(200, 3)
    bits = qubits.merge(sets.tolist()).reshape(200, 2)
    assert 150 < bits.sum() < 250
    sums = phases[sets[:, 0]] + (phases[sets[:, 1:]] * (1 - 2.0 * bits)).sum(axis=1)
    wanted = np.arange(200) % 2
    assert np.array_equal(
        qubits.read(sets[:, 0].tolist(), (sums + np.pi * wanted).tolist()), wanted
    )


def test_running_out_of_samples_is_reported_and_saved(tmp_path):
    result = qc.solve_slwe_staged(qc.Instance.random(8, 150, 16, 1), [0] * 8, seed=1)
    assert (result.recovered, result.found, result.abort_rate, result.success_rate) == (
        None,
        False,
        1,
        0,
    )
    assert "the samples ran out at level" in repr(result) and result.task["m_needed"] > 150
    qc.save(result, tmp_path / "staged.json")
    assert qc.load(tmp_path / "staged.json") == result


@pytest.mark.parametrize(
    ("size", "reason"),
    [
        ((8, 20, 16), "m = 20 is too small.*needs m near"),
        ((8, 40, 16), "would reach level 2"),
        ((2, 99, 6), "power of two"),
    ],
)
def test_a_hopeless_instance_is_refused(size, reason):
    with pytest.raises(qc.InputError, match=reason):
        qc.solve_slwe_staged(qc.Instance.random(*size, 1), seed=1)


def test_it_obeys_the_time_out():
    with pytest.raises(qc.BackendError, match="timed out"):
        qc.solve_slwe_staged(qc.Instance.random(8, 2500, 16, 1), seed=1, timeout=1e-6)


@pytest.mark.parametrize(
    ("q", "dual"),
    [
        (2, [3, 1j]),
        (8, [4, 3j, -2, 1 + 1j, 0.5, 1j, -2, 3]),
        (8, [0, 0, 0, 2, 0, 0, 1j, 0]),
        (16, [1, 2] + [0] * 12 + [2, -1]),
    ],
)
def test_any_product_amplitude_is_levelled_into_qubits(q, dual):
    dual = np.array(dual) / np.linalg.norm(dual)
    f, instance = np.fft.fft(dual, norm="ortho"), qc.Instance.random(2, 600, q, 1)
    result = qc.solve_slwe_staged(instance, [1, q - 1], amplitude=f, seed=2)
    assert result.recovered == (1, q - 1)
    rate, neighbours = result.task["pass_rate"], 2 * (abs(dual.reshape(-1, 2)) ** 2).min(axis=1)
    assert rate >= neighbours.sum() - 1e-12
    assert result.task["columns"][0] == pytest.approx(600 * rate, abs=4 * 150**0.5)


def test_a_gaussian_that_differs_between_coordinates(tmp_path):
    instance, specs = qc.Instance.random(3, 450, 8, 1), ["gaussian:2", "binary", "box:0"] * 150
    result = qc.solve_slwe_staged(instance, amplitude=specs, seed=1)
    assert result.found and "levelled" in repr(result)
    qc.save(result, tmp_path / "staged.json")
    assert qc.load(tmp_path / "staged.json") == result


def test_too_few_levelled_samples_give_the_m_that_would_do():
    few = qc.solve_slwe_staged(qc.Instance.random(3, 12, 8, 1), amplitude="gaussian:3", seed=1)
    enough = qc.Instance.random(3, few.task["m_needed"], 8, 1)
    assert few.recovered is None
    assert qc.solve_slwe_staged(enough, amplitude="gaussian:3", seed=1).found


@pytest.mark.parametrize(
    ("q", "amplitude", "reason"),
    [(4, [1, 0, 1, 0], "even points only"), (4, np.arange(16), "product"), (5, None, "filter")],
)
def test_what_no_stage_can_take_is_refused(q, amplitude, reason):
    with pytest.raises(qc.InputError, match=reason):
        qc.solve_slwe_staged(qc.Instance([[1, 1]], q), amplitude=amplitude)


def test_an_instance_that_needs_stages_has_no_single_circuit():
    with pytest.raises(qc.InputError, match="no single circuit"):
        qc.slwe_experiment(qc.Instance.random(2, 200, 8, 1), [1, 2], amplitude="gaussian:3")
