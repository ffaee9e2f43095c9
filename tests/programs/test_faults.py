"""A mistake in a program gets an error that names its cause and its line."""

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.programs.decoder import Decoder, decoder
from qlwe_circuits.programs.functions import count, lookup, matmul, select, swap_if
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.values import Bit, Residue

MISTAKES = [
    ("cannot branch", lambda w: 1 if w[0] == 2 else 0),
    ("cannot branch", lambda w: max(w)),
    ("cannot branch", lambda w: w[0] < 1 and w[1] < 1),
    ("cannot branch", lambda w: np.array(w) == 0),
    ("mod 6 meets a value mod 2", lambda w: w[0] + (w[1] == 0)),
    ("mod 6 meets a value mod 7", lambda w: w[0] < w[1].lift(7)),
    ("prime modulus, and 6 is composite", lambda w: w[0] / w[1]),
    ("division by 2 needs", lambda w: w[0] / 2),
    ("use lookup", lambda w: [1, 2, 3][w[0]]),
    ("use lookup", lambda w: {0: 1}[w[0]]),
    ("no such operator", lambda w: w[0] // 2),
    ("no such operator", lambda w: w[0] & w[1]),
    ("use lift", lambda w: w[0] % 2),
    ("not 0.5", lambda w: w[0] * 0.5),
    ("exponent", lambda w: w[0] ** w[1]),
    ("a bit is needed", lambda w: select(w[0], w[1], 0)),
    ("a bit is needed", lambda w: count(w)),
    ("cannot tell the modulus", lambda w: select(w[0] < 1, 2, 3)),
    ("list of values", lambda w: swap_if(w[0] < 1, w[0], w[1])),
    ("not 2 and 1", lambda w: swap_if(w[0] < 1, w, w[:1])),
    (r"shape \(6,\), not \(2,\)", lambda w: lookup([1, 2], w[0])),
    ("3 columns", lambda w: matmul([[1, 2, 3]], w)),
]


@pytest.mark.parametrize(("cause", "function"), MISTAKES)
def test_the_error_points_at_the_line(cause, function):
    with pytest.raises(InputError, match=cause) as caught:
        Decoder(function)([1, 2], q=6)
    assert f"test_faults.py, line {function.__code__.co_firstlineno}," in str(caught.value)


@pytest.mark.parametrize(
    ("cause", "function"),
    [("mod 2, not mod 6", lambda w: w[0] == 1), ("not None", lambda w: None)],
)
def test_a_wrong_answer_is_named(cause, function):
    with pytest.raises(InputError, match=cause):
        Decoder(function)([1, 2], q=6)


def test_an_update_that_cannot_be_undone_is_refused():
    with pytest.raises(InputError, match="register x in place"):
        Program(lambda x: {"x": [x[0] * x[0]]}, {"x": (1, 5)})


def test_a_huge_table_is_refused_before_it_is_read():
    with pytest.raises(LimitError, match="truth_table"):
        Decoder(lambda w: lookup([], w))([0] * 30, q=5)


def test_runs_check_their_registers():
    program = Program(lambda x, y: {"z": [x[0] + y[0]]}, {"x": (1, 5), "y": (1, 5)})
    assert program.run(x=[[1], [-1]], y=[3])["z"].tolist() == [[4], [2]]
    for cause, registers in [
        ("takes", {"x": [1]}),
        ("has 1 entries, not 2", {"x": [1, 2], "y": [1]}),
        ("numbers of rows", {"x": [[1]] * 2, "y": [[1]] * 3}),
    ]:
        with pytest.raises(InputError, match=cause):
            program.run(**registers)


def test_constants_are_plain_numbers():
    assert int(Residue(3, 7) * Residue(5, 7) / 2) == 4
    assert Bit(1) ^ (Residue(9, 7) < 2)


def test_a_value_of_another_program_is_refused():
    kept = []

    def remember(x):
        kept.append(x[0])
        return {"y": [kept[0] + 1]}

    Program(remember, {"x": (1, 5)})
    with pytest.raises(InputError, match="remember uses a quantum value from another program"):
        Program(remember, {"x": (1, 5)})


@pytest.mark.parametrize(
    ("cause", "function", "answer"),
    [
        ("always has the same result.*count", lambda w: sum(w) > 2, 0),
        ("always has the same result", lambda w: sum(w) == 2, 0),
        ("always has the same result", lambda w: count(w) == 4, 0),
        ("always has the same result", lambda w: count(w) != np.int64(4), 1),
        ("-4 is compared mod 4, as 0", lambda w: count(w) == -4, 1),
        ("count wraps mod 4", lambda w: 2 * count(w) > 1, 0),
        ("count wraps mod 2", lambda w: 2 * count(w[:1]) > 1, 0),
        ("count wraps mod 4", lambda w: count(w) - 1 < 1, 0),
        ("count wraps mod 4", lambda w: sum([count(w), count(w)]) == 2, 0),
    ],
)
def test_what_wraps_unlike_python_is_warned_of(cause, function, answer):
    with pytest.warns(qc.QlweWarning, match=cause) as caught:
        assert decoder(function)([0, 0, 0], q=2) == (answer,)
    assert caught[0].filename == __file__


def test_arithmetic_on_a_count_that_cannot_wrap_is_silent(recwarn):
    zeros = decoder(lambda w: [3 - count(w) == 2, 2 * count(w).lift(7) > 1])
    assert zeros([[0, 1, 0], [0, 0, 0]], q=2).tolist() == [[1, 1], [0, 0]]
    one = decoder(lambda w: [count(w[:1]) == 1, w[1] & ~count(w[:1]), w[1] | count(w[:1])])
    assert one([0, 1], q=2) == (0, 1, 1)
    assert not recwarn


def test_evaluate_reads_each_register_of_a_program_with_its_own_modulus():
    def tests(x, bits):
        return {"found": [x[0] == 1, (x[0] == 2) & bits[1], x[0] > 0]}

    part = qc.Program(tests, {"x": (1, 5), "bits": (3, 2)}).compile()
    assert qc.evaluate(part, x=[-3], bits=[0, 1, 0])["found"].tolist() == [[0, 1, 1]]
