from itertools import combinations
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlwe_circuits.algebra.gadgets import Trapdoor, gadget_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.goal import EXACT
from qlwe_circuits.errors import InputError, LimitError
from tests import paper
from tests.outcomes import success_by_secret
from tests.parts import oracle_forms as build
from tests.parts import windows_of
from tests.simulate import pack, run_classical


def decodes(oracle, instance, secret, noise):
    q, word = instance.q, pack(np.dot(secret, instance.matrix) + noise, instance.q)
    after = run_classical(oracle.unitary(EXACT), word=word)
    assert after["rest"] == word
    return after["guess"] == pack(secret, q)


def assert_success_is_true(oracle, instance, f):
    rates = success_by_secret(oracle.unitary(EXACT), instance, f, windows_of(oracle))
    assert oracle.success.value == pytest.approx(rates.mean(), abs=1e-8)
    return rates.mean()


@pytest.mark.parametrize("spec", ["gaussian:2", "binary", "uniform:1"])
@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 8])
def test_pgm_reaches_the_optimum(q, spec):
    instance, f = Instance.random(2 if q < 4 else 1, 3, q, q), paper.full(spec, q, 3)
    rate = assert_success_is_true(build("pgm", instance, spec), instance, f)
    assert rate == pytest.approx(paper.optimal_success(instance.matrix, q, f), abs=1e-8)


def test_lookup_corrects_any_one_error_of_the_hamming_code_from_a_table_of_8_rows():
    instance = Instance(paper.HAMMING, 2)
    oracle = build("lookup", instance, "bernoulli:0.1")
    for secret in paper.vectors(4, 2):
        assert all(decodes(oracle, instance, secret, noise) for noise in np.eye(8, 7, dtype=int))
    assert oracle.success.value == pytest.approx(0.9**7 + 7 * 0.1 * 0.9**6)
    assert oracle.unitary(EXACT).cost.cx < 2**7 / 2


@settings(max_examples=25)
@given(
    st.sampled_from([(2, 4, 2), (2, 3, 3), (2, 3, 4), (1, 2, 6), (2, 1, 3)]), st.integers(0, 999)
)
def test_lookup_is_maximum_likelihood_on_any_matrix_and_amplitude(shape, seed):
    (n, m, q), instance = shape, Instance.random(*shape, seed)
    rows = np.array([paper.random_unit(q, seed + i) for i in range(m)])
    f = paper.random_unit(q**m, seed) if seed % 2 else paper.product(rows)
    likelihoods = np.abs([paper.psi(instance.matrix, q, f, s) for s in paper.vectors(n, q)]) ** 2
    rate = assert_success_is_true(build("lookup", instance, f if seed % 2 else rows), instance, f)
    assert rate == pytest.approx(likelihoods.max(axis=0).sum() / q**n, abs=1e-8)


@pytest.mark.parametrize(
    ("matrix", "q"),
    [([[2, 2, 0]], 4), ([[3, 0, 2]], 6), ([[1, 1, 0], [1, 1, 0]], 2), ([[0, 0]], 3)],
)
def test_without_an_information_set_lookup_works_and_prange_refuses(matrix, q):
    instance = Instance(matrix, q)
    oracle = build("lookup", instance, "gaussian:1.5")
    assert_success_is_true(oracle, instance, paper.full("gaussian:1.5", q, instance.m))
    with pytest.raises(InputError, match="invertible mod"):
        build("prange", instance, "gaussian:1.5")


@given(st.sampled_from([2, 4, 5, 6, 12, 30]), st.integers(0, 999))
def test_prange_finds_an_information_set_whenever_there_is_one(q, seed):
    instance = Instance.random(2, 4, q, seed)
    minors = [a * d - b * c for (a, c), (b, d) in combinations(instance.matrix.T.tolist(), 2)]
    if all(gcd(minor, q) > 1 for minor in minors):
        with pytest.raises(InputError, match="invertible mod"):
            build("prange", instance, "bernoulli:0.1")
    else:
        oracle = build("prange", instance, "bernoulli:0.1")
        assert decodes(oracle, instance, [seed % q, 1], 0)
        assert oracle.success.value == pytest.approx(0.81)


