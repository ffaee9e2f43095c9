import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.fourier import narrow_qft, qft
from qlwe_circuits.blocks.fourier.choice import syntheses
from qlwe_circuits.blocks.fourier.comb import comb_qft
from qlwe_circuits.blocks.fourier.fitted import fitted_qft
from qlwe_circuits.blocks.fourier.fitted_table import FITTED
from qlwe_circuits.blocks.fourier.pieces import divide
from qlwe_circuits.blocks.fourier.total import total_qft
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import AIMS, EXACT, Goal
from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import override_limits
from tests.costs import assert_cost_is_true
from tests.dense import distance, random_states
from tests.simulate import assert_same_state, run, run_classical
from tools.fit_qft import search, table_entry

EXACTLY = 1e-11


def qft_distance(block, q, count=64):
    states = random_states(q, count)
    return distance(block, states, np.fft.ifft(states, axis=0, norm="ortho"))


def narrow_distance(block, q, window):
    frequencies = (window.offset + np.arange(min(q, 1 << window.bits))) % q
    waves = np.exp(-2j * np.pi * (np.outer(np.arange(q), frequencies) % q) / q) / np.sqrt(q)
    return distance(block, waves, np.eye(len(frequencies)))


@pytest.mark.parametrize("q", range(2, 41))
def test_small_moduli_are_exact_on_every_input(q):
    block = qft(q)
    assert qft_distance(block, q) < EXACTLY
    assert block.cost.error == 0
    assert_cost_is_true(block)


@pytest.mark.parametrize("q", [15, 24, 45, 61, 63])
def test_the_syntheses_that_lose_are_exact_too(q):
    for block in syntheses(q, EXACT):
        assert qft_distance(block, q, 4) < EXACTLY
        assert_cost_is_true(block)


@pytest.mark.parametrize(
    ("q", "aim"),
    [
        (97, "gates"),
        (97, "qubits"),
        (127, "depth"),
        (134, "gates"),
        (257, "qubits"),
        (360, "gates"),
    ],
)
def test_middle_moduli_are_exact(q, aim):
    assert qft_distance(qft(q, Goal(aim)), q, 2) < EXACTLY


@pytest.mark.parametrize(
    ("q", "most"),
    [
        *[(3, 2), (5, 9), (6, 8), (7, 12), (8, 6), (12, 16), (17, 253), (31, 253), (64, 30)],
        *[(97, 1_650), (257, 4_500), (3329, 27_000)],
    ],
)
def test_exact_cx_counts(q, most):
    assert qft(q).cost.cx <= most


@pytest.mark.parametrize(("q", "most"), [(257, 2_700), (3329, 6_800), (8380417, 23_000)])
def test_cx_counts_with_an_error(q, most):
    block = qft(q, Goal(error=1e-6))
    assert block.cost.cx <= most
    assert 0 < block.cost.error <= 1e-6


@pytest.mark.parametrize("q", [3, 7, 12, 17])
@pytest.mark.parametrize("error", [0.3, 1e-2, 1e-6, 1e-10])
def test_the_error_of_the_comb_bounds_the_operator_norm(q, error):
    block = comb_qft(q, error)
    assert qft_distance(block, q) <= block.cost.error <= error


@pytest.mark.parametrize(("q", "error"), [(257, 1e-6), (514, 1e-2), (128, 0.9), (256, 0.5)])
def test_a_granted_error_saves_gates_and_is_kept(q, error):
    block = qft(q, Goal(error=error))
    assert block.cost.cx < qft(q).cost.cx
    assert qft_distance(block, q, 2 if block.width > 10 else q) <= block.cost.error <= error
    assert_cost_is_true(block)


def test_the_compiled_circuit_for_3329_keeps_its_error_on_aer():
    q, step = 3329, Compiled(qft(3329, Goal(error=1e-3)))
    rows = [
        (np.arange(q)[:, None] >> np.arange(12) & 1) @ (1 << np.array(ports["word"]))
        for ports in (step.inputs, step.outputs)
    ]
    word, start = random_states(q, 1)[:, 0], np.zeros(1 << step.qubits, dtype=complex)
    start[rows[0]] = word
    circuit = QuantumCircuit(step.qubits)
    circuit.set_statevector(start)
    circuit.compose(step.circuit, inplace=True)
    phase, circuit.global_phase = circuit.global_phase, 0
    circuit.save_statevector()
    state = AerSimulator().run(circuit).result().get_statevector().data * np.exp(1j * phase)
    state[rows[1]] -= np.fft.ifft(word, norm="ortho")
    assert np.linalg.norm(state) <= step.error


