import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit.library import BitFlipOracleGate, StatePreparation
from qiskit.quantum_info import Operator

from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.interop.importing import read_circuit
from tests.interop.reading import ORDER, assert_majority, is_classical, majority, matrix_of, saved

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
NAMED = "qubit[3] word;\nqubit guess;\n"


def vote(a="word[0]", b="word[1]", c="word[2]", guess="guess"):
    return f"ccx {a},{b},{guess};\nccx {a},{c},{guess};\nccx {b},{c},{guess};\n"


@pytest.mark.parametrize(
    "text",
    [
        TWO + "qreg q[4];" + vote("q[0]", "q[1]", "q[2]", "q[3]"),
        TWO
        + "qreg word[3]; qreg guess[1]; creg c[1];"
        + vote()
        + "measure guess -> c; barrier word;",
        THREE + NAMED + vote() + "bit c = measure guess;",
        THREE + "qubit spare; qubit guess; qubit[3] word; reset guess;" + vote(),
        THREE + "qubit a; qubit b; qubit c; qubit d;" + vote(*"abcd"),
        THREE + "qubit[5] q; let word = q[1:3]; let guess = q[0:0];" + vote(),
        THREE + NAMED + vote() + "for int i in [0:1] { x guess; }",
        THREE + NAMED + "for uint i in [2:-1:0] { ccx word[i], word[(i + 1) % 3], guess; }",
        THREE + NAMED + "for int i in {0, 1} for int j in [i + 1:2] ccx word[i], word[j], guess;",
        THREE + "const int n = 7 / 2; qubit[n] word; qubit guess; gate g n { x n; x n; } g guess;"
        "box { for int i in [0:n - 1] ctrl(2) @ x word[i], word[i - 1], guess; }",
    ],
    ids=range(10),
)
def test_what_other_tools_write(text, tmp_path):
    block = read_circuit(saved(text, tmp_path / "file"), "oracle", ORDER, inputs=["word"])
    assert is_classical(block)
    assert_majority(block)


def test_angles_in_loops_and_constants(tmp_path):
    text = "const float a = 1; qubit b; for int i in [1:3] { p(pi / 2**i + a / 2) b; gphase(i); }"
    block = read_circuit(saved(THREE + text, tmp_path / "file"), "oracle")
    expected = np.exp(6j) * np.diag([1, np.exp(1j * (7 * np.pi / 8 + 1.5))])
    np.testing.assert_allclose(matrix_of(block), expected, atol=1e-12)


@pytest.mark.parametrize("ending", [".qasm", ".qasm3", ".qpy"])
def test_an_mcx_that_a_file_spells_out_stays_classical(ending, tmp_path):
    circuit = QuantumCircuit(6)
    circuit.mcx([0, 1, 2], 3, ctrl_state=5)
    circuit.mcx([5, 0, 1, 2, 3], 4)
    circuit.cswap(0, 1, 2)
    block = read_circuit(saved(circuit, tmp_path / f"mcx{ending}"), "oracle")
    assert is_classical(block)
    np.testing.assert_allclose(matrix_of(block), Operator(circuit).data, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (THREE + "qubit[3] word;\nqubit[1] guess\n" + vote(), "line 5: unexpected 'ccx'"),
        (THREE + NAMED + "cnot word[0], guess;", "line 5: gate 'cnot' is not defined"),
        (THREE + NAMED + "\n$ ?", "line 6: "),
        (THREE + NAMED + "bit c;\nif (c) x guess;", "line 6: an if on a bit is classical control"),
        (THREE + NAMED + "bit c;\nwhile (c) x guess;", "line 6: a while is classical control"),
        (THREE + NAMED + "for int i in [0:1] {\nbreak; }", "line 6: .* no break"),
        (THREE + NAMED + "for int i in [0:n] x guess;", "line 5: 'n' is not defined"),
        (THREE + NAMED + "x word;\nbit c = measure guess;\nx guess;", "line 6: .* measurement"),
        (THREE + NAMED + "for int i in [0:1] {\nx guess;\nreset word[i];\n}", "line 7: .* reset"),
        (TWO + "qreg q[4];\n\nx q[9];", "line 5: .*out-of-range"),
        (
            TWO + "qreg q[4]; // a; b\ngate g a { x a; }\ng q;\nreset q[1];\nx q;",
            "line 6: .* reset",
        ),
        (TWO + "qreg q[4];\nopaque g a;\ng q[0];", "line 5: .* g, which has no definition"),
        ("", "declares no qubit|no QASM"),
    ],
    ids=range(13),
)
def test_a_refusal_gives_the_cause_and_its_line(text, message, tmp_path, capsys):
    with pytest.raises(InputError, match=f"file.*({message})"):
        read_circuit(saved(text, tmp_path / "file"), "oracle", ORDER)
    assert not capsys.readouterr().err


def test_physical_qubits_are_warned_of(tmp_path):
    path = saved(THREE + vote("$0", "$1", "$2", "$3"), tmp_path / "file")
    with pytest.warns(QlweWarning, match="QASM keeps no layout"):
        assert_majority(read_circuit(path, "oracle", ORDER))


@pytest.mark.filterwarnings("error::qlwe_circuits.errors.QlweWarning")
@pytest.mark.parametrize("is_wrapped", [False, True])
def test_qpy_forgets_that_a_preparation_was_inverted(is_wrapped, tmp_path):
    turn, circuit = QuantumCircuit(1), majority()
    turn.append(StatePreparation([0.6, 0.8]), [0])
    turn.append(StatePreparation([0.6, 0.8]).inverse(), [0])
    circuit.compose(turn, [3], front=True, inplace=True, wrap=is_wrapped)
    assert_majority(read_circuit(circuit, "oracle"))
    with pytest.warns(QlweWarning, match="StatePreparation.* transpile"):
        read_circuit(saved(circuit, tmp_path / "turn.qpy"), "oracle")
    assert_majority(read_circuit(saved(as_advised(circuit), tmp_path / "turn.qpy"), "oracle"))
    turn.clear()
    turn.initialize([0.6, 0.8])
    read_circuit(saved(turn, tmp_path / "turn.qpy"), "amplitude", inputs=())


def as_advised(circuit):
    return transpile(circuit, basis_gates=["u", "x", "cx", "ccx"], qubits_initially_zero=False)


def test_a_gate_that_qpy_cannot_restore(tmp_path):
    circuit = majority().copy_empty_like()
    circuit.append(BitFlipOracleGate("(a & b) | (a & c) | (b & c)"), range(4))
    assert_majority(read_circuit(circuit, "oracle"))
    with pytest.raises(InputError, match=r"BitFlipOracleGate.* transpile"):
        read_circuit(saved(circuit, tmp_path / "vote.qpy"), "oracle")
    assert_majority(read_circuit(saved(as_advised(circuit), tmp_path / "vote.qpy"), "oracle"))


def test_a_file_of_two_circuits(tmp_path):
    with (path := tmp_path / "two.qpy").open("wb") as file:
        qpy.dump([majority()] * 2, file)
    with pytest.raises(InputError, match="holds 2 circuits"):
        read_circuit(path, "oracle")
