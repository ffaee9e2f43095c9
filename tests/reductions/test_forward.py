import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from qlwe_circuits import estimate
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.analysis.theorems import analyze
from qlwe_circuits.blocks.states.amplification import best_rounds
from qlwe_circuits.circuit.goal import EXACT
from qlwe_circuits.errors import InputError
from tests import paper
from tests.costs import assert_cost_is_true
from tests.outcomes import accepted_law, scrambling_oracle, success_by_secret
from tests.parts import oracle_forms, step_block, windows_of


def law_of(instance, y, amplitude, oracle, **options):
    block = step_block("isis", instance, syndrome=y, amplitude=amplitude, oracle=oracle, **options)
    return accepted_law(block, instance.q, instance.m)


@pytest.mark.parametrize("case", paper.FORWARD_CASES, ids=lambda case: f"q={case['q']}")
def test_the_circuits_reproduce_the_reference_vectors(case):
    q, instance, spec = case["q"], Instance(case["A"], case["q"]), f"gaussian:{case['r']}"
    secrets, words = paper.vectors(instance.n, q), paper.vectors(instance.m, q)

    def decoder(word):
        return secrets[case["decoder"][paper.index(word, q)]]

    analysis = analyze(instance, spec, target=f"l2:{case['norm_squared'] ** 0.5}", oracle=decoder)
    for name in "p", "eta", "p_max":
        assert getattr(analysis, name) == pytest.approx(case[name], abs=1e-8)
    short = (paper.signed(words, q) ** 2).sum(axis=1) <= case["norm_squared"]
    for y, success in zip(secrets, case["success"], strict=True):
        accepted, law = law_of(instance, y, spec, decoder)
        solves = short & (words @ instance.matrix.T % q == y).all(axis=1)
        assert accepted == pytest.approx(case["p"], abs=1e-8)
        assert law[solves].sum() == pytest.approx(success, abs=1e-8)
    assert np.mean(case["success"]) >= analysis.theorem1
    assert law_of(instance, secrets[1], spec, "pgm")[0] == pytest.approx(case["p_max"], abs=1e-8)


@pytest.mark.parametrize(
    ("matrix", "q", "amplitude", "oracle"),
    [
        ([[1, 0, 1, 1], [0, 1, 1, 0]], 2, "bernoulli:0.1", "lookup"),
        ([[1, 2, 1]], 3, "gaussian:1.3", "lookup"),
        ([[2, 1, 1]], 3, "gaussian:1.3", "pgm"),
        ([[3, 2]], 5, "box:1", "pgm"),
        ([[3, 2]], 5, "box:1", "prange"),
        ([[1, 2]], 4, "gaussian:2", "gadget"),
        ([[1, 2]], 3, "gaussian:1.2", "gadget"),
        ([[1, 1, 2, 3]], 4, None, "recursive"),
        ([[1, 2, 2, 3]], 4, None, "heralded"),
        ([[1, 3]], 4, "gaussian:2", scrambling_oracle(4, 2, 1)),
        ([[1, 1, 0], [0, 1, 1]], 2, paper.random_unit(8, 1), scrambling_oracle(3, 2, 2)),
    ],
)
def test_the_literal_algorithm_has_the_same_outcomes(matrix, q, amplitude, oracle):
    instance, y = Instance(matrix, q), [1] * len(matrix)
    accepted, law = law_of(instance, y, amplitude, oracle)
    literal_accepted, literal_law = law_of(instance, y, amplitude, oracle, literal=True)
    assert accepted == pytest.approx(literal_accepted, abs=1e-9)
    assert accepted == pytest.approx(analyze(instance, amplitude, oracle=oracle).p, abs=1e-9)
    np.testing.assert_allclose(law, literal_law, atol=1e-9)


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_a_quantum_oracle_against_the_algorithm_in_numpy(seed):
    from qiskit.quantum_info import Operator

    matrix, f, circuit = [[1, 2]], paper.random_unit(16, seed), scrambling_oracle(4, 2, seed)
    unitary, kept = Operator(circuit).data, np.zeros(128, complex)
    for s in range(4):
        answer = unitary[:, :16] @ paper.psi(matrix, 4, f, [s])
        kept += (-1j) ** (3 * s) / 2 * answer * (np.arange(128) >> 4 & 3 == s)
    final = [paper.transform(part, 4, 2) for part in (unitary.conj().T @ kept).reshape(8, 16)]
    accepted, law = law_of(Instance(matrix, 4), [3], f, circuit)
    np.testing.assert_allclose(accepted * law, np.sum(np.abs(final) ** 2, axis=0), atol=1e-9)


def test_with_pgm_the_accepted_state_is_the_coset_state():
    instance, words = Instance([[2, 3, 4]], 5), paper.vectors(3, 5)
    coset = paper.transform(paper.full("box:1", 5, 3), 5, 3) * (words @ [2, 3, 4] % 5 == 2)
    law = law_of(instance, [2], "box:1", "pgm")[1]
    np.testing.assert_allclose(law, np.abs(paper.unit(coset)) ** 2, atol=1e-9)