def test_prange_takes_the_most_predictable_noise_wherever_its_peak_is():
    instance, rows = (
        Instance([[1, 2, 1]], 3),
        np.sqrt([[0.5, 0.5, 0], [0.1, 0.1, 0.8], [0.6, 0, 0.4]]),
    )
    oracle = build("prange", instance, rows)
    assert assert_success_is_true(oracle, instance, paper.product(rows)) == pytest.approx(0.8)
    f = paper.random_unit(27, 1)
    assert_success_is_true(build("prange", instance, f), instance, f)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 7, 8])
def test_gadget_states_its_success_for_any_modulus(q):
    instance, _ = gadget_instance(1, q)
    for spec in "gaussian:2.5", paper.random_unit(q**instance.m, q):
        f = paper.full(spec, q, instance.m) if isinstance(spec, str) else spec
        oracle = build("gadget", instance, spec)
        assert_success_is_true(oracle, instance, f)


@settings(max_examples=15)
@given(st.sampled_from([12, 13, 16, 64]), st.integers(0, 999))
def test_gadget_corrects_all_noise_within_its_radius(q, seed):
    rng, (gadget, _) = np.random.default_rng(seed), gadget_instance(2, q)
    columns = np.hstack([gadget.matrix, rng.integers(0, q, (2, 2))])
    instance = Instance(rng.permutation(columns, axis=1), q)
    low, high = (-q // 4, q // 4) if q in (16, 64) else (-1, 2)
    secret, noise = rng.integers(0, q, 2), rng.integers(low, high, instance.m)
    assert decodes(build("gadget", instance, "uniform:1"), instance, secret, noise)


@pytest.mark.parametrize(("q", "m"), [(3, 4), (4, 4), (8, 4)])
def test_a_trapdoor_decodes_its_matrix(q, m):
    instance, trapdoor = gadget_instance(1, q, m=m, seed=3)
    assert trapdoor.matrix.any()
    oracle = build(trapdoor, instance, "gaussian:1")
    assert assert_success_is_true(oracle, instance, paper.full("gaussian:1", q, m)) > 0.7


def test_gadget_and_prange_are_polynomial_in_log_q():
    def gates(name, q):
        return build(name, gadget_instance(2, q)[0], "uniform:1").unitary(EXACT).cost.cx

    for name in "gadget", "prange":
        assert gates(name, 2**32) < 20 * gates(name, 2**16)


@pytest.mark.parametrize(
    ("oracle", "instance", "error", "message"),
    [
        ("gadget", Instance([[1, 2, 3]], 8), InputError, "no column has 4 in row 0"),
        ("gadget", gadget_instance(1, 2**32 - 1)[0], InputError, "up to 2\\^31"),
        (Trapdoor([[1, 0]]), Instance([[1, 1, 2]], 4), InputError, "does not fit"),
        (Trapdoor([[1, 0, 1]]), Instance([[1, 1, 2]], 4), InputError, "1 rows and nk = 2 columns"),
        ("lookup", Instance.random(2, 40, 2, 1), LimitError, "truth_table"),
        (sum, Instance.random(1, 40, 2, 1), LimitError, "truth_table"),
        ("recursive", Instance([[1, 1, 2, 1]], 4), InputError, "needs the amplitude binary"),
        ("viterbi", Instance([[1]], 2), InputError, "unknown oracle 'viterbi'"),
        (None, Instance([[1]], 2), InputError, "give an oracle"),
    ],
)
def test_refusals(oracle, instance, error, message):
    with pytest.raises(error, match=message):
        build(oracle, instance, "uniform:1")
