"""OPI and max-LINSAT over GF(2^b) and in the narrow form, against stored vectors and numpy."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import qlwe_circuits as qc
from qlwe_circuits.algebra.binary_fields import binary_field
from qlwe_circuits.blocks.states.quadrics import quadric_states
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.linsat import score
from tests.costs import assert_cost_is_true
from tests.distributions import in_lanes
from tests.problems.test_linsat import BINARY, QUINARY, binary_guess, quinary_guess, vectors
from tests.simulate import assert_same_state, pack, run

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "opi_binary.json").read_text())
POLYNOMIALS = {4: 7, 8: 11, 16: 19, 64: 91}
QUATERNARY = np.array([[1, 0], [0, 1], [1, 1], [1, 2]])


def table(q):
    """All products, mod a prime or by shifts and XOR."""
    left, right = np.indices((q, q))
    if q not in POLYNOMIALS:
        return left * right % q
    total = np.zeros((q, q), int)
    for bit in range(q.bit_length() - 1):
        total ^= left * (right >> bit & 1)
        left = np.minimum(left << 1, left << 1 ^ POLYNOMIALS[q])
    return total


def times(left, right, q):
    terms = table(q).astype(np.int8)[left[:, :, None], right]
    return np.bitwise_xor.reduce(terms, axis=1) if q in POLYNOMIALS else terms.sum(axis=1) % q


def characters(q):
    if q not in POLYNOMIALS:
        return np.exp(2j * np.pi * table(q) / q)
    power, trace = table(q), 0
    for _ in range(q.bit_length() - 1):
        trace, power = trace ^ power, table(q)[power, power]
    return (-1.0) ** trace


def states(sets, q):
    centred = np.array([np.isin(range(q), each) - len(each) / q for each in sets])
    return centred @ characters(q).conj() / np.linalg.norm(centred[0]) / q**0.5


def scores(matrix, q, sets):
    values = times(vectors(matrix.shape[1], q), matrix.T, q)
    return sum(np.isin(values[:, i], allowed) for i, allowed in enumerate(sets))


def measured(part, q, n):
    masses = in_lanes(block_of(part), ["solution"], None)
    return np.array([masses[pack(u, q),] for u in vectors(n, q)])


def unchecked(matrix, q, guess, density):
    """From sets to the distribution of u, where `check` is e XOR the guess and ignored."""
    errors = vectors(len(matrix), q)
    syndromes = times(errors, matrix, q)
    _, kinds = np.unique(errors ^ [guess(s) for s in syndromes], axis=0, return_inverse=True)
    phases = characters(q)[vectors(matrix.shape[1], q)[:, None], syndromes].prod(axis=2)
    together = np.equal.outer(kinds.ravel(), range(kinds.max() + 1))

    def masses(sets):
        each = states(sets, q) * density**0.5
        each[:, 0] = (1 - density) ** 0.5
        f = each[range(len(sets)), errors].prod(axis=1)
        return (np.abs(phases * f @ together) ** 2).sum(axis=1) / len(phases)

    return masses


@pytest.mark.parametrize("narrow", [False, True])
def test_the_gates_reproduce_the_stored_distribution(narrow):
    case = VECTORS["opi q=8 k=3"]
    q, k, sets = case["q"], case["k"], case["sets"]
    masses = measured(qc.opi(q, k, sets, narrow=narrow), q, k)
    powers = [np.ones(q - 1, int), np.arange(1, q), table(q).diagonal()[1:]]
    by_score = np.bincount(scores(np.transpose(powers), q, sets), masses, q)
    assert by_score == pytest.approx(case["probability_by_satisfied"], abs=1e-10)
    for each in case["some"]:
        place = np.ravel_multi_index(each["coefficients"], (q,) * k)
        assert masses[place] == pytest.approx(each["probability"], abs=1e-10)


@pytest.mark.parametrize("case", VECTORS.values(), ids=VECTORS)
def test_the_prediction_is_the_stored_mean_and_prange_needs_so_many_trials(case):
    q, k = case["q"], case["k"]
    found = qc.estimate("opi", q=q, k=k, sets=case["sets"], narrow=True).to_dict()
    assert found["predicted_satisfied"] == pytest.approx(case["mean_satisfied"], abs=1e-10)
    chance = binom.sf(int(case["mean_satisfied"]) - k, q - 1 - k, 0.5)
    assert found["prange_trials"] == pytest.approx(1 / chance)
    assert (found["q"], found["n"], found["m"]) == (q, q - 1 - k, q - 1)


def quaternary_guess(s):
    return [s[0], s[1] * s[1], s[0] * s[1], 0]


CASES = {
    2: (BINARY, [[0]] * 6, binary_guess, lambda s: np.array(binary_guess(s)) % 2),
    5: (QUINARY, [[0, 2], [1, 2]] * 2, quinary_guess, lambda s: np.array(quinary_guess(s)) % 5),
    4: (
        QUATERNARY,
        [[0], [3]] * 2,
        quaternary_guess,
        lambda s: [s[0], *table(4)[s[1], s[::-1]], 0],
    ),
}


@pytest.mark.parametrize("q", CASES)
def test_the_narrow_score_mixes_in_the_failures_of_a_decoder(monkeypatch, q):
    matrix, sets, guess, on_numbers = CASES[q]
    (m, n), masses = matrix.shape, unchecked(matrix, q, on_numbers, 0.2)
    decoder = qc.decoder(guess, checks=matrix.T, field=4 if q == 4 else None)
    options = {"oracle": decoder, "density": 0.2, "aim": "toffoli"}
    part, wide = (qc.linsat(matrix, q, sets, narrow=each, **options) for each in (True, False))
    assert measured(part, q, n) == pytest.approx(masses(sets), abs=1e-10)
    if q != 5:  # there the wide form subtracts the guess mod 5
        assert measured(wide, q, n) == pytest.approx(masses(sets), abs=1e-10)
    moved = [s[:, None] ^ sets if q == 4 else (s[:, None] + sets) % q for s in vectors(m, q)]
    mean = np.mean([masses(each) @ scores(matrix, q, each) for each in moved])
    exact = qc.estimate(part).prediction
    assert exact.predicted_satisfied == pytest.approx(mean, abs=1e-10) and "mixed in" in str(exact)
    assert exact.p == pytest.approx(qc.estimate(wide).prediction.p) and exact.p < 0.8

    monkeypatch.setattr(score, "can_list", lambda *_: False)
    sampled = qc.estimate(qc.linsat(matrix, q, sets, narrow=True, **options)).prediction
    low, high = sampled.predicted_interval
    assert abs(sampled.predicted_satisfied - mean) < high - low < 0.12


def test_the_score_of_narrow_opi_past_the_radius_is_that_of_its_gates():
    q, sets, matrix = 4, np.array([[0], [1], [1]]), np.c_[[1] * 3, 1:4]
    # Shifts by a codeword only relabel u, so the first two sets may stay.
    shifts = np.pad(vectors(q - 3, q), ((0, 0), (2, 0)))[:, :, None]
    moved = sets ^ shifts
    parts = [qc.opi(q, 2, each, errors=1, density=0.3, narrow=True) for each in moved]
    means = [measured(p, q, 2) @ scores(matrix, q, s) for p, s in zip(parts, moved, strict=True)]
    assert qc.estimate(parts[0]).prediction.predicted_satisfied == pytest.approx(np.mean(means))


@pytest.mark.parametrize("oracle", ["lookup", "reed-solomon"])
@pytest.mark.parametrize("narrow", [False, True])
def test_the_built_in_oracles_decode_over_a_field(oracle, narrow):
    sets, matrix = qc.random_sets(8, 1), np.c_[[1] * 7, 1:8]
    general = qc.linsat(matrix, 8, sets, oracle=oracle, errors=1, narrow=narrow, aim="toffoli")
    expected = measured(qc.opi(8, 2, sets, errors=1), 8, 2)
    assert measured(general, 8, 2) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("q", [4, 16, 64])
def test_a_quadric_takes_the_uniform_state_and_signs(q):
    sets = qc.random_sets(q, 1, quadric=True)[:2]
    assert (len(sets[0]) == (q - q**0.5) / 2 and sets[0] != sets[1]) or q == 4
    allowed = np.array([np.isin(range(q), each) for each in sets])
    block, (first, second) = quadric_states(allowed, binary_field(q), Goal()), states(sets, q)
    assert_same_state(run(block, bits=1), {(e,): first[e] for e in range(q)})
    assert_same_state(run(block, bits=2), {(e * q,): second[e] for e in range(q)})
    assert_cost_is_true(block)
    if q > 4:
        other = np.arange(q) < len(sets[0])
        assert quadric_states(np.array([allowed[0], other]), binary_field(q), Goal()) is None


def test_only_spread_errors_let_the_decoder_trade_failures_for_qubits():
    options = {"errors": 10, "narrow": True, "aim": "qubits"}
    spread, exact = (qc.opi(64, 20, "quadric", error=error, **options) for error in (0.2, 0))
    failure = 1 - qc.estimate(spread).prediction.p
    assert spread.qubits < exact.qubits and 0 < 2 * failure**0.5 <= spread.error + 1e-9 <= 0.2
    scores = [qc.estimate(part).prediction.predicted_satisfied for part in (spread, exact)]
    assert scores[0] < scores[1]
    hyperplanes = qc.opi(64, 20, [range(32)] * 63, error=0.2, **options)
    assert qc.estimate(hyperplanes).prediction.p == 1


def test_a_run_over_a_field_is_stored_with_its_polynomial(tmp_path):
    result = qc.solve_opi(16, 3, "quadric", narrow=True, seed=1, shots=400)
    assert result.sets == qc.random_sets(16, 1, quadric=True) and "GF(16)" in str(result)
    assert result.interval[0] - 0.2 < result.predicted_satisfied < result.interval[1] + 0.2
    assert (result.task["version"], result.task["field_polynomial"]) == (2, 19)
    qc.save(result, tmp_path / "result.json")
    assert qc.load(tmp_path / "result.json").to_dict() == result.to_dict()


def test_a_saved_result_gives_its_matrix_with_its_field(tmp_path):
    path = tmp_path / "result.json"
    qc.save(qc.solve_linsat(np.c_[[1] * 7, 1:8], 8, errors=1, seed=1, shots=10), path)
    stored = path.read_text()
    path.write_text(re.sub(r'(polynomial":\s*)11', r"\g<1>13", stored))
    assert qc.linsat_experiment(path, errors=1).task["field_polynomial"] == 13
    path.write_text(re.sub(r'(polynomial":\s*)11', r"\g<1>15", stored))
    with pytest.raises(qc.InputError, match="15 does not define a field"):
        qc.linsat(path)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: qc.opi(9, 3, "quadric"), r"or 2\^b for GF\(2\^b\), and `q=9` is not"),
        (lambda: qc.linsat(QUINARY, 1 << 21), r"GF\(2097152\) is not supported"),
        (lambda: qc.linsat(qc.Instance.from_checks(QUATERNARY.T, 4)), "Z_4, which is no field"),
        (lambda: qc.opi(8, 3, "quadric"), "an even b"),
        (lambda: qc.linsat(QUINARY, 5, "quadric"), "an even b"),
        (lambda: qc.opi(4, 2, [[0], [1], [4]]), r"the elements of GF\(4\) are 0 to 3"),
        (lambda: qc.linsat(QUINARY * 2, 4), r"the elements of GF\(4\) are 0 to 3"),
        (
            lambda: qc.linsat(QUATERNARY, 4, oracle=qc.decoder(sum, checks=QUATERNARY.T)),
            "give `decoder` the `field`",
        ),
    ],
)
def test_bad_input_gets_one_line(attempt, cause):
    with pytest.raises(qc.InputError, match=cause):
        attempt()
