import pytest

import qlwe_circuits as qc
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.reductions.given_solvers import ISIS_SOLVERS as SOLVERS
from qlwe_circuits.steps import STEPS
from tests.costs import assert_cost_is_true
from tests.parts import step_block

# Inputs, then outputs or classical registers, as the interface promises them.
REGISTERS = {
    "qft": ("word", "word"),
    "encode": ("secret word", "secret word"),
    "syndrome": ("word syndrome", "word syndrome"),
    "state": ("", "word"),
    "edcp-state": ("", "bits"),
    "extractor": ("bits", "syndrome tape abort"),
    "solver": ("syndrome tape", "bits abort"),
    "iclwe": ("syndrome", "syndrome word abort"),
    "edcp-solver": ("bits", "guess abort"),
    "slwe-solver": ("word", "guess abort"),
    "oracle": ("word", "guess rest"),
    "filter": ("word", "outcome"),
    "isis": ("", "check solution"),
}
INSTANCE = qc.Instance([[1, 1, 3, 1]], 4)
OPTIONS = {"secret": [3], "solver": "recursive", "oracle": "recursive", "syndrome": [1]}


def options(step):
    return {name: value for name, value in OPTIONS.items() if STEPS[step].takes(name)}


@pytest.mark.parametrize("step", [step for step in STEPS if STEPS[step].takes_instance])
def test_registers_and_estimate_of_every_step(step):
    instance = qc.Instance([[1]], 5) if step == "filter" else INSTANCE
    compiled = qc.compile_step(step, instance, **options(step))
    assert (" ".join(compiled.inputs), " ".join(compiled.outputs)) == REGISTERS[step]
    assert_cost_is_true(step_block(step, instance, **options(step)))
    cost = qc.estimate(step, instance, **options(step))
    assert cost.qubits == compiled.circuit.num_qubits
    assert cost.two_qubit_gates >= compiled.two_qubit_gates
    assert cost.depth_bound >= compiled.depth
    for count in "two_qubit_gates", "toffoli_gates", "rotations", "t_count":
        assert sum(share[count] for share in cost.blocks.values()) == getattr(cost, count)


def test_with_no_solver_named_the_step_takes_one_that_fits():
    wide, narrow = qc.Instance.random(2, 20, 3, 1), qc.Instance([[1, 2]], 3)
    for instance, solver in (wide, "filter"), (narrow, "pgm"):
        named = qc.estimate("slwe-solver", instance, solver=solver).to_dict()
        assert qc.estimate("slwe-solver", instance).to_dict() == named
    assert list(qc.compile_step("edcp-solver", wide).outputs) == ["guess", "abort"]
    with pytest.raises(qc.InputError, match="no ISIS solver, extractor"):
        qc.compile_step("iclwe", wide, solver="filter")


def test_an_estimate_needs_no_secret_or_syndrome():
    assert qc.estimate("state", INSTANCE).two_qubit_gates == 4
    assert qc.estimate("isis", INSTANCE, oracle="recursive").qubits >= 6


def test_an_estimate_lists_no_gates(monkeypatch):
    monkeypatch.delattr(Block, "gates")
    with pytest.warns(qc.QlweWarning, match="aborts on about 100%"):
        cost = qc.estimate("edcp-solver", qc.Instance.random(6, 5000, 16, 1), solver="recursive")
    assert cost.toffoli_gates > 10_000 and cost.exact


def test_the_t_count_follows_its_model():
    # The QFT over Z_4 has one controlled S, of three T gates.
    cost = qc.estimate("qft", qc.Instance([[1]], 4))
    assert (cost.two_qubit_gates, cost.rotations, cost.t_count) == (2, 0, 3)
    fine, rough = (
        qc.estimate("qft", qc.Instance([[1]], 8), rotation_error=2**-b) for b in (20, 10)
    )
    assert fine.t_count - rough.t_count == 30 * fine.rotations > 0


def test_a_large_encode_is_broken_down_too():
    cost = qc.estimate("encode", qc.Instance.random(8, 16, 3329, 1))
    assert set(cost.blocks) == {"sum in the Fourier register", "reduce and add"}
    assert sum(share["two_qubit_gates"] for share in cost.blocks.values()) == cost.two_qubit_gates


@pytest.mark.parametrize("solver", ["heralded", "recursive"])
def test_a_huge_solver_is_refused_before_it_is_planned(monkeypatch, solver):
    monkeypatch.setitem(SOLVERS, solver, None)
    with pytest.raises(qc.LimitError, match=r"gates=.*estimate\(\).*solve_slwe_staged"):
        qc.solve_slwe(qc.Instance.random(16, 160000, 16, 1), solver=solver)


def test_the_error_granted_is_for_the_whole_circuit():
    instance = qc.Instance([[1] * 3], 2**32)
    exact, rough = qc.compile_step("qft", instance), qc.compile_step("qft", instance, error=0.5)
    assert exact.error == 0 < rough.error <= 0.5
    assert rough.two_qubit_gates < exact.two_qubit_gates


def test_names_take_any_letter_case():
    compiled = qc.compile_step("EDCP-Solver", INSTANCE, solver="Recursive", aim="Depth")
    assert compiled.name == "edcp-solver"


def test_a_solver_ignores_a_secret_and_says_so():
    with pytest.warns(qc.QlweWarning, match="takes no secret"):
        told = qc.compile_step("slwe-solver", INSTANCE, secret=[1])
    assert told.circuit == qc.compile_step("slwe-solver", INSTANCE).circuit


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: qc.compile_step("fft", INSTANCE), "unknown step 'fft'"),
        (lambda: qc.compile_step("qft", [[1]]), "expected an Instance"),
        (lambda: qc.compile_step("qft", INSTANCE, aim="speed"), "unknown aim"),
        (lambda: qc.compile_step("qft", INSTANCE, error=-1), "at least 0"),
        (lambda: qc.estimate("qft", INSTANCE, rotation_error=0), "between 0 and 1"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(qc.InputError, match=reason):
        call()
