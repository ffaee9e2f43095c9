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
        instance: If given, a circuit that we compiled for another q, n or m is refused.

    Returns:
        For a circuit that we compiled, a block with its inputs and outputs, and with every
        unmeasured qubit in `rest` if it was measured. For any other, each register is an input
        and an output, and routing ancillas that are in use form the register `routing`. An output
        may lie on other qubits than the input of its name, and the block may have a work qubit.
    """
    order = order or {}
    found = source if isinstance(source, Source) else opened(source, what, order)
    wiring = wiring_of(found.circuit, what)
    notes = own_metadata(found.circuit, what)
    if notes is not None:
        _check_instance(notes, instance, what)
        if (change := _change(found.circuit, wiring, notes)) is None:
            return _block(found, what, wiring, notes["inputs"], inputs, notes)
        _report_change(found, what, change, wiring, order)
    return _block(found, what, wiring, user_registers(wiring, what, order), inputs)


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
    notes: Mapping | None = None,
) -> Block:
    """The block numbers its qubits as they were declared, and drops idle routing ancillas."""
    starts, ends = wiring.starts, wiring.ends
    given = chain(*(on for name, on in registers.items() if inputs is None or name in inputs))
    fresh = set(starts).difference(starts[qubit] for qubit in given)
    is_untouched = notes is not None and notes.get("gates") == gate_counts(source.circuit)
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
    if notes is None and len(kept) > wiring.declared:
        entering[unused_name("routing", entering)] = tuple(range(wiring.declared, len(kept)))
    leaving = dict(entering if notes is None else notes["outputs"])
    if notes is not None and notes["measured"]:
        unmeasured = sorted(set(range(wiring.declared)).difference(*leaving.values()))
        leaving["rest"] = (*leaving.get("rest", ()), *unmeasured)
    last = [index[ends[qubit]] for qubit in kept]
    outputs = {name: picked(last, qubits) for name, qubits in leaving.items()}
    error = 0.0 if notes is None else notes["error"]
    return Block(what, builder.width, entering, outputs, builder.parts, error=error)


def _check_instance(notes: Mapping, instance: Instance | None, what: str) -> None:
    theirs = {key: notes[key] for key in "qnm" if notes.get(key) is not None}
    ours = {key: getattr(instance, key, value) for key, value in theirs.items()}
    if theirs != ours:
        made, needed = (", ".join(f"{k} = {v}" for k, v in s.items()) for s in (theirs, ours))
        raise InputError(f"the {what} was compiled for {made}, but the instance has {needed}")


def _change(circuit: QuantumCircuit, wiring: Wiring, notes: Mapping) -> str | None:
    """How one of our circuits was changed, if in a way that no transpiler would change it."""
    noted = chain(*notes["inputs"].values(), *notes["outputs"].values())
    width = wiring.declared
    if notes.get("qubits", width) != width or max(noted, default=-1) >= width:
        return "its number of qubits has changed"
    if "qubits" not in notes and not wiring.registers.keys() <= {"q", "work", *notes["inputs"]}:
        return "registers were added"
    read = {step.clbits[0]: step.qubits[0] for step in circuit.get_instructions("measure")}
    for register in circuit.cregs:
        if register.name in notes["measured"]:
            due = [circuit.qubits[wiring.ends[q]] for q in notes["outputs"][register.name]]
            if any(read.get(bit, q) != q for bit, q in zip(register, due, strict=False)):
                return f"it measures {register.name} on other qubits"
    # A transpiler that does not route either removes gates or replaces them by other kinds.
    is_routed = circuit.layout is not None
    if "gates" in notes and not is_routed and gate_counts(circuit) > Counter(notes["gates"]):
        return "gates were added"
    return None


def _report_change(
    source: Source, what: str, change: str, wiring: Wiring, order: Mapping[str, int]
) -> None:
    """Go on by the circuit's own registers if it has the expected ones, and refuse otherwise."""
    problem = (
        f"{source.place(None)}the {what} was compiled by qlwe_circuits, but {change} since, "
        "so its notes on where its inputs and outputs lie may no longer hold"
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
