"""Wires that are out of the basis together, and the gates that they have met so far.

A wire's value is a parity, written as a mask. Its bits stand for the constant 1, for what the lanes
hold in the row of a wire, and for the value that a wire of a group had after its last rotation.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import pi

from qlwe_circuits.simulation.bits import set_bits
from qlwe_circuits.simulation.lookahead import Outlook
from qlwe_circuits.simulation.operators import Dense, Linear, Operator, Parity, Step, Toffoli


def row(wire: int) -> int:
    return 2 << 2 * wire


def variable(wire: int) -> int:
    return 4 << 2 * wire


def wires_in(mask: int) -> Iterator[int]:
    return (bit - 1 >> 1 for bit in set_bits(mask & ~1))


@dataclass
class Frame:
    """The net effect of CX and phase gates: angles by parity, then new values by wire."""

    phases: dict[int, float]
    values: dict[int, int]


@dataclass(eq=False)
class Group:
    """Its rows keep their inputs until it is emitted as an operator.

    Its `steps` name wires, not places. `phases` are those since the last step, `reads` is every row
    that a step or a phase has used, and `is_exposed` says whether another wire may hold one of its
    variables.
    """

    wires: list[int]
    variables: int
    steps: list[Dense | Toffoli | Frame] = field(default_factory=list)
    phases: dict[int, float] = field(default_factory=dict)
    outlooks: dict[int, Outlook] = field(default_factory=dict)
    reads: int = 0
    is_exposed: bool = False

    @property
    def rows(self) -> int:
        return self.variables >> 1

    @property
    def company(self) -> set[int]:
        return set().union(*(outlook.company for outlook in self.outlooks.values()))

    @property
    def can_wait(self) -> bool:
        return any(outlook.can_wait for outlook in self.outlooks.values())

    def take(self, other: "Group") -> None:
        self.wires += other.wires
        self.variables |= other.variables
        self.steps += other.steps
        self.phases |= other.phases
        self.outlooks |= other.outlooks
        self.reads |= other.reads
        self.is_exposed |= other.is_exposed

    def substitute(self, bit: int, change: int) -> None:
        """XOR `change` into every parity that has `bit`."""

        def changed(masks: dict[int, float]) -> dict[int, float]:
            return {mask ^ change if mask & bit else mask: angle for mask, angle in masks.items()}

        self.phases = changed(self.phases)
        self.reads |= change & ~1
        for step in self.steps:
            if isinstance(step, Frame):
                step.phases = changed(step.phases)
                step.values = {w: m ^ change if m & bit else m for w, m in step.values.items()}

    def operator(self, copies: tuple[int, ...]) -> tuple[Operator, float]:
        """Its steps as an operator that clears `copies`, and a global phase that goes with it."""
        writer = _Writer(self)
        steps = tuple(map(writer.step, self.steps))
        parameters = tuple(map(tuple, writer.parameters))
        # A copy whose phases have cancelled must still be made before it is cleared.
        controls = tuple(dict.fromkeys([*writer.controls, *copies]))
        return Operator(tuple(writer.places), steps, controls, parameters, copies), writer.phase


class _Writer:
    def __init__(self, group: Group) -> None:
        self._last = 0, (0, 0, 0)
        self.places = {wire: place for place, wire in enumerate(sorted(group.wires))}
        self.controls: dict[int, int] = {}
        self.parameters: list[list[tuple[int, float]]] = [[]]
        self.phase = 0.0

    def step(self, step: Dense | Toffoli | Frame) -> Step:
        if not isinstance(step, Frame):
            return step._replace(places=tuple(self.places[wire] for wire in step.places))
        # theta (x XOR c) = theta c + x (theta - 2 theta c), for inner and outer parities x and c.
        fixed: defaultdict[tuple[int, int], float] = defaultdict(float)
        varying = defaultdict(list)
        for mask, angle in step.phases.items():
            if mask & 1:
                self.phase, angle = self.phase + angle, -angle
            inner, outer = self._split(mask)
            fixed[inner] += angle
            if outer:
                self.parameters[0].append((outer, angle))
                varying[inner].append((outer, -2 * angle))
        phases = (Parity(*inner, a, self._parameter(varying[inner])) for inner, a in fixed.items())
        images = []
        for wire, mask in step.values.items():
            inner, outer = self._split(mask)
            parameter = self._parameter([(outer, pi)] if outer else [])
            images.append((self.places[wire], Parity(*inner, pi * (mask & 1), parameter)))
        return Linear(tuple(phases), tuple(images))

    def _split(self, mask: int) -> tuple[tuple[int, int], int]:
        """A mask's parity of places now, of places at the start, and of controls."""
        # Neighbouring masks mostly differ in one bit.
        before, (now, at_start, outer) = self._last
        for bit in set_bits((mask ^ before) & ~1):
            if (wire := bit - 1 >> 1) not in self.places:
                outer ^= 1 << self.controls.setdefault(wire, len(self.controls))
            elif bit % 2:
                at_start ^= 1 << self.places[wire]
            else:
                now ^= 1 << self.places[wire]
        self._last = mask, (now, at_start, outer)
        return (now, at_start), outer

    def _parameter(self, terms: list[tuple[int, float]]) -> int:
        if not terms:
            return 0
        self.parameters.append(terms)
        return len(self.parameters) - 1
