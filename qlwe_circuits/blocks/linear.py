"""In-place linear maps over Z_q."""

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder
from qlwe_circuits.blocks.frames import vector_qft
from qlwe_circuits.blocks.goal import EXACT, Goal
from qlwe_circuits.blocks.phases import Widths, bilinear_phase, linear_phase
from qlwe_circuits.lattice.instance import Instance
from qlwe_circuits.lattice.modular import coordinate_bits


def add_product(matrix: ArrayLike, q: int, source_bits: Widths, goal: Goal = EXACT) -> Block:
    """`target` += matrix @ `source` mod q. A source coordinate has `source_bits` qubits."""
    matrix, k = np.asarray(matrix), coordinate_bits(q)
    builder = Builder("add product")
    source = builder.input("source", int(np.broadcast_to(source_bits, matrix.shape[1]).sum()))
    target = builder.input("target", k * len(matrix))
    if q == 2:
        columns = matrix.repeat(source_bits, axis=1) % 2
        for row, column in np.argwhere(columns).tolist():
            builder.cx(source[column], target[row])
        return builder.finish(source=source, target=target)
    transform = vector_qft(q, len(matrix), goal)
    dual = builder.call(transform, word=target)["word"]
    builder.call(bilinear_phase(matrix, q, k, source_bits, goal), left=dual, right=source)
    return builder.finish(
        source=source, target=builder.call(transform.inverse(), word=dual)["word"]
    )


def encode(instance: Instance, goal: Goal = EXACT) -> Block:
    """`word` += A^T `secret`."""
    block = add_product(instance.matrix.T, instance.q, coordinate_bits(instance.q), goal)
    return _renamed(block, "encode", "secret", "word")


def syndrome(instance: Instance, goal: Goal = EXACT) -> Block:
    """`syndrome` += A `word`."""
    block = add_product(instance.matrix, instance.q, coordinate_bits(instance.q), goal)
    return _renamed(block, "syndrome", "word", "syndrome")


def add_vectors(q: int, length: int, goal: Goal = EXACT) -> Block:
    """`target` += `source` over Z_q^length."""
    return add_product(np.eye(length, dtype=np.int64), q, coordinate_bits(q), goal)


def add_constant(vector: ArrayLike, q: int, goal: Goal = EXACT) -> Block:
    """`word` += vector mod q."""
    length, k = np.size(vector), coordinate_bits(q)
    builder, transform = Builder("add constant"), vector_qft(q, length, goal)
    dual = builder.call(transform, word=builder.input("word", k * length))
    builder.call(linear_phase(vector, q, k), **dual)
    return builder.finish(**builder.call(transform.inverse(), **dual))


def _renamed(block: Block, name: str, source: str, target: str) -> Block:
    ports = {source: block.inputs["source"], target: block.inputs["target"]}
    return block.relabelled(name, ports, ports)
