"""A subroutine means what the plain function means, and both pickle."""

import pickle
import random
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace

import cloudpickle
import numpy as np
import pytest

import qlwe_circuits as qc

FACTOR = 1


def closure(mark, x):
    scaled, out = mark(lambda v: c * v), []
    for c in 1, 2, 3:  # noqa: B007
        out.append(scaled(x[0]))
    return out


def global_name(mark, x):
    scaled = mark(lambda v: FACTOR * v)
    return [globals().update(FACTOR=c) or scaled(x[0]) for c in (1, 2, 3)]


def method(mark, x):
    class Counter:
        calls = 0

        @mark
        def shifted(self, v):
            self.calls += 1
            return v * v + self.calls

    counter = Counter()
    return [counter.shifted(v) for v in x * 2]


def changed_arguments(mark, x):
    @mark
    def step(row, log, weights):
        log.append(len(log) + 2)
        weights += 1
        row[0] += log[-1] * row[1] * row[1]
        return row.pop(0) * int(weights[0])

    row, log, weights = [*x, *x], [], np.ones(2, int)
    return [step(row, log, weights), step(row, log, weights), *row, x[0] * sum(log)]


def random_state(mark, x):
    rng = random.Random(1)
    drawn = mark(lambda v: rng.randrange(7) * v + rng.randrange(7))
    return [drawn(x[0]) for _ in range(5)]


def nested(mark, x):
    table = np.array([1, 2])
    inner = mark(lambda v: int(table[0]) * v * x[1])
    outer = mark(lambda v: inner(v) + inner(v + 1) * v)
    first = outer(x[0])
    table[0] = 5
    return [first, outer(x[0])]


def escaping(mark, x):
    @dataclass
    class Pair:
        left: object
        rest: object

    side = SimpleNamespace()

    @mark
    def split(a, b):
        side.square = a * a
        rest = defaultdict(int, cube=side.square * a, same=b, array=np.array([a * b], object))
        return Pair(side.square + b, rest), (v * side.square for v in (a, b))

    pair, late = split(*x)
    rest = pair.rest
    return [pair.left, rest["cube"], rest["same"] + rest["none"], *rest["array"], *late]


CASES = [closure, global_name, method, changed_arguments, random_state, nested, escaping]


@pytest.mark.parametrize("case", CASES)
def test_a_subroutine_means_what_the_function_means(case):
    rows = np.indices((7, 7)).reshape(2, -1).T
    expected = [[int(v) % 7 for v in case(lambda f: f, row)] for row in rows.tolist()]
    program = qc.Program(lambda x: {"y": case(qc.subroutine, x)}, {"x": (2, 7)})
    assert program.run(x=rows)["y"].tolist() == expected
    assert qc.evaluate(program.compile(), x=rows)["y"].tolist() == expected


def test_equal_calls_share_one_block_and_free_their_work():
    def power(row, place):
        x = row[place]
        for _ in range(6):
            x = x * x
        return x

    def block(function):
        return qc.Program(
            lambda x: {"y": [function(x, i) for i in range(20)]}, {"x": (20, 7)}
        ).block

    shared = block(qc.subroutine(power))
    assert len({part for part, _, _ in shared.parts}) == 1
    assert shared.width < block(power).width - 19 * 5 * 3 + 1


def test_a_decoder_on_integers_sees_what_has_changed():
    weights = [1]
    scaled = qc.decoder(lambda word: weights[0] * word[0])
    assert scaled([[1], [3]], q=5).tolist() == [[1], [3]]
    weights[0] = 2
    assert scaled([3], q=5) == (1,)


@qc.subroutine
def square(v):
    return v * v


@qc.decoder
def first(word):
    return square(word[0])


def second(word):
    return word[1]


@pytest.mark.parametrize("module", [pickle, cloudpickle])
def test_decoders_subroutines_and_programs_pickle(module):
    def copy(thing):
        return pickle.loads(module.dumps(thing))

    def long_chain(x):
        for _ in range(1500):
            x[0] += square(x[1])
        return {"y": [x[0], qc.count(x[1].bits()).lift(7)]}

    assert copy(first) is first
    assert copy(square) is square
    assert copy(qc.Decoder(qc.subroutine(second), seed=3))([4, 9], q=5) == (4,)
    program = qc.Program(long_chain, {"x": (2, 7)})
    cost = program.block.cost
    assert copy(program).block.cost == cost
    assert copy(program).run(x=[1, 3])["y"].tolist() == [[(1 + 1500 * 9) % 7, 2]]


SCRIPT = """
import pickle, sys, cloudpickle, qlwe_circuits as qc
TWO = qc.Residue(2, 7)
@qc.subroutine
def double(v): return TWO * v
@qc.decoder(trials=5)
@qc.subroutine
def guess(word): return double(word[0])
assert pickle.loads(pickle.dumps(guess))([3], q=7) == (6,)
assert pickle.loads(pickle.dumps(double))(3) == 6
sys.stdout.buffer.write(cloudpickle.dumps(guess))
"""


def test_what_a_script_defines_pickles_by_name_and_by_value():
    stored = subprocess.run([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE, check=True)
    guess = pickle.loads(stored.stdout)
    assert (guess([4], q=7), guess.trials, guess.name) == ((1,), 5, "guess")
