import numpy as np
import pytest

from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.sets import read_sets

pytestmark = pytest.mark.filterwarnings("error")

SETS = [[1, 2], [0, 3], [2, 4], [1, 4]]
ROWS = "1,2\n0,3\n2,4\n1,4\n"
INDEXED = "1,1,2\n2,0,3\n3,2,4\n4,1,4\n"
STAMP = '"qlwe_circuits": {"kind": "result", "version": 1}'


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "# q = 5\nfirst,second\n" + ROWS,
        "[{1, 2}, {0, 3}, {2, 4}, {1, 4}]",
        "sets = {{1, 2}, {0, 3}, {2, 4}, {1, 4}}",
        "{1, 2}\n{0, 3}\n{2, 4}\n{1, 4}\n",
        "{1: [1, 2], 2: [0, 3], 3: [2, 4], 4: [1, 4]}",
        "{4: {1, 4}, 1: {1, 2}, 2: {0, 3}, 3: (2, 4)}",
        '{"q": 5, "sets": {"1": [1, 2], "2": [0, 3], "3": [2, 4], "4": [1, 4]}}',
        '{"Sets": [["1", "2"], ["0", "3"], ["2", "4"], ["1", "4"]], "other": [1]}',
        f'{{{STAMP}, "summary": {{"q": 5, "n": 1, "sets": {SETS}}}, "task": {{}}}}',
    ],
)
def test_forms_of_sets(file, text):
    assert read_sets(file(text), 5).tolist() == SETS


def test_sets_in_an_npz(tmp_path):
    np.savez(tmp_path / "a.npz", sets=SETS, A=[[1]], q=5)
    assert read_sets(tmp_path / "a.npz", 5).tolist() == SETS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (INDEXED, "index column"),
        ("0,1,2\n1,0,3\n2,3,4\n3,1,4\n", "index column"),
        ("point,first,second\n" + INDEXED, "index column"),
        ("x,first,second\n" + INDEXED, "index column"),
        (f'{{{STAMP}, "summary": {{"q": 7, "sets": {SETS}}}}}', "q = 7 contradicts"),
        ("{0: [1, 2], 1: [0, 3], 2: [2, 4], 3: [1, 4]}", "points 1, 2, 3"),
        ("{1: [1, 2], 2: [0, 3], 2: [2, 4], 3: [1, 4]}", "twice"),
        ("{1: [1, 2], 2: [0]}", "of one size"),
        ("first,second\n1,\n0,\n2,\n1,\n", "names 2 columns"),
        ("1: 1 2\n2: 0 3\n", "write a set a line"),
    ],
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read_sets(file(text), 5)


def test_brackets_settle_sets_that_count_up(file):
    rows = [[1, 2], [2, 3], [3, 4], [4, 0]]
    with pytest.raises(InputError, match="put each set in brackets"):
        read_sets(file("1 2\n2 3\n3 4\n4 0\n"), 5)
    assert read_sets(file("\n".join(map(str, rows))), 5).tolist() == rows


def test_sets_outside_the_range_get_a_warning(file):
    with pytest.warns(QlweWarning, match="entry 9 lies outside"):
        assert read_sets(file(ROWS.replace("3", "9")), 5)[1].tolist() == [0, 9]
