import os
import re
from functools import cache
from math import pi

import numpy as np
import pytest
from pytket import OpType
from pytket.qasm import circuit_from_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit_aer import AerSimulator

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.circuit_formats import export_format
from qlwe_circuits.interop.export import export
from qlwe_circuits.interop.flat_qasm3 import as_qasm2
from qlwe_circuits.interop.loading import load
from qlwe_circuits.steps import STEPS, compile_step

ENDINGS = [".qasm", ".qasm3", ".qpy"]
MATRICES = {2: [[1, 1, 0, 1]], 3: [[1, 2]], 4: [[1, 1, 2, 1]], 5: [[1, 3]]}
# opi and linsat make their own instances, and their own tests export them.
MODULI = {"extractor": (2, 4), "solver": (2, 4), "filter": (2, 3, 5), "opi": (), "linsat": ()}
CASES = [(step, q) for step in STEPS for q in MODULI.get(step, MATRICES)]


@cache
def compiled_case(step, q):
    options = {"secret": [1], "syndrome": [1], "oracle": "pgm"}
    if q in (3, 5):
        options |= {"amplitude": "gaussian:2", "solver": "pgm"}
    else:
        options |= {"amplitude": "binary", "solver": "recursive"}
    taken = {name: value for name, value in options.items() if STEPS[step].takes(name)}
    return compile_step(step, Instance(MATRICES[q], q), **taken)


def loaded(path):
    if path.suffix == ".qpy":
        with path.open("rb") as file:
            return qpy.load(file)[0]
    return (qasm2 if path.suffix == ".qasm" else qasm3).loads(path.read_text())


def random_start(width):
    """Angles of a product state that overlaps every input, valid or not."""
    return np.random.default_rng(width).uniform(0.5, 2.5, (width, 3))


def final_state(circuit):
    whole = QuantumCircuit(circuit.num_qubits)
    for qubit, angles in enumerate(random_start(circuit.num_qubits)):
        whole.u(*angles, qubit)
    whole.global_phase = circuit.global_phase
    for op in circuit.data:
        if op.name != "measure":
            whole.append(op.operation, [circuit.find_bit(qubit).index for qubit in op.qubits])
    whole.save_statevector()
    return np.asarray(AerSimulator(method="statevector").run(whole).result().get_statevector())


def readings(circuit):
    """Which qubit goes to which bit of which register."""
    found = {}
    for op in circuit.get_instructions("measure"):
        ((register, index),) = circuit.find_bit(op.clbits[0]).registers
        found[register.name, index] = circuit.find_bit(op.qubits[0]).index
    return found


def promised_readings(compiled):
    return {(r, i): q for r in compiled.measured for i, q in enumerate(compiled.outputs[r])}


@pytest.mark.parametrize(("step", "q"), CASES)
def test_each_step_loads_again_and_acts_the_same(step, q, tmp_path):
    compiled = compiled_case(step, q)
    expected = final_state(compiled.circuit)
    # Qiskit's reader of QASM 3 takes seconds on a long file, which has no other kind of line.
    for ending in ENDINGS if len(compiled.circuit) < 60 else (".qasm", ".qpy"):
        export(compiled, path := tmp_path / f"step{ending}")
        circuit = loaded(path)
        overlap = np.vdot(expected, final_state(circuit))
        # QASM 2 alone has no global phase.
        assert (abs(overlap) if ending == ".qasm" else overlap) == pytest.approx(1, abs=1e-10)
        assert readings(circuit) == promised_readings(compiled)


@pytest.mark.parametrize(("step", "q"), CASES)
def test_the_qasm2_acts_the_same_in_pytket(step, q, tmp_path):
    compiled = compiled_case(step, q)
    export(compiled, path := tmp_path / "step.qasm")
    theirs = circuit_from_qasm_str(path.read_text())
    # pytket's own simulator stops at 11 qubits, so its gate matrices are applied here.
    width, found = theirs.n_qubits, {}
    state = np.ones(())
    for theta, phi, _ in random_start(width):
        state = np.multiply.outer(state, [np.cos(theta / 2), np.exp(1j * phi) * np.sin(theta / 2)])
    for command in theirs.get_commands():
        axes = [theirs.qubits.index(qubit) for qubit in command.qubits]
        if command.op.type == OpType.Measure:
            found[command.bits[0].reg_name, command.bits[0].index[0]] = axes[0]
            continue
        front = np.moveaxis(state, axes, range(len(axes)))
        front = (command.op.get_unitary() @ front.reshape(2 ** len(axes), -1)).reshape(state.shape)
        state = np.moveaxis(front, range(len(axes)), axes)
    assert abs(np.vdot(state.T, final_state(compiled.circuit))) == pytest.approx(1, abs=1e-10)
    assert found == promised_readings(compiled)


