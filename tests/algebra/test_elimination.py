import json
import pickle
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from qlwe_circuits.algebra.elimination import kernel, rank, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import matmul_mod
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import any_solution
from qlwe_circuits.blocks.arithmetic.readout import to_residues
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError, LimitError
from tests.simulate import pack, run_classical

PRIMES = [2, 3, 3329, 8380417, 2**32 - 5]


def thin(rng, shape, q, density):
    return rng.integers(1, q, shape) * (rng.random(shape) < density)


def exact_product(left, right, q):
    return (left.astype(object) @ right.astype(object)) % q


def greedy_columns(matrix, q):
    """The columns that are independent of those before them, in Python's integers."""
    basis, found = [], []
    for index, column in enumerate(matrix.T.astype(object)):
        for place, vector in basis:
            column = (column - column[place] * vector) % q
        if column.any():
            place = np.flatnonzero(column)[0]
            basis.append((place, column * pow(column[place], -1, q) % q))
            found.append(index)
    return found


@pytest.mark.parametrize("q", PRIMES)
@pytest.mark.parametrize(("shape", "density"), [((70, 90), 0.05), ((40, 25), 0.1), ((20, 30), 0.9)])
@pytest.mark.parametrize("is_dependent", [False, True])
def test_rank_kernel_and_pivots(q, shape, density, is_dependent):
    matrix = thin(np.random.default_rng(q), shape, q, density)
    if is_dependent:
        matrix[3] = (matrix[0] + 2 * matrix[1]) % q
    pivots = greedy_columns(matrix, q)
    assert rank(matrix, q) == len(pivots)
    basis = kernel(sparse.csr_array(matrix), q)
    assert not exact_product(matrix, basis.T, q).any()
    assert np.array_equal(np.delete(basis, pivots, axis=1), np.eye(shape[1] - len(pivots)))
    form = systematic_form(matrix, q, list(range(shape[1], 0, -1)))
    assert form.pivots == pivots
    assert np.array_equal(exact_product(form.transform, matrix, q), form.reduced)
    assert np.array_equal(form.reduced[:, pivots], np.eye(shape[0], len(pivots)))


@pytest.mark.parametrize("q", [4, 6, 8, 12])
def test_the_kernel_over_a_ring_spans_every_solution(q):
    words, rng = np.array(list(product(range(q), repeat=3))), np.random.default_rng(q)
    for _ in range(30):
        matrix = rng.integers(0, q, (3, 3)) * rng.choice([0, 1, 2, 3], (3, 1)) % q
        rows = kernel(matrix, q)
        spanned = {tuple(word) for word in words[:, : len(rows)] @ rows % q}
        assert spanned == {tuple(word) for word in words if not (matrix @ word % q).any()}


@pytest.mark.parametrize("q", [2, 12, 8380417, 2**32])
def test_products_of_sparse_and_dense_matrices(q):
    rng = np.random.default_rng(q)
    left, right = thin(rng, (40, 50), q, 0.5), -thin(rng, (50, 40), q, 0.5)
    expected = exact_product(left, right, q)
    for first, second in product([left, sparse.coo_matrix(left)], [right, sparse.csc_array(right)]):
        found = matmul_mod(first, second, q)
        assert np.array_equal(found.toarray() if sparse.issparse(found) else found, expected)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
def test_a_sparse_instance_equals_the_dense_one(layout):
    rows = np.array([[0, 7, -1, 0], [5, 0, 0, 3]])
    instance, plain = Instance(sparse.coo_matrix(rows).asformat(layout), 5), Instance(rows, 5)
    assert {instance, pickle.loads(pickle.dumps(instance))} == {plain}
    assert instance.digest == plain.digest != Instance(rows.reshape(4, 2), 5).digest
    assert instance != Instance.from_checks(rows, 5)
    assert instance.entries.nnz == 3
    assert instance.matrix.tolist() == (rows % 5).tolist()
    assert instance.encode([1, 2]) == (0, 2, 4, 1)
    assert instance.syndrome([1, 2, 3, 4]) == (1, 2)
    assert instance.checks.tolist() == [[1, 0, 0, 0], [0, 3, 1, 0]]
    with pytest.raises(ValueError, match="read-only"):
        instance.entries.data[0] = 1


def test_repeated_and_bad_sparse_entries():
    twice = sparse.coo_array((np.array([100, 100], "i1"), ([0, 0], [1, 1])))
    assert Instance(twice, 1000).matrix.tolist() == [[0, 200]]
    assert Instance(sparse.csr_array((1, 2)), 3) == Instance([[0, 0]], 3)
    with pytest.raises(InputError, match=r"whole numbers, not 0\.5"):
        Instance(sparse.csr_array([[0.5]]), 3)


def test_a_huge_sparse_instance_is_never_filled_in():
    entries = sparse.eye(20000, 50000, dtype="int8", format="csr")
    instance, by_checks = Instance(entries, 2), Instance.from_checks(entries, 2)
    assert instance.syndrome(np.arange(50000)) == (0, 1) * 10000
    assert (instance.n, by_checks.n, by_checks.checks.nnz) == (20000, 30000, 20000)
    assert len(pickle.dumps(by_checks)) < 10**6
    for each in instance, by_checks:
        with pytest.raises(LimitError, match="entries"):
            _ = each.matrix


@pytest.mark.parametrize("q", PRIMES)
@pytest.mark.parametrize("shape", [(30, 60), (25, 30)])
def test_peeling_a_thin_matrix_of_checks(q, shape, monkeypatch):
    monkeypatch.setattr("qlwe_circuits.algebra.sparse._SMALL", 0)
    monkeypatch.setattr("qlwe_circuits.algebra.sparse._THIN", 0)
    rng = np.random.default_rng(q)
    checks = thin(rng, shape, q, 0.2)
    checks[3] = (checks[0] + 2 * checks[1]) % q
    instance, expected = Instance.from_checks(checks, q), len(greedy_columns(checks, q))
    assert rank(sparse.csr_array(checks.T), q) == shape[1] - instance.n == expected
    assert not exact_product(checks, instance.matrix.T, q).any()
    y = tuple(rng.integers(0, q, instance.n).tolist())
    for each in Instance.from_checks(sparse.csr_array(checks), q), Instance(instance.matrix, q):
        assert tuple(exact_product(instance.matrix, any_solution(each, y), q)) == y


def test_a_sparse_readout():
    basis = np.array([[1, 0, 2, 0], [0, 0, 1, 1]])
    plain = Readout(3, Readout.plain(3, 2).windows, np.array([0, 1, 0, 2]), sparse.csr_array(basis))
    readout = Readout.from_task(json.loads(json.dumps({"q": 3, **plain.to_task()})))
    assert readout.words(np.array([pack([2, 1], 3)]))[0].tolist() == [[2, 1, 2, 0]]
    found = run_classical(to_residues(readout, Goal("toffoli")), held=pack([2, 1], 3))
    assert found["word"] == pack([2, 1, 2, 0], 3)


def test_dependent_checks():
    instance = Instance.from_checks([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 2)
    assert instance.by_checks
    assert (instance.n, instance.matrix.tolist()) == (1, [[1, 1, 1]])
    with pytest.raises(InputError, match="may be transposed"):
        _ = Instance.from_checks([[1, 0], [0, 1], [1, 1]], 2).n
