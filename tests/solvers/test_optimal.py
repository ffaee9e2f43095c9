import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits import as_amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.solvers.optimal import optimal_sampler
from tests import paper
from tests.costs import assert_cost_is_true
from tests.simulate import assert_same_state, pack, run


def check_sampler(instance, spec, f):
    q, m, amplitude = instance.q, instance.m, as_amplitude(spec, instance)
    block, dual = optimal_sampler(instance, amplitude), paper.transform(f, q, m)
    syndromes = paper.vectors(m, q) @ instance.matrix.T % q
    for y in paper.vectors(instance.n, q):
        coset = dual * (syndromes == y).all(axis=1)
        if np.linalg.norm(coset) > 1e-6:
            expected = paper.window_state(paper.unit(coset), q, amplitude.windows)
            assert_same_state(run(block, syndrome=pack(y, q)), expected, 1e-8)
    assert_cost_is_true(block)


@pytest.mark.parametrize(
    ("matrix", "q", "spec"),
    [
        ([[1, 0, 1, 1], [1, 1, 0, 1]], 2, "bernoulli:0.1"),
        ([[0, 1, 1], [1, 0, 2]], 3, "gaussian:1.3"),
        ([[3, 2, 1, 3], [1, 3, 2, 2]], 4, "binary"),
        ([[2, 2, 0]], 4, "binary"),
        ([[2, 3, 4]], 5, "box:1"),
        ([[2, 3, 4]], 5, "uniform:1"),
        ([[3, 0, 2]], 6, "uniform:1"),
        ([[5, 6]], 8, "box:1"),
        ([[1], [2]], 3, "gaussian:1"),
        ([[3]], 4, "box:0"),
    ],
)
def test_each_syndrome_becomes_its_coset_state(matrix, q, spec):
    check_sampler(Instance(matrix, q), spec, paper.full(spec, q, len(matrix[0])))


@given(st.integers(2, 5), st.integers(0, 99))
def test_complex_amplitudes_that_differ_by_coordinate(q, seed):
    rows = [paper.random_unit(q, seed), paper.one_coordinate("binary", q), paper.random_unit(q, 1)]
    check_sampler(Instance.random(1, 3, q, seed), [rows[0], "binary", rows[2]], paper.product(rows))


def test_gates_are_linear_in_m():
    def gates(m):
        instance = Instance.random(2, m, 4, 1)
        return optimal_sampler(instance, as_amplitude("binary", instance)).cost.cx

    assert gates(80) < 2.3 * gates(40)


def test_what_it_cannot_do_is_refused():
    small, large = Instance([[1, 1]], 3), Instance.random(9, 20, 17, 1)
    with pytest.raises(InputError, match="product amplitude"):
        optimal_sampler(small, as_amplitude(np.arange(9), small))
    with pytest.raises(LimitError, match="truth_table"):
        optimal_sampler(large, as_amplitude("binary", large))
