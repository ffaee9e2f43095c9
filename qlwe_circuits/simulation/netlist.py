"""A block's gates as arrays, which numpy can cut, reverse and renumber without a Python loop."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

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

_KINDS = {name: kind for kind, name in enumerate(NAMES)}
_PADDING = [(NO_QUBIT,) * (3 - arity) for arity in range(4)]
# A row of the table, its copies while it is made, and the program for the lanes.
_BYTES_A_GATE = 100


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
        for kind, *qubits, angles in self.table.tolist():
            yield NAMES[kind], tuple(qubits[qubits.count(NO_QUBIT) :]), self.angles[angles]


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


def one_qubit_matrix(name: str, angles: Angles) -> NDArray[np.complex128]:
    """The matrix of `h`, `ry` or `u`."""
    if name == "h":
        return np.array([[1, 1], [1, -1]], complex) / np.sqrt(2)
    theta, phi, lam = (*angles, 0.0, 0.0)[:3]
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    return np.array([[cos, -sin], [sin, cos]]) * np.exp(1j * np.add.outer([0, phi], [0, lam]))
