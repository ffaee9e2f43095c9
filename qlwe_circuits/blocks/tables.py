"""Tables over Z_q^length, laid out for a register. Their size is exponential by nature."""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder
from qlwe_circuits.blocks.multiplexer import multiplexed_ry
from qlwe_circuits.lattice.modular import IntArray, all_vectors, coordinate_bits


def register_values(length: int, q: int) -> IntArray:
    """The basis state that holds each row of `all_vectors(length, q)`."""
    return all_vectors(length, q) @ (1 << coordinate_bits(q) * np.arange(length))


def spread(table: NDArray, length: int, q: int, filler: float) -> NDArray:
    """A table whose last axis runs over Z_q^length, indexed by basis states instead."""
    shape = (*table.shape[:-1], 1 << coordinate_bits(q) * length)
    result = np.full(shape, filler, np.result_type(table, float))
    result[..., register_values(length, q)] = table
    return result


def write_table(vectors: IntArray, length: int, q: int) -> Block:
    """|v>|0> -> |v>|vectors[v]> for v in Z_q^length, from `select` to `select` and `value`.

    Run backwards on any other value, it leaves `select` alone and `value` not zero.
    """
    k = coordinate_bits(q)
    builder = Builder("table")
    select, value = builder.input("select", k * length), builder.fresh(k * vectors.shape[1])
    for place, qubit in enumerate(value):
        bits = vectors[:, place // k] >> place % k & 1
        rotation = multiplexed_ry(spread(np.pi * bits, length, q, np.nan))
        builder.call(rotation, select=select, target=[qubit])
    return builder.finish(select=select, value=value)
