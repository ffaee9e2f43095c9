"""Finds where a circuit can be cut into a first part, a core, a last part and a read-out.

Only the first and the last part hold gates that leave the basis.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rustworkx import PyGraph, connected_components

from qlwe_circuits.backends.simulation.wide.wires import Wired
from qlwe_circuits.simulation.netlist import NO_QUBIT, H, Netlist

Mask = NDArray[np.bool_]
Wires = NDArray[np.intp]

# The core is looked for in this many of the longest stretches that stay in the basis.
_STRETCHES = 4


@dataclass(frozen=True)
class Piece:
    """Gates that share no wire with the rest of their part. Their qubit i is `wires[i]`."""

    wires: Wires
    gates: Netlist


@dataclass(frozen=True)
class Shape:
    """The four parts in order. `used` marks the wires that gates before `last` touch."""

    first: Netlist
    core: Netlist
    last: list[Piece]
    readout: Netlist
    used: Mask

    def inputs(self, piece: Piece) -> Wires:
        """The places in a piece of the last part of the wires that may not be |0> before it."""
        return np.flatnonzero(self.used[piece.wires])

    @property
    def register(self) -> Wires:
        """The wires on which the last part needs amplitudes, piece by piece."""
        wires = [piece.wires[self.inputs(piece)] for piece in self.last]
        return np.concatenate([np.zeros(0, np.intp), *wires])


def shapes(circuit: Wired, measured: Iterable[int]) -> Iterator[Shape]:
    """The likeliest cuts. Of those with long cores, the one with the shortest first part leads.

    Gates that cannot change the outcome on the `measured` wires are left out.
    """
    everything = circuit.gates
    seen = _cone(everything, np.zeros(len(everything), bool), measured, -1)
    gates, before = everything[seen], np.append(0, np.cumsum(seen))
    spans = before[np.array(circuit.spans, np.intp).reshape(-1, 2)]
    bounds = np.concatenate([[-1], np.flatnonzero(gates.kinds >= H), [len(gates)]])
    lengths = np.diff(bounds)
    longest = np.argsort(-lengths, kind="stable")[:_STRETCHES].tolist()
    for stretch in sorted(longest, key=lambda i: (_STRETCHES * lengths[i] < lengths.max(), i)):
        start, stop = bounds[stretch] + 1, bounds[stretch + 1]
        head = gates[:start]
        first = _cone(head, head.kinds >= H, (), -1)
        # A block such as a QFT may work in the basis at first; it is smaller when kept whole.
        opening = spans[(start <= spans[:, 0]) & (spans[:, 0] < stop) & (stop < spans[:, 1]), 0]
        cuts = [_cut(gates, first, at, at < stop) for at in (stop, *np.unique(opening)[::-1])]
        yield min(cuts, key=lambda shape: len(shape.register))


def _cut(gates: Netlist, first: Mask, at: int, whole: bool) -> Shape:
    """The shape whose last part starts at gate `at`. Unless `whole`, what can precede it does."""
    end = gates[at:]
    branches = end.kinds >= H
    needed = _cone(end, branches, (), -1)
    last = needed if whole else needed & _cone(end, branches, (), 1)
    core = np.concatenate([~first, np.ones(at - len(first), bool), needed & ~last])
    used = np.zeros(gates.width + 1, bool)
    used[gates.qubits[:at]] = used[end.qubits[needed & ~last]] = True
    return Shape(
        gates[: len(first)][first], gates[core], pieces(end[last]), end[~needed], used[:-1]
    )


def _cone(gates: Netlist, seeds: Mask, wires: Iterable[int], step: int) -> Mask:
    """The `seeds`, and the gates that they or `wires` reach, forwards (1) or backwards (-1)."""
    live = [False] * (gates.width + 1)
    for wire in wires:
        live[wire] = True
    inside = []
    for is_seed, a, b, c in zip(
        seeds[::step].tolist(), *gates.qubits[::step].T.tolist(), strict=True
    ):
        inside.append(is_seed or live[a] or live[b] or live[c])
        if inside[-1]:
            live[a] = live[b] = live[c] = True
            live[NO_QUBIT] = False
    return np.array(inside, bool)[::step]


def pieces(gates: Netlist) -> list[Piece]:
    """The independent pieces of a part, in the order of their lowest wires."""
    targets = gates.qubits[:, 2]
    gate, place = np.nonzero(gates.qubits != NO_QUBIT)
    graph: PyGraph = PyGraph(multigraph=False)
    links = zip(gates.qubits[gate, place].tolist(), targets[gate].tolist(), strict=True)
    graph.extend_from_edge_list(list(set(links)))
    labels = np.zeros(gates.width, np.intp)
    for wires in connected_components(graph):
        labels[list(wires)] = min(wires)
    order = np.argsort(labels[targets], kind="stable")
    edges = np.flatnonzero(np.diff(labels[targets[order]])) + 1
    return [renumbered(gates[members]) for members in np.split(order, edges) if len(members)]


def renumbered(gates: Netlist) -> Piece:
    """These gates on as few qubits as they touch."""
    wires = np.setdiff1d(gates.qubits, NO_QUBIT).astype(np.intp)
    table = gates.table.copy()
    table[:, 1:4] = np.where(gates.qubits == NO_QUBIT, NO_QUBIT, wires.searchsorted(gates.qubits))
    return Piece(wires, Netlist(len(wires), table, gates.angles))
