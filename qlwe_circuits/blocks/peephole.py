"""Exact clean-up of a gate list. Unlike Qiskit's higher levels, it keeps every small angle."""

from collections.abc import Hashable, Iterable, Sequence
from math import tau

from qlwe_circuits.blocks.gates import Gate, inverse_angles, is_multiple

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
    # For each qubit, a stack of runs of commuting gates: [axis, gates left, index of the first].
    runs: list[list[list]] = [[[None, 1, -1]] for _ in range(width)]
    open_gates: dict[tuple, int] = {}
    for gate in gates:
        name, qubits, angles = gate
        axes = _AXES.get(name) or _own_axes(gate)
        here = len(kept)
        current = []
        for qubit, axis in zip(qubits, axes, strict=True):
            stack = runs[qubit]
            if stack[-1][0] != axis:
                stack.append([axis, 0, here])
            current.append(stack[-1])
        key = (name, qubits, *[run[2] for run in current])
        earlier = open_gates.get(key)
        twin = None if earlier is None else kept[earlier]
        if earlier is None or twin is None or (name == "u" and twin[2] == angles):
            open_gates[key] = here
            kept.append(gate)
            for run in current:
                run[1] += 1
            continue
        if name in _PERIOD and not is_multiple(twin[2][0] + angles[0], _PERIOD[name]):
            kept[earlier] = (name, qubits, ((twin[2][0] + angles[0]) % _PERIOD[name],))
            continue
        kept[earlier] = None
        del open_gates[key]
        for qubit, run in zip(qubits, current, strict=True):
            run[1] -= 1
            if not run[1]:
                runs[qubit].pop()
    return [gate for gate in kept if gate is not None]


def _own_axes(gate: Gate) -> tuple[Hashable, ...]:
    """Axes for gates that commute with nothing on their target but themselves or their inverse."""
    name, qubits, angles = gate
    if name == "rccx":
        return "z", "z", qubits
    if name == "u":
        return (max(angles, inverse_angles(angles)),)
    return ()


def light_cone(gates: Sequence[Gate], measured: Iterable[int]) -> list[Gate]:
    """Only the gates that can change the outcomes on the measured qubits."""
    live = set(measured)
    kept = []
    for gate in reversed(gates):
        if not live.isdisjoint(gate[1]):
            live.update(gate[1])
            kept.append(gate)
    return kept[::-1]
