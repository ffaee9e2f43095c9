"""Exact ways to make do with fewer rotations, each of which costs about as much as 25 ANDs."""

from collections.abc import Sequence
from functools import cache
from math import pi, tau

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.phases.sparse import terms_of
from qlwe_circuits.blocks.phases.terms import Terms, Widths, places_of, qubit_weights, widths_of
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product, default_work
from qlwe_circuits.blocks.toffoli.parities import flip_all
from qlwe_circuits.blocks.toffoli.windowed import in_groups
from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import is_multiple
from qlwe_circuits.circuit.goal import Goal

_MOST_EXPANDED = 1 << 22


def with_and_phases(block: Block) -> Block:
    """The block with each fine controlled phase as one rotation of an AND, on one more qubit."""

    @cache
    def changed(old: Block) -> Block:
        if old.is_deferred or not old.cost.rotations:
            return old
        parts: list[Part] = []
        work, uses_work = (old.width,), False
        for part, qubits, angles in old.parts:
            if part == "cp" and not is_multiple(angles[0], pi / 2):
                parts += [("and", qubits + work, ()), ("p", work, angles)]
                parts.append(("unand", qubits + work, ()))
            elif isinstance(part, Block) and changed(part) is not part:
                parts.append((changed(part), qubits + work, ()))
            else:
                parts.append((part, qubits, angles))
                continue
            uses_work = True
        return old.with_parts(parts, old.width + 1) if uses_work else old

    return changed(block)


def add_phase_at(builder: BlockBuilder, word: Sequence[int], value: int, angle: float) -> None:
    """A phase on one value of a word of two or more qubits, by a ladder of len(word) - 2 ANDs."""
    zeros = [qubit for place, qubit in enumerate(word) if not value >> place & 1]
    flip_all(builder, zeros)
    ladder = [word[0]]
    for qubit in word[1:-1]:
        ladder.append(builder.compute_and(ladder[-1], qubit))
    builder.cp(angle, ladder[-1], word[-1])
    for qubit in reversed(word[1:-1]):
        top = ladder.pop()
        builder.erase_and(ladder[-1], qubit, top)
    flip_all(builder, zeros)


def summed_linear_phase(values: IntArray, q: int, bits: Widths) -> Block:
    """w^(values . `word`), from the sum mod q on work qubits: one rotation for each of its bits."""
    product = _product_of_bits(values[None], q, widths_of(bits, len(values)))
    builder = BlockBuilder("linear phase")
    word = builder.input("word", len(product.inputs["source"]))
    total = builder.fresh(coordinate_bits(q))
    builder.call(product, source=word, target=total)
    for place, qubit in enumerate(total):
        builder.p(tau * ((1 << place) % q / q), qubit)
    builder.call(product.inverse(), source=word, target=total)
    builder.release(total)
    return builder.finish(word=word)


def summed_bilinear_phase(terms: Terms, goal: Goal) -> Block:
    """w^(`rows` . matrix `columns`), from the product of the matrix and the columns."""
    product = _product_of_bits(terms.matrix, terms.q, terms.column_widths)
    pairs = [_pair_phase(terms.q, width) for width in terms.row_widths.tolist()]
    builder = BlockBuilder("bilinear phase")
    rows, columns = (builder.input(name, size) for name, size in terms.registers.items())
    total = builder.fresh(len(product.inputs["target"]))
    builder.call(product, source=columns, target=total)
    builder.call(each_coordinate("bilinear phase", pairs, goal), left=rows, right=total)
    builder.call(product.inverse(), source=columns, target=total)
    builder.release(total)
    return builder.finish(rows=rows, columns=columns)


def _product_of_bits(matrix: Matrix, q: int, widths: IntArray) -> Block:
    """A column for each qubit, so that the source may hold values of q and above."""
    q_bits = coordinate_bits(q)
    if (
        matrix.size * q_bits > _MOST_EXPANDED
        and not is_power_of_two(q)
        and matrix.sum()
        and widths.all()
    ):
        return terms_of(matrix, q, q_bits, widths).remembered(_by_windows)
    places = places_of(widths)
    return add_matrix_product(qubit_weights(matrix, places.in_order(), q), q, 1)


def _by_windows(terms: Terms) -> Block:
    """Tables read any value rightly, so they need no column for each qubit."""
    return in_groups(terms, default_work(sum(terms.registers.values()), terms.q))


@cache
def _pair_phase(q: int, left_bits: int) -> Block:
    """w^(`left` `right`)."""
    builder = BlockBuilder("product phase")
    left, right = builder.input("left", left_bits), builder.input("right", coordinate_bits(q))
    for i, first in enumerate(left):
        for j, second in enumerate(right):
            builder.cp(tau * ((1 << i + j) % q / q), first, second)
    return with_and_phases(builder.finish(left=left, right=right))
