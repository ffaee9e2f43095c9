"""A bilinear phase at least depth: an edge colouring sorts the terms into parallel rounds."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from math import pi

import numpy as np
import rustworkx

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.phases.terms import Terms, rotate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gates import Qubits

_MOST_COPIES = 32
_ROUND_DEPTH = 3


def in_rounds(pairs: Sequence[tuple[int, int]]) -> list[int]:
    """An order for the edges of a bipartite graph that takes only as many rounds as its degree."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(pairs)
    colours = rustworkx.graph_bipartite_edge_color(graph)
    return sorted(range(len(pairs)), key=colours.__getitem__)


def round_phases(terms: Terms) -> Iterator[Block]:
    """The phase in ever fewer rounds, with copies of busy qubits that at most double the width."""
    degrees, totals, cost = terms.census()
    busiest = int(degrees.max(initial=1))
    for rounds in sorted({-(-busiest // copies) for copies in range(1, _MOST_COPIES + 1)}):
        copies = np.maximum(degrees - 1, 0) // rounds
        if (work := int(copies.sum())) <= len(degrees):
            depth = 1 + _ROUND_DEPTH * rounds + 2 * int(copies.max(initial=0)).bit_length()
            fill = partial(_fill, terms=terms, totals=totals, copies=copies)
            stated = (cost + Cost(cx=2 * work)).with_depth(depth)
            yield deferred("bilinear phase", terms.registers, work, stated, fill)


def _fill(
    builder: BlockBuilder,
    rows: Qubits,
    columns: Qubits,
    *,
    terms: Terms,
    totals: IntArray,
    copies: IntArray,
) -> None:
    qubits = rows + columns
    rotate(builder, qubits, totals, terms.q)
    wires = [(q, *builder.fresh(extra)) for q, extra in zip(qubits, copies.tolist(), strict=True)]
    # Wire i is copied from i without its top bit, so the copies double in every layer.
    fan = [(w[i - (1 << i.bit_length() - 1)], w[i]) for w in wires for i in range(1, len(w))]
    uses = [count() for _ in qubits]

    def next_wire(index: int) -> int:
        return wires[index][next(uses[index]) % len(wires[index])]

    firsts, seconds, values = (array.tolist() for array in terms.listed())
    pairs = [(next_wire(b), next_wire(a)) for a, b in zip(firsts, seconds, strict=True)]
    for pair in fan:
        builder.cx(*pair)
    for index in in_rounds(pairs):
        if 2 * values[index] == terms.q:
            builder.cz(*pairs[index])
        else:
            rotate_parity(builder, *pairs[index], -pi * values[index] / terms.q)
    for pair in reversed(fan):
        builder.cx(*pair)
    builder.release(copy for _, copy in fan)


def rotate_parity(builder: BlockBuilder, control: int, target: int, angle: float) -> None:
    """Rotate the XOR of two qubits."""
    builder.cx(control, target)
    builder.p(angle, target)
    builder.cx(control, target)
