"""Gathers the gates that leave the basis into operators, with stretches for the lanes between.

Wires that leave the basis form a group, which stays open while only CX and phase gates tie it to
others. So a whole Fourier adder, or a state's preparation with the filter after it, becomes one
operator. The rewriting is exact whatever is gathered.
"""

from collections.abc import Sequence
from itertools import groupby
from math import pi

import numpy as np

from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.gates import Gate, Qubits
from qlwe_circuits.simulation.frames import Frames
from qlwe_circuits.simulation.groups import Group, row
from qlwe_circuits.simulation.lanes import Stretch
from qlwe_circuits.simulation.lookahead import NARROW, WIDEST, Lookahead
from qlwe_circuits.simulation.netlist import NAMES, PHASE, H, Netlist, joined, matrix_of, netlist
from qlwe_circuits.simulation.operators import Dense, Operator, Toffoli
from qlwe_circuits.simulation.ordering import multiplexers_as_phases
from qlwe_circuits.simulation.recognition import recognised
from qlwe_circuits.simulation.work import Meter

Stage = Stretch | Operator

# With so large a share or number of rotations, Toffoli gates may be hidden among them.
_LOWERED_SHARE, _LOWERED_COUNT = 0.04, 5000
_GATE_SECONDS, _GATES_A_CHECK = 5e-6, 1024
_MOST_PASSES = 12
_PHASES, _ROTATIONS = NAMES[PHASE:H], NAMES[H:]


@collector_paused()
def simplified(gates: Netlist, meter: Meter) -> Netlist:
    """The same unitary, with the Toffoli gates of a lowered circuit whole again."""
    gates = multiplexers_as_phases(gates)
    if np.count_nonzero(gates.kinds >= H) <= min(_LOWERED_SHARE * len(gates), _LOWERED_COUNT):
        return gates
    return netlist(recognised(gates.gates(), gates.width, meter), gates.width)


@collector_paused()
def fused(gates: Netlist, meter: Meter) -> tuple[list[Stage], int]:
    """The stages of the same unitary, and their width, which may include a few spare wires."""
    rotations = np.flatnonzero(gates.kinds >= H)
    if not len(rotations):
        return [Stretch(gates)], gates.width
    fuser, position = _Fuser(gates), 0
    while position < len(gates):
        at = rotations.searchsorted(position)
        start = int(rotations[at]) if at < len(rotations) else len(gates)
        if start > position:
            fuser.frames.append(gates[position:start])
        position = fuser.follow(start, meter)
    return fuser.stages(), fuser.frames.width


