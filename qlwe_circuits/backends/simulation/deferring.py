"""Any Qiskit circuit as a unitary on more wires, by the principle of deferred measurement.

A measured bit is a wire that later gates only read, and a reset takes a new wire. The simulator
measures such wires as early as it can, so this costs no more than measuring in place.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CASE_DEFAULT, BoxOp, Clbit, ForLoopOp, IfElseOp, Qubit, SwitchCaseOp

from qlwe_circuits.backends.simulation.conditions import ONE, ZERO, Conditions
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.controls import flip, placed, with_controls
from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.interop.unrolling import Refusal, Unroller
from qlwe_circuits.simulation.netlist import NAMES, PHASE, H, Netlist, netlist
from qlwe_circuits.simulation.work import Meter

_DIAGONAL = NAMES[PHASE:H]
_PLAIN = {"x", "cx", "ccx", "p", "cz", "cp", "h", "ry", "u"}
# What a bit holds after a measured erasure, until something reads it.
_RANDOM = -1
_STEPS_A_CHECK = 1 << 14


class DeferredCircuit:
    """`gates`, and the wires of each classical register. Raises `Refusal` for what it cannot read.

    With `trusting`, a measured erasure of an AND becomes the gate `unand`, which is the same if
    the erasure is valid. `has_trusted` says whether any did.
    """

    @collector_paused()
    def __init__(self, circuit: QuantumCircuit, *, trusting: bool) -> None:
        self._width, self._gates, self._trusting = circuit.num_qubits + 2, [flip(ONE)], trusting
        self._wires = list(range(2, self._width))
        self._bits = [ZERO] * circuit.num_clbits
        # The measured wires that qubits still use, with the bits that were read from each.
        self._shared: dict[int, list[int]] = {}
        # Wires that were measured in the X basis, and whose H is put off until they are read.
        self._unturned: set[int] = set()
        self._spare: list[int] = []
        self._known: dict[object, tuple[object, list[Gate]]] = {}
        self._unroller, self._meter = Unroller("circuit"), Meter()
        self._logic, self.has_trusted = Conditions(self._gates, self._new_wire), False
        self._circuit(circuit, range(circuit.num_qubits), range(circuit.num_clbits), ONE)
        places = {bit: i for i, bit in enumerate(circuit.clbits)}
        self.registers = {r.name: tuple(self._bit(places[b]) for b in r) for r in circuit.cregs}
        self.gates: Netlist = netlist(self._gates, self._width)

    def _new_wire(self) -> int:
        self._width += 1
        return self._width - 1

    def _circuit(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int], on: int
    ) -> None:
        """Add a circuit that acts where the wire `on` is 1."""
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, clbits, strict=True))
        wires, skipped = self._wires, 0
        for at, step in enumerate(circuit.data if on != ZERO else ()):
            if not at % _STEPS_A_CHECK:
                self._meter.spend()
                self._unroller.check_size(len(self._gates))
            name = step.name
            if skipped:
                skipped -= 1
            elif (
                name == "h"
                and on == ONE
                and self._erased(circuit.data[at : at + 4], qubit_of, bit_of)
            ):
                skipped = 3
            elif name in _PLAIN and step.is_standard_gate() and not step.is_parameterized():
                self._gate(
                    (name, tuple([wires[qubit_of[q]] for q in step.qubits]), (*step.params,)), on
                )
            else:
                own = [qubit_of[q] for q in step.qubits], [bit_of[b] for b in step.clbits]
                self._operation(step, *own, bit_of, on)

    def _operation(
        self, step: Any, qubits: list[int], clbits: list[int], bit_of: Mapping[Clbit, int], on: int
    ) -> None:
        operation, logic = step.operation, self._logic

        def value(node: object) -> list[int]:
            return logic.value(node, lambda bit: self._bit(bit_of[bit], is_apart=True))

        if step.name == "measure":
            self._measure(qubits[0], clbits[0], on)
        elif (signs := _signs_if(operation)) and self._bits[bit_of[signs[0]]] in self._unturned:
            # A sign under a bit's control is a flip of that bit before its H. All shots then
            # stay in one state, where each outcome would otherwise be a branch.
            for signed in signs[1]:
                controls = (self._wires[qubits[place]] for place in signed)
                self._gate(flip(*controls, self._bits[bit_of[signs[0]]]), on)
        elif isinstance(operation, IfElseOp):
            (holds,), (body, *other) = value(operation.condition), operation.blocks
            self._circuit(body, qubits, clbits, logic.both(on, holds))
            for body in other:
                self._circuit(body, qubits, clbits, logic.both(on, logic.xor(holds, ONE)))
        elif isinstance(operation, SwitchCaseOp):
            target, left = value(operation.target), on
            for labels, body in operation.cases_specifier():
                matches = ZERO
                for label in () if CASE_DEFAULT in labels else labels:
                    matches = logic.xor(matches, logic.equal(target, value(label)))
                chosen = left if CASE_DEFAULT in labels else logic.both(on, matches)
                self._circuit(body, qubits, clbits, chosen)
                left = logic.xor(left, chosen)
        elif isinstance(operation, ForLoopOp):
            values, variable, body = operation.params
            self._unroller.check_size(len(values) * max(len(body.data), 1))
            for each in values:
                bound = (
                    body.assign_parameters({variable: each})
                    if variable in body.parameters
                    else body
                )
                self._circuit(bound, qubits, clbits, on)
        elif isinstance(operation, BoxOp):
            self._circuit(operation.body, qubits, clbits, on)
        elif step.is_control_flow() or step.name in ("store", "break_loop", "continue_loop"):
            raise Refusal(f"has classical control ({step.name}) that cannot be unrolled")
        elif clbits and getattr(operation, "definition", None) is not None:
            self._circuit(operation.definition, qubits, clbits, on)
        else:
            key = (step.name, *step.params) if step.is_standard_gate() else id(operation)
            if key not in self._known:
                self._known[key] = operation, self._unroller.operation(operation)
            for name, places, angles in placed(self._known[key][1], qubits):
                if name == "reset":
                    self._reset(places[0], on)
                elif name != "phase":
                    self._gate((name, tuple(self._wires[q] for q in places), angles), on)

    def _gate(self, gate: Gate, on: int) -> None:
        name, qubits, _ = gate
        if qubits[-1] in self._shared and name not in _DIAGONAL:
            self._part(qubits[-1])
        if on != ONE and name in ("cz", "cp"):
            both = self._spares(1)[0]
            around = flip(on, qubits[0], both)
            self._gates += around, (name, (both, qubits[1]), gate[2]), around
        elif on != ONE:
            for part in with_controls(gate, (on,), self._unroller.circuit):
                self._gate(part, ONE)
        elif name == "mcx":
            chain = (qubits[0], *self._spares(len(qubits) - 3), qubits[-1])
            *up, last = (flip(control, *chain[i : i + 2]) for i, control in enumerate(qubits[1:-1]))
            self._gates += *up, last, *up[::-1]
        else:
            self._gates.append(gate)

    def _spares(self, count: int) -> list[int]:
        self._spare += [self._new_wire() for _ in range(count - len(self._spare))]
        return self._spare[:count]

    def _part(self, wire: int) -> None:
        """Copy a measured value away from its qubit."""
        self._gates.append(flip(wire, copy := self._new_wire()))
        for bit in self._shared.pop(wire):
            self._bits[bit] = copy if self._bits[bit] == wire else self._bits[bit]

    def _bit(self, bit: int, is_apart: bool = False) -> int:
        if self._bits[bit] == _RANDOM:
            self._bits[bit] = self._new_wire()
            self._gates.append(("h", (self._bits[bit],), ()))
        elif self._bits[bit] in self._unturned:
            self._unturned.remove(self._bits[bit])
            self._gates.append(("h", (self._bits[bit],), ()))
        elif is_apart and self._bits[bit] in self._shared:
            self._part(self._bits[bit])
        return self._bits[bit]

    def _measure(self, qubit: int, bit: int, on: int) -> None:
        wire = self._wires[qubit]
        if on == ONE:
            self._bits[bit] = wire
            self._shared.setdefault(wire, []).append(bit)
        else:
            kept = self._logic.both(self._bit(bit, is_apart=True), self._logic.xor(on, ONE))
            self._bits[bit] = self._logic.xor(kept, self._logic.both(on, wire))

    def _reset(self, qubit: int, on: int) -> None:
        wire = self._wires[qubit]
        if on == ONE:
            bits = [bit for bit in self._shared.pop(wire, ()) if self._bits[bit] == wire]
            self._wires[qubit] = self._new_wire()
            if len(bits) == 1 and self._gates[-1] == ("h", (wire,), ()):
                self._gates.pop()
                self._unturned.add(wire)
        else:
            self._gate(flip(self._logic.both(on, wire), wire), ONE)

    def _erased(
        self, steps: Sequence[Any], qubit_of: Mapping[Qubit, int], bit_of: Mapping[Clbit, int]
    ) -> bool:
        """Add these four steps as `unand`, if they are H, a measurement, its CZ, and a reset."""
        if not self._trusting or [step.name for step in steps] != [
            "h",
            "measure",
            "if_else",
            "reset",
        ]:
            return False
        first, measure, choice, reset = steps
        is_erasure = (
            first.qubits == measure.qubits == reset.qubits
            and first.qubits[0] not in choice.qubits
            and len(choice.qubits) == 2
            and _signs_if(choice.operation) == (measure.clbits[0], [[0, 1]])
        )
        if is_erasure:
            wires = (self._wires[qubit_of[qubit]] for qubit in (*choice.qubits, *first.qubits))
            self._gate(("unand", tuple(wires), ()), ONE)
            self._bits[bit_of[measure.clbits[0]]], self.has_trusted = _RANDOM, True
        return is_erasure


def _signs_if(operation: object) -> tuple[Clbit, list[list[int]]] | None:
    """If it applies only Z and CZ gates where one bit is 1: that bit, and the qubits of each."""
    if not isinstance(operation, IfElseOp) or not isinstance(operation.condition, tuple):
        return None
    (body, *other), (read, wanted) = operation.blocks, operation.condition
    bits = [read] if isinstance(read, Clbit) else list(read)
    if other or len(bits) != 1 or wanted != 1:
        return None
    if not all(step.name in ("z", "cz") and step.is_standard_gate() for step in body.data):
        return None
    return bits[0], [sorted(body.find_bit(q).index for q in step.qubits) for step in body.data]
