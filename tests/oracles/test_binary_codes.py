"""galois's codes as instances, decoded by the gates of the oracle `reed-solomon`."""

import galois
import numpy as np
import pytest
from scipy.stats import binom

import qlwe_circuits as qc
from qlwe_circuits.algebra.binary_fields import binary_field


def field(order, polynomial=None):
    return galois.GF(order, irreducible_poly=polynomial, compile="python-calculate")


def bits(symbols, size):
    return (np.array(symbols)[..., None] >> np.arange(size) & 1).reshape(len(symbols), -1)


def noisy(words, radius, order):
    """Each word with up to `radius` symbols changed."""
    rng, (count, m) = np.random.default_rng(0), words.shape
    errors = rng.integers(1, order, (count, m)) * (np.arange(m) < np.c_[:count] % (radius + 1))
    return np.array(words, int) ^ rng.permuted(errors, axis=1)


def guesses(instance, words):
    step = qc.ReedSolomonOracle().decode_word(instance, None, None)
    return qc.evaluate(step, 2, word=words, guess=[0] * instance.n)["guess"]


@pytest.mark.parametrize(("n", "k", "first"), [(7, 3, 1), (7, 6, 1), (15, 9, 3)])
def test_a_reed_solomon_code_corrects_symbols(n, k, first):
    symbols = field(n + 1, {7: 0b1101, 15: 0b11001}[n])
    code, size = galois.ReedSolomon(n, k, field=symbols, c=first), symbols.degree
    messages = symbols.Random((60, k), seed=1)
    words = (messages[:, :, None] * code.G).sum(axis=1)
    instance = qc.Instance(code)
    assert instance == qc.Instance(code.G) and instance.q == 2
    assert instance.encode(bits(messages, size)[0]) == tuple(bits(words, size)[0])
    assert not (bits(words, size) @ qc.Instance.from_checks(code).checks.T % 2).any()
    found = guesses(instance, bits(noisy(words, code.t, n + 1), size))
    assert (found == bits(messages, size)).all()


def test_a_generalised_code_of_full_length_is_found_in_any_basis():
    symbols, rng = field(8), np.random.default_rng(1)
    points, multipliers = symbols(rng.permutation(8)), symbols.Random(8, low=1, seed=1)
    rows = multipliers * points ** np.c_[:4]
    made = qc.reed_solomon_instance(4, 8, symbols, points=points, multipliers=multipliers)
    assert made == qc.Instance(rows) == qc.Instance(rows.tolist(), symbols)
    mixing = np.tril(rng.integers(0, 2, (12, 12)), -1) + np.eye(12, dtype=int)
    instance = qc.Instance(mixing @ qc.Instance(rows).matrix, 2)
    secrets = rng.integers(0, 2, (90, 12))
    words = binary_field(8).from_bits(secrets @ instance.matrix % 2)
    assert (guesses(instance, bits(noisy(words, 2, 8), 3)) == secrets).all()


def test_a_bch_code_corrects_its_designed_radius():
    code = galois.BCH(15, 5, extension_field=field(16, 0b11001))
    messages = np.random.default_rng(0).integers(0, 2, (200, 5))
    words = noisy(messages @ np.array(code.G) % 2, 3, 2)
    assert (guesses(qc.Instance(code), words) == messages).all()
    p = qc.analyze(qc.Instance.from_checks(code), "bernoulli:0.1", oracle="reed-solomon").p
    assert binom.cdf(3, 15, 0.1) - 1e-12 <= p < binom.cdf(4, 15, 0.1)


def test_other_codes_are_refused():
    with pytest.raises(qc.InputError, match="must span a BCH code"):
        guesses(qc.Instance.random(4, 15, 2, seed=1), [0] * 15)
