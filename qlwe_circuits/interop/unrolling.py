"""A Qiskit operation as primitive gates that do what `Operator` says that it does.

Operations are known by their class, matrix or definition. The transpiler goes by names, which a
user's gate may share with any other, so it sees none of them.
"""

import warnings
from collections.abc import Sequence
from math import isfinite, pi, tau

from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BoxOp,
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    Delay,
    ForLoopOp,
    InverseModifier,
    Measure,
    Operation,
    ParameterExpression,
    Reset,
    Store,
    library,
)
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_permutation_basic

from qlwe_circuits.circuit.controls import flip, only_flips, open_controls, placed, with_controls
from qlwe_circuits.circuit.gates import Gate, inverse_angles, is_multiple
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.interop.probing import (
    PROBED_GATES,
    PROBED_QUBITS,
    acts_as_circuit,
    acts_as_flips,
    as_flip,
    has_matrix,
)
from qlwe_circuits.limits import check_limit

_STANDARD = {gate.base_class for gate in library.get_standard_gate_name_mapping().values()}
_PRIMITIVES = {
    library.HGate: "h",
    library.PhaseGate: "p",
    library.RYGate: "ry",
    library.CZGate: "cz",
    library.CPhaseGate: "cp",
    Measure: "measure",
    Reset: "reset",
}
_FLIPS = (library.XGate, library.CXGate, library.CCXGate)
_MANY_CONTROLS = (library.C3XGate, library.C4XGate, library.MCXGate)


class Refusal(Exception):
    """Why a circuit cannot be read, worded to follow its name, with advice."""


