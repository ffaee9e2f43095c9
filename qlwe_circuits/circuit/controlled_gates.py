"""Primitive gates under one more control, with few T gates, and a bound on what they cost."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import pi

from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gates import Gate, is_multiple

# The most work qubits that one gate borrows.
GATE_WORK = 2


def add_controlled(builder: BlockBuilder, control: int, gate: Gate) -> None:
    """Add a gate that acts only where `control` is 1."""
    name, qubits, angles = gate
    if name == "x":
        builder.cx(control, *qubits)
    elif name == "h":
        builder.ry(pi / 4, *qubits)
        builder.cx(control, *qubits)
        builder.ry(-pi / 4, *qubits)
    elif name == "ry":
        for half in angles[0] / 2, -angles[0] / 2:
            builder.ry(half, *qubits)
            builder.cx(control, *qubits)
    elif name == "u":
        for part, angle in ("p", angles[2]), ("ry", angles[0]), ("p", angles[1]):
            add_controlled(builder, control, (part, qubits, (angle,)))
    elif name == "p" and is_multiple(angles[0], pi / 2):
        builder.cp(angles[0], control, *qubits)
    else:
        # Each of these does nothing where its first qubit is 0.
        with _both(builder, control, qubits[0]) as both:
            if name == "ccx":
                add_controlled(builder, both, ("cx", qubits[1:], ()))
            else:
                # A skipped AND leaves its target as it was, which need not be |0>.
                kind = "rccx" if name in ("and", "unand") else name
                builder.parts.append((kind, (both, *qubits[1:]), angles))


def add_controlled_swap(builder: BlockBuilder, control: int, first: int, second: int) -> None:
    builder.cx(second, first)
    add_controlled(builder, control, ("cx", (first, second), ()))
    builder.cx(second, first)


@contextmanager
def _both(builder: BlockBuilder, first: int, second: int) -> Iterator[int]:
    """A temporary AND. If the last gate erased the same one, that is kept instead."""
    (both,) = builder.fresh(1)
    if builder.parts and builder.parts[-1] == ("unand", (first, second, both), ()):
        builder.parts.pop()
    else:
        builder.parts.append(("and", (first, second, both), ()))
    yield both
    builder.erase_and(first, second, both)


def controlled_cost(cost: Cost) -> Cost:
    """An upper bound on gates of this cost under `add_controlled`, and one more phase gate."""
    triples = cost.toffoli + cost.erasures
    # A gate on three qubits holds at least 3 CX, 4 other gates and, unless it is free, 4 T.
    pairs, singles = cost.cx - 3 * triples, cost.one_qubit - 4 * triples
    # The costliest one-qubit gate is `u`: two ANDs, two CX and four angles.
    ands = 2 * triples + pairs + 2 * singles
    cx, one_qubit = 6 * ands + triples + pairs + 2 * singles, 8 * ands + 4 * singles + 1
    return Cost(
        cx=cx,
        one_qubit=one_qubit,
        toffoli=ands,
        t=4 * ands + 2 * singles + cost.t - 4 * cost.toffoli + 1,
        rotations=2 * (cost.rotations + cost.t - 4 * cost.toffoli) + 1,
        depth=cx + one_qubit,
        error=cost.error,
        exact=False,
        ands=ands,
        erasures=ands,
    )
