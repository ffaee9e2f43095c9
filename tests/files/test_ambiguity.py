import numpy as np
import pytest

from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files import load_instance

pytestmark = pytest.mark.filterwarnings("error")


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_tall_matrix_needs_a_word_from_the_user(file):
    path = file("3 1\n2 2\n1 0\n")
    with pytest.raises(InputError, match=r"looks transposed.*transpose=True.*transpose=False"):
        load_instance(path, 4)
    assert load_instance(path, 4, transpose=True).matrix.tolist() == [[3, 2, 1], [1, 2, 0]]
    assert load_instance(path, 4, transpose=False).matrix.tolist() == [[3, 1], [2, 2], [1, 0]]


def test_a_challenge_is_transposed_once(file):
    path = file("1\n2\n5\n[1 1]\n[[3]\n[4]\n]\n")
    assert load_instance(path).matrix.tolist() == [[3, 4]]
    assert load_instance(path, transpose=True).matrix.tolist() == [[3, 4]]
    with pytest.raises(InputError, match="n = 1 and m = 2; leave out `transpose=False`"):
        load_instance(path, transpose=False)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("# n = 2, m = 3\n3 1 1\n2 2 0\n", False),
        ("# n = 2, m = 3\n3 2\n1 2\n1 0\n", True),
        ('{"n": 2, "m": 3, "A": [[3, 2], [1, 2], [1, 0]]}', True),
        ('{"qlwe_circuits": {"kind": "instance", "version": 1}, "A": [[3,1,1], [2,2,0]]}', False),
    ],
)
def test_no_flag_overrides_a_stated_shape(file, text, right):
    assert load_instance(file(text), 4, transpose=right).matrix.tolist() == [[3, 1, 1], [2, 2, 0]]
    with pytest.raises(InputError, match=f"use `transpose={right}`|out `transpose={not right}`"):
        load_instance(file(text), 4, transpose=not right)


def test_a_stated_shape_may_be_tall(file):
    assert load_instance(file("# n = 3, m = 2\n3 1\n2 2\n1 0\n"), 4).n == 3


def test_a_comment_that_says_transposed_needs_a_word_from_the_user(file):
    path = file("# A transposed\n3 1\n2 0\n")
    with pytest.raises(InputError, match=r"'# A transposed'.*transpose=True"):
        load_instance(path, 4)
    assert load_instance(path, 4, transpose=True).matrix.tolist() == [[3, 2], [1, 0]]


@pytest.mark.parametrize("transpose", [None, True, False])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",0,1,2\n0,3,1,2\n1,2,2,0\n", "index column"),
        ("\t0\t1\t2\n0\t3\t1\t2\n1\t2\t2\t0\n", "index column"),
        ("   0  1  2\n0  3  1  2\n1  2  2  0\n", "index column"),
        (",a,b,c\n7,3,1,2\n4,2,2,0\n", "index column"),
        ("ID,a,b,c\n7,3,1,2\n4,2,2,0\n", "index column"),
        ('"","V1","V2"\n"1",3,1\n"2",2,2\n', "index column"),
        ('"x" "y"\n"1" 3 1\n"2" 2 2\n', "index column"),
        ("V1 V2\n1 3 1\n2 2 2\n", "index column"),
        ("r1,3,1\nr2,2,2\n", "row names"),
        ("a1,a2,b\n3,1,1\n2,2,0\n", "samples' b"),
        ("a2,a1,a3\n3,1,1\n2,2,0\n", "out of order"),
        ("x,y,z\n3,1,\n2,2,\n", "names 3 columns"),
    ],
)
def test_columns_that_the_header_gives_away(file, text, message, transpose):
    with pytest.raises(InputError, match=message):
        load_instance(file(text), 4, transpose=transpose)


