"""Circuits that users bring, ours among them, as blocks."""

import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain
from os import PathLike

from qiskit import QuantumCircuit
from qiskit.circuit import Operation

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.block import Block, Ports
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.gates import picked
from qlwe_circuits.circuit.metadata import gate_counts, own_metadata
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.interop.loading import Source, load
from qlwe_circuits.interop.primitives import add_gates, unitary_gates
from qlwe_circuits.interop.wiring import Wiring, unused_name, user_registers, wiring_of


@collector_paused()
def read_circuit(
    source: QuantumCircuit | Operation | str | PathLike[str] | Source,
    what: str,
    order: Mapping[str, int] | None = None,
    *,
    inputs: Collection[str] | None = None,
    instance: Instance | None = None,
) -> Block:
    """The unitary that `Operator.from_circuit` gives, without final measurements.

    Args:
        source: A circuit, a gate, a QASM 2, QASM 3 or QPY file, or what `opened` made of one.
        what: What the circuit is, such as "oracle": the block's name, and its name in messages.
        order: The registers that the caller expects, with their sizes. A circuit with at most one
            register, and none of these, is cut in this order, and what remains is `work`. Any
            other circuit keeps its registers, which the caller must check.
        inputs: The registers that do not start in |0>, and so cannot be reset. None means all.
        instance: If given, a circuit that we compiled for another matrix is refused.

    Returns:
        For a circuit that we compiled, a block with its inputs and outputs, and with every
        unmeasured qubit in `rest` if it was measured. For any other, each register is an input
        and an output, and routing ancillas that are in use form the register `routing`. An output
        may lie on other qubits than the input of its name, and the block may have a work qubit.
    """
    order = order or {}
    found = source if isinstance(source, Source) else opened(source, what, order)
    wiring = wiring_of(found.circuit, what)
    metadata = own_metadata(found.circuit, what)
    if metadata is not None:
        _check_instance(metadata, instance, what)
        if (change := _change(found.circuit, wiring, metadata)) is None:
            if wiring.registers.keys() == {"q"} and metadata.get("registers", ["q"]) != ["q"]:
                _warn_of_lost_layout(found, what, "was routed, but has no layout to its registers")
            return _block(found, what, wiring, metadata["inputs"], inputs, metadata)
        _report_change(found, what, change, wiring, order)
    block = _block(found, what, wiring, user_registers(wiring, what, order), inputs)
    if inputs is not None and (idle := _idle_result(block, order.keys() - {*inputs, "abort"})):
        _warn_of_lost_layout(found, what, f"never writes to {idle}")
    return block


def opened(source: object, what: str, expected: Collection[str]) -> Source:
    """The Qiskit circuit behind a file, a gate or a circuit."""
    if isinstance(source, str | PathLike):
        return load(source, expected)
    if isinstance(source, Operation):
        circuit = QuantumCircuit(source.num_qubits, source.num_clbits)
        circuit.append(source, circuit.qubits, circuit.clbits, copy=False)
        return Source(circuit)
    if not isinstance(source, QuantumCircuit):
        raise InputError(
            f"the {what} must be a QuantumCircuit, a gate or a file, not {type(source).__name__}"
        )
    return Source(source)


def _block(
    source: Source,
    what: str,
    wiring: Wiring,
    registers: Ports,
    inputs: Collection[str] | None,
    metadata: Mapping | None = None,
) -> Block:
    """The block numbers its qubits as they were declared, and drops idle routing ancillas."""
    starts, ends = wiring.starts, wiring.ends
    given = chain(*(on for name, on in registers.items() if inputs is None or name in inputs))
    fresh = set(starts).difference(starts[qubit] for qubit in given)
    is_untouched = metadata is not None and metadata.get("gates") == gate_counts(source.circuit)
    gates = unitary_gates(source, what, fresh, keep_ands=is_untouched)
    used = {qubit for _, qubits, _ in gates for qubit in qubits}
    kept = [
        qubit
        for qubit, start in enumerate(starts)
        if qubit < wiring.declared or start in used or start != ends[qubit]
    ]
    index = {starts[qubit]: i for i, qubit in enumerate(kept)}
    if any(start != i for start, i in index.items()):
        gates = [(name, tuple(index[q] for q in on), angles) for name, on, angles in gates]
    builder = BlockBuilder(what)
    builder.untouched(len(kept))
    add_gates(builder, gates)

    entering = {name: tuple(qubits) for name, qubits in registers.items()}
    if metadata is None and len(kept) > wiring.declared:
        entering[unused_name("routing", entering)] = tuple(range(wiring.declared, len(kept)))
    leaving = dict(entering if metadata is None else metadata["outputs"])
    if metadata is not None and metadata["measured"]:
        unmeasured = sorted(set(range(wiring.declared)).difference(*leaving.values()))
        leaving["rest"] = (*leaving.get("rest", ()), *unmeasured)
    last = [index[ends[qubit]] for qubit in kept]
    outputs = {name: picked(last, qubits) for name, qubits in leaving.items()}
    error = 0.0 if metadata is None else metadata["error"]
    return Block(what, builder.width, entering, outputs, builder.parts, error=error)


