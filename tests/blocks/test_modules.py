import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.algebra.modules import grid_of
from qlwe_circuits.algebra.parameter_sets import PARAMETER_SETS
from qlwe_circuits.blocks.arithmetic import ntt
from qlwe_circuits.blocks.arithmetic.linear import add_product, add_vectors, encode
from qlwe_circuits.circuit.goal import Goal
from tests.blocks.test_linear import assert_adds, bits_of
from tests.product_states import run_product


def ring_product(grid, vector, q):
    """Schoolbook multiplication mod X^d + 1, in Python's integers."""
    d = grid.shape[2]
    polynomials = np.reshape(vector, (-1, d)).astype(object)
    sums = [sum(map(np.convolve, row.astype(object), polynomials)) for row in grid]
    return [x % q for total in sums for x in total[:d] - np.append(total[d:], 0)]


@pytest.mark.parametrize("q", [16, 2**32 - 5])
def test_polynomials_give_the_ring_product_and_are_recognised(q):
    rng = np.random.default_rng(0)
    grid, x = rng.integers(0, q, (2, 4, 12)), rng.integers(0, q, 48)
    instance = qc.Instance.from_polynomials(grid, q)
    turned = qc.Instance.from_polynomials(grid.tolist(), q, transpose=True)
    assert list(instance.syndrome(x)) == list(turned.encode(x)) == ring_product(grid, x, q)
    assert np.array_equal(grid_of(instance.matrix, q, 8), grid)
    assert grid_of(turned.matrix, q, 8).shape == (4, 2, 12)
    for place in (23, 47), (13, 12), (0, 11):
        spoiled = instance.matrix.copy()
        spoiled[place] = (spoiled[place] + 1) % q
        assert grid_of(spoiled, q, 8) is None


@pytest.mark.parametrize("bad", [[], [1, 2], [[1, 2]], [[[1, 2]], [[1]]], [[[0.5]]], "text", None])
def test_bad_polynomials(bad):
    with pytest.raises(qc.InputError, match="polynomials"):
        qc.Instance.from_polynomials(bad, 17)


@pytest.mark.parametrize(("q", "levels"), [(5, 1), (17, 3), (97, 2), (4294966769, 1)])
def test_each_depth_of_transform(q, levels, monkeypatch):
    monkeypatch.setattr(ntt, "_best_levels", lambda *_: levels)
    grid = np.random.default_rng(q).integers(0, q, (1, 2, 8) if q < 100 else (1, 1, 2))
    matrix = qc.Instance.from_polynomials(grid, q).matrix
    block = ntt.ntt_product(grid, q, Goal("toffoli"))
    assert_adds(block, matrix, q, [bits_of(q)] * matrix.shape[1], 1)


@pytest.mark.parametrize(("aim", "q"), [("gates", 37), ("depth", 5)])
def test_a_transform_of_rotations(aim, q, monkeypatch):
    monkeypatch.setattr(ntt, "_best_levels", lambda *_: 1)
    grid = np.array([[[3, 4]], [[1, 2]]])
    matrix = qc.Instance.from_polynomials(grid, q).matrix
    assert_adds(ntt.ntt_product(grid, q, Goal(aim)), matrix, q, [bits_of(q)] * 2, 1)


def test_a_module_with_identity_and_zero_blocks_is_transformed_by_itself():
    rng, q, d = np.random.default_rng(1), 13, 128
    grid = np.zeros((2, 2, d), int)
    grid[0, 0], grid[1, 0, 0] = rng.integers(0, q, d), 1
    instance = qc.Instance.from_polynomials(grid, q, transpose=True)
    step = qc.compile_step("encode", instance, aim="toffoli")
    secret, word = rng.integers(0, q, (2, 2 * d))
    expected = (word + ring_product(grid, secret, q)) % q
    assert qc.evaluate(step, secret=secret, word=word)["word"].tolist() == [expected.tolist()]
    plain = qc.Instance.random(d, d, q, seed=1)
    assert encode(instance, Goal("toffoli")).cost.t < 0.8 * encode(plain, Goal("toffoli")).cost.t


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
@pytest.mark.parametrize("q", [256, 3329])
def test_an_identity_costs_one_addition_a_coordinate(q, aim):
    goal, left = Goal(aim), np.random.default_rng(0).integers(0, q, (16, 16))
    both = np.hstack([left, np.eye(16, dtype=int)])
    parts = [add_vectors(q, 16, goal), encode(qc.Instance(left, q), goal)]
    cost = (lambda block: block.cost.t) if aim == "toffoli" else (lambda block: block.cost.cx)
    assert cost(encode(qc.Instance(both, q), goal)) <= sum(map(cost, parts))


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
def test_lone_entries_are_added_rightly(aim):
    q, matrix = 37, np.zeros((16, 16), int)
    matrix[:2, :2], matrix[2, 0], matrix[1, 5], matrix[7, 7] = [[3, 9], [20, 31]], 1, -1, 1
    assert_adds(add_product(matrix, q, 6, Goal(aim)), matrix, q, [6] * 16, 1, run_product)


def test_standard_sets():
    kem, wide = (qc.Instance.standard(name, 1) for name in ("ML-KEM-512", "ml-kem-512+identity"))
    assert (kem.n, kem.m, kem.q, kem.seed) == (512, 512, 3329, 1)
    assert np.array_equal(wide.matrix, np.hstack([kem.matrix, np.eye(512)]))
    assert grid_of(wide.matrix, 3329, 8).shape == (2, 4, 256)
    cost = encode(kem, Goal("toffoli")).cost
    assert cost.toffoli < 3e6
    assert cost.cx < 4.8e8
    dsa = PARAMETER_SETS["ml-dsa-44"]
    assert (dsa.n, dsa.m, dsa.q, dsa.bound) == (1024, 2304, 8380417, 350209)
    with pytest.raises(qc.InputError, match=r"unknown parameter set 'kyber'; choose from ml-kem"):
        qc.Instance.standard("kyber")
