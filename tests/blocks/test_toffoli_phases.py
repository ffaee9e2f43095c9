"""QFTs, states and phases under the Toffoli aim."""

import numpy as np
import pytest

from qlwe_circuits import Instance, compile_step
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.arithmetic.comparison import negate_below
from qlwe_circuits.blocks.fourier import narrow_qft, qft
from qlwe_circuits.blocks.fourier.gradient_comb import gradient_comb_qft
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase, linear_phase
from qlwe_circuits.blocks.states.amplification import reflect_zero
from qlwe_circuits.blocks.states.preparation import prepare, tree_on_gradient
from qlwe_circuits.blocks.synthesis.multiplexer import diagonal, multiplexed_qubit
from qlwe_circuits.blocks.toffoli import lockstep
from qlwe_circuits.blocks.toffoli.gradient import (
    gradient_qft,
    on_one_gradient,
    rotated_qubit,
    with_gradient,
)
from qlwe_circuits.circuit.builder import side_by_side
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.goal import Goal
from tests.costs import assert_cost_is_true
from tests.gradients import run_on_gradient
from tests.simulate import assert_same_state, pack, run

TOFFOLI, ROUGH = Goal("toffoli"), Goal("toffoli", 1e-6)


def t_count(block):
    return block.cost.t + 100 * block.cost.rotations


def random_state(size, seed=0):
    state = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def keyed(vector):
    return {(value,): amplitude for value, amplitude in enumerate(vector)}


@pytest.mark.parametrize("q", [2, 3, 5, 8, 12, 15, 16, 17, 31, 64, 67, 72, 77])
def test_the_exact_qft(q):
    block, state = qft(q, TOFFOLI), random_state(q)
    assert_same_state(run(block, keyed(state)), keyed(np.fft.ifft(state, norm="ortho")))
    assert_cost_is_true(block)
    assert block.cost.error == 0 and t_count(block) <= t_count(qft(q))
    assert q > 64 or len(block.fresh) <= 6


def test_one_real_gradient_serves_two_coordinates():
    block = on_one_gradient(gradient_qft(3, 4), 2)
    state = random_state(64)
    expected = np.fft.ifft2(state.reshape(8, 8), norm="ortho").ravel()
    assert_same_state(run(block, keyed(state)), keyed(expected))
    assert block.cost.rotations == 2


def test_a_table_on_a_real_gradient():
    angles = np.random.default_rng(1).uniform(-6, 6, 4)
    block = with_gradient(rotated_qubit(angles, 6))
    expected = {
        (s, t): np.sin(angles[s] / 2 + np.pi / 2 * (1 - t)) for s in range(4) for t in (0, 1)
    }
    found = run(block, keyed([1] * 4))
    assert 0 < block.cost.error <= np.pi / 64
    assert_same_state(found, expected, 2 * block.cost.error)


@pytest.mark.parametrize(("q", "error"), [(67, 1e-2), (90, 1e-4), (67, 1e-10)])
def test_the_approximate_qft_keeps_its_bound(q, error):
    block, state = gradient_comb_qft(q, error), random_state(q)
    found = run_on_gradient(block, state, "word")
    found[:q] -= np.fft.ifft(state, norm="ortho")
    assert np.linalg.norm(found) <= block.cost.error <= error
    assert block.cost.rotations == 0


def test_the_cost_of_large_qfts():
    one = qft(3329, ROUGH)
    assert t_count(one) < 20_000
    assert_cost_is_true(one)
    assert vector_qft(3329, 50, ROUGH).cost.rotations == one.cost.rotations
    assert vector_qft(2**15, 50, TOFFOLI).cost.rotations == 2 * (15 - 3)


@pytest.mark.parametrize(("q", "window"), [(32, Window(0, 1)), (64, Window(62, 2))])
def test_a_narrow_qft(q, window):
    block, dual = narrow_qft(q, window, TOFFOLI), random_state(1 << window.bits)
    word = np.fft.fft(np.roll(np.pad(dual, (0, q - len(dual))), window.offset), norm="ortho")
    assert_same_state(run(block, keyed(word)), keyed(dual))
    assert t_count(block) < t_count(narrow_qft(q, window))