def _check_instance(metadata: Mapping, instance: Instance | None, what: str) -> None:
    theirs = {key: metadata[key] for key in "qnm" if metadata.get(key) is not None}
    ours = {key: getattr(instance, key, value) for key, value in theirs.items()}
    if theirs != ours:
        made, needed = (", ".join(f"{k} = {v}" for k, v in s.items()) for s in (theirs, ours))
        raise InputError(f"the {what} was compiled for {made}, but the instance has {needed}")
    if instance is not None and "matrix" in metadata and metadata["matrix"] != instance.digest:
        raise InputError(
            f"the {what} was compiled for another matrix of the same size, whose digest is "
            f"{metadata['matrix']} and not {instance.digest}; give that matrix, or compile it again"
        )


def _idle_result(block: Block, results: Collection[str]) -> str | None:
    """A result register that no gate reaches, as when a transpiler removed the swaps into it."""
    used = {qubit for _, qubits, _ in block.parts for qubit in qubits}
    for name, qubits in block.outputs.items():
        is_unmoved = name in results and qubits and qubits == block.inputs[name]
        if is_unmoved and used and used.isdisjoint(qubits):
            return name
    return None


def _warn_of_lost_layout(source: Source, what: str, symptom: str) -> None:
    warnings.warn(
        f"{source.place(None)}the {what} {symptom}. Qiskit drops a transpiled circuit's layout in "
        "a second transpile(), in to_gate(), in decompose() and in QASM; if it went through one "
        "of these, give the circuit from before that",
        QlweWarning,
        stacklevel=4,
    )


def _change(circuit: QuantumCircuit, wiring: Wiring, metadata: Mapping) -> str | None:
    """How one of our circuits was changed, if in a way that no transpiler would change it."""
    recorded = chain(*metadata["inputs"].values(), *metadata["outputs"].values())
    width = wiring.declared
    if metadata.get("qubits", width) != width or max(recorded, default=-1) >= width:
        return "its number of qubits has changed"
    if "qubits" not in metadata and not wiring.registers.keys() <= {
        "q",
        "work",
        *metadata["inputs"],
    }:
        return "registers were added"
    read = {step.clbits[0]: step.qubits[0] for step in circuit.get_instructions("measure")}
    for register in circuit.cregs:
        if register.name in metadata["measured"]:
            due = [circuit.qubits[wiring.ends[q]] for q in metadata["outputs"][register.name]]
            if any(read.get(bit, q) != q for bit, q in zip(register, due, strict=False)):
                return f"it measures {register.name} on other qubits"
    # A transpiler that does not route either removes gates or replaces them by other kinds.
    is_routed = circuit.layout is not None
    if "gates" in metadata and not is_routed and gate_counts(circuit) > Counter(metadata["gates"]):
        return "gates were added"
    return None


def _report_change(
    source: Source, what: str, change: str, wiring: Wiring, order: Mapping[str, int]
) -> None:
    """Go on by the circuit's own registers if it has the expected ones, and refuse otherwise."""
    problem = (
        f"{source.place(None)}the {what} was compiled by qlwe_circuits, but {change} since, "
        "so its metadata may no longer say where its inputs and outputs lie"
    )
    remove = "delete its comments" if source.line_of else "set circuit.metadata = {}"
    names = wiring.registers.keys()
    if names <= {"q"} or not names >= {name for name, size in order.items() if size}:
        raise InputError(f"{problem}; to have it read as a circuit of your own, {remove}")
    warnings.warn(
        f"{problem}. Each register is taken to end where it starts; to confirm that, {remove}",
        QlweWarning,
        stacklevel=2,
    )
