"""A block as a circuit that keeps its Toffoli gates and temporary ANDs."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, IfElseOp, Measure, Reset
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import HGate

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.gates import Gate, lowered
from qlwe_circuits.circuit.metadata import VERSION, stamp
from qlwe_circuits.circuit.qiskit_internals import append_gates, append_instructions
from qlwe_circuits.circuit.records import add_record, append_dynamic

GATE_SETS = ("cx", "toffoli", "measured")
# The label of the conditional CZ that follows the measurement in an erasure.
CORRECTION = "correction"
# The primitives that Qiskit lacks. Its own `rccx` has other phases than ours.
DEFINED_GATES = {"and": "qlwe_and", "unand": "qlwe_unand", "rccx": "qlwe_rccx"}


def definition_of(primitive: str) -> list[Gate]:
    """The standard gates behind one of `DEFINED_GATES`, on the qubits 0, 1 and 2."""
    if primitive == "rccx":
        return list(lowered([("rccx", (0, 1, 2), ())]))
    return [("ccx", (0, 1, 2), ())]


@collector_paused()
def toffoli_circuit(
    block: Block,
    measured: Sequence[str] = (),
    metadata: Mapping[str, object] | None = None,
    *,
    measure_erasures: bool = False,
) -> QuantumCircuit:
    """The very gates of a block, so that `ccx`, `qlwe_and` and `qlwe_rccx` add up to its cost.

    Args:
        block: The block.
        measured: The outputs to measure at the end, each into a register of its name.
        metadata: The circuit's metadata, beside the block's inputs and outputs.
        measure_erasures: Whether an erasure is a measurement in the X basis, a CZ that its outcome
            controls, and a reset. The outcomes overwrite one bit, in a last register `erasure`.
            Otherwise it is the gate `qlwe_unand`.

    Returns:
        A circuit on one register, `q`.
    """
    outputs = {name: block.outputs[name] for name in measured or block.outputs}
    recorded = {"version": VERSION, **(metadata or {}), "measured": list(measured)}
    for key, ports in ("inputs", block.inputs), ("outputs", outputs):
        recorded[key] = {name: list(qubits) for name, qubits in ports.items()}
    results = [ClassicalRegister(len(outputs[name]), name) for name in measured]
    circuit = QuantumCircuit(QuantumRegister(block.width, "q"), name=block.name, metadata=recorded)
    add_record(circuit, block)
    for register in results:
        circuit.add_register(register)
    defined = {primitive: _defined_gate(primitive) for primitive in DEFINED_GATES}
    bits = circuit.qubits
    erasure = _erasure(circuit) if measure_erasures and block.cost.erasures else None
    for name, gates in groupby(block.gates(), lambda gate: gate[0] in defined and gate[0]):
        if not name:
            append_dynamic(circuit, gates)
        elif name == "unand" and erasure:
            for _, qubits, _ in gates:
                append_instructions(circuit, erasure(*(bits[qubit] for qubit in qubits)))
        else:
            places = ([bits[qubit] for qubit in qubits] for _, qubits, _ in gates)
            append_instructions(circuit, (CircuitInstruction(defined[name], on) for on in places))
    for register in results:
        circuit.measure(outputs[register.name], register)
    return stamp(circuit)


def _defined_gate(primitive: str) -> QiskitGate:
    gate = QiskitGate(DEFINED_GATES[primitive], 3, [])
    gate.definition = QuantumCircuit(3)
    append_gates(gate.definition, definition_of(primitive))
    return gate


def _erasure(circuit: QuantumCircuit) -> Callable[..., list[CircuitInstruction]]:
    """Add a bit for the outcomes, and return a function from three qubits to their erasure."""
    name = "qlwe_erasure" if any(r.name == "erasure" for r in circuit.cregs) else "erasure"
    circuit.add_register(outcome := ClassicalRegister(1, name))
    # The outcome 1 leaves the sign (-1)^(first AND second), which the CZ takes away.
    body = QuantumCircuit(QuantumRegister(2, "controls"), outcome)
    body.cz(0, 1)
    correction = IfElseOp((outcome[0], 1), body, label=CORRECTION)
    return lambda first, second, target: [
        CircuitInstruction(HGate(), [target]),
        CircuitInstruction(Measure(), [target], outcome),
        CircuitInstruction(correction, [first, second], outcome),
        CircuitInstruction(Reset(), [target]),
    ]
