"""Programs against plain Python, both on integers and gate by gate."""

import random
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from qlwe_circuits.circuit.breakdown import breakdown
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.programs.decoder import Decoder
from qlwe_circuits.programs.functions import count, lookup, matmul, select, swap_if
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Residue
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.costs import assert_cost_is_true
from tests.simulate import pack, run_classical


def check(function, reference, q, length, rows=None):
    """Both runs of `function` give what `reference` does, and the gates change nothing else."""
    rows = np.array(list(product(range(q), repeat=length)) if rows is None else rows)
    expected = [[int(value) % q for value in reference(*row)] for row in rows.tolist()]
    program = Program(lambda x: {"y": [v.lift(q) for v in function(*x)]}, {"x": (length, q)})
    assert program.run(x=rows)["y"].tolist() == expected
    result = evaluate_block(program.block, q, x=rows)
    assert result["y"].tolist() == expected
    assert (result["x"] == rows).all()
    assert np.allclose(result.phases, 1)
    return program


def operators(x, y):
    sums = [x + y, x - y, 3 - x, -y, x + 1, 2 * x - 3 * y + 5, x, x, x + y - y, 0 * x]
    products = [x * y, x * x, x**3, x - x * y, 2 * (x * y), x * y + y * y - x * x]
    return [*sums, *products, x == y, x != 1, x < y, x >= y, x <= 2, x > 0, x < 99, x > -1]


@pytest.mark.parametrize("q", [2, 3, 4, 6, 7, 16, 17])
def test_operators_agree_with_python(q):
    with pytest.warns(QlweWarning, match="always has the same result.*in operators"):
        check(operators, operators, q, 2)


@pytest.mark.parametrize("q", [3329, 2**32 - 5, 2**32])
def test_wide_moduli(q):
    def few(x, y):
        return [x * y - 3 * x, x < y, y - x]

    check(few, few, q, 2, [[q - 1, q - 2], *np.random.default_rng(1).integers(0, q, (9, 2))])


@pytest.mark.parametrize("q", [2, 3, 5, 13])
def test_division(q):
    def inverse(x):
        return pow(x, -1, q) if x else 0

    check(lambda x, y: [x / y, y**-2], lambda x, y: [x * inverse(y), inverse(y) ** 2], q, 2)


def test_a_unit_divides_at_a_composite_modulus():
    check(lambda x: [x / 5, x % 12], lambda x: [x * 5, x], 12, 1)


def test_choices_tables_and_digits():
    table = np.random.default_rng(2).integers(0, 6, (6, 2))

    def traced(x, y):
        (a,), (b,) = swap_if(x > y, [x], [y])
        choices = [select(x < 2, x, y), select(y == 1, 0, x), select(x == y, 4, 1, q=6), abs(x)]
        tables = [lookup(table[:, 0], x), lookup(table, [y, x < 3])]
        return [a, b, *choices, *tables, *x.bits(), x.lift(4), (x < y) | (y == 2), ~(x < 1) & 1]

    def plain(x, y):
        choices = [x if x < 2 else y, 0 if y == 1 else x, 4 if x == y else 1, min(x, 6 - x)]
        tables = [table[x, 0], table[y, int(x < 3)]]
        digits = [x & 1, x >> 1 & 1, x >> 2, x % 4]
        return [min(x, y), max(x, y), *choices, *tables, *digits, x < y or y == 2, x >= 1]

    check(traced, plain, 6, 2)


@pytest.mark.parametrize("q", [2, 8, 11])
def test_matrices(q):
    rng = np.random.default_rng(q)
    matrix, rows = rng.integers(0, q, (4, 7)), rng.integers(0, q, (40, 7))
    check(lambda *x: matmul(matrix, x), lambda *x: matrix @ x, q, 7, rows)
    check(lambda *x: matrix @ np.array(x) + x[0], lambda *x: matrix @ x + x[0], q, 7, rows)


@pytest.mark.parametrize("q", [2, 5])
def test_sparse_matrices_go_row_by_row(q):
    band = sparse.diags_array([1, -1, 3], offsets=[0, 1, 2], shape=(98, 100), dtype=np.int8)
    rows = np.random.default_rng(q).integers(0, q, (20, 100))
    program = check(lambda *x: matmul(band, x), lambda *x: band @ np.array(x), q, 100, rows)
    assert len({part for part, _, _ in program.block.parts}) < 5


def test_sparse_checks_are_never_made_dense():
    huge = sparse.coo_matrix(([100, 100, 1], ([0, 0, 7], [3, 3, 5])), (10**5, 10**6), np.int8)
    checks = Decoder(list, checks=huge).checks
    assert isinstance(checks, sparse.csr_array)
    assert (checks.dtype, checks.data.tolist()) == (np.int64, [200, 1])


