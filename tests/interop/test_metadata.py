"""Our own circuits and files, read back."""

import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import CouplingMap

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.interop.export import export
from qlwe_circuits.interop.importing import read_circuit
from tests.interop.reading import matrix_of, saved
from tests.simulate import run_classical

ENDINGS = [".qasm", ".qasm3", ".qpy"]
ORDER = {"word": 2, "guess": 1}


def step():
    """It has an empty register, a work qubit, a phase, and outputs away from the inputs."""
    builder = BlockBuilder("step")
    (a, b), tape = builder.input("word", 2), builder.input("tape", 0)
    builder.u(0.3, 0.4, 0.5, a)
    both = builder.compute_and(a, b)
    (guess,) = builder.fresh(1)
    builder.cx(both, guess)
    builder.erase_and(a, b, both)
    builder.cp(0.7, guess, b)
    builder.rccx(guess, a, b)
    builder.global_phase(1.25)
    return builder.finish(1e-3, guess=[a], word=[guess, b], tape=tape)


def assert_is_step(block):
    for ours, theirs in (block.inputs, step().inputs), (block.outputs, step().outputs):
        assert list(ours) == list(theirs)
    np.testing.assert_allclose(matrix_of(block), matrix_of(step()), atol=1e-9)


def routed(circuit, level=1):
    return transpile(
        circuit, basis_gates=["rz", "sx", "cz"], coupling_map=CouplingMap.from_line(8),
        initial_layout=[5, 1, 4, 2], optimization_level=level, seed_transpiler=level,
    )  # fmt: skip


def compiled_circuit(measured=()):
    return Compiled(step(), measured).circuit


@pytest.mark.parametrize("gate_set", ["cx", "toffoli"])
@pytest.mark.parametrize("ending", ENDINGS)
def test_an_export_is_read_back_whole(ending, gate_set, tmp_path):
    export(Compiled(step()), path := tmp_path / f"step{ending}", gate_set=gate_set)
    block = read_circuit(path, "oracle", ORDER)
    assert_is_step(block)
    assert (block.inputs, block.outputs) == (step().inputs, step().outputs)
    assert block.cost.error == 1e-3
    if gate_set == "toffoli":
        assert block.cost == step().cost


@pytest.mark.parametrize("level", range(4))
def test_our_circuit_survives_the_transpiler(level, tmp_path):
    circuit = compiled_circuit()
    lowered = transpile(circuit, basis_gates=["u", "cx"], optimization_level=level)
    on_line = routed(circuit, level)
    for source in circuit, lowered, on_line, saved(on_line, tmp_path / "routed.qpy"):
        assert_is_step(read_circuit(source, "oracle", ORDER))


def test_a_measured_step_leaves_its_other_qubits_in_rest(tmp_path):
    builder = BlockBuilder("parity")
    word, (guess, spare) = builder.input("word", 2), builder.fresh(2)
    for qubit in word:
        builder.cx(qubit, guess)
    builder.release([spare])
    compiled = Compiled(builder.finish(word=word, x=[guess]), ["x"])
    sources = [compiled.circuit, routed(compiled.circuit)]
    sources.append(compiled.circuit.remove_final_measurements(inplace=False))
    for ending in ENDINGS:
        for gate_set in "cx", "toffoli":
            sources.append(tmp_path / f"{gate_set}{ending}")
            export(compiled, sources[-1], gate_set=gate_set)
    for source in sources:
        block = read_circuit(source, "solver", ORDER)
        assert [len(qubits) for qubits in block.outputs.values()] == [1, 3]
        for value in range(4):
            assert run_classical(block, word=value) == {"x": value in (1, 2), "rest": value}


FIRST_NOTES = [
    "qlwe_circuits: a step",
    "The output is within 0.00123 of the ideal one, in 2-norm.",
    "input word (a vector over Z_q with a coordinate for each column of A): qubits 0-1",
    "measured guess (the guess of s, in Z_q^n): qubits 3, 0",
]


def test_the_comments_of_the_first_release(tmp_path):
    comments = "".join(f"// {note}\n" for note in FIRST_NOTES)
    text = f'OPENQASM 2.0;\ninclude "qelib1.inc";\n{comments}qreg q[4];\ncx q[1],q[3];\n'
    circuit = QuantumCircuit(QuantumRegister(2, "word"), QuantumRegister(2, "work"))
    circuit.cx(1, 3)
    circuit.metadata = {"version": 1, "description": "a step", "notes": FIRST_NOTES}
    circuit.metadata |= {"inputs": {"word": [0, 1]}, "outputs": {"guess": [3, 0]}}
    for path in saved(text, tmp_path / "old.qasm"), saved(circuit, tmp_path / "old.qpy"):
        block = read_circuit(path, "solver", ORDER)
        assert block.outputs == {"guess": (3, 0), "rest": (1, 2)}
        assert run_classical(block, word=2) == {"guess": 1, "rest": 1}
        assert 0.001235 <= block.cost.error < 0.00124
    circuit.add_register(QuantumRegister(1, "more"))
    with pytest.raises(InputError, match="registers were added"):
        read_circuit(circuit, "solver", ORDER)


