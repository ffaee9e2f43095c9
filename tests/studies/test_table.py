import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits.errors import InputError
from qlwe_circuits.studies.cells import from_cell, from_line, to_cell, to_line
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import load_sweep, parsed_table


@given(st.text(min_size=1) | st.from_regex(r"[ \t\r\n]*[-=+@'0-9].*", fullmatch=True))
def test_text_stays_text_on_one_line(text):
    line = to_line([to_cell(text, str), "next"])
    assert len(line.splitlines()) == 1
    (cell, _), *_ = csv.reader([line])
    assert cell[0] not in "=+-@ \t\r\n0123456789"
    if text.isprintable():
        assert from_cell(from_line(line)[0], str) == text


@pytest.mark.parametrize(
    ("value", "holds", "cell"),
    [
        (-0.25, float, "-0.25"),
        (-3, int, "-3"),
        (0.1 + 0.2, float, "0.3"),
        (1, float, "1.0"),
        (10**30, int, "1" + "0" * 30),
        ([-1, 2], list, "[-1, 2]"),
        (False, bool, "False"),
        (None, float, ""),
        ("-1+2", str, "'-1+2"),
        ("gaussian:2", str, "gaussian:2"),
    ],
)
def test_cells(value, holds, cell):
    assert to_cell(value, holds) == cell
    assert to_cell(from_cell(cell, holds), holds) == cell


def test_a_table_cut_at_any_byte_gives_its_whole_rows(uninterrupted):
    header, first, second = uninterrupted.decode().splitlines(keepends=True)[:3]
    for cut in range(len(second) + 1):
        rows = parsed_table(header + first + second[:cut]).rows
        assert [row["seed"] for row in rows] == ([1, 2] if cut >= len(second) - 1 else [1])


def test_a_table_that_a_spreadsheet_sorted_and_saved(tmp_path, uninterrupted):
    header, *rows = csv.reader(uninterrupted.decode().splitlines())
    with open(tmp_path / "t.csv", "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([header, *reversed(rows)])
    assert load_sweep(tmp_path / "t.csv") == parsed_table(uninterrupted.decode())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: b"name,age\nAda,36\n", "not the table of a sweep"),
        (lambda text: b"\x89PNG\r\n\x1a\n\0\0\0", "not text"),
        (lambda text: text.replace(b"\n", b",note\n"), "columns were changed"),
        (lambda text: text.replace(b"sweep/2", b"sweep/3"), "upgrade qlwe-circuits"),
        (lambda text: text.replace(b"\n4,2,", b"\n4,two,"), "line 6 is damaged"),
        (lambda text: text.replace(b"\n4,2,", b"\n3,2,"), "line 6 is a second row 3"),
        (lambda text: text.replace(b"\n4,2,", b"\n400,2,"), "holds another sweep"),
        (lambda text: text[:-17] + b"0" * 16 + b"\n", "holds another sweep"),
    ],
)
def test_a_file_that_is_not_this_sweep_is_left_alone(
    tmp_path, uninterrupted, grid_of_200, change, message
):
    path = tmp_path / "t.csv"
    path.write_bytes(change(uninterrupted))
    with pytest.raises(InputError, match=message):
        sweep("analyze", path, **grid_of_200)
    assert path.read_bytes() == change(uninterrupted)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("kind", ["analyze", "slwe"])
def test_another_grid_does_not_take_the_file(tmp_path, uninterrupted, grid_of_200, kind):
    path = tmp_path / "t.csv"
    path.write_bytes(uninterrupted)
    with pytest.raises(InputError, match="holds another sweep"):
        sweep(kind, path, **grid_of_200 | {"seed": "1..201"})
    assert path.read_bytes() == uninterrupted