@pytest.mark.parametrize(
    ("matrix", "q", "amplitude", "oracle", "options"),
    [
        ([[1, 0, 1], [0, 1, 1]], 2, "bernoulli:0.45", "prange", {"amplify": True}),
        ([[1, 2]], 5, "gaussian:6", "lookup", {"amplify": True}),
        ([[2, 3]], 8, "binary", "pgm", {"amplify": 3}),
        ([[2, 1]], 3, "gaussian:4", "pgm", {"amplify": 2, "literal": True}),
        (
            [[1, 3]],
            4,
            "gaussian:2",
            scrambling_oracle(4, 2, 1),
            {"amplify": 1, "aim": "qubits"},
        ),
    ],
)
def test_amplification_changes_only_the_acceptance(matrix, q, amplitude, oracle, options):
    instance, y = Instance(matrix, q), [2] * len(matrix)
    p, law = law_of(instance, y, amplitude, oracle)
    rounds = 1 if options["amplify"] is True else options["amplify"]
    accepted, amplified_law = law_of(instance, y, amplitude, oracle, **options)
    assert accepted == pytest.approx(np.sin((2 * rounds + 1) * np.arcsin(p**0.5)) ** 2, abs=1e-9)
    np.testing.assert_allclose(amplified_law, law, atol=1e-8)


@pytest.mark.parametrize(("p", "rounds"), [(1, 0), (0.5, 0), (0.49, 1), (0.25, 1), (1e-4, 78)])
def test_the_best_number_of_rounds(p, rounds):
    assert best_rounds(p) == rounds


def test_very_many_rounds_are_costed_at_once():
    instance = Instance.random(8, 12, 16, 1)
    options = {"syndrome": [1] * 8, "amplitude": "binary", "oracle": "prange"}
    ratio = (
        estimate("isis", instance, amplify=True, **options).two_qubit_gates
        / estimate("isis", instance, **options).two_qubit_gates
    )
    assert ratio > 2 * 0.78 * 8**4 / 2


@pytest.mark.parametrize(
    ("matrix", "q", "oracle"),
    [
        ([[1, 2, 1]], 3, lambda word: min(word[:2])),
        ([[1, 3]], 4, scrambling_oracle(4, 2, 1)),
        ([[1, 1, 2, 3]], 4, "recursive"),
        ([[3, 2]], 5, "pgm"),
    ],
)
def test_symmetrization_gives_every_secret_the_same_success(matrix, q, oracle):
    instance = Instance(matrix, q)
    spec = {"recursive": "binary", "pgm": "box:1"}.get(str(oracle), "gaussian:1.5")
    f = paper.full(spec, q, instance.m)
    built = oracle_forms(oracle, instance, spec)
    before = success_by_secret(built.unitary(EXACT), instance, f, windows_of(built))
    assert isinstance(oracle, str) or np.ptp(before) > 0.05
    block = step_block("oracle", instance, oracle=oracle, amplitude=spec)
    np.testing.assert_allclose(success_by_secret(block, instance, f), before.mean(), atol=1e-9)
    assert built.success.value == pytest.approx(before.mean(), abs=1e-9)
    assert_cost_is_true(block)


def test_an_amplitude_as_a_circuit_acts_like_its_array():
    circuit = QuantumCircuit(3)
    circuit.ry(0.6, 0)
    circuit.cx(0, 1)
    circuit.s(1)
    f, instance = np.zeros(8, complex), Instance([[1, 1, 1]], 2)
    f[[0, 3]] = np.cos(0.3), 1j * np.sin(0.3)
    accepted, law = law_of(instance, [1], circuit, "lookup")
    assert accepted == pytest.approx(1)
    odd = paper.vectors(3, 2).sum(axis=1) % 2
    np.testing.assert_allclose(law, 2 * odd * np.abs(paper.transform(f, 2, 3)) ** 2, atol=1e-9)
    with pytest.raises(InputError, match="must prepare 4 qubits"):
        law_of(Instance([[1, 1]], 3), [1], circuit, "lookup")
    circuit = QuantumCircuit(2)
    circuit.h([0, 1])
    with pytest.raises(InputError, match="below 3"):
        law_of(Instance([[1]], 3), [1], circuit, "lookup")


@pytest.mark.parametrize("aim", ["gates", "depth", "qubits", "toffoli"])
@pytest.mark.parametrize("oracle", ["pgm", "lookup", "prange", "gadget"])
def test_every_aim_gives_the_same_outcomes_at_the_stated_cost(aim, oracle):
    instance, options = Instance([[1, 2]], 3), {"amplitude": "gaussian:1.2", "oracle": oracle}
    block = step_block("isis", instance, syndrome=[1], aim=aim, **options)
    assert_cost_is_true(block)
    expected = law_of(instance, [1], "gaussian:1.2", oracle, literal=True)[1]
    np.testing.assert_allclose(accepted_law(block, 3, 2)[1], expected, atol=1e-9)


def test_a_granted_error_saves_gates_and_bounds_the_change():
    instance = Instance([[1, 5]], 32)
    options = {"syndrome": [3], "amplitude": "gaussian:3", "oracle": "prange"}
    exact, rough = (step_block("isis", instance, error=e, **options) for e in (0.0, 0.3))
    (p, law), (rough_p, rough_law) = (accepted_law(block, 32, 2) for block in (exact, rough))
    assert exact.cost.error == 0 < rough.cost.error <= 0.3
    assert rough.cost.cx < exact.cost.cx
    distance = np.linalg.norm(np.sqrt(p * law) - np.sqrt(rough_p * rough_law))
    assert 1e-4 < distance <= rough.cost.error
