from cmath import exp
from math import tau

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from qlwe_circuits.blocks.boolean.xor import _networks, xor_map
from qlwe_circuits.blocks.phases import terms as terms_module
from qlwe_circuits.blocks.phases import tiled
from qlwe_circuits.blocks.phases.annealed import annealed_phase
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase, linear_phase
from qlwe_circuits.blocks.phases.edge_colouring import round_phases
from qlwe_circuits.blocks.phases.sparse import SparseTerms, column_phase
from qlwe_circuits.blocks.phases.terms import Terms
from qlwe_circuits.blocks.phases.tiled import tiled_phase
from qlwe_circuits.blocks.toffoli.phases import summed_bilinear_phase
from qlwe_circuits.circuit.goal import AIMS, Goal
from tests.costs import assert_cost_is_true
from tests.product_states import run_product
from tests.simulate import assert_same_state, run, run_classical

moduli = st.sampled_from([2, 3, 4, 5, 6, 8, 12, 16, 17, 40, 3329, 8380417, 2**32 - 5, 2**32])
widths = st.lists(st.integers(0, 4), min_size=1, max_size=5)
seeds = st.integers(0, 2**32)


def joined(values, bits):
    return sum(value << sum(bits[:i]) for i, value in enumerate(values))


def random_values(rng, bits):
    return [int(rng.integers(1 << width)) for width in bits]


def assert_bilinear(block, matrix, q, left_bits, right_bits, samples=6):
    rng = np.random.default_rng(0)
    for _ in range(samples):
        x, y = random_values(rng, left_bits), random_values(rng, right_bits)
        exponent = np.array(x, object) @ np.array(matrix, object) @ np.array(y, object)
        state = dict(zip(block.inputs, (joined(x, left_bits), joined(y, right_bits)), strict=True))
        assert run_product(block, exp(1j * tau * (exponent % q) / q), **state) == state
    assert block.inputs == block.outputs
    assert block.cost.exact
    assert_cost_is_true(block)


@given(moduli, widths, seeds)
def test_linear_phase(q, bits, seed):
    rng = np.random.default_rng(seed)
    vector, x = rng.integers(-q, q, len(bits)).tolist(), random_values(rng, bits)
    exponent = sum(a * b for a, b in zip(vector, x, strict=True)) % q
    state = (joined(x, bits),)
    actual = run(linear_phase(vector, q, bits), {state: 1})
    assert_same_state(actual, {state: exp(1j * tau * exponent / q)})


@given(moduli, widths, widths, st.sampled_from([0.0, 0.3, 1.0]), seeds)
def test_every_synthesis_gives_the_phase_at_its_stated_cost(q, left, right, density, seed):
    rng, shape = np.random.default_rng(seed), (len(left), len(right))
    matrix = rng.integers(-q, q, shape) * (rng.random(shape) < density)
    terms, thin = Terms(matrix, q, left, right), SparseTerms(matrix, q, left, right)
    blocks = [tiled_phase(terms), annealed_phase(terms), *round_phases(terms)]
    for block in *blocks, column_phase(thin), next(round_phases(thin)):
        assert_bilinear(block, matrix, q, left, right, samples=2)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize(
    ("q", "shape", "left", "right"),
    [(16, (3, 4), 4, 4), (4, (2, 90), 2, 1), (12, (30, 3), 1, 4), (2**32, (1, 3), 32, 32)],
)
def test_bilinear_phase(q, shape, left, right, aim):
    matrix = np.random.default_rng(1).integers(0, q, shape)
    block = bilinear_phase(matrix, q, left, right, Goal(aim))
    assert list(block.inputs) == ["left", "right"]
    assert_bilinear(block, matrix, q, [left] * shape[0], [right] * shape[1], samples=2)


@pytest.mark.parametrize("walk_from", [0, 100], ids=["walk", "chain"])
@pytest.mark.parametrize(("q", "density"), [(16, 1), (12, 1), (3, 1), (8, 0.15)])
def test_long_tiles(q, density, walk_from, monkeypatch):
    monkeypatch.setattr(tiled, "_WALK_FROM", walk_from)
    rng = np.random.default_rng(1)
    matrix = rng.integers(0, q, (25, 20)) * (rng.random((25, 20)) < density)
    assert_bilinear(tiled_phase(Terms(matrix, q, 3, 2)), matrix, q, [3] * 25, [2] * 20, samples=1)


def test_a_phase_in_several_tiles(monkeypatch):
    monkeypatch.setattr(terms_module, "_TILE_TERMS", 200)
    matrix = np.random.default_rng(1).integers(0, 16, (8, 4))
    terms = Terms(matrix, 16, 4, 4)
    assert len(list(terms.row_tiles())) > 2
    for block in tiled_phase(terms), next(round_phases(terms)):
        assert_bilinear(block, matrix, 16, [4] * 8, [4] * 4, samples=2)


def test_a_large_phase_for_an_odd_modulus_is_one_chain(monkeypatch):
    monkeypatch.setattr(terms_module, "_TILE_TERMS", 200)
    monkeypatch.setattr(tiled, "_WALK_FROM", 1.5)
    matrix, right = np.random.default_rng(1).integers(0, 11, (9, 12)), [4, 2, 0, 3] * 3
    matrix[0, 0] = matrix[1, 8] = matrix[2] = matrix[:, 5] = 0
    terms = Terms(matrix, 11, 4, right)
    assert tiled._one_chain(terms)
    assert_bilinear(tiled_phase(terms), matrix, 11, [4] * 9, right, samples=2)


def test_a_dense_phase_takes_about_one_cx_a_term():
    matrix = np.random.default_rng(1).integers(1, 17, (20, 20))
    assert bilinear_phase(matrix, 17, 5, 5).cost.cx <= 100 * 100 + 3 * 100


@given(st.integers(1, 40), st.integers(1, 40), st.sampled_from([0.1, 0.5, 0.9]), seeds)
def test_every_xor_network_is_the_matrix(height, width, density, seed):
    matrix = np.random.default_rng(seed).random((height, width)) < density
    for cx, depth, pairs in _networks(csr_array(matrix) if seed % 2 else matrix, Goal()):
        wires, busy = np.eye(width + height, dtype=bool), [0] * (width + height)
        for control, target in pairs():
            wires[target] ^= wires[control]
            busy[control] = busy[target] = max(busy[control], busy[target]) + 1
        wires[width:, :width] ^= matrix
        assert np.array_equal(wires, np.eye(width + height))
        assert len(pairs()) == cx
        assert max(busy) <= depth


@pytest.mark.parametrize("shape", [(8, 2000), (2000, 8)])
def test_a_long_xor_map_takes_about_one_cx_a_line(shape):
    matrix = np.random.default_rng(1).random(shape) < 0.5
    block = xor_map(matrix)
    assert block.cost.cx <= 2000 + 2**8
    source = int("10" * (shape[1] // 2), 2)
    expected = joined((matrix[:, 1::2].sum(axis=1) % 2).tolist(), [1] * shape[0])
    assert run_classical(block, source=source, target=0)["target"] == expected


@pytest.mark.parametrize("most", [0, 1000])
def test_a_sparse_phase_by_toffoli_arithmetic(most, monkeypatch):
    monkeypatch.setattr("qlwe_circuits.blocks.toffoli.phases._MOST_EXPANDED", most)
    matrix = np.random.default_rng(1).integers(0, 5, (3, 4))
    block = summed_bilinear_phase(SparseTerms(matrix, 5, 3, 3), Goal("toffoli"))
    assert_bilinear(block, matrix, 5, [3] * 3, [3] * 4, samples=2)
