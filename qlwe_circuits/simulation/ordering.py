"""Two rewrites of a whole gate list that make its structure easier for `fusion` to see."""

from math import pi

import numpy as np

from qlwe_circuits.simulation.netlist import CX, NO_QUBIT, PHASE, RY, Netlist, P, U

_LONG_RUN = 32


def multiplexers_as_phases(gates: Netlist) -> Netlist:
    """Turn each long run of Ry and CX gates on one target into phases between two X rotations."""
    kinds, targets = gates.kinds, gates.qubits[:, 2]
    is_ry = kinds == RY
    if np.count_nonzero(is_ry) < _LONG_RUN:
        return gates
    labels = np.where(is_ry | (kinds == CX), targets, NO_QUBIT)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(labels)) + 1, [len(gates)]])
    is_long = np.add.reduceat(is_ry, edges[:-1]) >= _LONG_RUN
    if not is_long.any():
        return gates
    table, angles = gates.table.copy(), list(gates.angles)
    turned = is_ry & is_long.repeat(np.diff(edges))
    table[turned, 0] = P
    # Ry(a) = Rx(-pi/2) P(a) Rx(pi/2) exp(-ia/2), and Rx commutes with the CX gates.
    total = np.array([(*each, 0.0)[0] for each in angles])[table[turned, 4]].sum()
    angles += (pi / 2, -pi / 2, pi / 2), (-pi / 2, -pi / 2, pi / 2), (-total / 2,)
    places, rows = [len(table)], [(PHASE, NO_QUBIT, NO_QUBIT, NO_QUBIT, len(angles) - 1)]
    for start, stop in zip(edges[:-1][is_long], edges[1:][is_long], strict=True):
        places += start, stop
        rows += ((U, NO_QUBIT, NO_QUBIT, targets[start], len(angles) - i) for i in (3, 2))
    return Netlist(gates.width, np.insert(table, places, rows, axis=0), angles)


def on_demand(gates: Netlist) -> Netlist:
    """The same circuit with each gate put off until it is needed.

    Qiskit lists gates as early as they can run, which starts every step before the last has ended.
    A rotation on the target of a CX most likely ends a step, so it is not put off.
    """
    rows, last = gates.table[:, :4].tolist(), [-1] * (gates.width + 1)
    earlier, closing = [], [-1] * len(rows)
    for at, (kind, a, b, target) in enumerate(rows):
        before = last[target]
        earlier.append((before, last[b], last[a]))
        if b == NO_QUBIT and before >= 0 and rows[before][3] == target and kind != PHASE:
            closing[before] = at
        last[a] = last[b] = last[target] = at
        last[NO_QUBIT] = -1
    order, is_done = [], [False] * len(rows) + [True]
    for goal in sorted({*last, *np.flatnonzero(gates.kinds == PHASE).tolist()}):
        stack = [goal]
        while stack:
            if is_done[at := stack[-1]]:
                stack.pop()
            elif missing := [each for each in earlier[at] if not is_done[each]]:
                stack += sorted(missing, reverse=True)
            else:
                is_closing = rows[at][0] == CX
                while not is_done[at]:
                    is_done[at] = True
                    order.append(at)
                    at = closing[at] if is_closing else -1
    return gates[np.array(order, np.intp)]
