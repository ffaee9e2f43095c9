import json
from itertools import combinations, product
from pathlib import Path

import galois
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlwe_circuits.algebra.gf2 import zero_sum_sets
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.solvers.sieve.bases import Shortage, disjoint_bases
from qlwe_circuits.solvers.sieve.completion import mat_extend

CASES = json.loads((Path(__file__).parents[1] / "data/solver.json").read_text())["cases"]


def span(vectors):
    reached = {0}
    for vector in vectors:
        reached |= {vector ^ other for other in reached}
    return reached


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"q{case['q']}w{case['w']}")
def test_the_papers_solver_matches_the_vectors(case):
    instance = Instance(case["A"], case["q"])
    solver = RecursiveSolver(instance, case["w"], reorder=False, extension="appendix")
    for run in case["runs"]:
        x = solver.solve(run["y"], run["tape"])
        assert x == (run["x"] and tuple(map(int, run["x"])))
        if x:
            assert solver.extract(x) == (tuple(run["y"]), tuple(map(int, run["tape"])))


@pytest.mark.parametrize("seed", range(8))
def test_mat_extend_is_the_appendixs_procedure(seed):
    def rank(matrix):
        return np.linalg.matrix_rank(galois.GF2(matrix))

    rng = np.random.default_rng(seed)
    while rank(matrix := rng.integers(0, 2, (3, 6))) < 3:
        pass
    expected = matrix
    for row in np.eye(6, dtype=int):
        if rank(np.vstack([expected, row])) > len(expected):
            expected = np.vstack([expected, row])
    for r in range(3, 7):
        assert np.array_equal(mat_extend(matrix, r), expected[:r])


def test_mat_extend_refuses_a_deficient_matrix():
    with pytest.raises(InputError, match="rank 2"):
        mat_extend([[1, 1, 0], [1, 1, 0]], 3)


@pytest.mark.parametrize(
    "make",
    [
        lambda a: RecursiveSolver(a, extension="appendix"),
        lambda a: RecursiveSolver(a),
        lambda a: RecursiveSolver(a, (2, 3)),
        HeraldedSolver,
    ],
)
def test_solver_and_extractor_are_inverse_bijections(make):
    instance = Instance([[1, 3, 2, 1, 0, 3, 1]], 4)
    solver, solutions = make(instance), {}
    for y, tape in product(range(4), product((0, 1), repeat=5)):
        if (x := solver.solve([y], tape)) is not None:
            assert instance.matrix @ x % 4 == [y]
            assert solutions.setdefault(x, ((y,), tape)) == ((y,), tape)
    assert len(solutions) >= 64
    assert all(solver.extract(x) == solutions.get(x) for x in product((0, 1), repeat=7))


@settings(max_examples=200)
@given(st.lists(st.integers(0, 7), min_size=6, max_size=7))
def test_disjoint_bases_are_found_whenever_they_exist(vectors):
    bases = [
        set(c)
        for c in combinations(range(len(vectors)), 3)
        if len(span(vectors[i] for i in c)) == 8
    ]
    found = disjoint_bases(vectors, range(len(vectors)), 3, 2)
    if any(not a & b for a, b in combinations(bases, 2)):
        first, second = (set(basis.labels) for basis in found)
        assert first in bases and second in bases and not first & second
    else:
        assert isinstance(found, Shortage) and found.outside < 2 * (3 - found.dimension)


@given(st.lists(st.integers(0, 31), max_size=30), st.booleans())
def test_zero_sum_sets_are_disjoint_minimal_and_exhaustive(vectors, smallest_first):
    sets = list(zero_sum_sets(vectors, range(len(vectors)), smallest_first=smallest_first))
    used = [index for members in sets for index in members]
    assert len(used) == len(set(used))
    for members in sets:
        assert np.bitwise_xor.reduce([vectors[i] for i in members]) == 0
        assert len(span(vectors[i] for i in members)) == 2 ** (len(members) - 1)
    rest = [vector for index, vector in enumerate(vectors) if index not in used]
    assert len(span(rest)) == 2 ** len(rest)


def test_reordering_saves_a_matrix_on_which_the_paper_aborts():
    instance = Instance([[2, 0, 1, 1]], 4)
    given_order = RecursiveSolver(instance, reorder=False)
    assert all(given_order.solve([1], tape) is None for tape in product((0, 1), repeat=2))
    assert all(RecursiveSolver(instance).solve([1], tape) for tape in product((0, 1), repeat=2))


def test_widths_shrink_when_too_few_columns_are_odd():
    assert RecursiveSolver(Instance([[1, 2, 2, 0, 2, 2, 3, 0, 2]], 4)).widths[1] == 2


@pytest.mark.parametrize(
    ("make", "matrix", "q", "reason"),
    [
        (RecursiveSolver, [[1, 1, 1, 1]], 6, "power of two, not 6"),
        (HeraldedSolver, [[1, 1, 1, 1]], 3, "power of two, not 3"),
        (RecursiveSolver, [[1, 1, 1]], 4, r"m = 3 is too small.*= 4"),
        (HeraldedSolver, [[1, 1]], 8, "m = 2 is too small"),
        (RecursiveSolver, [[1, 2, 0, 2]], 4, "no column order.*A has 1; it takes m >= 5"),
        (RecursiveSolver, [[2, 2, 0, 2]], 4, "rank 0 mod 2"),
        (HeraldedSolver, [[1, 1, 0, 1], [3, 1, 2, 1]], 4, "rank 1 mod 2"),
        (HeraldedSolver, [[1, 1, 0, 0]], 4, "level 2 of 2 never span"),
        (lambda a: RecursiveSolver(a, 1), [[1, 1, 1, 1]], 4, "at least 2"),
        (lambda a: RecursiveSolver(a, [2]), [[1, 1, 1, 1]], 4, "needs 2 widths"),
        (lambda a: RecursiveSolver(a, 3), [[1, 1, 1, 1]], 4, "need m >= 9"),
        (lambda a: RecursiveSolver(a).solve([1], "2x"), [[1, 1, 1, 1]], 4, "2 bits"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(make, matrix, q, reason):
    with pytest.raises(InputError, match=reason):
        make(Instance(matrix, q))
