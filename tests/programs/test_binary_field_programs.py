"""Programs over GF(2^b), on integers and in gates, against galois."""

import pickle

import galois
import numpy as np
import pytest

import qlwe_circuits as qc
from tests.costs import assert_cost_is_true

GF = galois.GF(16, compile="python-calculate")
MATRIX = GF.Random((3, 3), seed=1)
TABLE = GF.Random(16, seed=2)


def formulas(x, y, z, c):
    """`c` makes a constant. Over galois, an integer factor would be a repeated sum."""
    return [
        x + y - c(15) * z + c(9),
        -x * y - y * z + x * x,
        c(15) * (x * y),
        c(7) * (c(9) * x + y * z + c(3)) + c(7) * x,
        c(15) * x,
        x**7 + y**2,
        (x + y) / z,
        c(5) / z + y / c(6) + 0 * x,
        x * z,
    ]


def test_the_operators_agree_with_galois():
    def function(v):
        x, y, z = v
        choices = [qc.select(x == y, z, 3), qc.lookup(TABLE, x), (x < y).lift(GF)]
        whole = (qc.Integer(x + y) + qc.Integer(z)).lift(64)
        return {"out": [*formulas(*v, int), *qc.matmul(MATRIX, v), *choices], "whole": [whole]}

    program, rows = qc.Program(function, {"v": (3, GF)}), GF.Random((100, 3), seed=3)
    rows[:, 2] = GF.Random(100, low=1, seed=4)
    x, y, z = rows.T
    plain = np.array(rows.T, int)
    choices = [np.where(x == y, plain[2], 3), TABLE[plain[0]], plain[0] < plain[1]]
    columns = [*formulas(x, y, z, GF), *(MATRIX[:, :, None] * rows.T).sum(axis=1), *choices]
    expected = np.array([np.array(column, int) for column in columns]).T
    for result in program.run(v=rows), qc.evaluate(program.compile(), v=rows):
        assert (result["out"] == expected).all()
        assert (result["whole"][:, 0] == (plain[0] ^ plain[1]) + plain[2]).all()
    assert_cost_is_true(program.block)


@pytest.mark.parametrize(
    ("formula", "toffoli"),
    [(lambda x, y: 7 * x**4 + y, 0), (lambda x, y: x * y, 9), (lambda x, y: (x / y) ** 2, 18)],
)
def test_only_products_take_toffoli_gates_and_only_once(formula, toffoli):
    program = qc.Program(lambda v: {"out": [formula(*v)]}, {"v": (2, GF)})
    assert program.block.cost.toffoli == toffoli


CHECKS = GF([[1, 1, 1], [1, 2, 3]])


@qc.decoder(checks=CHECKS)
def one_error(s):
    return [qc.select(s[1] == point * s[0], s[0], 0) for point in (1, 2, 3)]


def test_a_decoder_over_a_field_serves_the_binary_instance():
    syndrome = GF(5) * CHECKS[:, 2]
    assert one_error(syndrome, q=GF) == one_error(syndrome.tolist(), q=16) == (0, 0, 5)
    clean = 0.9**4
    for decoder in one_error, pickle.loads(pickle.dumps(one_error)):
        p = qc.analyze(qc.Instance.from_checks(CHECKS), "bernoulli:0.1", oracle=decoder).p
        assert p == pytest.approx(clean**3 + 3 * clean**2 * (1 - clean))


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (lambda x: x + 16, "0 to 15, so 16 is not one"),
        (lambda x: x + qc.Residue(1, 16), "meets a value mod 16"),
        (abs, "has no sign"),
    ],
)
def test_misuse_is_named(formula, cause):
    with pytest.raises(qc.InputError, match=cause):
        qc.Program(lambda v: {"out": [formula(v[0])]}, {"v": (1, GF)})


@pytest.mark.parametrize("seed", range(25))
def test_random_programs_agree_with_galois(seed):
    """Operands repeat, and old values are both overwritten and used again."""

    def steps(values, constant, wrapped):
        values, rng = list(values), np.random.default_rng(seed)
        for kind, i, j, k, c in rng.integers(0, [6, 4, 4, 4, 16], (10, 5)).tolist():
            x, y, z, c = values[i], values[j], values[k], constant(c)
            if kind == 0:
                values[i] = x * y
            elif kind == 1:
                values[i] = c * y + z + c
            elif kind == 2:
                values[i] = wrapped(lambda a, b: a * b**14 + a)(y, z)
            elif kind == 3:
                values = [own - y * other for own, other in zip(values, values[::-1], strict=True)]
            else:
                x = x.copy() if constant is GF else x
                x += c * (y * z) if kind == 4 else y * z
                values[i] = x
        return values

    rows = GF.Random((20, 4), seed=seed)
    expected = np.array(steps(rows.T, GF, lambda function: function)).T
    program = qc.Program(lambda v: {"out": steps(v, int, qc.subroutine)}, {"v": (4, GF)})
    assert (program.run(v=rows)["out"] == expected).all()
    assert (qc.evaluate(program.compile(), v=rows)["out"] == expected).all()
