"""The gates of max-LINSAT and its predicted score, against stored vectors and plain numpy."""

import json
from itertools import product
from math import comb
from pathlib import Path

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.problems.linsat import score
from tests.distributions import in_lanes
from tests.simulate import pack

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "linsat.json").read_text())
# The last column is the sum of the others, so the checks are redundant.
BINARY = np.array(
    [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [1, 1, 0, 0], [0, 1, 1, 0], [1, 1, 1, 1]]
)
QUINARY = np.array([[1, 0], [0, 1], [1, 1], [1, 2]])


def vectors(length, q):
    return np.array(list(product(range(q), repeat=length)))


def measured(part, q, n):
    """For each assignment, the chance of an accepted shot that gives it."""
    masses = in_lanes(block_of(part), ["check", "solution"], "check")
    return np.array([masses[0, pack(u, q)] for u in vectors(n, q)])


def scores(matrix, q, sets):
    values = vectors(len(matrix[0]), q) @ np.transpose(matrix) % q
    return sum(np.isin(values[:, i], allowed) for i, allowed in enumerate(sets))


def ideal(matrix, q, sets, decoded, amplitude_of_weight):
    """What `measured` should be, if just the errors `decoded` are decoded."""
    centred = np.array([np.isin(range(q), each) - len(each) / q for each in sets])
    states = np.fft.fft(centred / np.linalg.norm(centred[0]), norm="ortho")
    states[:, 0] = 1
    f = states[range(len(sets)), decoded].prod(axis=1)
    f *= [amplitude_of_weight(np.count_nonzero(e)) for e in decoded]
    phases = np.exp(2j * np.pi / q * (vectors(len(matrix[0]), q) @ matrix.T @ decoded.T))
    return np.abs(phases @ f) ** 2 / len(phases)


def binary_guess(s):
    """It decodes some errors of weight 2 but not their parts, and knows nothing of the last two."""
    return [s[0] * s[3], s[1] * s[3], s[2] * s[3] * (1 - s[0]), s[0] * s[1] * (1 - s[3]), 0, 0]


def quinary_guess(s):
    """Whether it is right depends on the values of the error, and not only on its places."""
    return [s[0] - s[1] * s[1], s[1] - s[1] * s[1], s[1] * s[1], 0]


CASES = [(BINARY, 2, [[0]] * 6, binary_guess), (QUINARY, 5, [[0, 2], [1, 2]] * 2, quinary_guess)]


def decoded_by(guess, matrix, q):
    errors = vectors(len(matrix), q)
    return errors[[(np.array(guess(e @ matrix % q)) % q == e).all() for e in errors]]


def predicted(matrix, q, sets, **options):
    return qc.estimate("linsat", matrix=matrix, q=q, sets=sets, **options).prediction


@pytest.mark.parametrize("case", VECTORS.values(), ids=VECTORS)
def test_the_gates_reproduce_the_stored_distribution(case):
    matrix, q, sets = case["B"], case["q"], case["sets"]
    n = len(matrix[0])
    masses = measured(qc.linsat(matrix, q, sets, errors=case["errors"], aim="toffoli"), q, n)
    by_score = np.bincount(scores(matrix, q, sets), masses, len(matrix) + 1)
    assert by_score == pytest.approx(case["probability_by_satisfied"], abs=1e-10)
    for each in case["some"]:
        place = np.ravel_multi_index(each["assignment"], (q,) * n)
        assert masses[place] == pytest.approx(each["probability"], abs=1e-10)


