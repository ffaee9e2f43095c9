"""The gates of OPI, against stored vectors and against plain numpy."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from qlwe_circuits.algebra.opi import random_sets
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.opi.circuit import opi_block
from qlwe_circuits.problems.opi.sets import as_opi
from tests.backends.laws import law_in_lanes
from tests.costs import assert_cost_is_true
from tests.simulate import pack

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "opi.json").read_text())


def law_and_scores(problem, goal=Goal()):  # noqa: B008 (it is frozen)
    """For each polynomial, the chance of an accepted shot that gives it, and its score."""
    q, sets = problem.q, problem.sets.tolist()
    law = law_in_lanes(opi_block(problem, goal), ["check", "solution"], "check")
    polynomials = list(product(range(q), repeat=problem.k))
    values = np.array(polynomials) @ np.vander(range(1, q), problem.k, increasing=True).T % q
    scores = sum(np.isin(values[:, i], allowed) for i, allowed in enumerate(sets))
    return np.array([law[0, pack(u, q)] for u in polynomials]), scores


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
def test_the_gates_reproduce_the_stored_law(aim):
    case = VECTORS["p=7 k=3"]
    masses, scores = law_and_scores(as_opi(7, 3, case["sets"], None, None), Goal(aim))
    assert np.bincount(scores, masses) == pytest.approx(case["probability_by_satisfied"], abs=1e-10)
    for each in case["some_polynomials"]:
        place = np.ravel_multi_index(each["coefficients"], (7, 7, 7))
        assert masses[place] == pytest.approx(each["probability"], abs=1e-10)


@pytest.mark.parametrize("case", VECTORS.values(), ids=VECTORS)
def test_the_formula_gives_the_stored_means(case):
    problem = as_opi(case["p"], case["k"], case["sets"], None, None)
    assert problem.errors == case["errors"]
    assert problem.predicted == pytest.approx(case["mean_satisfied"], abs=1e-10)


@pytest.mark.parametrize(("q", "k", "size"), [(3, 1, 1), (5, 2, 2), (5, 3, 4), (7, 5, 1)])
def test_every_shot_is_accepted_and_the_mean_is_the_formula(q, k, size):
    problem = as_opi(q, k, random_sets(q, 1, size), None, None)
    masses, scores = law_and_scores(problem)
    assert (masses.sum(), masses @ scores) == pytest.approx((1, problem.predicted), abs=1e-9)


@pytest.mark.parametrize(("k", "errors"), [(3, 1), (4, 2), (3, 0)])
def test_a_product_amplitude_is_cut_off_at_the_radius(k, errors):
    q, m, density, sets = 7, 6, 0.3, random_sets(7, 2)
    problem = as_opi(q, k, sets, errors, density)
    masses, scores = law_and_scores(problem)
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
        assert masses @ scores / masses.sum() == pytest.approx(problem.predicted)


def test_the_matrix_has_the_polynomials_as_its_solutions():
    problem = as_opi(11, 4, random_sets(11, 1), None, None)
    values = np.vander(range(1, 11), 4, increasing=True)
    assert problem.instance.n == 6 and not (problem.instance.matrix @ values % 11).any()


def test_the_stated_cost_is_that_of_the_gates():
    assert_cost_is_true(opi_block(as_opi(5, 3, random_sets(5, 1), None, None), Goal()))
