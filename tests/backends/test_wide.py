"""The method `lanes`, against the state vector of an independent simulator."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from qlwe_circuits.backends.simulation.wide import core
from qlwe_circuits.backends.simulation.wide.outcomes import exact_law, sample
from qlwe_circuits.backends.simulation.wide.plan import best_plan
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.blocks.fourier import qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT
from qlwe_circuits.errors import BackendError
from tests.backends.laws import assert_same_law, law_in_lanes, law_of_state_vector
from tests.simulation.test_evaluation import ARITY, random_gates

BRANCHING = ARITY | {"h": 1, "ry": 1, "u": 1}
REGISTERS = ("check", "value")


def on(places, gates):
    return [(name, tuple(places[q] for q in qubits), angles) for name, qubits, angles in gates]


def shaped(rng):
    """Random factors, a random core, two random dense pieces, and a random read-out."""
    parts = [("h", (6,), ()), ("p", (6,), (1.0,)), ("x", (7,), ())]
    parts += on([0, 1, 2], random_gates(rng, 3, 12, BRANCHING))
    parts += on([3, 4, 5], random_gates(rng, 3, 12, BRANCHING))
    parts += random_gates(rng, 10, 80)
    order = rng.permutation(10).tolist()
    parts += on(order[:3], random_gates(rng, 3, 10, BRANCHING))
    parts += on(order[3:5], random_gates(rng, 2, 6, {"u": 1, "cx": 2}))
    parts += random_gates(rng, 10, int(rng.integers(4)))
    outputs = {"check": tuple(order[5:6]), "value": (*order[:4], order[6])}
    return Block("trial", 10, {}, outputs | {"rest": (order[4], *order[7:])}, parts)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([None, "check"]))
def test_both_directions_give_the_law_of_the_state_vector(seed, postselect):
    block = shaped(np.random.default_rng(seed))
    expected = law_of_state_vector(block, REGISTERS, postselect)
    for forwards in (True, False):
        assert_same_law(law_in_lanes(block, REGISTERS, postselect, forwards), expected)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_a_circuit_of_no_special_shape_is_still_exact(seed):
    parts = random_gates(np.random.default_rng(seed), 7, 60, BRANCHING)
    block = Block("trial", 7, {}, {"check": (0,), "value": (1, 2, 3), "rest": (4, 5, 6)}, parts)
    expected = law_of_state_vector(block, REGISTERS)
    for forwards in (True, False):
        assert_same_law(law_in_lanes(block, REGISTERS, None, forwards), expected)


@pytest.mark.parametrize("seed", range(3))
def test_cancelling_gates_for_a_long_run_keeps_the_law(seed, monkeypatch):
    block = shaped(np.random.default_rng(seed))
    before = len(best_plan([block], REGISTERS, None, 1).shape.core)
    monkeypatch.setattr("qlwe_circuits.backends.simulation.wide.plan._TIDY_SECONDS", -1)
    assert len(best_plan([block], REGISTERS, None, 1).shape.core) < before
    expected = law_of_state_vector(block, REGISTERS)
    assert_same_law(law_in_lanes(block, REGISTERS, None, False), expected)


@pytest.mark.parametrize("forwards", [True, False])
@pytest.mark.parametrize("lanes", [16, 1 << 16])
def test_shots_follow_the_law_and_the_seed(forwards, lanes, monkeypatch):
    monkeypatch.setattr(core, "_BATCH_LANES", lanes)
    block, shots = shaped(np.random.default_rng(3)), 1500
    plan = replace(best_plan([block], REGISTERS, "check", shots), forwards=forwards)
    counts = sample(plan, shots, np.random.default_rng(1), Watch(None, False))
    assert counts.total() == shots
    expected = {
        value: mass for (_, value), mass in law_of_state_vector(block, REGISTERS, "check").items()
    }
    expected[None] = 1 - sum(expected.values())
    seen = Counter()
    for bits, count in counts.items():
        seen[None if bits & 1 else bits >> 1] += count
    assert seen.keys() <= expected.keys() and len(seen) > 8
    assert (
        chisquare([seen[key] for key in expected], [shots * p for p in expected.values()]).pvalue
        > 1e-3
    )
    if lanes > shots:
        assert sample(plan, shots, np.random.default_rng(1), Watch(None, False)) == counts


def rotation_with_work(*, cleans):
    builder = BlockBuilder("rotation")
    pair = builder.input("word", 2)
    (work,) = builder.fresh(1)
    builder.cx(pair[0], work)
    builder.ry(0.7, pair[1])
    builder.cp(1.1, work, pair[1])
    builder.h(pair[1])
    if cleans:
        builder.cx(pair[0], work)
    builder.release([work])
    return builder.finish(word=pair)


def around_a_core(end, size, count):
    builder = BlockBuilder("trial")
    words = [builder.fresh(size) for _ in range(count)]
    for word in words:
        for qubit in word[:2]:
            builder.u(1.0, 0.4, 0, qubit)
    for _ in range(200):
        builder.cp(0.011, words[0][0], words[-1][1])
    return builder.finish(value=[q for word in words for q in builder.call(end, word=word)["word"]])


@pytest.mark.parametrize("forwards", [True, False])
def test_pieces_that_share_work_qubits_stay_apart(forwards):
    block = around_a_core(rotation_with_work(cleans=True), 2, 4)
    assert len(best_plan([block], ["value"], None, 1).shape.last) == 4
    expected = law_of_state_vector(block, ["value"])
    assert_same_law(law_in_lanes(block, ["value"], None, forwards), expected)


def test_a_work_qubit_that_is_reused_dirty_is_an_error():
    block = around_a_core(rotation_with_work(cleans=False), 2, 2)
    with pytest.raises(BackendError, match="work qubit"):
        exact_law(best_plan([block], ["value"], None, 1))


@pytest.mark.parametrize("q", [5, 11])
def test_transforms_over_a_prime_field(q):
    block = around_a_core(qft(q, EXACT), (q - 1).bit_length(), 2)
    assert_same_law(law_in_lanes(block, ["value"]), law_of_state_vector(block, ["value"]))