class Unroller:
    """Lists primitives, `mcx`, `measure` and `reset` for the operations of one circuit.

    Attributes:
        what: What the circuit is, for messages.
        has_preparation: Whether a `StatePreparation` was met outside an `initialize`.
    """

    def __init__(self, what: str) -> None:
        self.what = what
        self.has_preparation = False
        self._flips: dict[tuple, list[Gate] | None] = {}

    def circuit(self, circuit: QuantumCircuit) -> list[Gate]:
        """The gates of a circuit, with its global phase."""
        index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
        gates = phase_of(circuit)
        for step in circuit.data:
            gates += placed(self.operation(step.operation), [index[q] for q in step.qubits])
            self.check_size(len(gates))
        return gates

    def operation(self, operation: Operation) -> list[Gate]:
        """The gates of one operation, on the qubits 0, 1, ..."""
        kind, qubits = getattr(operation, "base_class", None), tuple(range(operation.num_qubits))
        if kind in (Barrier, Delay, library.IGate):
            return []
        if kind and kind.__module__.startswith("qiskit_aer.library.save_instructions"):
            return []
        if isinstance(operation, ControlFlowOp | BreakLoopOp | ContinueLoopOp | Store):
            return self._control_flow(operation)
        if isinstance(operation, AnnotatedOperation):
            return self._annotated(operation)
        if isinstance(operation, Clifford):
            return self.circuit(operation.to_circuit())
        angles = tuple(
            _angle(value, operation.name)
            for value in getattr(operation, "params", ())
            if isinstance(value, int | float | ParameterExpression)
        )
        around = []
        if isinstance(operation, ControlledGate):
            around = open_controls(qubits[: operation.num_ctrl_qubits], operation.ctrl_state)
        if kind in _FLIPS or kind in _MANY_CONTROLS:
            return [*around, flip(*qubits), *around]
        if kind in _PRIMITIVES:
            return [*around, (_PRIMITIVES[kind], qubits, angles), *around]
        if kind in (library.UGate, library.U3Gate):
            return _rotation(*angles)
        if kind in _STANDARD:
            return self.circuit(operation.definition)
        if kind is library.PermutationGate:
            return self.circuit(synth_permutation_basic(operation.pattern))
        if kind is ControlledGate and (gates := self._controlled_flips(operation)):
            return [*around, *gates, *around]
        seen = self.has_preparation
        gates = self._defined(operation)
        if kind in (library.StatePreparation, library.Initialize):
            self.has_preparation = seen or kind is library.StatePreparation
        return gates

    def check_size(self, gates: int) -> None:
        """Refuse a circuit that unrolls to too many gates."""
        check_limit("gates", gates, f"the {self.what}")

    def _defined(self, operation: Operation) -> list[Gate]:
        """By its definition, unless it has a matrix that says otherwise."""
        definition, is_matrix = getattr(operation, "definition", None), has_matrix(operation)
        small = operation.num_qubits <= PROBED_QUBITS
        if is_matrix and (
            definition is None or (small and not acts_as_circuit(operation, definition))
        ):
            return self._from_matrix(operation)
        if definition is None:
            raise Refusal(
                f"uses the gate {operation.name}, which has no definition; "
                "give it one, or write it in other gates"
            )
        if isinstance(operation, library.PauliEvolutionGate) and not small:
            warnings.warn(
                f"a PauliEvolutionGate of the {self.what} is too wide for its matrix, so it is "
                "read as its product formula, which is exact only if its terms commute",
                QlweWarning,
                stacklevel=2,
            )
        gates = self.circuit(definition)
        if not small or len(gates) > PROBED_GATES or only_flips(gates) or not _is_unitary(gates):
            return gates
        # QASM files spell out a multi-controlled X in rotations.
        if (key := (operation.num_qubits, *gates)) not in self._flips:
            self._flips[key] = as_flip(operation)
        return self._flips[key] or gates

    def _from_matrix(self, operation: Operation) -> list[Gate]:
        what = f"the matrix of the gate {operation.name} in the {self.what}"
        check_limit("table", 4**operation.num_qubits, what, "write it in smaller gates")
        return self._defined(library.UnitaryGate(Operator(operation)))

    def _controlled_flips(self, gate: ControlledGate) -> list[Gate] | None:
        """Closed controls on a classical gate, whose definition by Qiskit has rotations."""
        count = gate.num_ctrl_qubits
        try:
            base = self.operation(gate.base_gate)
        except (Refusal, TypeError):  # a controlled CUGate has a malformed base gate
            return None
        if not only_flips(base) or count + gate.base_gate.num_qubits != gate.num_qubits:
            return None
        controls = range(count)
        gates = [flip(*controls, *(q + count for q in qubits)) for _, qubits, _ in base]
        if gate.num_qubits > PROBED_QUBITS:
            return gates
        around = open_controls(controls, gate.ctrl_state)
        return gates if acts_as_flips(gate, [*around, *gates, *around]) else None

    def _annotated(self, operation: AnnotatedOperation) -> list[Gate]:
        gates, width = self.operation(operation.base_op), operation.base_op.num_qubits
        if not _is_unitary(gates):
            raise Refusal("controls, inverts or repeats a measurement or a reset; leave it out")
        for modifier in operation.modifiers:
            if isinstance(modifier, ControlModifier):
                controls = tuple(range(modifier.num_ctrl_qubits))
                width += len(controls)
                around = open_controls(controls, modifier.ctrl_state)
                shifted = placed(gates, range(len(controls), width))
                inner = [
                    part for gate in shifted for part in with_controls(gate, controls, self.circuit)
                ]
                gates = [*around, *inner, *around]
                continue
            power = -1 if isinstance(modifier, InverseModifier) else modifier.power
            if power != int(power):
                return self._from_matrix(operation)
            if power < 0:
                gates = [(name, on, inverse_angles(angles)) for name, on, angles in gates[::-1]]
            self.check_size(len(gates) * abs(int(power)))
            gates = gates * abs(int(power))
        return gates

    def _control_flow(self, operation: Operation) -> list[Gate]:
        if isinstance(operation, BoxOp):
            return self.circuit(operation.body)
        if not isinstance(operation, ForLoopOp):
            raise Refusal(
                f"has classical control ({operation.name}) in it, but must be unitary so that it "
                "can run backwards; use gates that qubits control"
            )
        values, variable, body = operation.params
        self.check_size(len(values) * max(len(body.data), 1))
        is_used, gates = variable in set(body.parameters), []
        for value in values:
            gates += self.circuit(body.assign_parameters({variable: value}) if is_used else body)
            self.check_size(len(gates))
        return gates


def phase_of(circuit: QuantumCircuit) -> list[Gate]:
    """A circuit's global phase as a gate, if it has one."""
    angle = _angle(circuit.global_phase, "global_phase")
    return [("phase", (), (angle,))] if angle else []


def _angle(value: float | ParameterExpression, gate: str) -> float:
    try:
        angle = float(value)
    except TypeError:
        if not (names := sorted(parameter.name for parameter in getattr(value, "parameters", ()))):
            raise
        raise Refusal(
            f"has the unbound parameter {names[0]}; give it a value with assign_parameters"
        ) from None
    if not isfinite(angle):
        raise Refusal(f"has a gate {gate} with an angle that is not finite")
    return angle


def _rotation(theta: float, phi: float, lam: float) -> list[Gate]:
    """A `u` gate. Lowered circuits write X and the identity so, and may still be classical."""
    if is_multiple(theta - pi, 2 * tau) and is_multiple(lam - phi + pi, tau):
        return [flip(0)] if is_multiple(phi, tau) else [flip(0), ("phase", (), (phi,))]
    if is_multiple(theta, 2 * tau) and is_multiple(phi + lam, tau):
        return []
    return [("u", (0,), (theta, phi, lam))]


def _is_unitary(gates: Sequence[Gate]) -> bool:
    return all(name not in ("measure", "reset") for name, _, _ in gates)
