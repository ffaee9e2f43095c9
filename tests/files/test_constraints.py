"""Files of linear constraints."""

import json

import numpy as np
import pytest
from scipy.io import mmwrite
from scipy.sparse import coo_array

from qlwe_circuits import InputError, QlweWarning
from qlwe_circuits.files.constraints import read_constraints
from qlwe_circuits.files.sets import read_sets

B, V = [[1, 1, 0], [0, 1, 1], [1, 1, 1], [0, 0, 1]], [1, 0, 1, 0]
ENTRIES = np.argwhere(B)
ALIST = "4 3\n3 3\n2 2 3 1\n2 3 3\n1 2\n2 3\n1 2 3\n3\n1 3\n1 2 3\n2 3 4\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def read(path, text, q=None, transpose=None):
    path.write_text(text)
    matrix, q, sets, _ = read_constraints(path, q, transpose)
    return coo_array(matrix).toarray().tolist(), q, None if sets is None else sets.ravel().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "c four clauses\np cnf 3 4\nx1 2 0\nx-2 3 0\nx -1 -2 3 0\n-3 0\n",
        "X1 2 0 x2 -3 0\r\nc split\r\nx1 2\r\n3 0\r\nx 1 -3 1 0\r\n%\r\n",
        "p xor 3 4\n1 2 0\n-2 3 0\n1 2 3 0\n-3 0",
        json.dumps({"q": 2, "B": B, "v": V}),
        json.dumps({"q": 2, "m": 4, "n": 3, "B": B, "sets": [[each] for each in V]}),
    ],
)
def test_files_that_hold_the_whole_problem(path, text):
    assert read(path, text) == (B, 2, V)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{i}\t{j}\t1\n" for i, j in ENTRIES),
        "".join(f"{i},{j},1\n" for i, j in ENTRIES[::-1] + 1),
        "# q = 2\nrow,col,value\n" + "".join(f"{i},{j},1.0\n" for i, j in ENTRIES),
        "110\n011\n111\n001\n",
        "1 1 0\n0 1 1\n1 1 1\n0 0 1\n",
        ALIST,
    ],
)
def test_files_that_hold_the_matrix(path, text):
    assert read(path, text, 2) == (B, 2, None)


def test_binary_files_and_matrix_market(path):
    with path.open("wb") as file:
        np.savez(file, B=B, v=V, q=2)
    assert read_constraints(path, None, None).sets.ravel().tolist() == V
    with path.open("wb") as file:
        mmwrite(file, coo_array(B).T)
    assert read(path, path.read_text(), 2, True) == read(path, ALIST) == (B, 2, None)


def test_entries_that_could_be_three_variables_need_their_header(path):
    text = "".join(f"{i} {j} 2\n" for i in range(4) for j in range(3))
    with pytest.warns(QlweWarning, match="put the header"):
        assert len(read(path, text, 5)[0]) == 12
    assert read(path, "i j value\n" + text, 5)[0] == [[2] * 3] * 4


@pytest.mark.parametrize("text", ["1 0 1 0", "1\n0\n1\n0\n", "1010", "[1, 0, 1, 0]"])
def test_a_vector_is_a_set_of_one_value_for_each_constraint(path, text):
    path.write_text(text)
    assert read_sets(path, 2, flat=True).tolist() == [[each] for each in V]


@pytest.mark.parametrize(
    ("text", "q", "reason"),
    [
        ("p cnf 2 2\nx1 2 0\n1 2 0\n", None, "line 3: this is an OR clause"),
        ("p cnf 2 3\nx1 2 0\nx1 0\n", None, "promises 3 clauses, but the file has 2"),
        ("p cnf 2 2\nx1 2 0\nx1 2", None, "cut short"),
        ("p cnf 2 1\nx1 3 0\n", None, "line 2: the header has 2 variables"),
        ("p cnf 2 1\nx1 2.5 0\n", None, "is no literal"),
        ("p cnf 2 1\nx 0\n", None, "empty"),
        ("p wcnf 2 1 9\n3 x1 2 0\n", None, "weights are not taken"),
        ("p cnf 2 1\nx1 2 0\n", 3, "mod 2"),
        ("0 0 1\n5 1 1\n5 1 1\n", 2, "given twice"),
        ("row,column,entry\n0,-1,1\n", 2, "no position below 0"),
        ("# m = 5\n1 0\n0 1\n1 1\n", 2, "states m = 5"),
        ("# q = 3\n1 0\n0 1\n1 1\n", 2, "contradicts"),
    ],
)
def test_bad_files_are_refused(path, text, q, reason):
    with pytest.raises(InputError, match=reason):
        read(path, text, q)
