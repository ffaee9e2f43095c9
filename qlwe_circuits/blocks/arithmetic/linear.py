"""In-place linear maps over Z_q. Each is exact on coordinates below q, which stay below q."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.sparse import Matrix, compressed, is_sparse
from qlwe_circuits.blocks.arithmetic.accumulator import accumulated_product
from qlwe_circuits.blocks.arithmetic.fourier_adder import fourier_product, fourier_shift
from qlwe_circuits.blocks.arithmetic.interleaved import interleaved_product
from qlwe_circuits.blocks.arithmetic.modular import modular_add, modular_shift
from qlwe_circuits.blocks.boolean.xor import xor_map
from qlwe_circuits.blocks.phases.annealed import SEARCH_SIZE
from qlwe_circuits.blocks.phases.sparse import terms_of
from qlwe_circuits.blocks.phases.terms import Terms, Widths
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.blocks.toffoli.residues import add_constant_mod
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import LimitError


def add_product(matrix: Matrix, q: int, source_bits: Widths, goal: Goal = EXACT) -> Block:
    """`target` += matrix @ `source` mod q, for a dense or sparse matrix.

    A source coordinate has `source_bits` qubits.
    """
    if goal.aim == "toffoli":
        return add_matrix_product(matrix, q, source_bits)
    terms = terms_of(matrix, q, coordinate_bits(q), source_bits)
    return _product(terms, goal).relabelled("add product")


def encode(instance: Instance, goal: Goal = EXACT) -> Block:
    """`word` += A^T `secret`."""
    block = add_product(instance.entries.T, instance.q, coordinate_bits(instance.q), goal)
    return _renamed(block, "encode", "secret", "word")


def syndrome(instance: Instance, goal: Goal = EXACT) -> Block:
    """`syndrome` += A `word`."""
    block = add_product(instance.entries, instance.q, coordinate_bits(instance.q), goal)
    return _renamed(block, "syndrome", "word", "syndrome")


def add_vectors(q: int, length: int, goal: Goal = EXACT) -> Block:
    """`target` += `source` over Z_q^length. The inverse subtracts."""
    adders = [add_product([[1]], q, coordinate_bits(q), goal)]
    if q > 2 and goal.aim != "toffoli":
        adders.append(modular_add(q))
    return side_by_side("add vectors", [goal.best(adders)] * length, share_work=goal.share_work)


def add_constant(vector: ArrayLike, q: int, goal: Goal = EXACT) -> Block:
    """`word` += vector mod q."""
    numbers = (np.asarray(vector, dtype=np.int64) % q).tolist()
    if not numbers:
        return _idle(word=0)
    shifts = {number: _shift(number, q, goal) for number in set(numbers)}
    return side_by_side("add constant", [shifts[n] for n in numbers], share_work=goal.share_work)


def _product(terms: Terms, goal: Goal) -> Block:
    q = terms.q
    if not terms.size:
        return _idle(source=terms.registers["columns"], target=terms.registers["rows"])
    if q == 2:
        return xor_map(_low_bits(terms), goal)
    if is_power_of_two(q):
        is_small = terms.size <= SEARCH_SIZE and not is_sparse(terms.matrix)
        interleaved = [interleaved_product(terms)] if is_small else []
        return goal.best([fourier_product(terms, goal), *interleaved])
    rows = int(np.count_nonzero(terms.line_heights(1)))
    return _or_fourier(
        accumulated_product(terms), lambda: fourier_product(terms, goal), q, goal, rows
    )


def _low_bits(terms: Terms) -> Matrix:
    """For q = 2: the matrix with a column for each source qubit, of which only bit 0 counts."""
    shape = terms.registers["rows"], terms.registers["columns"]
    if is_sparse(terms.matrix):
        rows, columns = terms.matrix.nonzero()
        places = rows, (np.cumsum(terms.column_widths) - terms.column_widths)[columns]
        return compressed((np.ones(len(rows), bool), places), shape)
    bits = np.zeros(shape, bool)
    bits[:, terms.columns.qubit] = terms.matrix[:, terms.columns.coordinate]
    return bits


def _shift(number: int, q: int, goal: Goal) -> Block:
    if not number:
        return _idle(word=coordinate_bits(q))
    if goal.aim == "toffoli":
        block = add_constant_mod(number, q)
        ports = {"word": block.inputs["target"]}
        return block.relabelled(inputs=ports, outputs=ports)
    return _or_fourier(modular_shift(number, q), lambda: fourier_shift(number, q, goal), q, goal)


def _or_fourier(
    rival: Block, fourier: Callable[[], Block], q: int, goal: Goal, coordinates: int = 1
) -> Block:
    """The better of the two, with no QFT over Z_q built where it is hopeless or past a limit."""
    # A QFT takes more CX, and more layers, than the odd part of q, until polynomial methods win.
    floor = 2 * min(q // (q & -q) - 3, 10 * coordinate_bits(q) ** 2)
    hopeless = {"gates": floor * coordinates > rival.cost.cx, "depth": floor > rival.cost.depth}
    if hopeless.get(goal.aim):
        return rival
    try:
        return goal.best([fourier(), rival])
    except LimitError:
        return rival


def _idle(**sizes: int) -> Block:
    builder = BlockBuilder("nothing")
    return builder.finish(**{name: builder.input(name, size) for name, size in sizes.items()})


def _renamed(block: Block, name: str, source: str, target: str) -> Block:
    ports = {source: block.inputs["source"], target: block.inputs["target"]}
    return block.relabelled(name, ports, ports)
