from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import override_limits
from qlwe_circuits.studies.grid import make_grid

BASE = {"n": 1, "m": 4, "q": 4}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("3", [3]),
        (" 1..3 , 7", [1, 2, 3, 7]),
        ("8..20:4", [8, 12, 16, 20]),
        ("8..100:X2", [8, 16, 32, 64]),
        ("1..1:x2", [1]),
        ("5,1..6", [5, 1, 2, 3, 4, 6]),
        (range(6, 0, -2), [6, 4, 2]),
        (np.array([2, 3]), [2, 3]),
        (np.array(2), [2]),
        ({10, 9}, [9, 10]),
        ([1, "3..4"], [1, 3, 4]),
    ],
)
def test_lists_and_ranges(text, values):
    assert make_grid("slwe", BASE | {"seed": text}).axes["seed"] == values


@given(st.integers(0, 50), st.integers(0, 50), st.integers(1, 9))
def test_a_range_includes_its_end(first, length, step):
    grid = make_grid("slwe", BASE | {"seed": f"{first}..{first + length}:{step}"})
    assert grid.axes["seed"] == [first + k for k in range(length + 1) if k % step == 0]


def test_the_seed_changes_fastest_whatever_the_order_of_the_arguments():
    grid = make_grid("slwe", {"seed": "1,2", "solver": "PGM, heralded", "q": 4, "m": "4,5", "n": 1})
    assert [(p["m"], p["solver"], p["seed"]) for p in grid] == [
        (m, solver, seed) for m in (4, 5) for solver in ("pgm", "heralded") for seed in (1, 2)
    ]


@pytest.mark.parametrize(
    ("kind", "axes", "message"),
    [
        ("run", {}, "unknown kind of sweep"),
        ("slwe", {"oracle": "pgm"}, "takes no oracle"),
        ("isis", {}, "at least one value of oracle"),
        ("slwe", {"m": None}, "at least one value of m"),
        ("slwe", {"m": []}, "empty"),
        ("slwe", {"m": "4,,5"}, "whole numbers and ranges"),
        ("slwe", {"m": "1-5"}, "whole numbers and ranges"),
        ("slwe", {"m": "5..1"}, "does not rise"),
        ("slwe", {"m": "1..5:0"}, "does not rise"),
        ("slwe", {"m": "1..5:x1"}, "does not rise"),
        ("slwe", {"m": 4.5}, "whole number"),
        ("slwe", {"q": "1..4"}, "the modulus q"),
        ("slwe", {"seed": "-1"}, "the seed must be at least 0"),
        ("slwe", {"error": "nan"}, "from 0 to below 1"),
        ("slwe", {"solver": "heralded,recursve"}, "unknown solver 'recursve'"),
        ("slwe", {"amplitude": "gausian:2"}, "unknown amplitude"),
        ("estimate", {"step": "all"}, "unknown step"),
        ("slwe", {"backend": "aer, IBM_boston"}, "paid hardware"),
        ("slwe", {"backend": "least_busy"}, "paid hardware"),
        ("slwe", {"backend": object()}, "runs on aer or a fake device"),
    ],
)
def test_bad_grids(kind, axes, message):
    with pytest.raises(InputError, match=message):
        make_grid(kind, BASE | axes)


@pytest.mark.parametrize(
    "axes", [{"seed": f"1..{10**30}"}, {"seed": range(10**30)}, {"m": "1..9999", "seed": "1..9999"}]
)
def test_the_size_is_checked_before_the_grid_is_listed(axes):
    with pytest.raises(LimitError, match="take a smaller grid"):
        make_grid("slwe", BASE | axes)


def test_an_endless_iterator_is_refused():
    with override_limits(table=1000), pytest.raises(LimitError):
        make_grid("slwe", BASE | {"seed": count()})


def test_the_fingerprint_follows_the_points_and_the_files_but_not_the_spelling(tmp_path):
    def fingerprint(kind="slwe", **axes):
        return make_grid(kind, BASE | axes).fingerprint

    assert fingerprint(seed="1..3", solver="Heralded") == fingerprint(seed=[1, 2, 3])
    assert len({fingerprint(), fingerprint("staged"), fingerprint(seed=2)}) == 3
    path = tmp_path / "f.txt"
    path.write_text("1 1 0 0")
    before = fingerprint(amplitude=path)
    path.write_text("1 0 0 1")
    assert fingerprint(amplitude=path) != before
