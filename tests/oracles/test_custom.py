import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Gate, Parameter

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError, QlweWarning
from tests.outcomes import oracle_circuit
from tests.parts import oracle_forms

REPETITION = Instance([[1, 1, 1]], 2)
MAJORITY_SUCCESS = 0.9**3 + 3 * 0.1 * 0.9**2


def build(oracle, instance=REPETITION):
    return oracle_forms(oracle, instance, "bernoulli:0.1")


def majority(spare=0):
    circuit = oracle_circuit(3, 1, spare)
    circuit.ccx([0, 0, 1], [1, 2, 2], [3, 3, 3])
    return circuit


@pytest.mark.parametrize("form", ["qasm2", "qasm3", "qpy"])
def test_an_oracle_from_a_file(tmp_path, form):
    circuit, path = majority(), tmp_path / "oracle"
    circuit.barrier()
    circuit.swap(0, 1)
    circuit.cp(0.3, 0, 3)
    if form == "qpy":
        with path.open("wb") as file:
            qpy.dump(circuit, file)
    else:
        path.write_text({"qasm2": qasm2, "qasm3": qasm3}[form].dumps(circuit))
    assert build(path).success.value == pytest.approx(MAJORITY_SUCCESS)


def test_a_classical_oracle_has_its_exact_success_however_wide_it_is():
    assert build(majority(spare=100)).success.value == pytest.approx(MAJORITY_SUCCESS)
    assert build(lambda word: int(sum(word) > 1)).success.value == pytest.approx(MAJORITY_SUCCESS)
    assert build(lambda word: None).success.value == pytest.approx(0.5)
    quantum = majority(spare=100)
    quantum.h(4)
    assert build(quantum).success.value == pytest.approx(MAJORITY_SUCCESS)


@pytest.mark.parametrize("turn", [False, True])
def test_a_guess_that_is_no_residue_is_wrong_and_warned_of(turn):
    circuit = oracle_circuit(2, 2)
    circuit.x([2, 3])
    if turn:
        circuit.h(0)
    with pytest.warns(QlweWarning, match="3 or more"):
        assert build(circuit, Instance([[1]], 3)).success.value == pytest.approx(0)


def spoiled(change):
    circuit = majority()
    circuit.add_register(ClassicalRegister(1, "bit"))
    change(circuit)
    return circuit


@pytest.mark.parametrize(
    ("oracle", "message"),
    [
        (oracle_circuit(2, 1), r"needs the registers word\[3\], guess\[1\], but has word\[2\]"),
        (QuantumCircuit(3), r"word\[3\].*guess\[1\]"),
        (spoiled(lambda c: (c.measure(3, 0), c.h(3))), "measure"),
        (spoiled(lambda c: c.reset(0)), "reset"),
        (spoiled(lambda c: c.initialize([0, 1], 0)), "initialize"),
        (spoiled(lambda c: c.rx(Parameter("a"), 0)), "unbound parameter a"),
        (spoiled(lambda c: c.rx(np.nan, 0)), "not finite"),
        (spoiled(lambda c: c.append(Gate("magic", 1, []), [0])), "magic, which has no definition"),
        (lambda word: [0, 1], "has 2 entries"),
        (lambda word: 0.5, "whole number"),
        (lambda word: word[7], r"failed on the word \(0, 0, 0\): IndexError"),
    ],
)
def test_a_bad_oracle_is_refused(oracle, message):
    with pytest.raises(InputError, match=message):
        build(oracle)


@pytest.mark.parametrize(
    "data", [b"", b"hello", b"QISKIT\x01", b"OPENQASM 2.0; qreg", b"OPENQASM 3; $ ?"]
)
def test_a_file_that_is_no_circuit(tmp_path, capsys, data):
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(InputError):
        build(tmp_path / "bad")
    assert not capsys.readouterr().err
