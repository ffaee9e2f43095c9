"""Reed-Solomon matrices are recognised in any basis, and no other matrix is."""

from itertools import combinations, product

import numpy as np
import pytest

from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.reed_solomon import parity_checks, reed_solomon_instance
from qlwe_circuits.errors import InputError


def recognise(instance):
    return parity_checks(instance, systematic_form(instance.matrix, instance.q))


def test_the_generator_evaluates_polynomials():
    assert reed_solomon_instance(3, 5, 5).encode([1, 0, 2]) == (3, 4, 4, 3, 1)
    scaled = reed_solomon_instance(2, 3, 7, points=[0, 5, -1], multipliers=[1, 2, 3])
    assert scaled.matrix.tolist() == [[1, 2, 3], [0, 3, 4]]


@pytest.mark.parametrize(
    ("n", "m", "q"),
    [(1, 2, 2), (1, 5, 5), (4, 5, 5), (2, 5, 5), (3, 6, 7), (6, 11, 11), (5, 12, 2**32 - 5)],
)
def test_any_basis_is_recognised(n, m, q):
    rng = np.random.default_rng(q + n)
    for _ in range(10):
        points, multipliers = rng.choice(q, m, replace=False), rng.integers(1, q, m)
        plain = reed_solomon_instance(n, m, q, points=points, multipliers=multipliers).matrix
        mix = (np.triu(rng.integers(0, q, (n, n)), 1) + np.eye(n, dtype=int))[::-1]
        instance = Instance((mix.astype(object) @ plain.astype(object) % q).tolist(), q)
        xs, vs = recognise(instance)
        assert len(set(xs)) == m
        assert all(vs)
        assert all(xs[i] for i in systematic_form(instance.matrix, q).pivots)
        for j, row in product(range(m - n), instance.matrix.tolist()):
            assert sum(a * v * x**j for a, v, x in zip(row, vs, xs, strict=True)) % q == 0


def test_with_two_rows_just_the_matrices_with_no_zero_minor_pass():
    for entries in product(range(5), repeat=4):
        matrix = np.hstack([np.eye(2, dtype=int), np.reshape(entries, (2, 2)), [[1], [1]]])
        minors = [(a * d - b * c) % 5 for (a, b), (c, d) in combinations(matrix.T.tolist(), 2)]
        if all(minors):
            recognise(Instance(matrix, 5))
        else:
            with pytest.raises(InputError, match="not a generalised Reed-Solomon matrix"):
                recognise(Instance(matrix, 5))


def test_one_changed_entry_is_refused():
    for row, column in product(range(4), range(9)):
        matrix = reed_solomon_instance(4, 9, 101).matrix.copy()
        matrix[row, column] += 1
        with pytest.raises(InputError, match="not a generalised Reed-Solomon matrix"):
            recognise(Instance(matrix, 101))
    with pytest.raises(InputError, match="its rank is 1, not 2"):
        recognise(Instance([[1, 2, 3], [2, 4, 6]], 7))


@pytest.mark.parametrize(
    ("cause", "sizes", "options"),
    [
        ("q = 9 is composite", (2, 4, 9), {}),
        ("n < m <= q", (2, 8, 7), {}),
        ("n < m <= q", (3, 3, 7), {}),
        ("distinct", (1, 2, 7), {"points": [1, 8]}),
        ("multiple of 7", (1, 2, 7), {"multipliers": [1, 7]}),
        ("`points` has 1 entries", (1, 2, 7), {"points": [1]}),
    ],
)
def test_bad_requests(cause, sizes, options):
    with pytest.raises(InputError, match=cause):
        reed_solomon_instance(*sizes, **options)
