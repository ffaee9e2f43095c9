"""Gates with many controls. The gate `mcx` is an X with its controls first and its target last."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit.library import MCPhaseGate

from qlwe_circuits.circuit.gates import Gate, Qubits, picked

FLIPS = ("x", "cx", "ccx", "mcx")


def flip(*qubits: int) -> Gate:
    """An X on the last qubit that all the others control."""
    return FLIPS[min(len(qubits), 4) - 1], qubits, ()


def only_flips(gates: Sequence[Gate]) -> bool:
    """Whether the gates are all X gates, with or without controls."""
    return all(name in FLIPS for name, _, _ in gates)


def open_controls(controls: Sequence[int], state: int) -> list[Gate]:
    """The X gates to put on both sides of a gate that acts when its controls hold `state`."""
    return [flip(qubit) for i, qubit in enumerate(controls) if not state >> i & 1]


def placed(gates: Sequence[Gate], places: Sequence[int]) -> list[Gate]:
    """The same gates with qubit i on `places[i]`."""
    return [(name, picked(places, qubits), angles) for name, qubits, angles in gates]


def with_controls(
    gate: Gate, controls: Qubits, unroll: Callable[[QuantumCircuit], list[Gate]]
) -> Iterator[Gate]:
    """A gate under more controls. `unroll` lists the gates of one of Qiskit's circuits."""
    name, qubits, angles = gate
    every = (*controls, *qubits)
    if name in FLIPS:
        yield flip(*every)
    elif name == "h":
        yield from (("ry", qubits, (pi / 4,)), flip(*every), ("ry", qubits, (-pi / 4,)))
    elif name == "ry":
        for half in angles[0] / 2, -angles[0] / 2:
            yield from (("ry", qubits, (half,)), flip(*every))
    elif name == "u":
        for part, angle in ("p", angles[2]), ("ry", angles[0]), ("p", angles[1]):
            yield from with_controls((part, qubits, (angle,)), controls, unroll)
    elif len(every) < 3:
        yield "p" if len(every) == 1 else "cp", every, angles
    else:
        phase = MCPhaseGate(pi if name == "cz" else angles[0], len(every) - 1)
        yield from placed(unroll(phase.definition), every)


def idle_qubits(busy: Qubits, width: int) -> Qubits:
    """As many qubits outside a gate as it could use, or all that there are."""
    return tuple(islice((qubit for qubit in range(width) if qubit not in busy), len(busy)))


def toffolis(qubits: Qubits, idle: Qubits) -> Iterator[Gate]:
    """An `mcx` as Toffoli gates. It borrows `idle` qubits, at least one, in whatever state.

    These are Lemmas 7.2 and 7.3 of Barenco et al., quant-ph/9503016.
    """
    controls, target = qubits[:-1], qubits[-1]
    if len(controls) < 3:
        yield flip(*qubits)
    elif len(idle) >= len(controls) - 2:
        chain = (*idle[: len(controls) - 2], target)
        last, *down = [flip(c, *chain[i : i + 2]) for i, c in enumerate(controls[2:])][::-1]
        yield from [last, *down, flip(*controls[:2], chain[0]), *down[::-1]] * 2
    else:
        half = (len(controls) + 1) // 2
        low, high = controls[:half], controls[half:]
        for _ in range(2):
            yield from toffolis((*low, idle[0]), (*high, target))
            yield from toffolis((*high, idle[0], target), low)
