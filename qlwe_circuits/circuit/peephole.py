"""Exact clean-up of a gate list. Unlike Qiskit's higher levels, it keeps every small angle."""

from collections.abc import Hashable, Iterable, Sequence
from math import tau

from qlwe_circuits.circuit.gates import (
    FEED_FORWARD,
    INVERSE_NAMES,
    Gate,
    Qubits,
    inverse_angles,
    is_multiple,
)

# Two gates commute when they act along the same axis on every qubit that they share.
_AXES: dict[str, tuple[Hashable, ...]] = {
    "phase": (),
    "x": ("x",),
    "h": ("h",),
    "p": ("z",),
    "ry": ("y",),
    "cx": ("z", "x"),
    "cz": ("z", "z"),
    "cp": ("z", "z"),
    "ccx": ("z", "z", "x"),
}
_PERIOD = {"phase": tau, "p": tau, "cp": tau, "ry": 2 * tau}


def cancelled(gates: Iterable[Gate], width: int) -> list[Gate]:
    """Cancel or merge equal gates that only commuting gates keep apart, in linear time."""
    kept: list[Gate | None] = []
    # For each qubit, a stack of runs of commuting gates: [axis, gates left, a number of its own].
    runs: list[list[list]] = [[[None, 1, 0]] for _ in range(width)]
    open_gates: dict[tuple, int] = {}
    started = 0
    for gate in gates:
        name, qubits, angles = gate
        axes = _AXES.get(name) or _own_axes(gate)
        key: tuple = (name,)
        place = 0
        for qubit in qubits:  # no zip: this loop is where the time of compiling goes
            run = runs[qubit][-1]
            if run[0] == axes[place]:
                run[1] += 1
                key += (run[2],)
            else:
                started += 1
                runs[qubit].append([axes[place], 1, started])
                key += (started,)
            place += 1  # noqa: SIM113
        earlier = open_gates.setdefault(key, len(kept))
        twin = kept[earlier] if earlier < len(kept) else None
        if twin is None or (name == "u" and twin[2] == angles):
            open_gates[key] = len(kept)
            kept.append(gate)
        elif name in _PERIOD and not is_multiple(twin[2][0] + angles[0], _PERIOD[name]):
            kept[earlier] = (name, qubits, ((twin[2][0] + angles[0]) % _PERIOD[name],))
            _leave(runs, qubits, 1)
        else:
            kept[open_gates.pop(key)] = None
            _leave(runs, qubits, 2)
    return [gate for gate in kept if gate is not None]


def _leave(runs: list[list[list]], qubits: Qubits, gates: int) -> None:
    for qubit in qubits:
        runs[qubit][-1][1] -= gates
        if not runs[qubit][-1][1]:
            runs[qubit].pop()


def _own_axes(gate: Gate) -> tuple[Hashable, ...]:
    """Axes for gates that commute with nothing on their target but themselves or their inverse."""
    name, qubits, angles = gate
    if name == "rccx":
        return "z", "z", qubits
    if name in INVERSE_NAMES:
        return "z", "z", object()
    if name in FEED_FORWARD:
        return (object(),)
    if name == "u":
        return (max(angles, inverse_angles(angles)),)
    return ()


def light_cone(gates: Sequence[Gate], measured: Iterable[int]) -> list[Gate]:
    """Only the gates that can change the outcomes on the measured qubits."""
    live = set(measured)
    kept = []
    for gate in reversed(gates):
        if gate[0] == "record" or not live.isdisjoint(gate[1]):
            live.update(gate[1])
            kept.append(gate)
    return kept[::-1]
