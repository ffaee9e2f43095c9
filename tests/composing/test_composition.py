"""The public parts take each other's results, in every form that a circuit can have."""

import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

import qlwe_circuits as qlwe
from qlwe_circuits.reductions.given_solvers import ISIS_SOLVERS as SOLVERS
from qlwe_circuits.steps import STEPS

SMALL = qlwe.Instance([[1, 2, 3]], 4)
CODE = qlwe.Instance([[1, 1, 1]], 2)
FORMS = ["compiled", "circuit", "transpiled", "pickled", ".qasm", ".qasm3", ".qpy"]


def as_form(part, form, folder):
    if form.startswith("."):
        qlwe.export(part, path := folder / f"{part.name}{form}")
        return path
    if form == "transpiled":
        return transpile(part.circuit, optimization_level=2, qubits_initially_zero=False)
    if form == "pickled":
        return pickle.loads(pickle.dumps(part))
    return part.circuit if form == "circuit" else part


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
@pytest.mark.parametrize("solver", ["recursive", "heralded", "pgm"])
def test_the_functions_cost_no_more_than_the_steps(solver, aim):
    instance = qlwe.Instance.random(2, 12, 4, seed=2)
    solver = solver if solver == "pgm" else SOLVERS[solver](instance)
    unitary = qlwe.iclwe(solver, instance, aim=aim)
    decoder = qlwe.slwe_from_iclwe(unitary)
    oracle = qlwe.symmetrize(decoder)
    isis = qlwe.isis_from_slwe(oracle, [1, 2])
    forward = {"oracle": solver, "amplitude": "binary"}
    for part, options in (
        (unitary, {"solver": solver}),
        (decoder, {"solver": solver}),
        (oracle, forward),
        (isis, forward | {"syndrome": [1, 2]}),
    ):
        step = qlwe.compile_step(part.name, instance, aim=aim, **options)
        assert (part.cost, part.qubits) == (step.cost, step.qubits)
        assert qlwe.estimate(part).two_qubit_gates == part.cost.cx > 0


def test_the_round_trip_runs():
    solver = qlwe.RecursiveSolver(qlwe.Instance([[1, 2, 3, 2]], 4))
    oracle = qlwe.symmetrize(qlwe.slwe_from_iclwe(qlwe.iclwe(solver)))
    result = qlwe.run(qlwe.isis_from_slwe(oracle, [3]), seed=1)
    assert (result.accept_rate, result.success_rate) == (1, 1)
    assert set(result.solutions) == {(0, 0, 1, 0), (1, 1, 0, 0), (1, 0, 0, 1), (0, 1, 1, 1)}


@pytest.mark.parametrize("form", FORMS)
def test_a_compiled_unitary_is_a_solver(form, tmp_path):
    unitary = as_form(qlwe.iclwe("pgm", SMALL), form, tmp_path)
    assert qlwe.solve_slwe(SMALL, [3], solver=unitary, shots=50, seed=1).success_rate == 1


@pytest.mark.parametrize("form", FORMS)
def test_a_compiled_extractor_is_a_solver(form, tmp_path):
    extractor = as_form(qlwe.extractor("heralded", SMALL), form, tmp_path)
    assert qlwe.solve_slwe(SMALL, [3], solver=extractor, shots=50, seed=1).success_rate == 1
    assert qlwe.assess_solver(extractor, instance=SMALL).fidelity == pytest.approx(1)


@pytest.mark.parametrize("form", FORMS)
def test_a_compiled_oracle_or_slwe_solver_is_an_oracle(form, tmp_path):
    oracle = qlwe.symmetrize("lookup", CODE, amplitude="bernoulli:0.1")
    given = as_form(oracle, form, tmp_path)
    assert qlwe.analyze(CODE, "bernoulli:0.1", oracle=given).p == pytest.approx(0.972)
    given = as_form(qlwe.slwe_from_iclwe("heralded", SMALL), form, tmp_path)
    result = qlwe.solve_isis(SMALL, [3], oracle=given, amplitude="binary", shots=50, seed=1)
    assert (result.p, result.success_rate) == pytest.approx((1, 1))


