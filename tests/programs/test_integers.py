"""Signed arithmetic against Python's integers, on integers and gate by gate."""

import math
import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits import Integer
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.costs import assert_cost_is_true

QUANTUM = SimpleNamespace(
    minimum=Integer.minimum,
    maximum=Integer.maximum,
    clip=Integer.clip,
    wrap=Integer.wrap,
    whole=Integer,
    over=lambda x, d: x / d,
    residue=lambda x, q: Integer(x.lift(q) * x.lift(q) + 1),
    select=qc.select,
    swap_if=qc.swap_if,
    matmul=qc.matmul,
    subroutine=qc.subroutine,
)
PLAIN = SimpleNamespace(
    minimum=min,
    maximum=max,
    clip=lambda x, low, high: min(max(x, low), high),
    wrap=lambda x, bits: (x + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1),
    whole=int,
    over=Fraction,
    residue=lambda x, q: (x * x + 1) % q,
    select=lambda bit, x, y: x if bit else y,
    swap_if=lambda bit, x, y: (y, x) if bit else (x, y),
    matmul=lambda rows, x: [sum(a * b for a, b in zip(row, x, strict=True)) for row in rows],
    subroutine=lambda function: function,
)


def check(function, q, length, out=1 << 16, rows=None):
    """`function(kit, *centred values)` gives the same mod `out` in Python, in runs and in gates."""
    rows = np.array(list(product(range(q), repeat=length)) if rows is None else rows)
    centred = ((rows + q // 2) % q - q // 2).tolist()
    expected = [[int(value) % out for value in function(PLAIN, *row)] for row in centred]

    def traced(x):
        return {"y": [Integer(v).lift(out) for v in function(QUANTUM, *(v.centred() for v in x))]}

    program = qc.Program(traced, {"x": (length, q)})
    assert program.run(x=rows)["y"].tolist() == expected
    result = evaluate_block(program.block, q, {"y": (out - 1).bit_length()}, x=rows)
    assert result["y"].tolist() == expected
    assert (result["x"] == rows).all()
    assert np.allclose(result.phases, 1)
    return program


def operators(kit, x, y):
    sums = [x, x + y, x - y, -x, 3 - x, 7 * x - 3 * y + 1, 2 * x + 1, x * y, x**2, (x < y) * y]
    tests = [x < y, x <= 1, x > -1, x >= 2 * y, x == y, x != -2, x == 99, (x < 0) == y]
    shifts = [x << 2, x >> 1, x + 1 >> 1, x >> 9, abs(x), abs(x - 99)]
    choices = [kit.minimum(x, 3 * y), kit.maximum(x, 1), kit.clip(x + y, -1, 2), kit.wrap(x - y, 2)]
    return [*sums, *tests, *shifts, *choices]


@pytest.mark.parametrize("q", [2, 3, 8, 13])
def test_operators_agree_with_python(q):
    check(operators, q, 2)


@pytest.mark.parametrize("d", [1, 2, 3, 6, 8, 13, 100, -4, -7])
def test_division_agrees_with_python(d):
    def divisions(kit, x):
        rounded = [rounding(kit.over(x, d)) for rounding in (round, math.floor, math.ceil)]
        return [x // d, x % d, *divmod(abs(x) + 5, d), *rounded]

    check(divisions, 61, 1, out=251)


def move(kit, rng, v, depth):
    x, y, z = rng.choices(v, k=3)
    c, d, bits = rng.randint(-40, 40), rng.randint(1, 20), rng.randint(1, 9)
    matrix = [[rng.randint(-50, 50) for _ in v] for _ in range(2)]
    options = [
        lambda: [x + y - z + c],
        lambda: [c * x + d * y],
        lambda: [-2 * x - 4 * y, x + c],
        lambda: [kit.wrap(x + c * y, bits), kit.wrap(z + d * y, bits)],
        lambda: [kit.wrap(x, 4) * kit.clip(y, -d, bits)],
        lambda: [kit.minimum(x, y), kit.maximum(abs(z), c)],
        lambda: [*divmod(x, d)],
        lambda: [round(kit.over(x, d)), y >> bits % 4],
        lambda: [kit.select(x < y, z, c), kit.whole(x == z)],
        lambda: [a for (a,) in kit.swap_if(x >= c, [y], [z])],
        lambda: [kit.residue(x + y, d + 1)],
        lambda: kit.matmul(matrix, v),
        lambda: kit.subroutine(moves)(kit, rng, v, depth - 1) if depth else [x],
    ]
    return rng.choice(options)()


def moves(kit, rng, v, depth):
    for _ in range(3 + 3 * depth):
        v = [*v, *move(kit, rng, v, depth)][-3:]
    return v


@pytest.mark.parametrize("seed", range(24))
def test_random_programs(seed):
    q, out = (5, 8, 7, 2)[seed % 4], (1 << 20, 1009, 32)[seed % 3]
    check(lambda kit, *v: moves(kit, random.Random(seed), list(v), 1), q, 3, out)


def test_wide_numbers():
    q, rng = 2**32 - 5, np.random.default_rng(1)
    matrix = rng.integers(-(2**25), 2**25, (2, 3)).tolist()

    def wide(kit, *v):
        a, b = kit.matmul(matrix, v)
        return [a >> 30, b // 1_000_003, kit.wrap(a * 3**30, 61) >> 40]

    check(wide, q, 3, 2**32, [[q // 2] * 3, [q // 2 + 1] * 3, *rng.integers(0, q, (8, 3))])


@pytest.mark.parametrize(
    ("function", "ands"),
    [
        (lambda x, y: x < 0, 0),
        (lambda x, y: (x >> 3) + 0, 0),
        (lambda x, y: x << 3, 0),
        (lambda x, y: x < y, 8),
        (lambda x, y: x + y, 8),
        (lambda x, y: x - (y >> 4), 8),
        (lambda x, y: (x + y).wrap(8), 7),
        (lambda x, y: abs(x), 7),
        (lambda x, y: x.minimum(y), 16),
        (lambda x, y: x // 5, 13),
    ],
)
def test_the_ands_on_eight_bits(function, ands):
    def traced(x):
        result = Integer(function(*(v.centred() for v in x)))
        return {"y": [result.lift(1 << 16)]}

    block = qc.Program(traced, {"x": (2, 256)}).block
    assert block.cost.toffoli <= 2 * ands


def test_a_wrapped_sum_is_added_in_place():
    def accumulate(x, total):
        held = total[0].centred()
        for value in x:
            held = (held - value.centred()).wrap(8)
        return {"total": [held.lift(256)]}

    program = qc.Program(accumulate, {"x": (5, 16), "total": (1, 256)})
    assert program.run(x=[1, 2, -3, 7, -8], total=[127])["total"].tolist() == [[128]]
    assert program.block.cost.toffoli == 5 * 7
    assert_cost_is_true(program.block)


@pytest.mark.parametrize(
    ("cause", "function"),
    [
        ("returns an Integer; convert it with lift", lambda x, w: x),
        ("meets a value mod 7", lambda x, w: w + x),
        ("must be a classical number", lambda x, w: x // x),
        ("division by zero", lambda x, w: x % 0),
        ("no fractions", lambda x, w: x / 2 + x),
        ("cannot branch", lambda x, w: min(x, -x)),
        ("a bit is needed, not an Integer", lambda x, w: qc.select(x, w, w)),
        ("needs 74 bits.*clip", lambda x, w: ((x << 70) // 3).lift(7)),
        ("low <= high", lambda x, w: x.clip(1, 0)),
    ],
)
def test_mistakes_are_named(cause, function):
    with pytest.raises(qc.InputError, match=cause):
        qc.decoder(lambda w: function(w[0].centred(), w[0]))([1], q=7)
