"""What is next in store for a wire, which tells whether a superposition on it is worth waiting for.

A wrong `Outlook` costs time, and never changes a result.
"""

from bisect import bisect_right
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from qlwe_circuits.simulation.netlist import CCX, NO_QUBIT, PHASE, UNAND, H, Netlist

# The most wires of an operator, and of one that only joins the parts of a QFT over Z_(2^k).
WIDEST, NARROW = 8, 6
_FEW_GATES, _SOON = 300, 6


class Outlook(NamedTuple):
    """A wire's future up to its next rotation, which is a gate that leaves the basis.

    Attributes:
        company: If only a few wires take part in reaching that rotation, as inside a QFT, those.
            If it has none, and meets only a few wires of which some have one, those.
        can_wait: Whether it comes with no Toffoli gate before it, as after a Fourier adder.
    """

    company: frozenset[int] = frozenset()
    can_wait: bool = False


class Lookahead:
    """The gates before `position` have been taken, and so have those in `taken_early`."""

    def __init__(self, gates: Netlist) -> None:
        self._gates, self.position, self.taken_early = gates, 0, set[int]()
        position, place = np.nonzero(gates.qubits != NO_QUBIT)
        wires = gates.qubits[position, place]
        order = np.argsort(wires, kind="stable")
        self._positions, place, wires = position[order], place[order], wires[order]
        self._starts = wires.searchsorted(np.arange(gates.width + 1))
        # For each qubit of each gate: the last gate on that wire, and the last that changed it.
        kinds, each = gates.kinds[self._positions], np.arange(len(wires))
        changes = (place == 2) & ((kinds < PHASE) | (kinds >= H))
        self._earlier = np.full((len(gates), 3, 2), -1, np.int32)
        for i, last in enumerate((each, np.maximum.accumulate(np.where(changes, each, -1)))):
            is_own = (last[:-1] >= 0) & (wires[last[:-1]] == wires[1:])
            earlier = np.where(is_own, self._positions[last[:-1]], -1)
            self._earlier[self._positions[1:], place[1:], i] = earlier
        self._of = cache(self._listed)

    def _listed(self, wire: int) -> tuple[list[int], list[int], list[int]]:
        """The positions of a wire's gates, of its rotations, and of its Toffoli gates."""
        positions = self._positions[self._starts[wire] : self._starts[wire + 1]]
        kinds = self._gates.kinds[positions]
        rotations, toffolis = kinds >= H, (kinds >= CCX) & (kinds <= UNAND)
        return positions.tolist(), positions[rotations].tolist(), positions[toffolis].tolist()

    def _next(self, positions: list[int]) -> int:
        """The first of these that has not been taken, or else the number of gates."""
        for at in range(bisect_right(positions, self.position), len(positions)):
            if positions[at] not in self.taken_early:
                return positions[at]
        return len(self._gates)

    def ready_inside(self, wires: Collection[int]) -> int | None:
        """The position of a gate on these wires alone that is the next on each of its own."""
        following = {wire: self._next(self._of(wire)[0]) for wire in wires}
        for at in sorted(set(following.values()) - {len(self._gates)}):
            qubits = self._gates.table[at, 1:4].tolist()
            is_ready = all(qubit == NO_QUBIT or following.get(qubit) == at for qubit in qubits)
            if is_ready and not self._starts_more(at, wires):
                return at
        return None

    def _starts_more(self, at: int, wires: Collection[int]) -> bool:
        """Whether it is a rotation that another soon follows, which needs more than these wires."""
        kind, _, _, wire, _ = self._gates.table[at].tolist()
        positions, rotations, _ = self._of(wire)
        if kind < H or (later := bisect_right(rotations, at)) == len(rotations):
            return False
        if bisect_right(positions, rotations[later]) - bisect_right(positions, at) > _SOON:
            return False
        company = self._company(rotations[later])
        return not company or not company.issubset(wires)

    def outlook(self, wire: int) -> Outlook:
        (positions, rotations, toffolis), end = self._of(wire), len(self._gates)
        if (rotation := self._next(rotations)) < end:
            return Outlook(self._company(rotation), rotation < self._next(toffolis))
        start = bisect_right(positions, self.position)
        if (self._gates.qubits[positions[:start], 1] == NO_QUBIT).all():
            return Outlook()  # it has only been prepared
        later = [at for at in positions[start : start + _FEW_GATES] if at not in self.taken_early]
        met = set(self._gates.qubits[later].ravel().tolist()) - {NO_QUBIT}
        if len(met) > NARROW:
            return Outlook()
        sequels = (self._next(self._of(other)[1]) for other in met)
        company = frozenset().union(*(self._company(each) for each in sequels if each < end))
        return Outlook(company if wire in company and len(company) <= NARROW else frozenset())

    def _company(self, goal: int) -> frozenset[int]:
        """The wires of the gates still to come on which `goal` depends, unless they are many."""
        wires, changed, seen, stack = {NO_QUBIT}, set[int](), {goal}, [goal]
        while stack:
            kind, *qubits, _ = self._gates.table[at := stack.pop()].tolist()
            wires.update(qubits)
            if len(wires) > WIDEST + 1 or len(seen) > _FEW_GATES:
                return frozenset()
            if not PHASE <= kind < H:
                changed.add(qubits[2])
            for qubit, both in zip(qubits, self._earlier[at].tolist(), strict=True):
                # Gates that only read a wire commute.
                earlier = both[qubit not in changed]
                if (
                    earlier > self.position
                    and earlier not in seen
                    and earlier not in self.taken_early
                ):
                    seen.add(earlier)
                    stack.append(earlier)
        return frozenset(wires - {NO_QUBIT})
