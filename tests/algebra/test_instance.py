import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import override_limits

MODULI = [2, 251, 8380417, 2**32 - 5, 2**32]


@pytest.mark.parametrize("q", MODULI)
@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">u8"])
def test_the_extremes_of_every_integer_type(dtype, q):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    instance = Instance(np.array([[low, high]], dtype), q)
    assert instance.matrix.tolist() == [[low % q, high % q]]
    assert instance.syndrome(np.array([high, high], dtype)) == ((low + high) * high % q,)
    assert instance.encode(np.array([high], dtype)) == (low * high % q, high * high % q)


@pytest.mark.parametrize("q", MODULI)
@pytest.mark.parametrize("wrap", [list, lambda rows: np.array(rows, dtype=object)])
@pytest.mark.parametrize(
    "rows",
    [[[2**63 + 1, -1]], [[2**60 + 1, 2.0]], [[1, 2], [-(10**40), np.uint64(2**64 - 1)]]],
)
def test_python_integers_of_any_size(rows, wrap, q):
    assert Instance(wrap(rows), q).matrix.tolist() == [[int(x) % q for x in row] for row in rows]


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_other_holders():
    rows = [[1, 0], [1, 1]]
    holders = [np.array(rows, kind) for kind in (bool, np.float16, float)]
    holders += [
        np.matrix(rows),
        csr_array(rows),
        ((True, 0.0), np.ones(2)),
        [[Fraction(1), 0], [1, 1]],
    ]
    for holder in holders:
        instance = Instance(holder, np.array(4))
        assert type(instance.matrix) is np.ndarray
        assert instance.matrix.tolist() == rows
    assert checked_vector(np.matrix([[5], [-1]]), 2, 4, "y") == (1, 3)


def test_an_instance_is_a_value():
    source = np.array([[1, 2]])
    instance = Instance(source, 4.0)
    source[0, 0] = 3
    assert {instance} == {Instance([[5, -2]], 4)}
    assert not instance.matrix.flags.writeable


def test_galois_arrays():
    import galois

    field = galois.GF(7, compile="python-calculate")
    assert Instance(field([[6, 1]])) == Instance([[6, 1]], 7)
    assert Instance(galois.GF2([[1, 1]]), 2).syndrome(galois.GF2([1, 0])) == (1,)
    for matrix in (field([[6, 1]]), [field([6, 1])], [list(field([6, 1]))]):
        with pytest.raises(InputError, match=r"GF\(7\), which contradicts q = 5"):
            Instance(matrix, 5)
    with pytest.raises(InputError, match="not Z_4"):
        Instance(galois.GF(4, compile="python-calculate")([[1, 2]]), 4)


def test_galois_is_not_imported_to_check():
    code = "import qlwe_circuits.files as f, sys; f.readers.Instance([[1]], 2); "
    result = subprocess.run([sys.executable, "-c", code + "sys.exit('galois' in sys.modules)"])
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2], [3]], "ragged: row 2"),
        ([], "empty"),
        ([[]], "empty"),
        (np.zeros((0, 3)), "empty"),
        ([[1, 2], [3, 0.5]], "row 2.*0.5"),
        ([[Fraction(1, 2)]], "whole numbers"),
        (np.array([[np.nan]]), "nan"),
        ([[float("inf")]], "inf"),
        ([[2.0**53]], r"below 2\^53"),
        (np.array([[2**24]], np.float32), r"below 2\^24"),
        ([["1"]], "'1'"),
        (["12"], "'12'"),
        (np.array([["1"]]), "str"),
        ([[None]], "None"),
        ([[1j]], "1j"),
        ("A.csv", "list of rows"),
        ({1: 2}, "dict"),
        ([1, 2], "single row"),
        ([[[1]]], "list"),
        (np.ones((1, 1, 1)), "shape"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), "masked"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        Instance(matrix, 4)


@pytest.mark.parametrize("q", [None, 1, -4, 2**32 + 1, 10**5000, 4.5, "4", True], ids=range(8))
def test_bad_moduli(q):
    with pytest.raises(InputError, match="modulus"):
        Instance([[1]], q)


def test_bad_vectors_and_counts():
    with pytest.raises(InputError, match="3 entries, but this instance needs 2"):
        Instance([[1, 2]], 4).syndrome([1, 2, 3])
    with pytest.raises(InputError, match="shots must be at least 1, not 0"):
        whole_number(0, "shots", 1)


def test_the_entries_limit_comes_before_the_work():
    for matrix in ([[0] * 10**5] * 10**5, np.broadcast_to(0, (10**6, 10**6))):
        with pytest.raises(LimitError, match="entries"):
            Instance(matrix, 4)
    with override_limits(entries=5), pytest.raises(LimitError, match="2 x 3"):
        Instance.random(2, 3, 4)
