import json
from collections import Counter
from functools import cache

import numpy as np
import pytest
from pytket.qasm import circuit_from_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qlwe_circuits.blocks.toffoli import integers, residues
from qlwe_circuits.blocks.toffoli.lookup import lookup
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.gate_sets import toffoli_circuit
from qlwe_circuits.cli.main import main
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.export import export
from qlwe_circuits.interop.importing import read_circuit
from tests.simulate import evolve

DEFINED = ["qlwe_and", "qlwe_unand", "qlwe_rccx"]


def mixed():
    """Every primitive, a pair that a peephole pass would cancel, and an AND that is kept."""
    builder = BlockBuilder("mixed")
    a, b, c = word = builder.input("word", 3)
    builder.h(a)
    builder.u(0.3, 0.4, 0.5, b)
    builder.ccx(a, b, c)
    builder.ccx(a, b, c)
    builder.rccx(c, a, b)
    both = builder.compute_and(a, b)
    every = builder.compute_and(both, c)
    builder.cp(0.7, both, c)
    builder.cz(every, a)
    builder.p(0.2, every)
    builder.erase_and(both, c, every)
    builder.ry(1.1, c)
    builder.x(c)
    builder.cx(both, c)
    builder.global_phase(0.9)
    return builder.finish(word=word, flag=[both])


# Each block, and the number of valid values of its inputs.
BLOCKS = {
    "mixed": (mixed, 8),
    "add": (lambda: integers.add(3), 8),
    "less than": (lambda: integers.less_than(2), 4),
    "add mod 3": (lambda: residues.add_mod(3), 3),
    "lookup": (lambda: lookup([1, 3, 0, 2, 2, 1, 0, 1], 3, 2), 8),
}


@cache
def case(name):
    """A block, a random state of its valid inputs, and what the test simulator makes of that."""
    make, values = BLOCKS[name]
    block, bases = make(), [0]
    for qubits in block.inputs.values():
        valid = range(min(values, 2 ** len(qubits)))
        spread = [sum((value >> i & 1) << q for i, q in enumerate(qubits)) for value in valid]
        bases = [basis | more for basis in bases for more in spread]
    amplitudes = np.random.default_rng(1).normal(size=(len(bases), 2)) @ [1, 1j]
    start = dict(zip(bases, amplitudes / np.linalg.norm(amplitudes), strict=True))
    states = np.zeros((2, 2**block.width), complex)
    for row, state in zip(states, (start, evolve(block.gates(), start)), strict=True):
        row[list(state)] = list(state.values())
    return block, *states


def on_aer(circuit, start, shots=1):
    """Each shot's final state, and the outcomes of the last erasure."""
    whole = circuit.copy_empty_like()
    whole.set_statevector(start)
    whole.compose(circuit.decompose(DEFINED), inplace=True)
    # Aer applies a global phase first, where the starting state would overwrite it.
    whole.global_phase = 0
    whole.save_statevector(pershot=True)
    data = AerSimulator().run(whole, shots=shots, seed_simulator=5).result().data()
    states = np.array([np.asarray(state) for state in data["statevector"]])
    return states * np.exp(1j * circuit.global_phase), set(data.get("counts", ()))


@pytest.mark.parametrize("is_inverse", [False, True])
@pytest.mark.parametrize("name", BLOCKS)
def test_measured_erasures_give_the_unitary_forms_state(name, is_inverse):
    block, start, end = case(name)
    if is_inverse:
        block, start, end = block.inverse(), end, start
    unitary, measuring = toffoli_circuit(block), toffoli_circuit(block, measure_erasures=True)
    assert abs(on_aer(unitary, start)[0] - end).max() < 1e-10
    states, outcomes = on_aer(measuring, start, shots=16)
    assert abs(states - end).max() < 1e-10
    assert len(outcomes) == (2 if block.cost.erasures else 0)

    counts, measured = Counter(unitary.count_ops()), Counter(measuring.count_ops())
    for found in counts, measured:
        assert found["ccx"] + found["qlwe_and"] + found["qlwe_rccx"] == block.cost.toffoli
    assert counts["qlwe_unand"] == measured["measure"] == measured["reset"] == block.cost.erasures
    assert measured["qlwe_unand"] == 0


