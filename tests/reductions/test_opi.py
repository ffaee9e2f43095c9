"""The gates of OPI, against stored vectors and against plain numpy."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.circuit.compiled import block_of
from tests.costs import assert_cost_is_true
from tests.distributions import in_lanes
from tests.simulate import pack

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "opi.json").read_text())


def law_and_scores(q, k, sets, **options):
    """For each polynomial, the chance of an accepted shot that gives it, and its score."""
    law = in_lanes(block_of(qc.opi(q, k, sets, **options)), ["check", "solution"], "check")
    polynomials = list(product(range(q), repeat=k))
    values = np.array(polynomials) @ np.vander(range(1, q), k, increasing=True).T % q
    scores = sum(np.isin(values[:, i], allowed) for i, allowed in enumerate(sets))
    return np.array([law[0, pack(u, q)] for u in polynomials]), scores


def predicted(q, k, sets, **options):
    return qc.estimate("opi", q=q, k=k, sets=sets, **options).prediction


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
def test_the_gates_reproduce_the_stored_law(aim):
    case = VECTORS["p=7 k=3"]
    masses, scores = law_and_scores(7, 3, case["sets"], aim=aim)
    assert np.bincount(scores, masses) == pytest.approx(case["probability_by_satisfied"], abs=1e-10)
    for each in case["some_polynomials"]:
        place = np.ravel_multi_index(each["coefficients"], (7, 7, 7))
        assert masses[place] == pytest.approx(each["probability"], abs=1e-10)


@pytest.mark.parametrize("case", VECTORS.values(), ids=VECTORS)
def test_the_formula_gives_the_stored_means(case):
    formula = predicted(case["p"], case["k"], case["sets"])
    assert formula.errors == case["errors"]
    assert formula.predicted_satisfied == pytest.approx(case["mean_satisfied"], abs=1e-10)


@pytest.mark.parametrize(("q", "k", "size"), [(3, 1, 1), (5, 2, 2), (5, 3, 4), (7, 5, 1)])
def test_every_shot_is_accepted_and_the_mean_is_the_formula(q, k, size):
    formula = predicted(q, k, sets := qc.random_sets(q, 1, size))
    masses, scores = law_and_scores(q, k, sets)
    assert (masses.sum(), masses @ scores) == pytest.approx(
        (1, formula.predicted_satisfied), abs=1e-9
    )


@pytest.mark.parametrize(("k", "errors"), [(3, 1), (4, 2), (3, 0)])
def test_a_product_amplitude_is_cut_off_at_the_radius(k, errors):
    q, m, density, sets = 7, 6, 0.3, qc.random_sets(7, 2)
    formula = predicted(q, k, sets, errors=errors, density=density)
    masses, scores = law_and_scores(q, k, sets, errors=errors, density=density)
    assert masses.sum() == pytest.approx(formula.p)
    noise = np.array(list(product(range(q), repeat=m)))
    noise = noise[np.count_nonzero(noise, axis=1) <= errors]
    factors = np.fft.fft([np.isin(range(q), each) for each in sets]) * np.sqrt(density / 12)
    factors[:, 0] = np.sqrt(1 - density)
    state = np.zeros((q,) * k, complex)
    state[tuple((noise @ np.vander(range(1, q), k, True) % q).T)] = factors[range(m), noise].prod(1)
    assert masses == pytest.approx(
        np.abs(np.fft.ifftn(state, norm="ortho").ravel()) ** 2, abs=1e-10
    )
    if 2 * errors < k:
        assert masses @ scores / masses.sum() == pytest.approx(formula.predicted_satisfied)


def test_the_matrix_has_the_polynomials_as_its_solutions():
    problem = qc.opi(11, 4, qc.random_sets(11, 1))
    values = np.vander(range(1, 11), 4, increasing=True)
    assert problem.instance.n == 6 and not (problem.instance.matrix @ values % 11).any()


def test_the_stated_cost_is_that_of_the_gates():
    assert_cost_is_true(block_of(qc.opi(5, 3, qc.random_sets(5, 1))))
