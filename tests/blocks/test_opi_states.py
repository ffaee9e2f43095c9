from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits.blocks.states import dicke
from qlwe_circuits.blocks.states.dicke import dicke_states
from qlwe_circuits.blocks.states.sets import set_states
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal
from tests.costs import assert_cost_is_true
from tests.gradients import run_on_gradient
from tests.simulate import assert_same_state, pack, run


def dicke_vector(weights, m):
    each = [w / np.sqrt(comb(m, t)) for t, w in enumerate(weights)] + [0] * m
    return np.array([each[bits.bit_count()] for bits in range(1 << m)]) / np.linalg.norm(weights)


@given(st.integers(1, 7), st.data())
def test_dicke_states_have_the_given_weights(m, data):
    weights = np.array(data.draw(st.lists(st.floats(0.1, 1), min_size=1, max_size=m + 1)))
    expected = {(bits,): a for bits, a in enumerate(dicke_vector(weights, m))}
    assert_same_state(run(dicke_states(weights, m, Goal())), expected)


def zeros(**sizes):
    builder = BlockBuilder("zeros")
    return builder.finish(**{name: builder.fresh(size) for name, size in sizes.items()})


def test_dicke_states_on_a_gradient_keep_their_error(monkeypatch):
    # Flat weights take only H gates, which is all that this simulator knows.
    weights, m = np.ones(8), 13
    block = dicke_states(weights, m, Goal("toffoli", 1e-3))
    assert_cost_is_true(block)
    # The simulator takes the gradient as an input, and needs no gates to make it.
    builder = BlockBuilder("marks")
    monkeypatch.setattr(dicke, "phase_gradient", lambda size: zeros(gradient=size))
    first, second = dicke.dicke_batches(builder, weights, [5, 8], Goal("toffoli", 1e-3))
    inner = builder.finish(bits=first + second)
    start, places, _ = inner.parts[0]
    inner = inner.relabelled(inputs={"gradient": [places[i] for i in start.outputs["gradient"]]})
    distance = np.linalg.norm(run_on_gradient(inner, output="bits") - dicke_vector(weights, m))
    assert 0 < distance <= block.cost.error <= 1e-3


@pytest.mark.parametrize(
    ("q", "size", "m", "aim"),
    [(3, 1, 2, "gates"), (5, 4, 2, "depth"), (11, 5, 2, "toffoli"), (37, 7, 1, "toffoli")],
)
def test_a_chosen_coordinate_holds_the_inverse_transform_of_its_centred_set(q, size, m, aim):
    check_set_states(q, size, m, Goal(aim))


@pytest.mark.parametrize(("q", "size"), [(3, 2), (5, 1), (7, 3)])
def test_the_synthesis_for_large_moduli_at_small_ones(monkeypatch, q, size):
    monkeypatch.setattr("qlwe_circuits.blocks.states.sets._DIRECT", 0)
    check_set_states(q, size, 2, Goal())


def check_set_states(q, size, m, goal):
    allowed = np.random.default_rng(q).permuted(np.tile(np.arange(q) < size, (m, 1)), axis=1)
    inverse = np.exp(-2j * np.pi * np.outer(range(q), range(q)) / q)
    states = (allowed - size / q) @ inverse / np.sqrt(size * (q - size))
    block = set_states(allowed, goal)
    assert_cost_is_true(block)
    for bits in range(1 << m):
        factors = [states[i] if bits >> i & 1 else np.eye(q)[0] for i in range(m)]
        expected = {
            (pack(word, q),): np.prod([factor[e] for factor, e in zip(factors, word, strict=True)])
            for word in np.ndindex(*[q] * m)
        }
        assert_same_state(run(block, bits=bits), expected)
