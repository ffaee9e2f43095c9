"""Finds the Toffoli gates and multiplexed rotations in a list of CX and one-qubit gates.

Each wire's one-qubit gates are held back as one matrix V. A CX onto the wire is moved in front of
them whenever V^-1 X V keeps basis states apart, and V often comes back to the identity. Every
rewrite is exact, the global phase included.
"""

from cmath import exp, phase
from collections import defaultdict
from collections.abc import Iterable
from math import atan2, cos, pi, sin, tau
from random import Random

from qlwe_circuits.circuit.gates import Gate, Qubits
from qlwe_circuits.circuit.peephole import cancelled
from qlwe_circuits.simulation.netlist import Matrix, matrix_of
from qlwe_circuits.simulation.work import Meter

_IDENTITY: Matrix = (1, 0, 0, 1)
# Qiskit's own merging of one-qubit gates is exact to 1e-12. The least real angle is 7e-10.
_ROUNDING = 2e-11
_GATE_SECONDS, _GATES_A_CHECK = 4e-6, 1 << 14


def recognised(gates: Iterable[Gate], width: int, meter: Meter) -> list[Gate]:
    """The same unitary, with as few gates that leave the basis as can be found in one pass."""
    rewriter = _Rewriter(width)
    for position, gate in enumerate(gates):
        if not position % _GATES_A_CHECK:
            meter.spend(_GATE_SECONDS * _GATES_A_CHECK * bool(position))
        rewriter.add(gate)
    return rewriter.finish()


class _Output:
    """Collects gates, and adds up the phases that act on the same parity.

    A gate that was held back returns to its own time if it can, since `fusion` goes by order.
    """

    def __init__(self, width: int) -> None:
        self._random = Random(0).getrandbits
        # Wires hold the same parity if these hashes agree. The lowest bit is a negation.
        self._hashes = [self._random(128) << 1 for _ in range(width)]
        self._places: dict[int, tuple[int, int]] = {}
        self._gates: list[Gate] = []
        self._times: list[int] = []
        self._latest = [0] * width
        self.global_phase, self.time = 0.0, 0

    def _append(self, gate: Gate) -> None:
        time = max(self.time, *(self._latest[qubit] for qubit in gate[1]))
        for qubit in gate[1]:
            self._latest[qubit] = time
        self._gates.append(gate)
        self._times.append(time)

    def add(self, name: str, qubits: Qubits, angles: tuple[float, ...] = ()) -> None:
        self._append((name, qubits, angles))
        if name in ("x", "cx"):
            self._hashes[qubits[-1]] ^= self._hashes[qubits[0]] if name == "cx" else 1
        elif name not in ("cz", "cp"):
            self._hashes[qubits[-1]] = self._random(128) << 1

    def turn(self, angle: float, wire: int) -> None:
        if _is_zero(angle):
            return
        parity, negated = divmod(self._hashes[wire], 2)
        place, was_negated = self._places.setdefault(parity, (len(self._gates), negated))
        if place == len(self._gates):
            return self._append(("p", (wire,), (angle,)))
        if negated != was_negated:
            self.global_phase, angle = self.global_phase + angle, -angle
        _, qubits, (earlier,) = self._gates[place]
        self._gates[place] = "p", qubits, ((earlier + angle) % tau,)

    def gates(self) -> list[Gate]:
        gates = (
            self._gates[i] for i in sorted(range(len(self._gates)), key=self._times.__getitem__)
        )
        kept = [gate for gate in gates if gate[0] != "p" or not _is_zero(gate[2][0])]
        return kept if _is_zero(self.global_phase) else [*kept, ("phase", (), (self.global_phase,))]


