"""Babai's decoders against the textbook in floats, and against fpylll."""

import sys
from itertools import product

import numpy as np
import pytest

import qlwe_circuits as qc

fpylll = pytest.importorskip("fpylll")


def lll_basis(instance):
    rows = np.vstack([instance.matrix, instance.q * np.eye(instance.m, dtype=int)])
    matrix = fpylll.LLL.reduction(fpylll.IntegerMatrix.from_matrix(rows.tolist()))
    return np.array([list(row) for row in matrix])[instance.n :]


def textbook(words, basis, rounding):
    """The errors, and how far each word is from a tie, in planes."""
    directions, triangle = np.linalg.qr(basis.T)
    dual = np.linalg.inv(basis) if rounding else directions / triangle.diagonal()
    errors, margins = words.copy(), np.ones(len(words))
    for row in reversed(range(len(basis))):
        place = (words if rounding else errors) @ dual[:, row]
        errors -= np.outer(np.rint(place).astype(int), basis[row])
        margins = np.minimum(margins, 0.5 - np.abs(place - np.rint(place)))
    return errors, margins


def decoded(oracle, instance, words):
    decoder = oracle.build_program(instance)
    return decoder((words.astype(object) @ decoder.checks.T % instance.q).astype(int), instance.q)


@pytest.mark.parametrize("rounding", [False, True])
@pytest.mark.parametrize("q", [13, 64, 60, 8380417, 2**32 - 5])
def test_the_program_finds_the_error_of_the_textbook(q, rounding):
    instance, words = (
        qc.Instance.random(3, 8, q, 1),
        np.random.default_rng(q).integers(0, q, (300, 8)),
    )
    basis = lll_basis(instance)
    errors, margins = textbook(words, basis, rounding)
    found = decoded(qc.BabaiOracle(basis, rounding=rounding), instance, words)
    assert (margins > 0.005).sum() > 150
    assert (found == errors % q)[margins > 0.005].all()
    assert not ((words - found).astype(object) @ instance.checks.T % q).any()


def test_the_gates_agree_with_fpylll():
    instance = qc.Instance.random(4, 10, 257, seed=1)
    basis, words = lll_basis(instance), np.random.default_rng(1).integers(0, 257, (300, 10))
    decoder = qc.BabaiOracle(basis).build_program(instance)
    part = qc.Program(lambda z: {"error": decoder.function(z)}, {"z": (10, 257)}).compile()
    result = qc.evaluate(part, z=words @ decoder.checks.T % 257)
    planes = fpylll.GSO.Mat(fpylll.IntegerMatrix.from_matrix(basis.tolist()), update=True)
    expected = (words - [planes.babai(word) for word in words.tolist()] @ basis) % 257
    assert (result["error"] == expected).all(axis=1).mean() > 0.98
    assert np.allclose(result.phases, 1)


@pytest.mark.parametrize("options", [{}, {"block_size": 4}, {"rounding": True}])
def test_a_reduced_basis_corrects_small_errors_and_solves_classically(options):
    instance, oracle = qc.Instance.random(3, 8, 101, seed=2), qc.BabaiOracle(**options)
    errors = np.array(list(product([-1, 1], repeat=8)))
    words = errors + instance.encode([5, 6, 7])
    assert (decoded(oracle, instance, words) == errors % 101).all()
    for y in (0, 0, 0), (1, 50, 99):
        x = oracle.baseline(instance, y)
        assert tuple(instance.matrix @ x % 101) == y
        assert 0 < np.linalg.norm(x) < 10  # a solution that is not reduced has a length near 50


INSTANCE = qc.Instance([[1, 2, 3]], 7)
BASIS = np.array([[1, 2, 3], [0, 7, 0], [0, 0, 7]])


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        ("another lattice: row 2 is not", {"basis": [[1, 2, 3], [0, 1, 0], [0, 0, 7]]}),
        ("transpose it", {"basis": BASIS.T}),
        ("spans the dual", {"basis": [[7, 0, 0], [-2, 1, 0], [-3, 0, 1]]}),
        ("only a part", {"basis": BASIS * [[1], [1], [2]]}),
        ("only a part", {"basis": 7 * np.eye(3)}),
        ("dependent rows", {"basis": BASIS[[0, 1, 1]]}),
        ("must be 3 x 3, not 2 x 3", {"basis": BASIS[:2]}),
        ("not both", {"basis": BASIS, "block_size": 2}),
        ("at least 2", {"block_size": 1}),
    ],
)
def test_a_wrong_basis_is_named(cause, options):
    with pytest.raises(qc.InputError, match=cause):
        qc.BabaiOracle(**options).build_program(INSTANCE)


def test_only_a_reduction_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "fpylll", None)
    with pytest.raises(qc.InputError, match=r"needs fpylll.*\[lattice\]"):
        qc.BabaiOracle().build_program(INSTANCE)
    assert decoded(qc.BabaiOracle(BASIS), INSTANCE, np.array([[2, 4, 6]])).tolist() == [[0, 0, 0]]


def test_a_reduction_that_would_not_end_is_refused():
    with pytest.raises(qc.LimitError, match="block_size"):
        qc.BabaiOracle(block_size=80).build_program(qc.Instance.random(4, 90, 7, 1))
    with pytest.raises(qc.LimitError, match="lattice_dimension"):
        qc.BabaiOracle().build_program(qc.Instance.random(4, 900, 7, 1))


def test_a_whole_run_accepts_at_the_rate_p_and_meets_the_bound():
    instance = qc.Instance.random(2, 5, 13, seed=1)
    oracle = qc.BabaiOracle(lll_basis(instance))
    errors = np.array(list(product(range(-4, 5), repeat=5)))
    masses = np.exp(-np.pi * (errors**2).sum(axis=1) / 9)
    left, margins = textbook(errors, oracle.basis, rounding=False)
    is_right = (left == errors).all(axis=1)
    low, high = (
        masses[own].sum() / masses.sum()
        for own in (is_right & (margins > 0.01), is_right | (margins < 0.01))
    )
    options = {"amplitude": "gaussian:3", "oracle": oracle}
    result = qc.solve_isis(instance, [1, 2], shots=4000, seed=1, **options)
    assert low - 1e-3 < result.p < high + 1e-3  # a tenth of the noise lies on a tie
    assert result.accept_rate == pytest.approx(result.p, abs=0.03)
    assert result.success_rate > result.bound > 0.5
