"""In-place linear maps over Z_q. Each is exact on coordinates below q, which stay below q."""

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.memo import remembered
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.arithmetic.direct import add_multiple, idle, or_fourier
from qlwe_circuits.blocks.arithmetic.fourier_adder import fourier_shift
from qlwe_circuits.blocks.arithmetic.modular import modular_shift
from qlwe_circuits.blocks.arithmetic.structured import structured_product
from qlwe_circuits.blocks.phases.sparse import terms_of
from qlwe_circuits.blocks.phases.terms import Widths
from qlwe_circuits.blocks.toffoli.residues import add_constant_mod
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import side_by_side
from qlwe_circuits.circuit.goal import EXACT, Goal


def add_product(matrix: Matrix, q: int, source_bits: Widths, goal: Goal = EXACT) -> Block:
    """`target` += matrix @ `source` mod q, for a dense or sparse matrix.

    A source coordinate has `source_bits` qubits.
    """
    terms = terms_of(matrix, q, coordinate_bits(q), source_bits)
    goal = Goal(goal.aim) if goal.counts_t else goal  # Toffoli arithmetic is exact
    widths = terms.column_widths.tobytes()
    block = remembered(lambda: structured_product(terms, goal), terms.matrix, q, widths, goal)
    return block.linear_in("source")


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
    adders = [add_multiple(1, q, goal)] * length
    return side_by_side("add vectors", adders, share_work=goal.share_work).linear_in("source")


def add_constant(vector: ArrayLike, q: int, goal: Goal = EXACT) -> Block:
    """`word` += vector mod q."""
    numbers = (np.asarray(vector, dtype=np.int64) % q).tolist()
    if not numbers:
        return idle(word=0)
    shifts = {number: _shift(number, q, goal) for number in set(numbers)}
    return side_by_side("add constant", [shifts[n] for n in numbers], share_work=goal.share_work)


def _shift(number: int, q: int, goal: Goal) -> Block:
    if not number:
        return idle(word=coordinate_bits(q))
    if goal.aim == "toffoli":
        block = add_constant_mod(number, q)
        ports = {"word": block.inputs["target"]}
        return block.relabelled(inputs=ports, outputs=ports)
    return or_fourier(modular_shift(number, q), lambda: fourier_shift(number, q, goal), q, goal)


def _renamed(block: Block, name: str, source: str, target: str) -> Block:
    ports = {source: block.inputs["source"], target: block.inputs["target"]}
    return block.relabelled(name, ports, ports)
