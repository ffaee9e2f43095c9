import json

import numpy as np
import pytest

from qlwe_circuits.algebra.gadgets import gadget_instance
from qlwe_circuits.cli.main import main
from qlwe_circuits.files import save_instance

SMALL = "--random 1 3 -q 5 --seed 1"


@pytest.fixture
def qlwe(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        status, (out, err) = main(line.split()), capsys.readouterr()
        return status, json.loads(out) if "--json" in line else out, err

    return call


def test_isis_with_a_trapdoor_and_the_same_seed_twice(qlwe):
    instance, trapdoor = gadget_instance(1, 8, m=4, seed=3)
    save_instance(instance, "a.json")
    np.savetxt("r.txt", trapdoor.matrix)
    line = "isis --matrix a.json --syndrome -3 --amplitude gaussian:1.5 --trapdoor r.txt"
    status, result, _ = qlwe(f"{line} --oracle gadget --target linf:2 --seed 4 --json")
    solutions = np.array(result["solutions"])
    assert status == 0 and abs(solutions).max() <= 2
    assert (solutions @ instance.matrix[0] % 8 == 5).all()
    assert qlwe(f"{line} --target LINF:2 --seed 4 --json")[1] == result


def test_isis_exits_with_1_when_there_is_no_solution(qlwe):
    status, out, _ = qlwe(f"isis {SMALL} --syndrome 1 --amplitude box:1 --oracle pgm --target l2:0")
    assert status == 1 and "no solution exists" in out


def test_analyze_gives_the_bounds_and_names_the_vacuous_ones(qlwe):
    line = f"analyze {SMALL} --amplitude gaussian:2"
    _, best, _ = qlwe(f"{line} --eta 0.05 --json")
    assert best["eta"] <= 0.05 and best["vacuous"] == []
    assert np.mean(best["w_y"]) == pytest.approx(5)
    assert best["theorem2"] == pytest.approx(best["p_max"])
    assert best["gaussian_radius"] == pytest.approx(3**0.5 * 5 / (8 * np.pi) ** 0.5 / 2)
    poor = f"{line} --oracle prange --target gaussian --solver-eps 0.9"
    assert qlwe(f"{poor} --json")[1]["vacuous"] == ["theorem1", "theorem2"]
    assert qlwe(poor)[1].count("vacuous") == 2


def test_analyze_past_the_limit_says_why(qlwe):
    status, result, _ = qlwe("analyze --random 64 256 -q 3329 --amplitude gaussian:3 --json")
    assert status == 0 and result["p_max"] is None and "table=" in result["reasons"]["p_max"]
    assert 0 < result["eta"] <= 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--amplitude binary --oracle pgm", "give the syndrome"),
        ("--syndrome 1,2 --amplitude binary --oracle pgm", "has 2 entries"),
        ("--syndrome 1 --oracle pgm", "give an amplitude"),
        ("--syndrome 1 --amplitude binary", "give an oracle"),
        ("--syndrome 1 --amplitude zero.txt --oracle pgm", "all zero"),
        ("--syndrome 1 --amplitude binary --oracle missing.qasm", "unknown oracle"),
        ("--syndrome 1 --amplitude binary --oracle pgm --trapdoor zero.txt", "goes with"),
    ],
)
def test_bad_input_gets_one_line(qlwe, options, message):
    np.savetxt("zero.txt", np.zeros(5))
    status, out, err = qlwe(f"isis {SMALL} {options}")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