@pytest.mark.parametrize("gate_set", ["cx", "toffoli"])
@pytest.mark.parametrize("ending", ENDINGS)
def test_a_step_for_another_instance_is_refused(ending, gate_set, tmp_path):
    compiled = Compiled(step(), origin=Origin(2, Instance([[1, 1]], 2)))
    export(compiled, path := tmp_path / f"step{ending}", gate_set=gate_set)
    assert_is_step(read_circuit(path, "oracle", instance=Instance([[1, 1]], 2)))
    with pytest.raises(InputError, match=r"for q = 2, n = 1, m = 2, but .* q = 4, n = 1, m = 1"):
        read_circuit(path, "oracle", instance=Instance([[1]], 4))
    with pytest.raises(InputError, match="another matrix of the same size"):
        read_circuit(path, "oracle", instance=Instance([[1, 0]], 2))


def test_version_1_has_no_digest_and_is_still_read(tmp_path):
    compiled = Compiled(step(), origin=Origin(2, Instance([[1, 1]], 2)))
    export(compiled, path := tmp_path / "step.qasm")
    text = re.sub(r', "matrix": "\w+"', "", path.read_text()).replace('sion": 2', 'sion": 1')
    assert_is_step(read_circuit(saved(text, path), "oracle", instance=Instance([[1, 0]], 2)))


@pytest.mark.filterwarnings("error::qlwe_circuits.errors.QlweWarning")
def test_a_lost_layout_is_warned_of_where_it_shows():
    vote = QuantumCircuit(*map(QuantumRegister, (3, 1, 1), ("word", "guess", "spare")))
    vote.ccx([0, 0, 1], [1, 2, 2], [4, 4, 4])
    vote.swap(3, 4)
    once, order = transpile(vote), {"word": 3, "guess": 1}
    for whole in vote, once:
        read_circuit(whole, "oracle", order, inputs=["word"])
    for lost in transpile(once), once.to_gate(), once.decompose():
        with pytest.warns(QlweWarning, match="never writes to guess.* second transpile"):
            read_circuit(lost, "oracle", order, inputs=["word"])
    line = CouplingMap.from_line(4)
    once = transpile(compiled_circuit(), basis_gates=["u", "cx"], coupling_map=line)
    assert_is_step(read_circuit(once, "oracle", ORDER))
    with pytest.warns(QlweWarning, match="was routed, but has no layout"):
        read_circuit(transpile(once, basis_gates=["u", "cx"], coupling_map=line), "oracle", ORDER)


@pytest.mark.parametrize(
    ("measured", "change", "cause"),
    [
        ((), lambda c: c.swap(0, 3), "gates were added"),
        ((), lambda c: c.cx(0, 2), "gates were added"),
        ((), lambda c: c.add_register(QuantumRegister(1, "more")), "number of qubits"),
        (["guess"], lambda c: c.measure(1, 0), "measures guess on other qubits"),
    ],
)
def test_stale_metadata_is_not_believed(measured, change, cause):
    circuit = compiled_circuit(measured)
    change(circuit)
    with pytest.raises(InputError, match=f"{cause}.* circuit.metadata = {{}}"):
        read_circuit(circuit, "oracle", ORDER)
    circuit.metadata = {}
    block = read_circuit(circuit, "oracle", ORDER)
    assert block.inputs == block.outputs


def test_an_extended_circuit_with_the_expected_registers_is_read_by_them():
    circuit = Compiled(step()).circuit.copy()
    circuit.add_register(QuantumRegister(1, "guess"))
    with pytest.warns(QlweWarning, match="taken to end where it starts"):
        block = read_circuit(circuit, "oracle", ORDER)
    assert block.outputs == {"word": (0, 1), "work": (2, 3), "guess": (4,)}


def test_an_edited_file(tmp_path):
    export(Compiled(step()), path := tmp_path / "step.qasm")
    text = path.read_text()
    for edited, message in [
        (text + "x q[2];\n", "gates were added.* delete its comments"),
        (text.replace('"version": 2', '"version": 7'), "version 7"),
        (text.replace('"word": [0, 1]', '"word": [0, 0]'), "damaged"),
        (text.replace('"word": [0, 1]', '"word": 5'), "damaged"),
        (text.replace('"word": [0, 1]', '"word": [0, 9]'), "number of qubits"),
    ]:
        with pytest.raises(InputError, match=message):
            read_circuit(saved(edited, path), "oracle", ORDER)
