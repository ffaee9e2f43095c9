"""Cuts a list of stages along the wires: what depends on what, and what can be measured when."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from rustworkx import PyGraph, connected_components

from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.lanes import Stretch
from qlwe_circuits.simulation.netlist import NO_QUBIT, PHASE, Netlist, cone, joined
from qlwe_circuits.simulation.operators import Operator

# Each operator of the last layer takes a level of recursion.
_LONGEST_LAYER = 100


def operators_in(stages: Iterable[Stage]) -> list[Operator]:
    return [stage for stage in stages if isinstance(stage, Operator)]


def tidied(stages: Iterable[Stage], width: int) -> list[Stage]:
    """The same, with neighbouring stretches joined and empty ones left out."""
    result: list[Stage] = []
    for is_stretch, run in groupby(stages, lambda stage: isinstance(stage, Stretch)):
        group = list(run)
        if is_stretch and len(group) > 1:
            group = [Stretch(joined([s.gates for s in group if isinstance(s, Stretch)], width))]
        result += (stage for stage in group if isinstance(stage, Operator) or len(stage.gates))
    return result


def split(
    stages: Sequence[Stage],
    width: int,
    seeds: Collection[Operator],
    step: int,
    ends: Collection[int] = (),
) -> tuple[list[Stage], list[Stage]]:
    """All that the `seeds` or the wires `ends` reach, forwards (1) or back (-1); then the rest."""
    live, is_begun = [False] * (width + 1), bool(ends)
    for wire in ends:
        live[wire] = True
    inside: list[Stage] = []
    outside: list[Stage] = []
    for stage in stages[::step]:
        if isinstance(stage, Operator):
            wires = (*stage.wires, *stage.controls)
            is_inside = stage in seeds or any(live[wire] for wire in wires)
            (inside if is_inside else outside).append(stage)
            for wire in wires if is_inside else ():
                live[wire] = is_begun = True
        elif is_begun and any(live[wire] for wire in stage.wires.tolist()):
            reached = cone(stage.gates, live, step)
            inside.append(Stretch(stage.gates[reached]))
            outside.append(Stretch(stage.gates[~reached]))
        else:
            outside.append(stage)
    return tidied(inside[::step], width), tidied(outside[::step], width)


def last_layer(stages: Sequence[Stage], width: int) -> list[Operator]:
    """The last operators, as far back as each has no control and feeds none of the later ones."""
    live, layer = [False] * (width + 1), list[Operator]()
    for stage in stages[::-1]:
        if isinstance(stage, Stretch):
            if layer:
                cone(stage.gates, live, -1)
        elif (
            len(layer) == _LONGEST_LAYER
            or stage.controls
            or any(live[wire] for wire in stage.wires)
        ):
            break
        else:
            layer.append(stage)
            for wire in stage.wires:
                live[wire] = True
    return layer[::-1]


def unmeasurable(stages: Sequence[Stage], width: int, last: Iterable[int]) -> list[bytes]:
    """Before each stage and at the end, a byte for each wire: 1 if its value may yet interfere.

    Any other wire's value can be worked out from what is there at the end, so measuring it early
    changes nothing. The wires `last` interfere after the stages.
    """
    marks, copies = bytearray(width + 1), set[int]()
    for wire in last:
        marks[wire] = 1
    found = [bytes(marks)]
    for stage in stages[::-1]:
        if isinstance(stage, Operator):
            copies.update(stage.copies)
            for wire in stage.wires:
                marks[wire] = 1
        else:
            copies.difference_update(stage.targets.tolist() if copies else ())
            flips = (
                stage.gates.qubits[stage.gates.kinds < PHASE] if any(marks) else np.zeros((0, 3))
            )
            for a, b, target in zip(*flips[::-1].T.tolist(), strict=True):
                if marks[a] or marks[b]:
                    marks[target] = 1
        # While a copy is outstanding, the terms are no state of the circuit.
        found.append(b"\1" * len(marks) if copies else bytes(marks))
    return found[::-1]


def changed_by(stages: Iterable[Stage]) -> set[int]:
    changed: set[int] = set()
    for stage in stages:
        changed.update(stage.wires if isinstance(stage, Operator) else stage.targets.tolist())
    return changed


def parts_a_copy(before: Iterable[Stage], after: Iterable[Stage]) -> bool:
    """Whether a copy is made `before` and cleared `after`, which is then no unitary."""
    copies = {copy for operator in operators_in(after) for copy in operator.copies}
    return bool(copies) and not copies.isdisjoint(changed_by(before))


def components(stages: Sequence[Stage], width: int) -> list[tuple[NDArray[np.intp], list[Stage]]]:
    """The independent parts: the wires of each, and its stages with those numbered from 0."""
    graph: PyGraph = PyGraph(multigraph=False)
    graph.add_nodes_from(range(width))
    for stage in stages:
        if isinstance(stage, Operator):
            links = {(stage.wires[0], wire) for wire in (*stage.wires, *stage.controls)}
        else:
            qubits = stage.gates.qubits
            gate, place = np.nonzero(qubits != NO_QUBIT)
            links = set(zip(qubits[gate, place].tolist(), qubits[gate, 2].tolist(), strict=True))
        graph.extend_from_edge_list(list(links))
    labels, local, members = np.full(width + 1, -1), np.full(width + 1, NO_QUBIT), {}
    for component in connected_components(graph):
        wires = members[min(component)] = np.array(sorted(component))
        labels[wires], local[wires] = wires[0], np.arange(len(wires))
    parts: defaultdict[int, list[Stage]] = defaultdict(list)
    for stage in stages:
        if isinstance(stage, Operator):
            named = {key: getattr(stage, key) for key in ("wires", "controls", "copies")}
            moved = {key: tuple(local[list(wires)].tolist()) for key, wires in named.items()}
            parts[int(labels[stage.wires[0]])].append(replace(stage, **moved))
            continue
        table, owners = stage.gates.table.copy(), labels[stage.gates.qubits[:, 2]]
        table[:, 1:4] = local[stage.gates.qubits]
        order = np.argsort(owners, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
            if len(own) and (label := int(owners[own[0]])) >= 0:
                parts[label].append(
                    Stretch(Netlist(len(members[label]), table[own], stage.gates.angles))
                )
    return [(members[label], tidied(parts[label], len(members[label]))) for label in sorted(parts)]
