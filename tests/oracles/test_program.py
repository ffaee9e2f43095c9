"""Decoders that are programs, as oracles: their gates, their p, and whole runs."""

import pickle
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

import qlwe_circuits as qc
from qlwe_circuits.reductions.given_oracles import as_oracle
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.parts import oracle_forms


@qc.decoder
def majority(word):
    return qc.count(word) > len(word) // 2


def repetition(m):
    return qc.Instance([[1] * m], 2)


def test_the_repetition_code_of_length_101():
    forms = oracle_forms(majority, repetition(101), "bernoulli:0.45")
    words = np.random.default_rng(1).integers(0, 2, (200, 101))
    guesses = evaluate_block(forms.decoder(qc.Goal()), 2, word=words, guess=[0])["guess"]
    assert (guesses[:, 0] == (words.sum(axis=1) > 50)).all()
    assert forms.decoder(qc.Goal()).cost.toffoli <= 110
    low, high = forms.success.interval
    assert low < binom.cdf(50, 101, 0.45) < high < low + 0.01
    assert forms.decoder(qc.Goal()).width <= 210


def test_p_is_exact_where_words_or_errors_can_be_listed():
    short = qc.analyze(repetition(11), "bernoulli:0.3", oracle=majority)
    assert (short.p, short.p_interval) == (pytest.approx(binom.cdf(5, 11, 0.3)), None)
    mostly_fixed = ["bernoulli:0.3"] * 5 + ["bernoulli:1"] * 48 + ["bernoulli:0"] * 48
    long = qc.analyze(repetition(101), mostly_fixed, oracle=majority)
    assert (long.p, long.p_interval) == (pytest.approx(binom.cdf(2, 5, 0.3)), None)


def lopsided(word):
    return qc.select(word[0] < 2, word[1] / 2, word[0] * word[2])


def test_a_program_has_the_p_and_the_law_of_its_truth_table():
    def plain(word):
        return word[1] * 2 if word[0] < 2 else word[0] * word[2]

    instance, f = qc.Instance([[1, 2, 1]], 3), np.random.default_rng(0).normal(size=27)
    expected = qc.analyze(instance, f, oracle=plain).p
    assert qc.analyze(instance, f, oracle=qc.Decoder(lopsided)).p == pytest.approx(expected)
    with qc.override_limits(table=50):
        rate = oracle_forms(qc.Decoder(lopsided, trials=4000, seed=1), instance, f).success
    assert rate.interval[0] < expected < rate.interval[1]


HAMMING = qc.Instance(np.hstack([np.eye(4), [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]]), 2)
CHECKS = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 1, 0, 1]])
CHECKS[2] = (CHECKS[0] + [0, 1, 1, 1, 0, 0, 1]) % 2  # not the systematic basis


@qc.decoder(checks=CHECKS)
def hamming(syndrome):
    return [qc.count(syndrome + column) == 0 for column in CHECKS.T]


def test_a_syndrome_decoder_in_each_form():
    p = binom.cdf(1, 7, 0.1)
    forms = oracle_forms(hamming, HAMMING, "bernoulli:0.1")
    assert forms.success == (pytest.approx(p), None)
    assert hamming(CHECKS[:, 5], q=2) == (0, 0, 0, 0, 0, 1, 0)
    secrets = np.array(list(product([0, 1], repeat=4)))
    for error in np.eye(8, 7, dtype=int):
        words = secrets @ HAMMING.matrix + error
        assert (evaluate_block(forms.unitary(qc.Goal()), 2, word=words)["guess"] == secrets).all()
    result = qc.solve_isis(HAMMING, [1, 0, 1, 1], oracle=hamming, amplitude="bernoulli:0.1", seed=1)
    assert result.accept_rate == pytest.approx(p, abs=0.05)
    assert all(HAMMING.syndrome(x) == (1, 0, 1, 1) for x in result.solutions)
    assert result.solutions


def test_a_program_serves_every_step():
    instance, options = repetition(3), {"oracle": majority, "amplitude": "bernoulli:0.2"}
    result = qc.solve_isis(instance, [1], seed=2, **options)
    assert result.accept_rate == pytest.approx(binom.cdf(1, 3, 0.2), abs=0.04)
    assert qc.estimate("isis", repetition(101), aim="toffoli", **options).qubits < 250
    oracle = pickle.loads(pickle.dumps(qc.compile_step("oracle", instance, **options)))
    assert qc.analyze(instance, oracle=oracle).p == pytest.approx(0.896)