@pytest.mark.parametrize("q", [2**32, 2**32 - 1, 2**32 - 5, 3**20, 2 * 8380417])
def test_the_largest_moduli_take_polynomial_size(q):
    block = qft(q, Goal(error=1e-9))
    assert block.cost.cx < 50_000
    assert block.width <= 40
    assert block.cost.error <= 1e-9


@pytest.mark.parametrize("q", [45, 97, 1601])
def test_each_aim_is_best_at_its_own_measure(q):
    gates, depth, qubits, toffoli = blocks = [qft(q, Goal(aim, 1e-6)) for aim in AIMS]
    assert toffoli.cost.rotations == min(block.cost.rotations for block in blocks)
    assert gates.cost.cx == min(block.cost.cx for block in blocks)
    assert depth.cost.depth == min(block.cost.depth for block in blocks)
    assert qubits.width < gates.width


@pytest.mark.parametrize("goal", [EXACT, Goal(error=1e-15)])
def test_an_exact_request_past_the_limit_asks_for_an_error(goal):
    with pytest.raises(LimitError, match="`error`"):
        qft(2 * 8380417, goal)


def test_the_limit_holds_for_a_cached_block():
    qft(97)
    with override_limits(truth_table=100), pytest.raises(LimitError, match="Z_97"):
        qft(97)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 8, 12, 17, 32, 64])
def test_narrow_transform_in_every_size_of_window(q):
    for bits in range((q - 1).bit_length() + 1):
        for window in (Window(0, bits), Window(1, bits), Window(q - 1, bits)):
            block = narrow_qft(q, window)
            assert len(block.outputs["dual"]) == bits
            assert narrow_distance(block, q, window) < EXACTLY
            assert block.cost.cx <= qft(q).cost.cx


@given(st.integers(65, 300), st.integers(0, 64), st.integers(0, 2), st.sampled_from([0, 1e-3, 0.2]))
def test_narrow_transform_keeps_its_error(q, offset, bits, error):
    block = narrow_qft(q, Window(offset, bits), Goal(error=error))
    assert narrow_distance(block, q, Window(offset, bits)) <= block.cost.error + EXACTLY
    assert block.cost.error <= error


@pytest.mark.parametrize("bits", [1, 2, 3, 8, 32])
def test_a_binary_window_takes_one_cx_for_each_further_qubit(bits):
    assert narrow_qft(2**bits, Window(0, 1)).cost.cx == bits - 1


def test_a_narrow_window_needs_no_error_at_a_large_prime():
    block = narrow_qft(8380417, Window(8380416, 1))
    assert block.cost.cx < 250
    assert block.cost.error == 0


@pytest.mark.parametrize(("steps", "room"), [([3, 6, 12], 3), ([6, 12], 6), ([5, 9, 19], 4)])
def test_division(steps, room):
    block = divide(steps, (steps[0] - 1).bit_length())
    for quotient in range(1 << len(steps)):
        multiple = sum(step for i, step in enumerate(steps) if quotient >> i & 1)
        for remainder in range(room):
            expected = {"quotient": quotient, "remainder": remainder}
            assert run_classical(block, word=multiple + remainder) == expected


@pytest.mark.parametrize("q", FITTED)
def test_a_fitted_circuit_beats_every_construction(q):
    assert fitted_qft(q).cost.cx < min(block.cost.cx for block in syntheses(q, EXACT))


def test_the_search_writes_an_entry_that_is_exact(monkeypatch):
    entry = table_entry(search(3, 4, np.random.default_rng(1)))
    monkeypatch.setitem(FITTED, 3, entry)
    assert qft_distance(fitted_qft(3), 3) < EXACTLY


@pytest.mark.parametrize(
    ("q", "aim"), [(3, "toffoli"), (5, "toffoli"), (6, "toffoli"), (25, "gates")]
)
def test_the_total_qft_keeps_invalid_values_invalid_and_its_work_qubits_clean(q, aim):
    block, size = total_qft(q, 1, Goal(aim)), 1 << (q - 1).bit_length()
    for x in range(size):
        state = run(block, word=x)
        if x < q:
            waves = {(y,): np.exp(2j * np.pi * x * y / q) / np.sqrt(q) for y in range(q)}
            assert_same_state(state, waves)
        else:
            assert sum(abs(a) ** 2 for (y,), a in state.items() if y >= q) == pytest.approx(1)
