"""Holds back CX and phase gates as parities, and emits groups of wires when they are needed.

See `groups` for the masks. The value of a wire outside every group never uses the row of a wire
inside one.
"""

from collections.abc import Iterable
from math import tau

from qlwe_circuits.circuit.gates import Gate, is_multiple
from qlwe_circuits.simulation.groups import Frame, Group, row, variable, wires_in
from qlwe_circuits.simulation.netlist import Netlist
from qlwe_circuits.simulation.operators import Dense, Linear, Operator


class Frames:
    """The state is what `emitted` makes, then each group's steps, then its phases, then `values`.

    A wire that is not in `values` has the value of its row. `read` includes every wire whose row
    is used by another wire's value or by a group.
    """

    def __init__(self, width: int) -> None:
        self.width, self.global_phase = width, 0.0
        self.emitted: list[list[Gate] | Netlist | Operator] = []
        self.gates: list[Gate] = []
        self.values: dict[int, int] = {}
        self.owners: dict[int, Group] = {}
        self.read: set[int] = set()
        self.variables = 0
        self._emitting: set[Group] = set()
        self._copies = 0

    def append(self, stage: Netlist | Operator) -> None:
        self.emitted += self.gates, stage
        self.gates = []

    def value(self, wire: int) -> int:
        return self.values.get(wire) or row(wire)

    def assign(self, wire: int, mask: int) -> None:
        if mask == row(wire) and wire not in self.owners:
            self.values.pop(wire, None)
        else:
            self.values[wire] = mask

    def groups_in(self, mask: int) -> list[Group]:
        mask &= self.variables
        if not mask & mask - 1:
            return [self.owners[mask.bit_length() - 3 >> 1]] if mask else []
        return list(dict.fromkeys(self.owners[wire] for wire in wires_in(mask)))

    def groups(self) -> list[Group]:
        return list(dict.fromkeys(self.owners.values()))

    def holders(self, mask: int, but: Iterable[int] = ()) -> list[int]:
        """The wires whose values use any of these bits."""
        skipped = set(but)
        return [w for w, value in self.values.items() if value & mask and w not in skipped]

    def add_phase(self, mask: int, angle: float) -> None:
        if mask & 1:
            self.global_phase, mask, angle = self.global_phase + angle, mask ^ 1, -angle
        groups = self.groups_in(mask)
        for group in groups:
            total = group.phases.pop(mask, 0.0) + angle
            if not is_multiple(total, tau):
                group.phases[mask] = total
                group.reads |= mask & ~self.variables
        if mask and not groups:
            target, *others = wires_in(mask)
            fan_in: list[Gate] = [("cx", (wire, target), ()) for wire in others]
            self.gates += *fan_in, ("p", (target,), (angle,)), *fan_in

    def clean(self, wire: int) -> bool:
        """Emit CX gates until the only row in the wire's value is its own, if that can be done."""
        rows = self.value(wire) & ~self.variables
        if not rows & row(wire):
            pivots = (w for w in wires_in(rows) if self.value(w) & ~self.variables != row(w))
            if (pivot := next(pivots, None)) is None:
                return False
            self._add_rows(row(wire), pivot)
            rows = self.value(wire) & ~self.variables
        if rows != row(wire):
            self._add_rows(rows ^ row(wire), wire)
        return True

    def _add_rows(self, sources: int, target: int) -> None:
        bit = row(target)
        self.gates += (("cx", (wire, target), ()) for wire in wires_in(sources))
        self.gates += [("x", (target,), ())] * (sources & 1)
        holders, groups = self.holders(bit), [g for g in self.groups() if g.reads & bit]
        for wire in holders:
            self.assign(wire, self.values[wire] ^ sources)
        for group in groups:
            group.substitute(bit, sources)
        self.read.update(wires_in(sources))
        if groups or holders != [target]:
            self.read.add(target)
        else:
            self.read.discard(target)

    def own(self, wire: int) -> Group:
        """Start a group. Whatever still uses the wire's row in its value now uses its variable."""
        self.values[wire] = self.value(wire)
        holders = self.holders(row(wire))
        for holder in holders:
            self.values[holder] ^= row(wire) | variable(wire)
        self.variables |= variable(wire)
        self.owners[wire] = Group([wire], variable(wire), is_exposed=holders != [wire])
        return self.owners[wire]

    def merge(self, group: Group, other: Group) -> bool:
        """Move `other` into `group`, unless one holds back a phase on an input that is gone."""
        pairs = [(a, b) for a, b in ((group, other), (other, group)) if self.pending(a) & b.rows]
        if any(source.steps for _, source in pairs):
            return False
        for reader, source in pairs:
            moved = {mask: angle for mask, angle in reader.phases.items() if mask & source.rows}
            for mask in moved:
                for holder in self.groups_in(mask):
                    del holder.phases[mask]
            for mask, angle in moved.items():
                self.add_phase(mask ^ (used := mask & source.rows) ^ used << 1, angle)
        group.take(other)
        self.owners.update(dict.fromkeys(other.wires, group))
        return True

    def pending(self, group: Group) -> int:
        """Every bit that the group has used since its last step."""
        mask = 0
        for parity in (*group.phases, *(self.values[wire] for wire in group.wires)):
            mask |= parity
        return mask

    def carriers(self, group: Group) -> list[int]:
        """The wires outside the group that hold one of its variables."""
        found = self.holders(group.variables, group.wires) if group.is_exposed else []
        group.is_exposed = bool(found)
        return found

    def stands_alone(self, group: Group) -> bool:
        others = self.variables ^ group.variables
        return not self.pending(group) & others and not self.carriers(group)

    def is_sealed(self, group: Group) -> bool:
        """Whether the group has met no other wire since its last step."""
        return not self.pending(group) & ~group.variables & ~1 and not self.carriers(group)

    def absorb(self, group: Group) -> None:
        """Turn what is held back on a group that stands alone into its next step."""
        values = {w: self.values[w] for w in group.wires if self.values[w] != variable(w)}
        if values or group.phases:
            group.reads |= self.pending(group) & ~self.variables & ~1
            group.steps.append(Frame(group.phases, values))
            group.phases = {}
            self.values.update((wire, variable(wire)) for wire in values)

    def free_rows(self, rows: int, but: Group | None = None) -> None:
        """These rows are about to change, so a group that uses them goes first or keeps a copy."""
        while readers := [g for g in self.groups() if g.reads & rows and g is not but]:
            for group in readers:
                if self.owners.get(group.wires[0]) is not group:
                    continue
                if group in self._emitting or self._is_waiting(group):
                    self._copy(group, rows)
                else:
                    self.emit(group)

    def _is_waiting(self, group: Group) -> bool:
        """Whether it is one qubit of a wide Fourier register, which has phases yet to take."""
        if len(group.wires) > 1 or not group.can_wait or not self.stands_alone(group):
            return False
        if not sum(isinstance(step, Dense) for step in group.steps) % 2:
            return False
        self.absorb(group)
        return True

    def _copy(self, group: Group, rows: int) -> None:
        for wire in wires_in(group.reads & rows):
            self.gates.append(("cx", (wire, self.width), ()))
            # A phase that is held back by several groups must stay the same in all.
            for each in self.groups() if group.phases else [group]:
                if each.reads & row(wire):
                    each.substitute(row(wire), row(wire) | row(self.width))
                    each.reads ^= row(wire)
            self._copies |= row(self.width)
            self.width += 1

    def _spent_copies(self, but: Group | None = None) -> tuple[int, ...]:
        """Give up the copies that nothing will read, once the steps of `but` have run."""
        spent = self._copies
        for group in self.groups() if spent else ():
            for mask in group.phases if group is but else [group.reads]:
                spent &= ~mask
        self._copies ^= spent
        return tuple(wires_in(spent))

    def emit(self, group: Group) -> None:
        """Append the group's operator. Its variables become rows, and its wires classical."""
        if self.owners.get(group.wires[0]) is not group:
            return
        self._emitting.add(group)
        self.free_rows(group.rows, but=group)
        self._emitting.remove(group)
        if self.is_sealed(group):
            self.absorb(group)
        if group.steps:
            operator, phase = group.operator(self._spent_copies(but=group))
            self.append(operator)
            self.global_phase += phase
        for mask in group.phases:
            for other in self.groups_in(mask & ~group.variables):
                del other.phases[mask]
        for wire in group.wires:
            del self.owners[wire]
        self.variables ^= group.variables

        def in_rows(mask: int) -> int:
            return mask ^ (used := mask & group.variables) ^ used >> 1

        for wire in self.holders(group.variables):
            self.assign(wire, in_rows(self.values[wire]))
        for mask, angle in group.phases.items():
            self.add_phase(in_rows(mask), angle)
        self.read.update(group.wires)
        if copies := self._spent_copies():
            self.append(Operator((group.wires[0],), (Linear((), ()),), copies, copies=copies))

    def flush(self) -> None:
        """Emit everything."""
        for group in self.groups():
            self.emit(group)
        for wire in sorted(self.values, key=lambda wire: self.values[wire].bit_count()):
            self.clean(wire)
        self.read.clear()