@pytest.mark.parametrize("real", [True, False])
def test_a_long_state(real):
    state = random_state(256).real if real else random_state(256)
    state = state / np.linalg.norm(state) + 0j
    block = tree_on_gradient(state, 20)
    assert np.linalg.norm(run_on_gradient(block) - state) <= block.cost.error < 3e-5
    chosen = prepare(state, ROUGH)
    assert chosen.cost.error <= 1e-6 and 3 * t_count(chosen) < t_count(prepare(state))
    assert (
        lockstep.each_coordinate("all", [chosen] * 9, ROUGH).cost.rotations == chosen.cost.rotations
    )


@pytest.mark.parametrize("make", [diagonal, multiplexed_qubit])
def test_long_tables_use_a_gradient_only_with_an_error(make):
    angles = np.random.default_rng(2).uniform(0, 6, 256)
    exact, rounded = make(angles, TOFFOLI), make(angles, ROUGH)
    assert exact.cost == make(angles).cost
    assert rounded.cost.error <= 1e-6 and 3 * t_count(rounded) < t_count(exact)
    assert (rounded.inputs, rounded.outputs.keys()) == (exact.inputs, exact.outputs.keys())


@pytest.mark.parametrize(
    "one", [qft(3), qft(16), qft(16, TOFFOLI), prepare(random_state(2)), prepare([1, 2]).inverse()]
)
def test_copies_in_lockstep_do_what_they_do_apart(one):
    count = 2 if one.width > 3 else 5
    block, apart = lockstep.in_lockstep(one, count), side_by_side("apart", [one] * count)
    state = {(1,): 0.6, (2,): 0.8j} if one.inputs else {(): 1}
    if not one.outputs:
        state = run(apart.inverse())
    assert_same_state(run(block, state), run(apart, state))
    assert_cost_is_true(block)
    assert_cost_is_true(block.inverse())


def test_unequal_blocks_keep_their_coordinates(monkeypatch):
    monkeypatch.setattr(lockstep, "DENSE_QUBITS", 0)
    kinds = [prepare([3, 4j]), prepare([0, 0, 1, 2])]
    blocks = [kinds[i] for i in (0, 1, 0, 0, 1, 0, 0, 0)]
    block, apart = lockstep.each_coordinate("all", blocks, TOFFOLI), side_by_side("all", blocks)
    assert_same_state(run(block), run(apart))
    assert t_count(block) < t_count(apart)


@pytest.mark.parametrize(("q", "spec"), [(3, "binary"), (4, "gaussian:2")])
def test_a_noisy_word_whose_coordinates_share_rotations(monkeypatch, q, spec):
    monkeypatch.setattr(lockstep, "DENSE_QUBITS", 0)
    instance = Instance([[1, 2, 0, 1]], q)
    block = block_of(compile_step("state", instance, aim="toffoli", secret=[1], amplitude=spec))
    usual = block_of(compile_step("state", instance, secret=[1], amplitude=spec))
    assert_same_state(run(block), run(usual))
    assert_cost_is_true(block)
    assert block.cost.ands and t_count(block) < t_count(usual)


@pytest.mark.parametrize("q", [16, 13, 67])
def test_wide_phases(q):
    rng, k = np.random.default_rng(q), (q - 1).bit_length()
    matrix = rng.integers(0, q, (2, 30))
    both, one = bilinear_phase(matrix, q, k, k, TOFFOLI), linear_phase(matrix[0], q, k, TOFFOLI)
    assert t_count(both) < t_count(bilinear_phase(matrix, q, k, k))
    assert t_count(one) < t_count(linear_phase(matrix[0], q, k))
    # Values of q and above too.
    x, y = rng.integers(0, 2**k, 2), rng.integers(0, 2**k, 30)
    left, right = pack(x, 2**k), pack(y, 2**k)
    turn = np.exp(2j * np.pi / q * np.array([x @ matrix @ y % q, matrix[0] @ y % q]))
    assert_same_state(run(both, left=left, right=right), {(left, right): turn[0]})
    assert_same_state(run(one, word=right), {(right,): turn[1]})


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_reflections(size):
    state, values = random_state(1 << size), np.arange(1 << size)
    block = reflect_zero(size, TOFFOLI)
    assert_same_state(run(block, keyed(state)), keyed(np.where(values, state, -state)))
    assert t_count(block) == 4 * max(size - 2, 0)
    if size > 2:
        found = run(negate_below(5, size, TOFFOLI), keyed(state))
        assert_same_state(found, keyed(np.where(values < 5, -state, state)))
