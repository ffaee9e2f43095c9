"""for_each and iterate, against plain Python on integers."""

import pickle
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.programs import pebbling

Pair = namedtuple("Pair", "left right")


def both_ways(program, aim="toffoli", **inputs):
    """The results on integers. The gates must agree, and `evaluate` checks their work qubits."""
    ran, evaluated = program.run(**inputs), qc.evaluate(program.compile(aim), **inputs)
    for name, values in ran.items():
        assert np.array_equal(evaluated[name], values)
    for name in inputs.keys() - ran.keys():
        assert np.array_equal(evaluated[name], inputs[name])
    return ran


def test_for_each_traces_once_for_each_kind_of_row():
    calls = []

    def function(x, key):
        def row(pair, extra):
            calls.append(extra["weight"])
            total = pair.left * pair.right * key[0] + extra["weight"] * extra["array"][0]
            return [total, pair.left, key[0], total], "label"

        pairs = [Pair(x[i], x[j]) for i, j in [(0, 1), (1, 1), (2, 0), (3, 2)]]
        pairs.append(Pair(x[0], qc.Residue(3, 7)))
        extras = [{"weight": w, "array": np.array(x[2:], object)} for w in (2, 2, 2, 5, 2)]
        results = qc.for_each(row, pairs, extras)
        assert [label for _, label in results] == ["label"] * 5
        return {"y": [value for own, _ in results for value in own]}

    program = qc.Program(function, {"x": (4, 7), "key": (1, 7)})
    assert calls == [2, 5, 2]
    x, key = np.split(np.random.default_rng(0).integers(0, 7, (40, 5)), [4], axis=1)
    left, right = x[:, [0, 1, 2, 3, 0]], np.c_[x[:, [1, 1, 0, 2]], [3] * 40]
    total = (left * right * key + np.array([2, 2, 2, 5, 2]) * x[:, 2:3]) % 7
    expected = np.stack([total, left, key + 0 * left, total], axis=2).reshape(40, -1)
    assert np.array_equal(both_ways(program, x=x, key=key)["y"], expected)


def test_for_each_tells_ranges_apart_and_updates_in_place():
    def function(x, total):
        numbers = [qc.Integer(x[0]), qc.Integer(x[0]) - 3, qc.Integer(x[1]) + 4]

        def add_size(own, number):
            own += abs(number).lift(16)
            return own

        return {"total": qc.for_each(add_size, total, numbers)}

    x, total = np.random.default_rng(1).integers(0, 8, (40, 2)), np.full((40, 3), 9)
    ran = both_ways(qc.Program(function, {"x": (2, 8), "total": (3, 16)}), x=x, total=total)
    assert np.array_equal(ran["total"], (total + abs(x[:, [0, 0, 1]] + [0, -3, 4])) % 16)


def test_no_trace_outlives_its_call():
    def function(x):
        made = []
        for factor in 2, 3:
            made += qc.for_each(lambda value: factor * value, x)  # noqa: B023
            made += qc.iterate(lambda state: [factor * state[0]], x, 2)  # noqa: B023
        return {"y": made}

    assert qc.Program(function, {"x": (1, 11)}).run(x=[1])["y"].tolist() == [[2, 4, 3, 9]]


def mix(state, key):
    a, b, same, step = state
    a += b * key
    return b, a * a + min(step, 2), same, min(step + 1, 2)


@pytest.mark.parametrize("aim", ["toffoli", "qubits"])
@pytest.mark.parametrize("times", [0, 1, 3, 7, 12])
def test_iterate_is_a_loop(times, aim):
    def function(x):
        first = x[0], qc.Residue(1, 5), x[2], 0
        return {"y": qc.iterate(lambda state: mix(state, x[1]), first, times)[:3]}

    x = np.random.default_rng(times).integers(0, 5, (30, 3))
    state = x[:, 0].copy(), np.ones(30, int), x[:, 2], 0
    for _ in range(times):
        state = mix((state[0] % 5, state[1] % 5, *state[2:]), x[:, 1])
    program = pickle.loads(pickle.dumps(qc.Program(function, {"x": (3, 5)})))
    assert np.array_equal(both_ways(program, aim, x=x)["y"], np.transpose(state[:3]) % 5)


def test_a_state_may_widen_or_turn_classical():
    def function(x):
        grown = qc.iterate(lambda value: 2 * value - 1, qc.Integer(x[0]), 4)
        steps = {0: lambda v: v + x[0], 1: lambda v: qc.Residue(2, 4), 2: lambda v: v * x[0] + 1}
        _, reset = qc.iterate(lambda s: (s[0] + 1, steps[s[0]](s[1])), (0, x[0]), 3)
        return {"grown": [grown.lift(64)], "reset": [reset]}

    x = np.arange(4)[:, None]
    ran = both_ways(qc.Program(function, {"x": (1, 4)}), "qubits", x=x)
    assert np.array_equal(ran["grown"], (16 * x - 15) % 64)
    assert np.array_equal(ran["reset"], (2 * x + 1) % 4)


def test_the_aim_qubits_reaches_an_iteration_inside_a_subroutine_and_a_decoder():
    @qc.subroutine
    def scramble(bits):
        return qc.iterate(lambda s: [s[i] ^ (s[i - 1] & s[i - 2]) for i in range(9)], bits, 15)[0]

    code, decoder = qc.Instance([[1] * 9], 2), qc.decoder(scramble)
    plain, lean = (
        qc.estimate("isis", code, oracle=decoder, amplitude="bernoulli:0.1", aim=aim)
        for aim in ("gates", "qubits")
    )
    assert plain.qubits - lean.qubits >= (15 - 4) * 9
    assert lean.toffoli_gates == plain.toffoli_gates * (25 + 9 + 3 + 1) // 15


def test_the_pebble_game_is_legal_and_as_short_as_a_search_finds():
    for steps in range(1, 12):
        for pebbles in range(pebbling.fewest_pebbles(steps), 6):
            held, played = {0}, pebbling.moves(steps, pebbles)
            for step, is_made in played:
                assert step in held and (step + 1 in held) != is_made
                held ^= {step + 1}
                assert len(held) <= pebbles + 1
            reached, shortest = {1}, 0
            while max(reached) < 1 << steps:
                after = {s ^ 2 << i for s in reached for i in range(steps) if s >> i & 1}
                reached, shortest = {s for s in after if s.bit_count() <= pebbles + 1}, shortest + 1
            assert steps in held and len(played) == shortest


@dataclass
class Boxed:
    value: object


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda x: qc.for_each(max, x, x[1:]), "lists of one length"),
        (lambda x: qc.for_each(abs, x[0]), "needs a list"),
        (lambda x: qc.for_each(x, x), "must be a function"),
        (lambda x: qc.for_each(Boxed, x), "not in a Boxed"),
        (lambda x: qc.iterate(list, x, -1), "from 0 up"),
        (lambda x: qc.iterate(list, x, 2.5), "whole numbers"),
    ],
)
def test_misuse_is_named(body, message):
    with pytest.raises(qc.InputError, match=message):
        qc.Program(lambda x: {"y": body(x)}, {"x": (2, 3)})