def test_final_measurements_come_before_the_erasures_register():
    circuit = toffoli_circuit(mixed(), ["flag"], {"q": 2}, measure_erasures=True)
    assert [register.name for register in circuit.cregs] == ["flag", "erasure"]
    assert (circuit.metadata["q"], circuit.metadata["outputs"]) == (2, {"flag": [3]})
    last = circuit.data[-1]
    assert (last.qubits, last.clbits) == ((circuit.qubits[3],), tuple(circuit.cregs[0]))


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_a_toffoli_export_loads_with_plain_loaders(format, tmp_path):
    block, start, end = case("mixed")
    export(Compiled(block), path := tmp_path / "step", format, gate_set="toffoli")
    if format == "qpy":
        with path.open("rb") as file:
            (circuit,) = qpy.load(file)
    elif format == "qasm3":
        circuit = qasm3.loads(path.read_text())
    else:
        circuit = qasm2.loads(path.read_text(), strict=True)
        circuit.global_phase = 0.9
        assert circuit_from_qasm_str(path.read_text()).n_gates == len(circuit.data)
    counts = circuit.count_ops()
    assert [counts[name] for name in ("x", "cx", "ccx", *DEFINED)] == [1, 1, 2, 2, 1, 1]
    assert abs(Operator(circuit).data @ start - end).max() < 1e-10


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_a_measured_export_gives_the_same_state_and_is_no_part(format, tmp_path):
    block, start, end = case("add")
    export(Compiled(block), path := tmp_path / "step", format, gate_set="measured")
    if format == "qpy":
        with path.open("rb") as file:
            (circuit,) = qpy.load(file)
    else:
        circuit = (qasm2 if format == "qasm2" else qasm3).loads(path.read_text())
    states, outcomes = on_aer(circuit, start, shots=16)
    assert abs(states - end).max() < 1e-10 and len(outcomes) == 2
    with pytest.raises(InputError, match="measures on the way"):
        read_circuit(path, "adder")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("ending", [".qasm", ".qasm3"])
def test_qdk_counts_the_toffoli_gates_that_we_quote(ending, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk import openqasm

    path = tmp_path / f"encode{ending}"
    command = "compile encode --random 1 2 -q 5 --seed 1 --aim toffoli --gate-set measured --json"
    assert main([*command.split(), "-o", str(path)]) == 0
    counts = openqasm.estimate(path.read_text())["logicalCounts"]
    assert counts["cczCount"] == json.loads(capsys.readouterr().out)["toffoli_gates"] > 0
    assert counts["tCount"] == counts["rotationCount"] == 0


def test_an_and_is_only_believed_in_an_unchanged_circuit_of_ours():
    circuit = toffoli_circuit(integers.add(3))
    assert read_circuit(circuit, "adder").cost == integers.add(3).cost
    theirs = read_circuit(QuantumCircuit(circuit.num_qubits).compose(circuit), "adder")
    assert {name for name, _, _ in theirs.gates()} == {"cx", "ccx"}


def test_an_unknown_gate_set_is_refused(tmp_path):
    with pytest.raises(InputError, match="toffoli"):
        export(Compiled(mixed()), tmp_path / "step.qasm", gate_set="clifford")


def test_the_command_reports_the_toffoli_gates_in_its_file(tmp_path, capsys):
    path = tmp_path / "encode.qasm"
    command = "compile encode --random 1 2 -q 5 --seed 1 --aim toffoli --gate-set toffoli -o"
    assert main([*command.split(), str(path), "--json"]) == 0
    counts = Counter(qasm2.load(path).count_ops())
    toffolis = counts["ccx"] + counts["qlwe_and"] + counts["qlwe_rccx"]
    assert json.loads(capsys.readouterr().out)["toffoli_gates"] == toffolis > 0
    assert main([*command.split(), str(path)]) == 0
    assert f"{toffolis} Toffoli gates" in capsys.readouterr().out