@pytest.mark.parametrize(("matrix", "q", "sets", "guess"), CASES, ids=["q=2", "q=5"])
def test_a_failing_decoder_scores_the_mean_over_all_shifts(monkeypatch, matrix, q, sets, guess):
    (m, n), decoded = matrix.shape, decoded_by(guess, matrix, q)
    options = {"oracle": qc.decoder(guess, checks=matrix.T), "density": 0.2}

    def masses(sets):
        return ideal(matrix, q, sets, decoded, lambda t: 0.2 ** (t / 2) * 0.8 ** ((m - t) / 2))

    part = qc.linsat(matrix, q, sets, aim="toffoli", **options)
    assert measured(part, q, n) == pytest.approx(masses(sets), abs=1e-10)
    shifted = [(sets + shift[:, None]) % q for shift in vectors(m, q)]
    p = masses(sets).sum()
    mean = np.mean([masses(each) @ scores(matrix, q, each) for each in shifted]) / p
    exact = qc.estimate(part).prediction
    assert p < 0.8 and exact.predicted_interval is None
    assert (exact.p, exact.predicted_satisfied) == pytest.approx((p, mean), abs=1e-10)

    monkeypatch.setattr(score, "can_list", lambda *_: False)
    sampled = predicted(matrix, q, sets, **options)
    (low, high), (least, most) = sampled.predicted_interval, sampled.p_interval
    assert abs(sampled.predicted_satisfied - mean) < high - low < 0.12
    assert abs(sampled.p - p) < most - least < 0.02


def test_lookup_serves_redundant_checks_with_a_bounded_weight():
    gains = np.diag(np.sqrt([6.0]), 1)
    weights = np.abs(np.linalg.eigh(gains + gains.T)[1][:, -1])
    light, sets = np.vstack([np.zeros(6, int), np.eye(6, dtype=int)]), [[1], [0], [0]] * 2
    expected = ideal(BINARY, 2, sets, light, lambda t: weights[t] / comb(6, t) ** 0.5)
    assert measured(qc.linsat(BINARY, 2, sets, errors=1), 2, 4) == pytest.approx(
        expected, abs=1e-10
    )
    assert predicted(BINARY, 2, sets, errors=1).prange_satisfied == 3 + 3 / 2


def test_opi_is_the_case_of_a_vandermonde_matrix():
    matrix, sets = np.vander(range(1, 5), 2, increasing=True), qc.random_sets(5, 1)
    options = {"errors": 1, "aim": "toffoli"}
    expected = measured(qc.opi(5, 2, sets, **options), 5, 2)
    general = qc.linsat(matrix, 5, sets, oracle="reed-solomon", **options)
    assert measured(general, 5, 2) == pytest.approx(expected, abs=1e-10)
    by_table = qc.opi(5, 2, sets, oracle="lookup", **options)
    assert measured(by_table, 5, 2) == pytest.approx(expected, abs=1e-10)


def test_the_default_amplitude_is_the_best_that_keeps_half_the_shots():
    case = VECTORS["linsat q=2 m=15 n=8"]
    given = [{"errors": each} for each in range(1, 6)] + [{"density": d} for d in (0.1, 0.17, 0.3)]
    chosen, *others = (predicted(case["B"], 2, None, **each) for each in [{}, *given])
    assert chosen.p >= 0.5 > min(each.p for each in others)
    rivals = [each.predicted_satisfied for each in others if each.p >= 0.5]
    assert chosen.predicted_satisfied >= max(rivals) - 1e-9


@pytest.mark.parametrize("case", VECTORS.values(), ids=VECTORS)
def test_annealing_finds_the_optimum_of_a_small_problem(case):
    best = scores(case["B"], case["q"], case["sets"]).max()
    assert predicted(case["B"], case["q"], case["sets"], errors=0).annealing_satisfied == best


def test_sparse_constraints_are_scored_without_a_dense_matrix(monkeypatch):
    monkeypatch.setattr(score, "_MOST", 600)
    with qc.override_limits(entries=170_000):
        found = qc.estimate("linsat", ldpc=(600, 3, 6), oracle=qc.BitFlipOracle(2)).prediction
    low, high = found.predicted_interval
    assert found.p >= 0.5 and found.chance_satisfied == 300 < low < high < found.prange_satisfied
    assert found.prange_satisfied == 298 + 302 / 2 < 0.85 * 600 < found.annealing_satisfied