@pytest.mark.parametrize("form", FORMS)
def test_a_compiled_state_is_an_amplitude(form, tmp_path):
    state = as_form(qlwe.slwe_state(SMALL, [0], "gaussian:2"), form, tmp_path)
    expected = qlwe.analyze(SMALL, "gaussian:2").p_max
    assert qlwe.analyze(SMALL, state).p_max == pytest.approx(expected)


def test_an_oracle_keeps_its_gates_under_another_amplitude():
    instance = qlwe.Instance([[1]], 3)
    oracle = qlwe.slwe_oracle("lookup", instance, amplitude=[0, 1, 0])
    assert qlwe.analyze(instance, [0.6, 0.8, 0], oracle=oracle).p == pytest.approx(0.64)
    assert qlwe.analyze(instance, [0.8, 0.6, 0], oracle=oracle).p == pytest.approx(0.36)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("aim", ["gates", "toffoli"])
def test_every_step_pickles(step, aim):
    q = 17 if step in ("qft", "encode", "state", "filter") else 4
    given = {"secret": [1], "syndrome": [1], "oracle": lambda word: word[0], "amplitude": "binary"}
    if not STEPS[step].takes_instance:
        given = {
            "q": 5,
            "k": 3,
            "sets": qlwe.random_sets(5, seed=1),
            "matrix": [[1], [2], [3], [4]],
        }
    options = {name: value for name, value in given.items() if STEPS[step].takes(name)}
    instance = qlwe.Instance([[1, 2, 3]], q) if STEPS[step].takes_instance else None
    part = qlwe.compile_step(step, instance, aim=aim, **options)
    copy = pickle.loads(pickle.dumps(part))
    assert (copy.cost, copy.circuit, copy.instance) == (part.cost, part.circuit, part.instance)
    blocks = pickle.loads(pickle.dumps(part.block_circuit()))
    assert blocks.decompose().count_ops() == part.block_circuit().decompose().count_ops()


def test_a_measured_part_has_an_inverse_and_a_gate():
    part = qlwe.slwe_from_iclwe("heralded", SMALL)
    both = QuantumCircuit(part.qubits)
    for gate in part.to_gate(), part.inverse().to_gate():
        both.append(gate, both.qubits)
    np.testing.assert_allclose(Operator(both).data, np.eye(2**part.qubits), atol=1e-9)
    assert list(part.inverse().outputs) == ["word"] and not part.inverse().measured


def test_a_part_past_the_gate_limit_is_costed_but_not_listed():
    with qlwe.override_limits(gates=50):
        part = qlwe.encode(qlwe.Instance.random(4, 8, 16, seed=1))
        assert part.cost.cx > 50 and "at most" in repr(part)
        with pytest.raises(qlwe.LimitError, match="gates=50"):
            part.to_gate()
    roomy = qlwe.encode(qlwe.Instance.random(4, 8, 16, seed=1))
    with qlwe.override_limits(gates=50):
        assert roomy.two_qubit_gates > 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: qlwe.slwe_from_iclwe(qlwe.encode(SMALL)),
            r"needs the registers syndrome\[2\], word\[6\], but has secret\[2\], word\[6\]",
        ),
        (
            lambda: qlwe.symmetrize(qlwe.qft(4, 3), SMALL, amplitude="binary"),
            r"needs the registers word\[6\], guess\[2\], but has word\[6\]",
        ),
        (
            lambda: qlwe.symmetrize(qlwe.qft(3, 3), SMALL, amplitude="binary"),
            "works mod 3, but the instance has q = 4",
        ),
        (
            lambda: qlwe.slwe_from_iclwe(qlwe.iclwe("pgm", SMALL), qlwe.Instance([[1, 2]], 5)),
            r"Instance\(n=1, m=3, q=4\), but is used with Instance\(n=1, m=2, q=5\)",
        ),
        (
            lambda: qlwe.symmetrize(qlwe.iclwe("pgm", SMALL).circuit, SMALL, amplitude="binary"),
            r"must take word\[6\] to guess\[2\], but .* takes syndrome\[2\] to syndrome\[2\], word",
        ),
        (
            lambda: qlwe.slwe_from_iclwe(qlwe.iclwe("pgm", SMALL), amplitude="box:1"),
            "made for the amplitude binary, but is used with box:1",
        ),
        (lambda: qlwe.estimate(qlwe.qft(5), SMALL), "takes no instance"),
        (lambda: qlwe.iclwe("heralded"), "give the `instance`"),
        (lambda: qlwe.estimate(qlwe.encode(SMALL), aim="depth"), "compiled already"),
    ],
)
def test_a_part_that_does_not_fit_names_both_sides(call, message):
    with pytest.raises(qlwe.InputError, match=message):
        call()


