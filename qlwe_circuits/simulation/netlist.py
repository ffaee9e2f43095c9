"""A block's gates as arrays, which numpy can cut, reverse and renumber without a Python loop."""

from cmath import rect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import cos, sin, sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.gates import Angles, Gate
from qlwe_circuits.limits import check_limit

# In three groups: gates that flip their target, that add a phase, and that leave the basis.
NAMES = ("x", "cx", "ccx", "rccx", "and", "unand", "phase", "p", "cz", "cp", "h", "ry", "u")
X, CX, CCX, RCCX, AND, UNAND, PHASE, P, CZ, CP, H, RY, U = range(len(NAMES))
NO_QUBIT = -1

Matrix = tuple[complex, complex, complex, complex]

_KINDS = {name: kind for kind, name in enumerate(NAMES)}
_PADDING = [(NO_QUBIT,) * (3 - arity) for arity in range(4)]
# A row of the table, its copies while it is made, and the program for the lanes.
_BYTES_A_GATE = 100
_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class Netlist:
    """A row of `table` is a gate: its kind, three qubits, and its place in `angles`.

    The last of the three is the target. A gate on fewer starts with `NO_QUBIT`.
    """

    width: int
    table: NDArray[np.int32]
    angles: list[Angles]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, which: slice | NDArray) -> "Netlist":
        return Netlist(self.width, self.table[which], self.angles)

    @property
    def kinds(self) -> NDArray[np.int32]:
        return self.table[:, 0]

    @property
    def qubits(self) -> NDArray[np.int32]:
        return self.table[:, 1:4]

    def gates(self) -> Iterator[Gate]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            for kind, a, b, c, angles in self.table[start : start + _ROWS_AT_ONCE].tolist():
                qubits = (a, b, c) if a >= 0 else (b, c) if b >= 0 else (c,) if c >= 0 else ()
                yield NAMES[kind], qubits, self.angles[angles]


@collector_paused()
def netlist(parts: Iterable[Part], width: int) -> Netlist:
    """Every primitive of these parts in order. A block that is used often is listed once."""
    places: dict[Angles, int] = {(): 0}
    tables: dict[Block, NDArray[np.int32]] = {}

    def listed(parts: Iterable[Part]) -> NDArray[np.int32]:
        rows: list[int] = []
        own: list[int] = []
        sizes: list[int] = []
        uses: defaultdict[Block, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
        for position, (part, qubits, angles) in enumerate(parts):
            if isinstance(part, str):
                place = places.setdefault(angles, len(places))
                rows += (_KINDS[part], *_PADDING[len(qubits)], *qubits, place)
                own.append(position)
                sizes.append(1)
            else:
                if part not in tables:
                    tables[part] = listed(part.parts)
                uses[part].append((position, qubits))
                sizes.append(len(tables[part]))
        primitives = np.array(rows, np.int32).reshape(-1, 5)
        if not uses:
            return primitives
        starts = np.array([0, *accumulate(sizes)])
        check_limit("memory", int(starts[-1]) * _BYTES_A_GATE, "listing every gate")
        table = np.empty((starts[-1], 5), np.int32)
        table[starts[own]] = primitives
        for block, calls in uses.items():
            inner = tables[block]
            wires = np.array([(*qubits, NO_QUBIT) for _, qubits in calls], np.int32)
            copies = np.tile(inner, (len(calls), 1, 1))
            copies[:, :, 1:4] = wires[:, inner[:, 1:4]]
            table[starts[[at for at, _ in calls], None] + np.arange(len(inner))] = copies
        return table

    table = listed(parts)
    return Netlist(width, table, list(places))


def joined(parts: Sequence[Netlist], width: int) -> Netlist:
    """One after the other, on `width` wires."""
    tables, starts, angles = [np.zeros((0, 5), np.int32)], dict[int, int](), list[Angles]()
    if len({id(part.angles) for part in parts}) == 1:
        return Netlist(width, np.concatenate([part.table for part in parts]), parts[0].angles)
    for part in parts:
        if id(part.angles) not in starts:
            starts[id(part.angles)] = len(angles)
            angles += part.angles
        tables.append(part.table + np.array([0, 0, 0, 0, starts[id(part.angles)]], np.int32))
    return Netlist(width, np.concatenate(tables), angles)


def matrix_of(name: str, angles: Angles) -> Matrix:
    """The entries of a one-qubit gate, row by row."""
    if name == "h":
        return sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5)
    if name == "x":
        return 0, 1, 1, 0
    if name == "p":
        return 1, 0, 0, rect(1, angles[0])
    theta, phi, lam = angles if name == "u" else (angles[0], 0.0, 0.0)
    c, s = cos(theta / 2), sin(theta / 2)
    return c, rect(-s, lam), rect(s, phi), rect(c, phi + lam)


def cone(gates: Netlist, live: list[bool], step: int) -> NDArray[np.bool_]:
    """Which gates the `live` wires reach, forwards (1) or backwards (-1). Their wires become live.

    `live` has one more entry than there are wires, which stands for `NO_QUBIT`.
    """
    inside = []
    for a, b, c in zip(*gates.qubits[::step].T.tolist(), strict=True):
        inside.append(live[c] or live[b] or live[a])
        if inside[-1]:
            live[a] = live[b] = live[c] = True
            live[NO_QUBIT] = False
    return np.array(inside, bool)[::step]