def phases(*angles, description=""):
    builder = BlockBuilder("phases")
    word = builder.input("word", len(angles))
    for angle, qubit in zip(angles, word, strict=True):
        builder.p(angle, qubit)
    return Compiled(builder.finish(word=word[::-1]), description=description)


@pytest.mark.parametrize("ending", ENDINGS)
def test_no_angle_is_rounded(ending, tmp_path):
    angles = 2 * pi / 2**32, 1e-9, pi / 2 + 1e-10, -pi / 3 + 1e-11
    export(phases(*angles), path := tmp_path / f"fine{ending}")
    circuit = loaded(path)
    found = {circuit.find_bit(op.qubits[0]).index: sum(op.params) for op in circuit.data}
    assert found == pytest.approx(dict(enumerate(angles)), abs=2e-15, rel=0)
    if ending == ".qasm":
        qasm2.loads(path.read_text(), strict=True)


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_notes_give_each_registers_meaning_and_qubits(ending, tmp_path):
    compiled = compiled_case("encode", 4)
    export(compiled, path := tmp_path / f"encode{ending}")
    text = "\n".join(loaded(path).metadata["notes"]) if ending == ".qpy" else path.read_text()
    assert compiled.description in text
    notes = re.findall(r"(input|output) (\w+) \(.+\): qubits (.*)", text)
    assert len(notes) == 4
    for role, name, listed in notes:
        ends = [[int(end) for end in run.split("-")] for run in listed.split(", ")]
        qubits = [qubit for run in ends for qubit in range(run[0], run[-1] + 1)]
        assert qubits == getattr(compiled, f"{role}s")[name]
    assert "notes" not in compiled.circuit.metadata


def test_qasm3_gives_the_global_phase_under_the_specifications_u(tmp_path):
    compiled = compiled_case("state", 3)
    export(compiled, path := tmp_path / "state.qasm3")
    text = path.read_text()
    (phase,) = re.findall(r"specification's U, the global phase is (.*)\.", text)
    # The specification's U(t, p, l) is exp(i t / 2) times Qiskit's.
    body = re.sub(r"gphase.*", "", text)
    body = re.sub(r"(?m)^U\((.*?),", r"gphase((\1) / 2); U(\1,", body)
    overlap = np.vdot(final_state(compiled.circuit), final_state(qasm3.loads(body)))
    assert abs(overlap - 1) > 0.01
    assert overlap * np.exp(1j * float(phase)) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("ending", [".qasm", ".qasm3"])
def test_a_users_text_stays_in_its_comment(ending, tmp_path):
    text = "a\nx q[0];\rx q[0];\u2028x q[0]; */ \x1b[2J \udcff é \\"
    export(phases(1.0, description=text), path := tmp_path / f"text{ending}")
    assert len(loaded(path).data) == 1
    assert all(line.isascii() and line.isprintable() for line in path.read_text().split("\n"))


@pytest.mark.parametrize(
    ("path", "asked", "format"),
    [("a.QASM", None, "qasm2"), ("a.Qasm3", None, "qasm3"), ("a.qasm", " QPY", "qpy")],
)
def test_the_format_follows_the_ending_unless_it_is_given(path, asked, format):
    assert export_format(path, asked) == format


@pytest.mark.parametrize(("path", "asked"), [("a.txt", None), ("a.qasm", "quil"), (None, None)])
def test_an_unknown_format_is_refused(path, asked):
    with pytest.raises(InputError):
        export_format(path, asked)


def test_a_failed_export_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "kept.qasm").write_text("old")
    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(InputError, match="No space"):
        export(phases(1.0), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.qasm", "old")]


@pytest.mark.parametrize("gate_set", ["cx", "toffoli"])
@pytest.mark.parametrize("step", ["state", "slwe-solver"])
def test_our_qasm3_takes_the_quick_reader_and_keeps_its_phase(step, gate_set, tmp_path):
    options = {"secret": [1]} if step == "state" else {"solver": "recursive"}
    compiled = compile_step(step, Instance([[1, 1, 3, 1]], 4), aim="toffoli", **options)
    export(compiled, path := tmp_path / "step.qasm3", gate_set=gate_set)
    assert as_qasm2(path.read_text()) and not as_qasm2(path.read_text() + "inv @ s q[0];")
    ours, theirs = load(path).circuit.decompose("qlwe_*"), loaded(path).decompose("qlwe_*")
    assert np.vdot(final_state(ours), final_state(theirs)) == pytest.approx(1, abs=1e-10)
    assert readings(ours) == readings(theirs)
