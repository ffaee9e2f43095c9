from itertools import islice, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.goal import AIMS, EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.simulation.evaluation import evaluate_block
from qlwe_circuits.solvers import extractor
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.solvers.sieve.classical import extract
from tests.costs import assert_cost_is_true
from tests.simulate import pack, run_classical


def check(solver, inputs, goal=EXACT):
    """Both circuits against the classical runs and against plain numpy. Returns the aborts."""
    instance, aborts = solver.instance, 0
    forwards, backwards = solver.extractor_block(goal), solver.solver_block(goal)
    for x in inputs:
        found, expected = run_classical(forwards, bits=pack(x, 2)), solver.extract(x)
        assert bool(found["abort"]) == (expected is None)
        back = run_classical(backwards, syndrome=found["syndrome"], tape=found["tape"])
        assert back == {"bits": pack(x, 2), "abort": found["abort"]}
        if expected is None:
            aborts += 1
            k = instance.q.bit_length() - 1
            y = [found["syndrome"] >> k * i & instance.q - 1 for i in range(instance.n)]
            assert (
                solver.solve(y, [found["tape"] >> i & 1 for i in range(solver.tape_bits)]) is None
            )
        else:
            assert found["syndrome"] == pack(instance.matrix @ x, instance.q)
            assert found["tape"] == pack(expected[1], 2)
    return aborts


def as_given(n, m, q, seed):
    """The paper's solver in the given order, on the first matrix whose top blocks allow it."""
    for attempt in range(1000):
        solver = RecursiveSolver(Instance.random(n, m, q, 1000 * seed + attempt), reorder=False)
        try:
            solver.extractor_block(EXACT)
        except InputError:
            continue
        return solver
    raise AssertionError("no matrix has full-rank top blocks")


@pytest.mark.parametrize("size", [(1, 4, 4), (3, 6, 2), (1, 8, 8), (2, 9, 4), (1, 7, 4)])
def test_every_input_at_small_sizes(size):
    aborts = [
        check(as_given(*size, seed), product((0, 1), repeat=size[1]))
        for seed in range(4 if size[1] < 8 else 2)
    ]
    assert (sum(aborts) > 0) == (size[2] > 2)


@pytest.mark.parametrize("size", [(1, 7, 4), (3, 3, 2), (1, 9, 8), (2, 9, 4)])
def test_every_input_of_the_heralded_solver(size):
    inputs = list(product((0, 1), repeat=size[1]))
    assert check(HeraldedSolver(Instance.random(*size, 3)), inputs) < len(inputs)


@pytest.mark.parametrize("make", [RecursiveSolver, HeraldedSolver])
@pytest.mark.parametrize("size", [(2, 64, 8), (2, 256, 16), (4, 49, 4)])
def test_seeded_inputs_at_large_sizes(make, size):
    solver = make(Instance.random(*size, 1))
    inputs = np.random.default_rng(5).integers(0, 2, (5, size[1]))
    assert check(solver, inputs) < len(inputs)


def test_seeded_inputs_with_every_lower_matrix_in_qubits():
    """With no even column to pass on, nothing below the top is classical."""
    for n, m, q in (2, 64, 8), (2, 256, 16):
        rng = np.random.default_rng(m)
        parities = np.tile([[1, 0], [0, 1]], m // 2)
        solver = RecursiveSolver(
            Instance(2 * rng.integers(0, q, (n, m)) + parities, q), reorder=False
        )
        inputs = rng.integers(0, 2, (400, m))
        # Most inputs abort, so look for some that do not.
        passing = list(islice(filter(solver.extract, inputs), 2))
        assert passing and check(solver, [*passing, *inputs[:3]]) > 0


@settings(max_examples=10)
@given(
    st.sampled_from([(1, 6, 4), (1, 12, 8), (1, 20, 16), (2, 14, 4), (2, 30, 8), (3, 18, 4)]),
    st.integers(0, 10**6),
    st.sampled_from([RecursiveSolver, HeraldedSolver]),
    st.sampled_from(AIMS),
)
def test_any_matrix_solver_and_aim(size, seed, make, aim):
    try:
        solver = make(Instance.random(*size, seed))
    except InputError:
        assume(False)
    check(solver, np.random.default_rng(seed).integers(0, 2, (4, size[1])), Goal(aim))


@pytest.mark.parametrize("make", [RecursiveSolver, HeraldedSolver])
@pytest.mark.parametrize("aim", ["gates", "qubits", "toffoli"])
def test_the_uniform_form_of_huge_instances(monkeypatch, make, aim):
    monkeypatch.setattr(extractor, "_UNIFORM_ENTRIES", 0)
    # With no even column, the heralded solver too has groups in qubits on its second level.
    matrix = Instance.random(2, 64, 8, 2).matrix | np.tile([[1, 0], [0, 1]], 32)
    solver = make(Instance(matrix, 8))
    assert check(solver, np.random.default_rng(0).integers(0, 2, (4, 64)), Goal(aim)) < 4
    block = solver.extractor_block(Goal(aim))
    assert_cost_is_true(block)
    assert aim != "qubits" or "split group" in {
        part.name for part, _, _ in block.parts[1][0].parts if not isinstance(part, str)
    }


@pytest.mark.parametrize(
    ("make", "size", "uniform_entries"),
    [(HeraldedSolver, (8, 1728, 8), 4096), (RecursiveSolver, (2, 625, 16), 0)],
)
def test_the_toffoli_aim_on_a_thousand_inputs(monkeypatch, make, size, uniform_entries):
    monkeypatch.setattr(extractor, "_UNIFORM_ENTRIES", uniform_entries)
    instance, goal = Instance.random(*size, 1), Goal("toffoli")
    solver = make(instance)
    block = solver.extractor_block(goal)
    assert {name for name, _, _ in block.gates()} <= {"x", "cx", "and", "unand"}
    x = np.random.default_rng(2).integers(0, 2, (1000, instance.m))
    found = evaluate_block(block, instance.q, bits=x)
    kept = ~found["abort"].any(axis=1)
    _, tapes, flags = extract(solver._plan, x.astype(np.uint8))
    assert kept.any() and (kept == ~flags.any(axis=1)).all()
    assert (found["syndrome"] == x @ instance.matrix.T % instance.q)[kept].all()
    assert (found["tape"] == tapes)[kept].all()
    # Backwards too, aborts included: every erasure must be valid there.
    ports = {name: found[name] for name in ("syndrome", "tape")}
    back = evaluate_block(solver.solver_block(goal), instance.q, **ports)
    assert (back["bits"] == x).all() and (back["abort"] == found["abort"]).all()
    assert np.allclose(found.phases, 1) and np.allclose(back.phases, 1)


def test_a_classical_matrix_costs_only_cx():
    block = RecursiveSolver(Instance.random(6, 12, 2, 1)).extractor_block(EXACT)
    assert block.width == 12
    assert {name for name, _, _ in block.gates()} <= {"cx", "cz", "h"}


def test_aiming_for_qubits_or_depth_gains_it():
    solver = RecursiveSolver(Instance.random(3, 216, 8, 1))
    blocks = {aim: solver.extractor_block(Goal(aim)) for aim in AIMS}
    assert blocks["qubits"].width < blocks["gates"].width < blocks["depth"].width
    assert blocks["depth"].cost.depth < blocks["qubits"].cost.depth
    assert blocks["gates"].cost.cx < blocks["qubits"].cost.cx


def test_the_appendixs_extension_is_classical_only():
    solver = RecursiveSolver(Instance([[1, 1, 3, 1]], 4), extension="appendix")
    with pytest.raises(InputError, match="classical only"):
        solver.extractor_block(EXACT)
