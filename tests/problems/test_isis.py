import json
from dataclasses import replace

import numpy as np
import pytest

from qlwe_circuits import RecursiveSolver
from qlwe_circuits.algebra.gadgets import gadget_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.errors import InputError, LimitError, QlweWarning
from qlwe_circuits.problems.isis.experiment import isis_experiment, solve_isis
from qlwe_circuits.problems.isis.result import decode_isis
from qlwe_circuits.problems.storage import load, save
from tests import paper

SMALL = Instance([[1, 2, 3]], 5)


def outcomes(counts, noisy=False):
    return Run("aer", 1, noisy, 12, 1, 1, ("check", "solution"), counts)


@pytest.mark.parametrize(
    ("instance", "y", "amplitude", "oracle"),
    [
        (Instance(paper.HAMMING, 2), [1, 0, 1, 1], "bernoulli:0.05", "lookup"),
        (Instance.random(1, 4, 5, 1), [3], "gaussian:2", "pgm"),
        (Instance.random(2, 6, 3, 1), [1, 2], "gaussian:1.3", "pgm"),
        (gadget_instance(1, 16)[0], [11], "gaussian:4", "gadget"),
        (Instance.random(1, 4, 4, 1), [3], None, "recursive"),
        (Instance.random(1, 4, 4, 1), [3], None, "heralded"),
        (Instance([[1, 3, 4]], 8), [0], "box:1", "pgm"),
    ],
)
def test_valid_solutions_are_found_on_aer(instance, y, amplitude, oracle):
    result = solve_isis(instance, y, amplitude=amplitude, oracle=oracle, seed=1)
    assert result.found and result.reason is None
    assert (np.array(result.solutions) @ instance.matrix.T % instance.q == y).all()
    assert all(any(x) and 2 * max(map(abs, x)) <= instance.q for x in result.solutions)
    assert result.accept_rate == pytest.approx(result.p, abs=0.05)
    assert result.success_rate > 0.5
    assert result.predicted_rate in (None, pytest.approx(result.success_rate, abs=0.06))
    keys = {"q", "n", "m", "qubits", "two_qubit_gates", "solutions", "accept_rate", "success_rate"}
    assert keys | {"p", "eta", "bound"} <= json.loads(json.dumps(result.to_dict())).keys()


def test_only_accepted_short_nonzero_solutions_count():
    task = isis_experiment(SMALL, [0], amplitude="gaussian:2", oracle="pgm", target="l2:2").task
    shots = {
        (0, 0o411): 1,  # (1, 1, -1)
        (1, 0o411): 2,  # not accepted
        (0, 0o000): 4,  # zero
        (0, 0o001): 8,  # another syndrome
        (0, 0o021): 16,  # too long
        (0, 0o416): 32,  # 6 is no residue, though it is 1 mod 5
    }
    result = decode_isis(json.loads(json.dumps(task)), outcomes(shots))
    assert (result.hits, result.accepted) == ({(1, 1, -1): 1}, 61)
    assert result.chance_rate == 4 / 512  # (1, 1, -1), (0, 1, 1) and their negatives


def test_a_run_with_no_accepted_shot_says_so():
    task = isis_experiment(SMALL, [1], amplitude="gaussian:2", oracle="prange").task
    result = decode_isis(task, outcomes({(3, 1): 5}))
    assert not result.found and result.success_rate == 0
    assert "no shot was accepted" in repr(result)
    assert "chance rate" in repr(decode_isis(task, replace(result.run, noisy=True)))


@pytest.mark.parametrize(("matrix", "y", "target"), [([[2, 2]], 1, None), ([[1, 2]], 0, "binary")])
def test_a_syndrome_with_no_solution_says_so(matrix, y, target):
    with pytest.warns(QlweWarning, match="no solution"):
        result = solve_isis(
            Instance(matrix, 4), [y], amplitude="binary", oracle="pgm", target=target
        )
    assert not result.found and result.reason.startswith("no solution exists")


def test_a_predicate_survives_saving_and_its_absence_is_told(tmp_path):
    options = {"amplitude": "gaussian:1.5", "oracle": "pgm", "target": lambda x: x[0] == -1}
    result = solve_isis(SMALL, [1], seed=1, **options)
    assert {x[0] for x in result.solutions} == {-1}
    save(result, tmp_path / "result.json")
    assert load(tmp_path / "result.json").hits == result.hits
    with pytest.warns(QlweWarning, match="only Ax = y is checked"):
        unfiltered = decode_isis(isis_experiment(SMALL, [1], **options).task, result.run)
    assert unfiltered.hits.keys() > result.hits.keys()


def test_amplification_replaces_repetition():
    result = solve_isis(
        SMALL, [1], amplitude="bernoulli:0.75", oracle="prange", amplify=True, seed=1
    )
    assert result.p == pytest.approx(0.25) and result.accept_rate == 1


def test_refusals():
    with pytest.raises(InputError, match="syndrome has 2 entries"):
        solve_isis(SMALL, [1, 2], amplitude="binary", oracle="pgm")
    with pytest.raises(InputError, match="give an amplitude"):
        solve_isis(SMALL, [1], oracle="pgm")
    with pytest.raises(InputError, match="number of rounds"):
        solve_isis(SMALL, [1], amplitude="binary", oracle="pgm", amplify=-1)
    with pytest.raises(LimitError, match="cost it with"):
        solve_isis(Instance.random(40, 1600, 1601), [1] * 40, amplitude="box:3", oracle="prange")


def test_binary_solutions_are_bits_for_the_user_and_for_a_predicate():
    code = Instance([[1, 1, 1]], 2)
    options = {"amplitude": "bernoulli:0.1", "oracle": "lookup", "seed": 1}
    result = solve_isis(code, [1], target=lambda x: sum(x) <= 1, **options)
    assert sorted(map(tuple, result.solutions)) == [(0, 0, 1), (0, 1, 0), (1, 0, 0)]


def test_a_solver_object_closes_the_round_trip():
    instance = Instance([[1, 2, 3, 2]], 4)
    result = solve_isis(instance, [3], oracle=RecursiveSolver(instance, reorder=False), seed=1)
    assert result.success_rate == 1 and result.p == pytest.approx(1)


def test_the_zero_vector_is_counted_apart():
    result = solve_isis(SMALL, [0], amplitude="gaussian:2", oracle="pgm", target="l2:9", seed=1)
    assert result.zero_rate > 0.1 and not any(sum(map(abs, x)) == 0 for x in result.solutions)
    assert "zero vector" in repr(result)


def test_an_eta_that_is_only_a_bound_is_labelled():
    flat = {"amplitude": [1, 1, 1 + 2**-50], "target": "weight:0", "oracle": "prange", "shots": 10}
    with pytest.warns(QlweWarning, match="no solution"):
        result = solve_isis(Instance([[1, 1]], 3), [1], seed=1, **flat)
    assert 0 < result.eta < 1e-20 and "eta at most" in repr(result)
