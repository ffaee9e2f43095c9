import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits import as_amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.amplitudes import dual_state, noisy_word
from tests import paper
from tests.simulate import assert_same_state, run

SPECS = ["binary", "box:0", "box:1", "box:2", "uniform:1", "gaussian:1.5", "bernoulli:0.1"]


def check_states(instance, spec, f, secret):
    q, m = instance.q, instance.m
    amplitude, psi = as_amplitude(spec, instance), paper.psi(instance.matrix, q, f, secret)
    word, dual = noisy_word(instance, amplitude, secret), dual_state(instance, amplitude, secret)
    assert_same_state(run(word), paper.word_state(psi, q, m), 1e-8)
    expected = paper.window_state(paper.transform(psi, q, m), q, amplitude.windows)
    assert_same_state(run(dual), expected, 1e-8)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 8])
def test_named_amplitudes_give_psi_and_its_transform(spec, q):
    check_states(Instance([[1, 3], [2, 1]], q), spec, paper.full(spec, q, 2), [1, 3])


@pytest.mark.parametrize(("spec", "q"), [("uniform:1", 64), ("gaussian:0.9", 36), ("box:1", 16)])
def test_a_narrow_band_in_a_wide_modulus(spec, q):
    check_states(Instance([[5]], q), spec, paper.full(spec, q, 1), [3])


@given(st.integers(2, 6), st.integers(0, 99), st.booleans())
def test_complex_amplitudes_product_or_not(q, seed, joint):
    rows = [paper.random_unit(q, seed), paper.random_unit(q, seed + 1)]
    f = paper.random_unit(q * q, seed) if joint else paper.product(rows)
    check_states(Instance.random(1, 2, q, seed), f if joint else rows, f, [seed])


def test_binary_needs_no_table_at_the_largest_modulus():
    instance = Instance([[12345, 1]], 2**32)
    amplitude = as_amplitude("binary", instance)
    turn = np.exp(2j * np.pi * 2**20 / 2**32)
    expected = {(x,): turn ** (12345 * (x & 1) + (x >> 1)) / 2 for x in range(4)}
    assert_same_state(run(dual_state(instance, amplitude, [2**20])), expected)
    assert noisy_word(instance, amplitude, [2**20]).width == 64
