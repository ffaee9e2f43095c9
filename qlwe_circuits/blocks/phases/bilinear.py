"""Linear and bilinear phases over Z_q: what additions become in the Fourier frame."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.sparse import Matrix, is_sparse
from qlwe_circuits.blocks.phases.annealed import SEARCH_SIZE, annealed_phase
from qlwe_circuits.blocks.phases.edge_colouring import round_phases
from qlwe_circuits.blocks.phases.sparse import column_phase, terms_of
from qlwe_circuits.blocks.phases.terms import (
    Terms,
    Widths,
    places_of,
    rotate,
    rotation_cost,
    shifted,
    widths_of,
)
from qlwe_circuits.blocks.phases.tiled import tiled_phase
from qlwe_circuits.blocks.toffoli.lockstep import DENSE_QUBITS
from qlwe_circuits.blocks.toffoli.phases import summed_bilinear_phase, summed_linear_phase
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal

# Up to this many pairs of qubits, counting with either register as the rows is quick.
_BOTH_WAYS_SIZE = 1 << 20
# A linear phase on more qubits is counted without listing its rotations.
_LISTED_QUBITS = 1024


def linear_phase(vector: ArrayLike, q: int, bits: Widths, goal: Goal = EXACT) -> Block:
    """|x> -> w^(vector . x) |x> on `word`, whose coordinates have `bits` qubits."""
    values = np.asarray(vector, dtype=np.int64) % q
    places = places_of(widths_of(bits, len(values)))
    residues, size = 2 * shifted(values[places.coordinate], places.bit, q), len(places.qubit)

    def fill(builder: BlockBuilder, word: Qubits) -> None:
        rotate(builder, places.within(word), residues, q)

    if size > _LISTED_QUBITS:
        plain = deferred("linear phase", {"word": size}, 0, rotation_cost(residues, q), fill)
    else:
        builder = BlockBuilder("linear phase")
        fill(builder, word := builder.input("word", size))
        plain = builder.finish(word=word)
    if goal.counts_t and size > DENSE_QUBITS and plain.cost.t + plain.cost.rotations:
        return goal.best([plain, summed_linear_phase(values, q, bits)])
    return plain


def bilinear_phase(
    matrix: Matrix, q: int, left_bits: Widths, right_bits: Widths, goal: Goal = EXACT
) -> Block:
    """|x>|y> -> w^(x . matrix y) |x>|y> on `left` and `right`, for any values in their qubits."""
    block = goal.best(_syntheses(terms_of(matrix, q, left_bits, right_bits), goal))
    return block.linear_in(min(block.inputs, key=lambda name: len(block.inputs[name])))


def _syntheses(terms: Terms, goal: Goal) -> Iterator[Block]:
    if goal.aim == "depth":
        for block in round_phases(terms):
            yield _named(block, "rows", "columns")
        return
    ways = [(terms, "rows", "columns"), (terms.transposed(), "columns", "rows")]
    if goal.counts_t and terms.size and sum(terms.registers.values()) > DENSE_QUBITS:
        way, left, right = min(ways, key=lambda way: way[0].matrix.shape[0])
        yield _named(summed_bilinear_phase(way, goal), left, right)
    if is_sparse(terms.matrix):
        yield from (_named(column_phase(way), left, right) for way, left, right in ways)
        return
    if terms.size > _BOTH_WAYS_SIZE:
        ways = [min(ways, key=lambda way: len(way[0].columns.qubit))]
    for way, left, right in ways:
        yield _named(way.remembered(tiled_phase), left, right)
        if terms.size <= SEARCH_SIZE:
            yield _named(annealed_phase(way), left, right)


def _named(block: Block, left: str, right: str) -> Block:
    """The block with the registers `left` and `right`, on its qubits in that order."""
    if left == "rows":
        ports = {"left": block.inputs[left], "right": block.inputs[right]}
        return block.relabelled(inputs=ports, outputs=ports)
    builder = BlockBuilder(block.name)
    first = builder.input("left", len(block.inputs[left]))
    second = builder.input("right", len(block.inputs[right]))
    builder.call(block, **{left: first, right: second})
    return builder.finish(left=first, right=second)