def test_a_count_takes_constants_repeats_and_bits_that_are_used_again():
    def traced(a, b, c):
        return [count([a, 1, a & b, 0, a, c]) == 3, count([a ^ c, b]) > 0, count([1, 1]) == 2, b]

    def plain(a, b, c):
        return [2 * a + 1 + a * b + c == 3, (a ^ c) + b > 0, 1, b]

    check(traced, plain, 2, 3)


@pytest.mark.parametrize("length", [1, 2, 3, 6, 8, 101])
def test_count(length):
    rows = np.vstack([np.tri(length + 1, length, -1), np.eye(length)]).astype(int)
    program = Program(
        lambda x: {"y": [count(x) > length // 2], "n": [count(x)]}, {"x": (length, 2)}
    )
    result = evaluate_block(program.block, 2, {"n": length.bit_length()}, x=rows)
    assert (result["n"][:, 0] == rows.sum(axis=1)).all()
    assert (result["y"][:, 0] == (rows.sum(axis=1) > length // 2)).all()
    vote = Program(lambda x: {"y": [count(x) > length // 2]}, {"x": (length, 2)})
    assert vote.block.cost.toffoli < length + 2 * length.bit_length()


def random_program(seed, q, swap, choose, wrapper):
    """The same moves for residues and for integers, which differ in `swap` and `choose`."""

    def moves(values, seed, depth):
        rng, v = random.Random(seed), list(values)
        for _ in range(6):
            i, j, k, target = (rng.randrange(len(v)) for _ in range(4))
            kind, c = rng.randrange(8 if depth else 7), rng.randrange(q)
            if kind == 0:
                v[target] += v[i] * v[j]
            elif kind == 1:
                v[target] -= c * v[i] + v[j] + v[k] + 1
            elif kind == 2:
                v[target] = v[i] + v[j] * v[k] - v[target]
            elif kind == 3:
                v[:2], v[2:] = swap(v[i] < v[j], v[:2], v[2:])
            elif kind == 4:
                v[target] = choose(v[i] == c, v[j], v[k])
            elif kind == 5:
                v = [a + v[i] * b for a, b in zip(v, v[::-1], strict=True)]
            elif kind == 6:
                v[target] = v[i]
            else:
                v = inner([v[i], *v[1:]], rng.randrange(3), depth - 1)
            v = [value % q for value in v]
        return v

    inner = wrapper(moves)
    return lambda *values: moves(values, seed, 2)[: 1 + seed % 4]


@pytest.mark.parametrize("seed", range(40))
def test_random_programs(seed):
    q = (2, 3, 4, 5, 2)[seed % 5]
    traced = random_program(seed, q, swap_if, select, subroutine)
    plain = random_program(
        seed,
        q,
        lambda bit, a, b: (b, a) if bit else (a, b),
        lambda bit, a, b: a if bit else b,
        lambda function: function,
    )
    check(traced, plain, q, 4)


def test_updates_are_in_place_and_paid_for_once():
    def update(x, y):
        y[0] += x[0] * x[1]
        (y[0],), (y[1],) = swap_if(x[0] == 1, y[:1], y[1:])
        return {"y": y}

    block = Program(update, {"x": (2, 5), "y": (2, 5)}).block
    assert block.inputs == block.outputs
    assert run_classical(block, x=pack([1, 3], 5), y=pack([4, 0], 5))["y"] == pack([0, 2], 5)
    assert [part.name for part, _, _ in block.parts].count("undo add products") == 0
    assert_cost_is_true(block)


def test_a_sum_of_products_is_reduced_once():
    def at_once(x, y):
        return {"z": [sum(a * b for a, b in zip(x, y, strict=True))]}

    def one_by_one(x, y):
        total = Residue(0, 67)
        for a, b in zip(x, y, strict=True):
            total += a * b
        return {"z": [total]}

    first, second = (Program(f, {"x": (8, 67), "y": (8, 67)}).block for f in (at_once, one_by_one))
    assert first.cost.toffoli < 0.8 * second.cost.toffoli


def test_sections_split_the_cost():
    def program(x):
        with section("square"):
            square = x[0] * x[0]
        with section("test"):
            return {"y": [square < x[1]]}

    block = Program(program, {"x": (2, 11)}).block
    parts = breakdown(block)
    assert set(parts) == {"square", "test"}
    assert parts["test"].toffoli == 4
    assert sum(cost.toffoli for cost in parts.values()) == block.cost.toffoli
    assert_cost_is_true(block)
