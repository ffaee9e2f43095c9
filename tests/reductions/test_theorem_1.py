"""Theorem 1 against runs, for every y of a small instance."""

from math import sqrt

import numpy as np
import pytest

import qlwe_circuits as qc

INSTANCE = qc.Instance([[1, 2, 3]], 5)


def runs(**options):
    """Each y's acceptance, and its success, which counts x = 0 at y = 0 as the theorem does."""
    results = [qc.solve_isis(INSTANCE, [y], shots=4000, seed=y, **options) for y in range(5)]
    rates = [(each.accept_rate, each.success_rate + each.zero_rate) for each in results]
    return results[0], *np.mean(rates, axis=0)


@pytest.mark.parametrize("oracle", ["lookup", "pgm"])
def test_the_mean_success_of_runs_over_y_meets_the_bound(oracle):
    first, accepted, success = runs(oracle=oracle, amplitude="gaussian:2", target="l2:2")
    p, eta = first.p, first.eta
    assert first.bound == pytest.approx(p * (1 - eta) - 2 * sqrt(p * (1 - p) * eta))
    assert accepted == pytest.approx(p, abs=0.015)
    assert 0.3 < first.bound < success


def test_the_papers_ball_holds_the_solutions_of_a_gaussian_run():
    first, _, success = runs(oracle="pgm", amplitude="gaussian:1", target="gaussian")
    assert max(np.linalg.norm(first.solutions, axis=1)) <= sqrt(3) * 5 / sqrt(8 * np.pi)
    # With a nearly perfect oracle the bound is tight: the success is the mass inside the ball.
    assert first.bound < success == pytest.approx(1 - first.eta, abs=0.015)
