"""Measurements inside a block, and the gates that depend on their outcomes.

The primitive `record` measures a qubit in the X basis into a numbered classical bit, and resets
it. `z_if` is a Z gate that applies where that bit is 1. Each has the number in place of an angle.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, IfElseOp, Measure, Qubit, Reset
from qiskit.circuit.library import HGate

from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.cost import Cost, gate_cost
from qlwe_circuits.circuit.gates import FEED_FORWARD, Gate, picked
from qlwe_circuits.circuit.qiskit_internals import append_gates, append_instructions

# The classical register of the outcomes, and the label of each Z gate that reads it.
RECORD = "record"


def recording(first: int, size: int) -> Block:
    """Measures `word` in the X basis into the bits from `first` on, and gives its qubits back."""
    return _on_each_qubit("record", "measure the noise", first, size)


def recorded_phase(first: int, size: int) -> Block:
    """Gives `word` the phase (-1)^(c.word), where c is the record from the bit `first` on."""
    return _on_each_qubit("z_if", "mend the phase", first, size)


def _on_each_qubit(primitive: str, name: str, first: int, size: int) -> Block:
    ports = {"word": tuple(range(size))}

    def parts() -> list[Part]:
        return [(primitive, (qubit,), (first + qubit,)) for qubit in range(size)]

    outputs = {} if primitive == "record" else ports
    return Block(name, size, ports, outputs, parts, cost=_layer_cost(primitive, size))


@cache
def _layer_cost(primitive: str, size: int) -> Cost:
    return (gate_cost(primitive) * size).with_depth(1)


def opened(block: Block, places: Sequence[int] | None = None) -> Iterator[Part]:
    """The parts of a block, where each that writes or reads the record is replaced by its own."""
    at = range(block.width) if places is None else places
    for part, qubits, angles in block.parts:
        if isinstance(part, Block) and (part.cost.records or part.cost.conditioned):
            yield from opened(part, picked(at, qubits))
        else:
            yield part, picked(at, qubits), angles


def postponed(block: Block) -> Block:
    """A unitary block whose outputs have the same distribution, by deferred measurement.

    Each recorded qubit moves to a new qubit of the output `record`, and its Hadamard gate waits
    until the end. Before that gate, a Z that depends on the outcome is a CX onto the new qubit.
    """
    if not block.cost.records:
        return block
    width, wires, parts = block.width, dict[float, int](), list[Part]()
    for part, qubits, angles in opened(block):
        if part == "record":
            wires[angles[0]], width = width, width + 1
            parts += ("cx", (qubits[0], width - 1), ()), ("cx", (width - 1, qubits[0]), ())
        elif part == "z_if":
            parts.append(("cx", (qubits[0], wires[angles[0]]), ()))
        else:
            parts.append((part, qubits, angles))
    outputs = {**block.outputs, RECORD: tuple(range(block.width, width))}
    parts += [("h", (wire,), ()) for wire in outputs[RECORD]]
    whole = Block(block.name, width, block.inputs, outputs, parts)
    lost = max(block.cost.error - whole.cost.error, 0.0)
    return Block(block.name, width, block.inputs, outputs, parts, error=lost)


def copying(block: Block, size: int) -> Block:
    """The block with each `z_if` as a CX onto that bit of a new output, `guess`.

    So a block that applies `recorded_phase` to some value shows that value to `evaluate`.
    """
    width = block.width
    parts = [
        ("cx", (qubits[0], width + int(angles[0])), ())
        if part == "z_if"
        else (part, qubits, angles)
        for part, qubits, angles in opened(block)
    ]
    outputs = {**block.outputs, "guess": tuple(range(width, width + size))}
    return Block(block.name, width + size, block.inputs, outputs, parts)


def add_record(circuit: QuantumCircuit, block: Block) -> None:
    """Give the circuit of a block the register that its `record` gates write, if it has any."""
    if block.cost.records:
        circuit.add_register(ClassicalRegister(block.cost.records, RECORD))


def append_dynamic(circuit: QuantumCircuit, gates: Iterable[Gate]) -> None:
    """`append_gates`, which also takes `record` and `z_if` if the circuit has their register."""
    record = next((register for register in circuit.cregs if register.name == RECORD), None)
    if record is None:
        return append_gates(circuit, gates)
    for is_dynamic, run in groupby(gates, lambda gate: gate[0] in FEED_FORWARD):
        if is_dynamic:
            append_instructions(circuit, _instructions(run, circuit.qubits, record))
        else:
            append_gates(circuit, run)
    return None


def _instructions(
    gates: Iterable[Gate], qubits: Sequence[Qubit], record: ClassicalRegister
) -> Iterator[CircuitInstruction]:
    for name, (place,), (index,) in gates:
        qubit, bit = qubits[place], record[int(index)]
        if name == "record":
            yield CircuitInstruction(HGate(), [qubit])
            yield CircuitInstruction(Measure(), [qubit], [bit])
            yield CircuitInstruction(Reset(), [qubit])
        else:
            body = QuantumCircuit([qubit], [bit])
            body.z(0)
            yield CircuitInstruction(IfElseOp((bit, 1), body, label=RECORD), [qubit], [bit])