class _Rewriter:
    """What is held back on a wire is `after`, or else `before`, a CX from a control, `after`."""

    def __init__(self, width: int) -> None:
        self._width, self._out = width, _Output(width)
        self._after: dict[int, Matrix] = {}
        self._before: dict[int, tuple[Matrix, int]] = {}
        self._targets: defaultdict[int, set[int]] = defaultdict(set)
        # When `after` last changed; and when `before` did, and its CX came.
        self._turned_at, self._held_at = [0] * width, [(0, 0)] * width
        self._last_cz: dict[int, int] = {}
        self._has_ccx = False

    def add(self, gate: Gate) -> None:
        name, qubits, angles = gate
        self._out.time += 1
        if name == "cx":
            self._cx(*qubits)
        elif len(qubits) == 1:
            self._turned_at[qubits[0]] = self._out.time
            self._after[qubits[0]] = _times(matrix_of(name, angles), self._after.get(qubits[0]))
        elif name == "phase":
            self._out.global_phase = (self._out.global_phase + angles[0]) % tau
        else:
            for qubit in qubits:
                self._flush(qubit)
            self._emit(name, qubits, angles)

    def finish(self) -> list[Gate]:
        for wire in list(self._after):
            self._flush(wire)
        gates = self._out.gates()
        return cancelled(gates, self._width) if self._has_ccx else gates

    def _cx(self, control: int, target: int) -> None:
        self._flush(control)
        if target not in self._after:
            return self._emit("cx", (control, target))
        if target in self._before:
            before, other = self._before[target]
            after = self._after[target]
            off, on = _times(after, before), _times(after, _flipped(before))
            if other == control and _is_monomial(rest := _times(_inverse(off), _flipped(on))):
                self._drop(target)
                return self._controlled(control, target, rest, off)
            if other != control and self._toffoli(control, other, target, _axis(off), _axis(on)):
                return None
            self._release(target, _x_angle(after))
        held = self._after[target]
        if _is_monomial(axis := _axis(held)):
            return self._controlled(control, target, axis, held)
        self._before[target], self._after[target] = (held, control), _IDENTITY
        self._held_at[target] = self._turned_at[target], self._out.time
        return self._targets[control].add(target)

    def _controlled(self, control: int, target: int, gate: Matrix, held: Matrix) -> None:
        """Emit a controlled diagonal or antidiagonal `gate`, and hold back `held` after it."""
        if abs(gate[1]) < _ROUNDING:
            self._out.turn(phase(gate[0]), control)
            if _is_zero((angle := phase(gate[3] / gate[0])) - pi):
                self._emit("cz", (control, target))
                self._last_cz[target] = control
            elif not _is_zero(angle):
                self._emit("cp", (control, target), (angle,))
        else:
            common = phase(gate[1] * gate[2]) / 2
            self._out.turn(common, control)
            held = self._turned(target, phase(gate[1]) - common, held)
            self._emit("cx", (control, target))
        self._after[target] = held

    def _toffoli(self, control: int, other: int, target: int, off: Matrix, on: Matrix) -> bool:
        """Emit the gate whose axis is `off` or `on` by the value of `other`, if it is a Toffoli."""
        if is_negated := abs(on[1]) < _ROUNDING:
            off, on = on, off
        if abs(off[1]) > _ROUNDING or abs(on[0]) > _ROUNDING:
            return False
        out, (before, _) = self._out, self._before[target]
        # The textbook Toffoli starts with what has become a CZ, and ends with a phase on both
        # controls. In this form both cancel.
        is_textbook = self._last_cz.get(target) == control
        angle = phase(on[1] / off[0]) - pi / 2 * is_textbook
        out.turn(phase(off[0]), control)
        if is_textbook:
            out.add("cz", (control, target))
        self._before[target] = self._turned(target, angle, before), other
        self._release_targets(target)
        if is_negated:
            out.add("x", (other,))
        self._emit("ccx" if is_textbook else "rccx", (control, other, target))
        if is_textbook:
            self._has_ccx = True
            out.turn(-pi / 4, control)
            out.turn(-pi / 4, other)
            out.add("cx", (other, control))
            out.turn(pi / 4, control)
            out.add("cx", (other, control))
        if is_negated:
            out.add("x", (other,))
        return True

    def _turned(self, wire: int, angle: float, held: Matrix) -> Matrix:
        """Emit a phase gate, and return what is then left of `held`."""
        self._out.turn(angle, wire)
        factor = exp(-1j * angle)
        return held[0], held[1] * factor, held[2], held[3] * factor

    def _emit(self, name: str, qubits: Qubits, angles: tuple[float, ...] = ()) -> None:
        if name not in ("cz", "cp"):
            self._release_targets(qubits[-1])
            self._last_cz.pop(qubits[-1], None)
        self._out.add(name, qubits, angles)

    def _release_targets(self, control: int) -> None:
        """The control is about to change, so no CX from it can be held back any longer."""
        if self._targets.get(control):
            for target in sorted(self._targets[control]):
                self._release(target, _x_angle(self._after[target]))

    def _drop(self, target: int) -> tuple[Matrix, int]:
        before, control = self._before.pop(target)
        self._targets[control].remove(target)
        return before, control

    def _release(self, target: int, angle: float) -> None:
        """Emit the held CX. An X rotation by `angle` passes through it, to be emitted first."""
        before, control = self._drop(target)
        self._unitary(target, _times(_x_rotation(angle), before), self._held_at[target][0])
        now, self._out.time = self._out.time, self._held_at[target][1]
        self._emit("cx", (control, target))
        self._out.time = now
        self._after[target] = _times(self._after[target], _x_rotation(-angle))

    def _flush(self, wire: int) -> None:
        if wire in self._after:
            if wire in self._before:
                self._release(wire, _x_angle(self._after[wire]))
            self._unitary(wire, self._after.pop(wire), self._turned_at[wire])

    def _unitary(self, wire: int, matrix: Matrix, time: int) -> None:
        a, b, c, d = matrix
        now, self._out.time = self._out.time, time
        if abs(b) < _ROUNDING:
            first = phase(a)
            self._out.turn(phase(d / a), wire)
        elif abs(a) < _ROUNDING:
            first = phase(c)
            self._out.turn(phase(b / c), wire)
            self._emit("x", (wire,))
        else:
            # The larger entries have the more exact phases.
            first, theta = phase(a), 2 * atan2(abs(c), abs(a))
            last = phase(d / c) if abs(a) > abs(b) else phase(-b / a)
            self._emit("u", (wire,), (theta, phase(c / a), last))
        self._out.global_phase = (self._out.global_phase + first) % tau
        self._out.time = now


