"""From a block to a Qiskit circuit.

It expands the block, cancels and merges gates that only commuting gates keep apart, drops those
that no measurement can see, and lowers the rest to CX and one-qubit gates.
"""

import pickle
from collections import Counter
from collections.abc import Iterable

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qlwe_circuits.circuit.block import Block, Ports
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.gates import Gate, lowered
from qlwe_circuits.circuit.peephole import cancelled, light_cone
from qlwe_circuits.circuit.pickling import pickled
from qlwe_circuits.circuit.records import add_record, append_dynamic, opened

_STANDARD = get_standard_gate_name_mapping()

# On a long circuit a second pass gains too little for its time. So does the first, if nearly all
# of it is deferred blocks, which are networks with nothing to cancel.
_LONG_CIRCUIT, _TUNED_SHARE = 20_000, 0.85


@collector_paused()
def optimised(block: Block, seen: Iterable[int] | None) -> QuantumCircuit:
    """The block in `cx` and `u` gates, less those that the qubits `seen`, if given, cannot feel."""
    cost, primitives = block.cost, block.coherent().gates()
    if cost.gates > _LONG_CIRCUIT and _deferred_cx(block) > _TUNED_SHARE * cost.cx:
        gates = list(primitives)
    else:
        gates = cancelled(primitives, block.width)
    if seen is not None:
        gates = light_cone(gates, seen)
    final: Iterable[Gate] = lowered(gates)
    if len(gates) <= _LONG_CIRCUIT:
        final = cancelled(final, block.width)
    circuit = empty_circuit(block)
    append_dynamic(circuit, final)
    return Optimize1qGatesDecomposition(basis=["u", "cx"])(circuit)


def by_blocks(block: Block) -> QuantumCircuit:
    circuit = empty_circuit(block)
    _append_parts(circuit, block)
    return circuit


def empty_circuit(block: Block) -> QuantumCircuit:
    """With a register for each input, where the inputs come first and in order."""
    sizes = {name: len(qubits) for name, qubits in block.inputs.items()}
    if sizes and block.arrival is None and "work" not in sizes:
        sizes["work"] = len(block.fresh)
    else:
        sizes = {"q": block.width}
    registers = [QuantumRegister(size, name) for name, size in sizes.items() if size]
    circuit = QuantumCircuit(*registers, name=block.name)
    add_record(circuit, block)
    return circuit


def measure(circuit: QuantumCircuit, registers: Ports) -> None:
    for name, qubits in registers.items():
        register = ClassicalRegister(len(qubits), name)
        circuit.add_register(register)
        circuit.measure(qubits, register)


def gate_name(block: Block) -> str:
    # Qiskit mistakes a custom gate for the built-in of the same name.
    return "qlwe_" + "".join(c if c.isalnum() else "_" for c in block.name.lower())


class BlockGate(QiskitGate):
    """A block as a Qiskit gate whose definition is made on first use."""

    def __init__(self, block: Block) -> None:
        super().__init__(gate_name(block), block.width, [], label=block.name)
        self._block = block

    def _define(self) -> None:
        self.definition = QuantumCircuit(self.num_qubits)
        _append_parts(self.definition, self._block)

    def inverse(self, annotated: bool = False) -> "BlockGate":
        return BlockGate(self._block.inverse())

    def __deepcopy__(self, memo: object = None) -> "BlockGate":
        return BlockGate(self._block)

    def __reduce__(self) -> tuple[object, tuple[bytes]]:
        return _unpickled, (pickled(self._block),)


def _unpickled(block: bytes) -> BlockGate:
    return BlockGate(pickle.loads(block))


def _append_parts(circuit: QuantumCircuit, block: Block) -> None:
    for part, qubits, angles in opened(block):
        if isinstance(part, Block):
            if part.cost.gates or part.parts:
                circuit.append(BlockGate(part), qubits, copy=False)
        elif part in ("cz", "cp", "ccx"):
            circuit.append(_STANDARD[part].base_class(*angles), qubits)
        else:
            append_dynamic(circuit, lowered([(part, qubits, angles)]))


def _deferred_cx(block: Block) -> int:
    if block.is_deferred:
        return block.cost.cx
    uses = Counter(part for part, _, _ in block.parts if isinstance(part, Block))
    return sum(count * _deferred_cx(part) for part, count in uses.items())
