"""The primitive gates of a block, their inverses, and their CX and one-qubit form.

A gate is `(name, qubits, angles)`, with Qiskit's names and argument order. `rccx` is a Toffoli
up to relative phases and its own inverse. `phase` is a global phase, on no qubit.

`and` is a temporary AND (Gidney, arXiv:1709.06648): its target must be |0>. `unand` erases one by
measurement, with no T gate: its target must hold the AND of its controls. Each is the other's
inverse, and as a unitary each is `rccx`.

`record` measures a qubit, and `z_if` depends on the outcome; see `records`.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import pi
from operator import itemgetter

Qubits = tuple[int, ...]
Angles = tuple[float, ...]
Gate = tuple[str, Qubits, Angles]

# Rounding in a sum of angles stays below this; 2 pi / 2^33, the least real angle, is far above.
ANGLE_TOLERANCE = 1e-13

_T, _T_DAGGER = (pi / 4,), (-pi / 4,)
_FIXED: dict[str, tuple[Gate, ...]] = {
    "cz": (("h", (1,), ()), ("cx", (0, 1), ()), ("h", (1,), ())),
    "rccx": (
        ("ry", (2,), _T),
        ("cx", (1, 2), ()),
        ("ry", (2,), _T),
        ("cx", (0, 2), ()),
        ("ry", (2,), _T_DAGGER),
        ("cx", (1, 2), ()),
        ("ry", (2,), _T_DAGGER),
    ),
    "ccx": (
        ("h", (2,), ()),
        ("cx", (1, 2), ()),
        ("p", (2,), _T_DAGGER),
        ("cx", (0, 2), ()),
        ("p", (2,), _T),
        ("cx", (1, 2), ()),
        ("p", (2,), _T_DAGGER),
        ("cx", (0, 2), ()),
        ("p", (1,), _T),
        ("p", (2,), _T),
        ("h", (2,), ()),
        ("cx", (0, 1), ()),
        ("p", (0,), _T),
        ("p", (1,), _T_DAGGER),
        ("cx", (0, 1), ()),
    ),
}
_FIXED["and"] = _FIXED["unand"] = _FIXED["rccx"]
INVERSE_NAMES = {"and": "unand", "unand": "and"}
FEED_FORWARD = ("record", "z_if")
_NUMBERS: list[int] = []


def picked(values: Sequence[int], indices: Sequence[int]) -> Qubits:
    """`values` at `indices`. On wide blocks this is most of the work, so it avoids a loop."""
    return itemgetter(*indices)(values) if len(indices) > 1 else tuple(values[i] for i in indices)


def numbered(start: int, stop: int) -> list[int]:
    """`range(start, stop)`. Blocks share these integers, which take four times a tuple's memory."""
    if (known := len(_NUMBERS)) < stop:
        _NUMBERS[known:stop] = range(known, stop)
    return _NUMBERS[start:stop]


def is_multiple(angle: float, unit: float) -> bool:
    """Whether `angle` is a whole multiple of `unit`, up to rounding."""
    return abs((angle + unit / 2) % unit - unit / 2) < ANGLE_TOLERANCE


def inverse_angles(angles: Angles) -> Angles:
    """The angles that turn a primitive into its inverse."""
    if len(angles) == 3:
        return -angles[0], -angles[2], -angles[1]
    return (-angles[0],) if angles else ()


def lowered(gates: Iterable[Gate]) -> Iterator[Gate]:
    """The same unitary, global phase included, in CX and one-qubit gates."""
    for gate in gates:
        name, qubits, angles = gate
        if name in _FIXED:
            for part, places, fixed in _FIXED[name]:
                if len(places) == 1:
                    yield part, (qubits[places[0]],), fixed
                else:
                    yield part, (qubits[places[0]], qubits[places[1]]), fixed
        elif name == "cp":
            half = angles[0] / 2
            yield "p", qubits[:1], (half,)
            yield "p", qubits[1:], (half,)
            yield "cx", qubits, ()
            yield "p", qubits[1:], (-half,)
            yield "cx", qubits, ()
        else:
            yield gate