def test_a_wide_experiment_still_runs_in_lanes_once_pickled():
    instance = qlwe.Instance.random(5, 121, 4, seed=1)
    solver = qlwe.RecursiveSolver(instance, 11, reorder=False)
    experiment = qlwe.slwe_experiment(instance, [1, 2, 3, 0, 1], solver=solver)
    result = qlwe.run(pickle.loads(pickle.dumps(experiment)), shots=300, seed=1)
    assert result.found and result.run.method == "lanes"


def test_a_part_with_an_error_is_analyzed_as_it_stands_and_passes_its_goal_on():
    instance, f = qlwe.Instance([[1, 3]], 16), "gaussian:4"
    rough = qlwe.slwe_from_iclwe("pgm", instance, amplitude=f, error=0.9)
    found = qlwe.analyze(instance, oracle=rough)
    assert found.p == pytest.approx(qlwe.analyze(instance, f, oracle=rough.circuit).p)
    assert found.p < found.p_max - 0.01
    assert qlwe.estimate("isis", instance, oracle=rough).error > 0
    shallow = qlwe.slwe_oracle("pgm", instance, amplitude=f, aim="depth")
    assert qlwe.estimate("isis", instance, oracle=shallow).aim == "depth"
    assert qlwe.slwe_experiment(instance, [3], solver=rough).task["error"] > 0


@pytest.mark.parametrize("form", ["circuit", ".qasm", ".qpy"])
def test_a_circuit_remembers_its_amplitude_and_modulus(form, tmp_path):
    unitary = as_form(qlwe.iclwe("pgm", SMALL, amplitude="gaussian:2"), form, tmp_path)
    with pytest.warns(qlwe.QlweWarning, match="gaussian:2, but is used with binary"):
        qlwe.slwe_from_iclwe(unitary, SMALL)
    builder = qlwe.Builder("mine", q=7)
    with pytest.raises(qlwe.InputError, match="works mod 5, but its word is mod 7"):
        builder.call(as_form(qlwe.qft(5), form, tmp_path), word=builder.input("word", 3))


def test_the_inverse_of_a_solver_is_an_extractor_and_a_round_trip_has_a_preflight():
    decoder = qlwe.slwe_from_iclwe(qlwe.isis_solver("heralded", SMALL).inverse())
    assert qlwe.solve_slwe(SMALL, [3], solver=decoder, shots=20, seed=1).success_rate == 1
    assert qlwe.preflight(qlwe.isis_from_slwe(decoder, [1])).two_qubit_gates > 0


def test_the_estimate_of_a_round_trip_gives_the_solvers_aborts():
    solver = qlwe.RecursiveSolver(qlwe.Instance([[1, 1, 3, 1]], 4))
    alone = qlwe.estimate(qlwe.extractor(solver)).abort_rate
    assert qlwe.estimate(qlwe.isis_from_slwe(qlwe.symmetrize(solver), [1])).abort_rate == alone > 0