@pytest.mark.parametrize(
    ("rows", "q", "message"),
    [
        ([[0, 1, 2, 3, 4], [1, 1, 0, 2, 3]], 4, "header"),
        ([[1, 2, 3, 4, 5], [1, 1, 0, 2, 3]], 4, "header"),
        ([[0, 1, 2, 3], [977, 15, 1203, 88]], 1601, "header"),
        ([[0, 977, 15], [1, 1203, 88]], 1601, "index column"),
        ([[1, 1, 0, 1], [2, 0, 1, 1], [3, 1, 1, 0]], 2, "index column"),
        ([[3, 2], [1, 1], [0, 3], [2, 2]], 4, "sizes"),
        ([[2, 3, 5], [1, 1, 4], [0, 3, 2]], 5, "sizes"),
        ([[1, 0, 3], [0, 1, 5], [0, 0, 7]], 7, "basis"),
        ([[7, 3, 5], [0, 1, 0], [0, 0, 1]], 7, "basis"),
        ([[3, -1, 0, 2], [-1, 4, 1, 0]], 2, "quasi-cyclic"),
    ],
)
def test_an_ambiguous_table_is_refused_until_the_user_settles_it(file, rows, q, message):
    for transpose in (None, True):
        with pytest.raises(InputError, match=f"{message}.*transpose=False"):
            load_instance(file(csv(rows)), q, transpose=transpose)
    instance = load_instance(file(csv(rows)), q, transpose=False)
    assert np.array_equal(instance.matrix, np.array(rows) % q)


@pytest.mark.parametrize(
    ("rows", "q"),
    [
        ([[3, 7, 0], [5, 0, 7]], 7),  # generators of a lattice
        ([[1, 1, 2, 2], [1, 4, 2, 3], [1, 1, 1, 1]], 2),  # positions
        ([[1101, 100], [1011, 10]], 2),  # groups of bits
        ([[4, 1, 2], [0, 3, 1]], 4),
        ([[-3, 1, 2], [0, 3, 1]], 5),
        ([[22, 16 - 17 * 10**30, 3 + 17 * 2**60]], 17),
    ],
)
def test_entries_outside_both_ranges_are_reduced_with_a_warning(file, rows, q):
    reduced = [[entry % q for entry in row] for row in rows]
    for text in csv(rows), str(rows):
        with pytest.warns(QlweWarning, match=f"plain and the centred range of q = {q}"):
            assert load_instance(file(text), q).matrix.tolist() == reduced
        assert load_instance(file(text), q, transpose=False).matrix.tolist() == reduced


@pytest.mark.parametrize("rows", ["3 -1 0 2\n-1 4 1 0\n", "[3 -1 0 2]\n[-1 4 1 0]\n"])
def test_a_base_matrix_is_named_with_its_line_of_sizes(file, rows):
    with pytest.raises(InputError, match="quasi-cyclic base matrix"):
        load_instance(file("4 2 5\n" + rows), 2)


def test_a_reduced_basis_is_known_by_its_volume(file):
    basis = np.array([[1, 0, 30, 51], [0, 1, 77, 12], [0, 0, 97, 0], [0, 0, 0, 97]])
    mixing = np.array([[1, 2, 0, -1], [0, 1, -1, 1], [0, 0, 1, -3], [0, 0, 0, 1]])
    with pytest.raises(InputError, match="basis of a 97-ary lattice"):
        load_instance(file(str(mixing.T @ mixing @ basis)), 97)


@pytest.mark.parametrize("q", [4, 5, 8380417])
def test_a_short_count_loads_with_a_warning_unless_in_brackets(file, q):
    rows = [[0, 1, 2, 3], [1, 1, 0, 2]]
    with pytest.warns(QlweWarning, match="header"):
        assert load_instance(file(csv(rows)), q).matrix.tolist() == rows
    assert load_instance(file(str(rows)), q).matrix.tolist() == rows
    assert load_instance(file("a,b,c,d\n" + csv(rows)), q).matrix.tolist() == rows


@pytest.mark.parametrize(
    ("rows", "q"),
    [
        ([[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]], 2),
        ([[0, 1, 1, 1], [1, 0, 1, 2]], 3),
        ([[1] * 7, list(range(7)), [x * x % 7 for x in range(7)]], 7),
        ([[1, 2, 4, 0, 0, 0], [0, 0, 0, 1, 2, 4]], 8),
        ([[1, 2], [3, 4]], 5),
        ([[1, 0], [0, 1]], 2),
        ([[-2, 1, 2], [0, 3, -1]], 4),
        ([[0, 1, 2, 3]], 4),
    ],
)
def test_ordinary_matrices_load_without_a_warning(file, rows, q):
    assert np.array_equal(load_instance(file(csv(rows)), q).matrix, np.array(rows) % q)


def test_transpose_is_not_judged_by_truthiness(file):
    with pytest.raises(InputError, match="True, False or None"):
        load_instance(file("1 2"), 4, transpose="no")
