import json
import sys
from math import ceil, log2, sqrt

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.analysis.estimate import estimate_block
from qlwe_circuits.analysis.physical import physical_cost
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal, within_error
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.solvers.sieve.classical import solve

pytestmark = pytest.mark.filterwarnings("error::qlwe_circuits.errors.QlweWarning")
INSTANCE = Instance([[1]], 2)


def example(error=0.0):
    builder = BlockBuilder("example")
    a, b = builder.input("word", 2)
    both = builder.compute_and(a, b)
    builder.u(0.1, 0.2, 0.3, a)
    builder.h(b)
    return builder.finish(error, word=[a, b], both=[both])


def test_counts_in_both_directions():
    forwards, backwards = (estimate_block(b, INSTANCE) for b in (example(), example().inverse()))
    assert (forwards.toffoli_gates, forwards.erasures, forwards.t_count) == (1, 0, 304)
    assert (backwards.toffoli_gates, backwards.erasures, backwards.t_count) == (0, 1, 300)
    assert forwards.clifford_gates == backwards.clifford_gates == 4
    assert forwards.synthesis_error == forwards.total_error == pytest.approx(3e-10)
    assert "3e-10 from rotations" in repr(forwards)


@pytest.mark.parametrize(("q", "length"), [(3329, 1), (3329, 100), (5, 30), (64, 2)])
@pytest.mark.parametrize("error", [1e-2, 1e-6])
def test_one_budget_covers_blocks_and_rotations(q, length, error):
    goal = Goal("toffoli", error)
    block = within_error(lambda share: vector_qft(q, length, share), goal)
    cost = estimate_block(block, INSTANCE, goal=goal)
    assert cost.error <= error / 2
    assert 0.999 * error < cost.error + cost.rotations * cost.rotation_error <= error
    assert (cost.t_count - block.cost.t) / cost.rotations >= -3 * log2(cost.rotation_error)
    shares = [share["t_count"] for share in cost.blocks.values()]
    assert shares == sorted(shares, reverse=True) and sum(shares) == cost.t_count


def test_rotations_too_coarse_for_the_budget_get_a_warning():
    with pytest.warns(QlweWarning, match=r"0\.003, past the 1e-06"):
        estimate_block(example(), INSTANCE, 1e-3, goal=Goal("toffoli", 1e-6))


@pytest.mark.parametrize("goal", [Goal(), Goal("gates", 1e-3), Goal("toffoli", 0.01)])
def test_a_fixed_error_past_the_budget_is_refused(goal):
    with pytest.raises(InputError, match=r"already have an error of 0\.01"):
        within_error(lambda share: example(0.01), goal)


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
@pytest.mark.parametrize("fixed", [0.001, 0.0099])
def test_a_fixed_error_inside_the_budget_is_taken(aim, fixed):
    block = within_error(lambda share: example(fixed + 3 * share.error), Goal(aim, 0.01))
    assert fixed <= block.cost.error <= 0.01


def test_an_unknown_aim_is_refused():
    with pytest.raises(InputError, match="toffoli"):
        Goal("t")


def test_a_solver_that_nearly_always_aborts_gets_a_warning():
    assert estimate_block(example(), INSTANCE, abort_rate=Rate(0.5)).abort_rate == 0.5
    with pytest.warns(QlweWarning, match="aborts on about 99%"):
        estimate_block(example(), INSTANCE, abort_rate=Rate(0.99))


def test_the_physical_cost_follows_its_assumptions():
    pytest.importorskip("pyqir")  # comes with qdk, whose import is left to the package
    cost, distance = physical_cost(40, 10_000, 100), 13
    patches = 2 * 40 + ceil(sqrt(8 * 40)) + 1
    assert cost.code_distance == distance
    assert cost.qubits - cost.factory_qubits == patches * (2 * distance**2 - 1)
    assert cost.seconds == pytest.approx(10_100 * distance * 350e-9)
    assert patches * 10_100 * 0.03 * 0.1**7 <= cost.failure_rate <= 0.01
    whole = estimate_block(example(), INSTANCE, physical=True)
    assert "error rate of 0.001" in repr(whole)
    assert json.loads(json.dumps(whole.to_dict()))["physical"]["qubits"] == whole.physical.qubits
    for t_count in 10**18, 10**30:
        with pytest.raises(InputError, match="no surface code"):
            physical_cost(200, t_count, 0)


def test_the_physical_cost_without_qdk(monkeypatch):
    monkeypatch.setitem(sys.modules, "qdk", None)
    with pytest.raises(InputError, match=r"qlwe-circuits\[physical\]"):
        estimate_block(example(), INSTANCE, physical=True)


@pytest.mark.parametrize(
    ("make", "size"),
    [(qc.RecursiveSolver, (3, 64, 8)), (qc.HeraldedSolver, (3, 40, 8))],
)
def test_the_abort_rate_is_that_of_classical_runs(make, size):
    solver, rng = make(qc.Instance.random(*size, seed=1)), np.random.default_rng(1)
    cost = qc.estimate("edcp-solver", solver.instance, solver=solver)
    tapes = rng.integers(0, 2, (1000, solver.tape_bits), dtype=np.uint8)
    aborted = solve(solver._plan, rng.integers(0, 8, (1000, 3)), tapes)[1].any(axis=1)
    low, high = cost.abort_interval
    assert 0.01 < low < cost.abort_rate < high < low + 0.04
    assert aborted.mean() == pytest.approx(cost.abort_rate, rel=0.1, abs=0.015)


def test_the_papers_even_widths_get_the_warning():
    with pytest.warns(QlweWarning, match="aborts on about"):
        cost = qc.estimate("edcp-solver", qc.Instance.random(4, 625, 16, 1), solver="recursive")
    assert cost.abort_rate > 0.99


def test_a_part_with_no_matrix_is_estimated_too():
    cost = qc.estimate(qc.qft(8, 2))
    assert (cost.q, cost.n, cost.two_qubit_gates) == (8, None, 10) and "qft at q = 8" in repr(cost)