@pytest.mark.parametrize(
    ("cause", "oracle"),
    [
        ("returns 1 values, but the secret has 4", majority),
        ("returns 3 values, but the noise has 7", qc.Decoder(list, checks=CHECKS)),
        ("has 6 columns, but A has 7", qc.Decoder(list, checks=CHECKS[:, 1:])),
        ("row 1 of `checks` of list does not solve", qc.Decoder(list, checks=np.eye(7))),
    ],
)
def test_a_decoder_that_does_not_fit(cause, oracle):
    with pytest.raises(qc.InputError, match=cause):
        qc.analyze(HAMMING, "bernoulli:0.1", oracle=oracle)


def scrambled_code(n, m, q):
    rng = np.random.default_rng(q)
    options = {"points": rng.permutation(q)[:m], "multipliers": rng.integers(1, q, m)}
    mix = np.tril(rng.integers(0, q, (n, n)), -1) + np.eye(n, dtype=int)
    return qc.Instance(mix @ qc.reed_solomon_instance(n, m, q, **options).matrix, q)


@pytest.mark.parametrize(
    ("n", "m", "q", "radius"), [(1, 3, 3, 1), (3, 7, 7, 2), (4, 11, 13, 2), (3, 4, 5, 0)]
)
def test_reed_solomon_finds_the_secret(n, m, q, radius):
    instance, rng = scrambled_code(n, m, q), np.random.default_rng(0)
    forms = oracle_forms(qc.ReedSolomonOracle(radius), instance, "bernoulli:0.1")
    secrets = rng.integers(0, q, (500, n))
    errors = rng.permuted(rng.integers(0, q, (500, m)) * (np.arange(m) < radius), axis=1)
    words = (secrets @ instance.matrix + errors) % q
    assert (evaluate_block(forms.unitary(qc.Goal()), q, word=words)["guess"] == secrets).all()
    # Backwards, on words that cannot be decoded and on wrong guesses, its work stays clean.
    words = rng.integers(0, q, (500, m))
    guesses = evaluate_block(forms.unitary(qc.Goal()), q, word=words)["guess"]
    back = evaluate_block(forms.decoder(qc.Goal()).inverse(), q, word=words, guess=secrets)
    assert (back["word"] == words).all()
    assert (~back["guess"].any(axis=1) == (guesses == secrets).all(axis=1)).all()


def test_reed_solomon_p_is_that_of_its_gates():
    instance, law = scrambled_code(2, 5, 5), np.array([0.6, 0.2, 0.1, 0.06, 0.04])
    errors = np.array(list(product(range(5), repeat=5)))
    forms = oracle_forms("reed-solomon", instance, np.sqrt(law))
    is_right = ~evaluate_block(forms.unitary(qc.Goal()), 5, word=errors)["guess"].any(axis=1)
    p = law[errors].prod(axis=1)[is_right].sum()
    assert forms.success == (pytest.approx(p), None)
    assert p > binom.cdf(1, 5, 0.4) + 0.01
    amplitude = qc.as_amplitude(np.sqrt(law), instance)
    tuned = as_oracle("reed-solomon", instance, amplitude)
    with qc.override_limits(table=100):
        low, high = tuned.success.interval
    assert low < p < high < low + 0.005


def test_reed_solomon_p_follows_the_weight_of_the_error():
    instance = qc.reed_solomon_instance(12, 22, 23)
    analysis = qc.analyze(instance, "bernoulli:0.2", oracle="reed-solomon")
    light = binom.cdf(5, 22, 0.2)
    assert light <= analysis.p_interval[0] <= analysis.p < light + 0.002
    few = qc.analyze(instance, ["uniform:3"] * 5 + ["uniform:0"] * 17, oracle="reed-solomon")
    assert (few.p, few.p_interval) == (1, None)


def test_reed_solomon_solves_isis():
    instance = qc.reed_solomon_instance(2, 6, 7)
    result = qc.solve_isis(
        instance, [1, 2], oracle="reed-solomon", amplitude="bernoulli:0.2", seed=1
    )
    assert result.accept_rate == pytest.approx(result.p, abs=0.03)
    assert result.p > binom.cdf(2, 6, 0.2)
    assert {instance.syndrome(x) for x in result.solutions} == {(1, 2)}


def test_reed_solomon_refuses_what_it_cannot_decode():
    for cause, oracle, instance in [
        ("not a generalised Reed-Solomon", "reed-solomon", qc.Instance.random(3, 8, 11, seed=1)),
        ("q = 8 is composite", "reed-solomon", qc.Instance.random(2, 4, 8, seed=1)),
        ("`radius` must be from 0 to 1", qc.ReedSolomonOracle(2), scrambled_code(2, 5, 5)),
    ]:
        with pytest.raises(qc.InputError, match=cause):
            qc.estimate("isis", instance, oracle=oracle, amplitude="bernoulli:0.1")
