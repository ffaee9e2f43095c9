"""Where a circuit's registers start and end, once its layout is taken into account."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from qiskit import QuantumCircuit
from qiskit.circuit import Qubit

from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.qiskit_internals import register_place
from qlwe_circuits.errors import InputError


@dataclass(frozen=True)
class Wiring:
    """A circuit's qubits as they were declared, before any transpiler moved them.

    Attributes:
        starts: The index in the circuit at which each starts. Routing ancillas come last.
        ends: The index at which each ends.
        declared: How many are not routing ancillas.
        registers: The declared registers, which may overlap and may leave qubits out.
    """

    starts: Sequence[int]
    ends: Sequence[int]
    declared: int
    registers: Mapping[str, Qubits]


def wiring_of(circuit: QuantumCircuit, what: str) -> Wiring:
    """The wiring that `Operator.from_circuit` takes a circuit to have."""
    layout, width = circuit.layout, circuit.num_qubits
    if layout is None:
        return Wiring(range(width), range(width), width, _registers(circuit, circuit.qubits))
    qubits = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.__getitem__)
    if len(qubits) != width:
        raise InputError(
            f"the {what} has {width} qubits, but its layout is for {len(qubits)}; "
            "add qubits before transpiling, not after"
        )
    starts = ends = [layout.initial_layout[qubit] for qubit in qubits]
    if layout.final_layout is not None:
        ends = [layout.final_layout[circuit.qubits[start]] for start in starts]
    try:
        declared = len(layout.initial_index_layout(filter_ancillas=True))
    except TypeError:  # a layout that no transpiler made does not count its ancillas
        declared = width
    return Wiring(starts, ends, declared, _registers(circuit, qubits[:declared]))


def _registers(circuit: QuantumCircuit, qubits: Sequence[Qubit]) -> dict[str, Qubits]:
    index = {qubit: i for i, qubit in enumerate(qubits)}
    if index.keys() == set(circuit.qubits):
        return {r.name: tuple(index[qubit] for qubit in r) for r in circuit.qregs}
    found = defaultdict(list)
    for qubit, i in index.items():
        if place := register_place(qubit):
            found[place[0]].append((place[1], i))
    return {name: tuple(i for _, i in sorted(places)) for name, places in found.items()}


def user_registers(wiring: Wiring, what: str, order: Mapping[str, int]) -> dict[str, Qubits]:
    """Registers that hold each declared qubit once, by their own names or else cut in `order`."""
    named: dict[str, Qubits] = {}
    taken: set[int] = set()
    # Of registers that overlap, as QASM 3's aliases do, the expected ones are kept.
    for name in sorted(wiring.registers, key=lambda name: name not in order):
        if taken.isdisjoint(wiring.registers[name]):
            named[name] = wiring.registers[name]
            taken.update(named[name])
    registers = {name: named[name] for name in wiring.registers if name in named}
    if order and len(registers) <= 1 and not registers.keys() & order.keys():
        needed = sum(order.values())
        if wiring.declared < needed:
            listed = ", ".join(f"{name}[{size}]" for name, size in order.items())
            raise InputError(
                f"the {what} needs {needed} qubits, in the order {listed}, "
                f"but has {wiring.declared}"
            )
        ends = zip(order.items(), accumulate(order.values()), strict=True)
        registers = {name: tuple(range(end - size, end)) for (name, size), end in ends}
        taken = set(range(needed))
    if rest := tuple(qubit for qubit in range(wiring.declared) if qubit not in taken):
        registers[unused_name("work", registers)] = rest
    return registers


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with as many underscores after it as make it new."""
    while name in taken:
        name += "_"
    return name
