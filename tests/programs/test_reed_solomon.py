"""The Reed-Solomon decoder, gate by gate, against galois and against planted errors."""

from itertools import combinations, product

import galois
import numpy as np
import pytest

from qlwe_circuits.algebra.binary_fields import binary_field
from qlwe_circuits.circuit.breakdown import breakdown
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.reed_solomon import failure_rate, phase_error, subtract_error
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.costs import assert_cost_is_true


def checks(p, points, multipliers, k):
    pairs = list(zip(points, multipliers, strict=True))
    return np.array([[v * pow(x, j, p) % p for x, v in pairs] for j in range(k)])


def all_errors(m, p, radius):
    for weight in range(radius + 1):
        for places in combinations(range(m), weight):
            for values in product(range(1, p), repeat=weight):
                error = np.zeros(m, int)
                error[list(places)] = values
                yield error


def test_agrees_with_galois_at_11():
    field = galois.GF(11, compile="python-calculate")
    code = galois.ReedSolomon(10, 6, field=field)
    points = [pow(int(code.alpha), 9 - i, 11) for i in range(10)]
    errors = np.array(list(all_errors(10, 11, 2)))
    words = (np.array(code.G)[0] + errors) % 11
    block = subtract_error(11, points, points, 4, 2)
    result = evaluate_block(block, 11, syndrome=words @ np.array(code.H).T, noise=words)
    assert len(errors) == 4601
    assert (result["noise"] == np.array(code.G)[0]).all()
    # galois is slow without its compiler, so the benchmark gives it the rest.
    decoded = code.decode(field(words[::100]), output="codeword")
    assert (result["noise"][::100] == np.array(decoded)).all()


@pytest.mark.parametrize(
    ("p", "k", "radius"), [(3, 2, 1), (7, 3, 1), (7, 1, 0), (13, 7, 3), (17, 13, 5)]
)
def test_corrects_every_weight_up_to_the_radius(p, k, radius):
    rng = np.random.default_rng(p)
    points, multipliers = rng.permutation(p).tolist(), rng.integers(1, p, p).tolist()
    errors = rng.integers(1, p, (600, p)) * (np.arange(p) < np.arange(600)[:, None] % (radius + 1))
    errors = rng.permuted(errors, axis=1)
    syndromes = errors @ checks(p, points, multipliers, k).T % p
    kept = np.flatnonzero(points)  # an error at the point 0 must not disturb the others
    block = subtract_error(p, np.take(points, kept), np.take(multipliers, kept), k, radius)
    result = evaluate_block(block, p, syndrome=syndromes, noise=errors[:, kept])
    assert not result["noise"].any()
    assert (result["syndrome"] == syndromes).all()


@pytest.mark.parametrize(("p", "k"), [(7, 4), (11, 6)])
def test_is_a_clean_shift_on_every_syndrome(p, k):
    rng = np.random.default_rng(0)
    syndromes, noise = rng.integers(0, p, (5000, k)), rng.integers(0, p, (5000, p - 1))
    block = subtract_error(p, range(1, p), [1] * (p - 1), k, k // 2)
    shifted = evaluate_block(block, p, syndrome=syndromes, noise=noise)
    alone = evaluate_block(block, p, syndrome=syndromes, noise=0 * noise)
    assert (shifted["noise"] == (noise + alone["noise"]) % p).all()
    assert (shifted["syndrome"] == syndromes).all()
    assert np.allclose(shifted.phases, 1)
    assert block.inputs == block.outputs


def test_the_cost_is_true_and_split_by_stage():
    block = subtract_error(7, range(1, 7), [1] * 6, 4, 2)
    assert_cost_is_true(block)
    assert {"shift register", "root search", "error values"} <= set(breakdown(block))


def planted(q, k, weights):
    """A field, a code in it, and errors of these weights with their syndromes from galois."""
    rng, theirs = np.random.default_rng(q), galois.GF(q, compile="python-calculate")
    points, multipliers = rng.permutation(q - 1) + 1, rng.integers(1, q, q - 1)
    errors = rng.integers(1, q, (len(weights), q - 1)) * (np.arange(q - 1) < np.c_[weights])
    errors = rng.permuted(errors, axis=1)
    rows = theirs(multipliers) * theirs(points) ** np.c_[:k]
    terms = np.array(theirs.elements[:, None] * theirs.elements, int)[errors[:, None], rows]
    syndromes = terms.sum(axis=2) % q if q % 2 else np.bitwise_xor.reduce(terms, axis=2)
    return (q if q % 2 else binary_field(q), points, multipliers, k, k // 2), errors, syndromes


def phase_and_signs(code, errors, failure=0.0):
    q = int(code[0])
    masks = np.random.default_rng(1).integers(1, q, q - 1)

    def phase(position):
        builder = BlockBuilder("sign")
        symbol = builder.input("symbol", (q - 1).bit_length())
        for place, qubit in enumerate(symbol):
            builder.p(np.pi * (masks[position] >> place & 1), qubit)
        return builder.finish(symbol=symbol)

    return phase_error(*code, phase, failure), (-1.0) ** np.bitwise_count(errors & masks).sum(1)


def assert_clean_on_any_syndrome(block, q, k):
    rng = np.random.default_rng(0)
    syndromes = rng.integers(0, q, (2000, k)) * (rng.random((2000, k)) < 0.7)
    assert (evaluate_block(block, q, syndrome=syndromes)["syndrome"] == syndromes).all()


@pytest.mark.parametrize(("q", "k"), [(4, 1), (4, 2), (8, 6), (16, 5), (16, 14), (11, 8)])
def test_both_forms_decode_every_weight_over_either_kind_of_field(q, k):
    code, errors, syndromes = planted(q, k, np.arange(2000) % (k // 2 + 1))
    wide = evaluate_block(subtract_error(*code), q, syndrome=syndromes, noise=errors)
    assert not wide["noise"].any()
    block, signs = phase_and_signs(code, errors)
    assert np.allclose(evaluate_block(block, q, syndrome=syndromes).phases, signs)
    assert_clean_on_any_syndrome(block, q, k)
    assert_cost_is_true(block)


@pytest.mark.parametrize("failure", [0.05, 0.5])
def test_a_short_stack_saves_qubits_and_fails_as_often_as_it_says(failure):
    code, errors, syndromes = planted(16, 12, [6] * 10_000)
    block, signs = phase_and_signs(code, errors, failure)
    wrong = ~np.isclose(evaluate_block(block, 16, syndrome=syndromes).phases, signs)
    # A wrong error has the right sign half the time.
    assert 2 * wrong.mean() == pytest.approx(failure_rate(code[0], 6, failure), rel=0.25)
    assert block.width < phase_and_signs(code, errors)[0].width
    assert_clean_on_any_syndrome(block, 16, 12)
