"""An oracle, a solver and an amplitude written from public names alone serve everywhere."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import qlwe_circuits as qlwe
from qlwe_circuits.circuit.compiled import block_of
from tests.simulate import run, run_classical
from tests.solvers.test_custom import circuits

CODE = qlwe.Instance([[1, 1, 1]], 2)
TINY = qlwe.Instance([[1, 2, 2]], 4)


class Vote:
    name = "vote"

    def build(self, instance, amplitude, goal):
        builder = qlwe.Builder(self.name, instance.q)
        word, guess = builder.input("word", 3), builder.fresh(1)
        for a, b in (0, 1), (0, 2), (1, 2):
            builder.ccx(word[a], word[b], guess[0])
        return builder.finish(guess=guess, rest=word)


class Parity:
    """x = (y_0, y_1 XOR r, r). With `picky`, it aborts on y = 3 and r = 1."""

    name, instance = "parity", TINY

    def __init__(self, picky=False):
        self.picky = picky

    def build(self, goal):
        builder = qlwe.Builder(self.name)
        x, abort = builder.input("bits", 3), builder.fresh(int(self.picky))
        builder.cx(x[2], x[1])
        if self.picky:
            (both,) = builder.fresh(1)
            builder.ccx(x[0], x[1], both)
            builder.ccx(both, x[2], abort[0])
            builder.ccx(x[0], x[1], both)
            builder.release([both])
        return builder.finish(syndrome=x[:2], tape=x[2:], abort=abort)


class Lopsided:
    name = "lopsided"

    def build(self, instance):
        return [3, 1]


def test_an_oracle_and_an_amplitude_serve_every_use():
    options = {"oracle": Vote(), "amplitude": Lopsided()}
    analysis = qlwe.analyze(CODE, **options)
    assert (analysis.oracle, analysis.amplitude, analysis.p) == (
        "vote",
        "lopsided",
        pytest.approx(0.972),
    )
    for literal in False, True:
        result = qlwe.solve_isis(CODE, [1], literal=literal, seed=1, **options)
        assert result.found and result.accept_rate == pytest.approx(0.972, abs=0.02)
    assert qlwe.estimate("isis", CODE, **options).toffoli_gates == 6
    assert list(qlwe.compile_step("oracle", CODE, **options).outputs) == ["guess", "rest"]


def test_an_oracle_may_state_its_own_success():
    class Stated(Vote):
        instance = CODE

        def success(self, instance, amplitude):
            flip = abs(amplitude.coordinate(0)[1]) ** 2
            return (1 - flip) ** 2 * (1 + 2 * flip)

    with qlwe.override_limits(table=4):
        sampled, stated = (qlwe.analyze(CODE, Lopsided(), oracle=o) for o in (Vote(), Stated()))
    assert sampled.p_interval[0] < 0.972 < sampled.p_interval[1]
    assert (stated.p, stated.p_interval) == (pytest.approx(0.972), None)


@pytest.mark.parametrize("solver", [Parity(), qlwe.CircuitSolver(TINY, *circuits())])
def test_a_solver_serves_every_step_and_the_round_trip(solver):
    extractor, inverse = block_of(qlwe.extractor(solver)), block_of(qlwe.isis_solver(solver))
    for x in range(8):
        y = int(TINY.matrix[0] @ (x >> np.arange(3) & 1) % 4)
        assert run_classical(extractor, bits=x) == {"syndrome": y, "tape": x >> 2, "abort": 0}
        assert run_classical(inverse, syndrome=y, tape=x >> 2) == {"bits": x, "abort": 0}
    for step in "iclwe", "edcp-solver", "slwe-solver":
        built = qlwe.compile_step(step, TINY, solver=solver)
        assert qlwe.estimate(step, TINY, solver=solver).qubits == built.qubits
    assert qlwe.assess_solver(solver).fidelity == pytest.approx(1)
    assert qlwe.solve_slwe(TINY, [3], solver=solver, shots=50, seed=1).success_rate == 1
    assert qlwe.analyze(TINY, oracle=solver).p == pytest.approx(1)
    result = qlwe.solve_isis(TINY, [3], oracle=solver, shots=50, seed=1)
    assert set(result.solutions) == {(1, 1, 0), (1, 0, 1)} and result.accept_rate == 1


def test_the_aborts_of_a_solver_show_in_both_directions():
    solver = Parity(picky=True)
    inverse = block_of(qlwe.isis_solver(solver))
    aborts = [(y, r) for y in range(4) for r in (0, 1) if min(run(inverse, syndrome=y, tape=r))[1]]
    assert aborts == [(3, 1)]
    assert qlwe.assess_solver(solver).eps == pytest.approx(1 / 8)
    result = qlwe.solve_slwe(TINY, [3], solver=solver, shots=2000, seed=1)
    assert result.abort_rate == pytest.approx(1 / 8, abs=0.03)


def test_a_wrong_solver_aborts_as_an_extractor():
    extractor = block_of(qlwe.extractor(qlwe.CircuitSolver(TINY, *circuits("wrong"))))
    assert [x for x in range(8) if run_classical(extractor, bits=x)["abort"]] == [0b101]


@pytest.mark.parametrize("make", [qlwe.RecursiveSolver, qlwe.HeraldedSolver])
def test_a_built_in_solver_is_assessed(make):
    instance = qlwe.Instance([[1, 1, 3, 1]], 4)
    solver, words = make(instance), np.arange(16)[:, None] >> np.arange(4) & 1
    reached = 0
    for y in range(4):
        solutions = {tuple(x) for x in words if instance.matrix @ x % 4 == y}
        given = {solver.solve([y], tape) for tape in words[:4, :2]} & solutions
        reached += len(given) / max(4, len(solutions)) / 4
    found = qlwe.assess_solver(solver)
    assert (found.eps, found.eps_prime) == pytest.approx((1 - reached, 0))
    assert 0 < found.fidelity_bound <= found.fidelity < 1


def test_what_build_returns_is_checked():
    class Empty(Vote):
        def build(self, instance, amplitude, goal):
            return None

    with pytest.raises(qlwe.InputError, match="must return a Compiled"):
        qlwe.symmetrize(Empty(), CODE, amplitude="binary")
    with pytest.raises(qlwe.InputError, match="is a class"):
        qlwe.symmetrize(Vote, CODE, amplitude="binary")


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": "mine", "build": lambda instance: None}, "an oracle needs"),
        ({"build": Vote().build}, "an oracle needs"),
        ({"name": "mine", "instance": CODE, "build": lambda: None}, "one argument, the goal"),
        ({"name": "mine", "build": Vote().build, "success": 0.9}, "needs a method success"),
    ],
)
def test_an_object_that_misses_its_protocol_is_told_what_it_lacks(members, message):
    with pytest.raises(qlwe.InputError, match=message):
        qlwe.analyze(CODE, "binary", oracle=SimpleNamespace(**members))


def test_a_solver_of_two_circuits_pickles():
    solver = pickle.loads(pickle.dumps(qlwe.CircuitSolver(TINY, *circuits("forgetful"))))
    assert qlwe.assess_solver(solver).fidelity == pytest.approx(7 / 8)