def _is_zero(angle: float) -> bool:
    return abs((angle + pi) % tau - pi) < _ROUNDING


def _is_monomial(matrix: Matrix) -> bool:
    return abs(matrix[0]) < _ROUNDING or abs(matrix[1]) < _ROUNDING


def _times(left: Matrix, right: Matrix | None) -> Matrix:
    if right is None:
        return left
    (a, b, c, d), (e, f, g, h) = left, right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def _inverse(matrix: Matrix) -> Matrix:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def _flipped(matrix: Matrix) -> Matrix:
    """X times the matrix."""
    return matrix[2], matrix[3], matrix[0], matrix[1]


def _axis(matrix: Matrix) -> Matrix:
    """What an X after the matrix is before it."""
    return _times(_inverse(matrix), _flipped(matrix))


def _x_rotation(angle: float) -> Matrix:
    return cos(angle / 2), -1j * sin(angle / 2), -1j * sin(angle / 2), cos(angle / 2)


def _x_angle(matrix: Matrix) -> float:
    """The c with which the matrix is Rx(a) Rz(b) Rx(c), or 0 if any c serves."""
    z, minus_y = (axis := _axis(matrix))[0].real, axis[1].imag
    if abs(z) < _ROUNDING:
        return 0.0
    return (atan2(-z, -minus_y) + pi / 2) % pi - pi / 2