class _Fuser:
    def __init__(self, gates: Netlist) -> None:
        self._gates, self._ahead, self.frames = gates, Lookahead(gates), Frames(gates.width)

    def follow(self, start: int, meter: Meter) -> int:
        """Take gates from `start` until no group is open, and return the position after them."""
        frames, ahead, position = self.frames, self._ahead, start - 1
        values, read, early = frames.values, frames.read, ahead.taken_early
        touched: dict[int, Group] = {}
        # A wire that is taking phases from others, and has nothing to decide until it stops.
        walked: int | None = None
        for position, gate in enumerate(self._gates[start:].gates(), start):
            name, qubits, _ = gate
            if not position % _GATES_A_CHECK:
                meter.spend(_GATE_SECONDS * _GATES_A_CHECK)
            if (
                walked is not None
                and qubits
                and qubits[-1] == walked
                and name in ("p", "cx")
                and position not in early
            ):
                self._linear(gate)
                continue
            walked = None
            if touched and (position in early or not _is_inside(qubits, touched)):
                ahead.position = position - 1
                for group in dict.fromkeys(touched.values()):
                    self._finish(group)
                touched = {}
            if position in early:
                early.remove(position)
            elif (
                name in _ROTATIONS
                or not values.keys().isdisjoint(qubits)
                or (name not in _PHASES and qubits[-1] in read)
            ):
                ahead.position = position
                self._take(gate)
                touched = {
                    qubit: frames.owners[qubit] for qubit in qubits if qubit in frames.owners
                }
                if name == "cx" and list(touched) == [qubits[1]]:
                    walked = qubits[1]
            else:
                frames.gates.append(gate)
            if not frames.owners and not early:
                break
        frames.flush()
        return position + 1

    def _take(self, gate: Gate) -> None:
        name, qubits, angles = gate
        if name in _ROTATIONS:
            self._rotate(qubits[0], Dense(qubits, matrix_of(name, angles)))
        elif len(qubits) == 3:
            self._toffoli(gate)
        else:
            self._linear(gate)

    def _finish(self, group: Group) -> None:
        """Take the gates that are inside the group ahead of their turn, so that it is not cut.

        With no rotation to wait for, it is then emitted, so that its wires can be measured early.
        """
        frames, ahead = self.frames, self._ahead
        while frames.owners.get(group.wires[0]) is group:
            if (at := ahead.ready_inside(group.wires)) is not None and frames.is_sealed(group):
                ahead.taken_early.add(at)
                self._take(next(self._gates[at : at + 1].gates()))
            elif group.can_wait or group.company:
                return
            else:
                frames.emit(group)

    def stages(self) -> list[Stage]:
        frames, stages = self.frames, list[Stage]()
        last: list[Gate] = [("phase", (), (frames.global_phase,))] if frames.global_phase else []
        emitted = (each for each in (*frames.emitted, frames.gates + last) if each)
        for is_operator, run in groupby(emitted, lambda each: isinstance(each, Operator)):
            if is_operator:
                stages += (each for each in run if isinstance(each, Operator))
            else:
                lists = [each for each in run if not isinstance(each, Operator)]
                tables = [netlist(e, frames.width) if isinstance(e, list) else e for e in lists]
                stages.append(Stretch(joined(tables, frames.width)))
        return stages

    def _linear(self, gate: Gate) -> None:
        (name, qubits, angles), frames = gate, self.frames
        first, last = frames.value(qubits[0]), frames.value(qubits[-1])
        frames.read.update(qubits)
        if name == "x":
            frames.assign(qubits[0], first ^ 1)
        elif name == "cx":
            frames.assign(qubits[1], first ^ last)
            for group in frames.groups_in(first):
                group.is_exposed |= frames.owners.get(qubits[1]) is not group
        elif name == "p":
            frames.add_phase(first, angles[0])
        else:
            half = angles[0] / 2 if angles else pi / 2
            for mask, angle in (first, half), (last, half), (first ^ last, -half):
                frames.add_phase(mask, angle)

    def _rotate(self, wire: int, step: Dense) -> None:
        outlook = self._ahead.outlook(wire)
        group = self._gathered([wire], outlook.company)
        if group is None:
            self.frames.flush()
            group = self.frames.own(wire)
        group.steps.append(step)
        group.outlooks[wire] = outlook

    def _toffoli(self, gate: Gate) -> None:
        (name, qubits, _), frames = gate, self.frames
        groups = self._groups_on(qubits)
        wires = {*qubits, *(wire for group in groups for wire in group.wires)}
        is_inside = len(groups) == 1 and len(wires) == len(groups[0].wires)
        is_local = any(group.company.issuperset(qubits) for group in groups)
        if is_inside or (is_local and len(wires) <= WIDEST):
            if group := self._gathered(qubits, frozenset(wires)):
                group.steps.append(Toffoli(name, qubits))
                return
            frames.flush()
        for _ in range(_MOST_PASSES):
            if self._made_classical(qubits):
                break
        else:
            frames.flush()
        frames.gates.append(gate)

    def _groups_on(self, wires: Sequence[int]) -> list[Group]:
        frames, mask = self.frames, 0
        for wire in wires:
            mask |= frames.value(wire) | (row(wire) << 1 if wire in frames.owners else 0)
        return frames.groups_in(mask)

    def _made_classical(self, qubits: Qubits) -> bool:
        """One pass towards rows that hold these values, with nothing else using the target's."""
        frames, target = self.frames, qubits[-1]
        for group in self._groups_on(qubits):
            frames.emit(group)
        for qubit in qubits:
            frames.clean(qubit)
        if target in frames.read:
            self._isolate(target)
            frames.free_rows(row(target))
            if frames.holders(row(target)):
                return False
            frames.read.discard(target)
        return frames.values.keys().isdisjoint(qubits)

    def _isolate(self, wire: int, keep: Sequence[Group] = ()) -> None:
        """As far as possible, leave no other value that uses this wire's row."""
        frames, stuck = self.frames, {wire}
        while holders := frames.holders(row(wire), stuck):
            for holder in holders:
                group = frames.owners.get(holder)
                if not frames.value(holder) & row(wire):
                    continue
                if group in keep or (group is None and not frames.clean(holder)):
                    stuck.add(holder)
                elif group and frames.stands_alone(group):
                    frames.absorb(group)
                elif group:
                    frames.emit(group)

    def _gathered(self, wires: Sequence[int], company: frozenset[int]) -> Group | None:
        """One group that holds these wires, with nothing held back on it."""
        frames = self.frames
        for _ in range(_MOST_PASSES):
            for wire in wires:
                if wire not in frames.owners:
                    self._open(wire, company)
            if not frames.owners.keys() >= set(wires):
                continue
            group, *others = dict.fromkeys(frames.owners[wire] for wire in wires)
            if sum(len(each.wires) for each in (group, *others)) > WIDEST:
                return None
            if not all(frames.merge(group, other) for other in others):
                return None
            if frames.stands_alone(group):
                frames.absorb(group)
                return group
            self._untie(group, company)
        return None

    def _open(self, wire: int, company: frozenset[int]) -> None:
        """Start a group. It joins any small one that took phases from the wire, as in a QFT."""
        frames, near, size = self.frames, [], 1
        for group in frames.groups_in(frames.value(wire)):
            if wire not in group.company and company.isdisjoint(group.wires):
                frames.emit(group)
        for group in frames.groups() if wire in frames.read else ():
            if (used := frames.pending(group) & ~frames.variables & ~1) & row(wire):
                extent = ((used | group.reads) & ~group.rows).bit_count() + len(group.wires)
                if max(extent, size + len(group.wires)) <= NARROW and frames.stands_alone(group):
                    near.append(group)
                    size += len(group.wires)
        frames.clean(wire)
        if wire in frames.read:
            self._isolate(wire, near)
        group = frames.own(wire)
        for other in near:
            if frames.owners.get(other.wires[0]) is other:
                frames.merge(group, other)

    def _untie(self, group: Group, company: frozenset[int]) -> None:
        """Merge or emit what the group is tied to, or failing that emit the group itself."""
        frames = self.frames
        carriers = frames.carriers(group)
        tied = frames.groups_in(frames.pending(group) & ~group.variables)
        tied += (frames.owners[wire] for wire in carriers if wire in frames.owners)
        for other in dict.fromkeys(tied):
            if any(frames.owners.get(each.wires[0]) is not each for each in (group, other)):
                return
            is_local = bool(other.company & {*group.wires} or company & {*other.wires})
            most = WIDEST if is_local else NARROW if group.reads & other.rows else 0
            if len(group.wires) + len(other.wires) > most or not frames.merge(group, other):
                frames.emit(other)
        if tied:
            return
        is_local = (company | group.company).issuperset(carriers)
        if group.steps and not (is_local and len(group.wires) + len(carriers) <= WIDEST):
            return frames.emit(group)
        for wire in carriers[: WIDEST - len(group.wires)]:
            frames.clean(wire)
            self._isolate(wire, [group])
            if frames.owners.get(group.wires[0]) is not group:
                return
            frames.merge(group, frames.own(wire))


def _is_inside(qubits: Qubits, touched: dict[int, Group]) -> bool:
    group, *others = set(touched.values())
    return not others and all(qubit in group.wires for qubit in qubits)
