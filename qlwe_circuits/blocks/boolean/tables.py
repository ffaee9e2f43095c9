"""Tables over Z_q^length, laid out for a register. Their size is exponential by nature."""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, all_vectors, coordinate_bits
from qlwe_circuits.blocks.synthesis.multiplexer import multiplexed_qubit
from qlwe_circuits.blocks.toffoli.lookup import lookup
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal

# Marks a row of a table that is never looked up.
NEVER = -1
# `chained_table` searches tables over this many bits of both registers together.
_CHAINED_BITS = 12


def register_values(length: int, q: int) -> IntArray:
    """The basis state that holds each row of `all_vectors(length, q)`."""
    return all_vectors(length, q) @ (1 << coordinate_bits(q) * np.arange(length))


def spread(table: NDArray, length: int, q: int, filler: float) -> NDArray:
    """A table whose last axis runs over Z_q^length, indexed by basis states instead."""
    shape = (*table.shape[:-1], 1 << coordinate_bits(q) * length)
    result = np.full(shape, filler, np.result_type(table, float))
    result[..., register_values(length, q)] = table
    return result


def write_table(vectors: IntArray, length: int, q: int, goal: Goal = EXACT) -> Block:
    """|v>|0> -> |v>|vectors[v]> for v in Z_q^length, on `select` and `value`, which stay put.

    On other values it is an XOR up to signs.
    """
    k = coordinate_bits(q)
    builder = BlockBuilder("table")
    select, value = (
        builder.input("select", k * length),
        builder.input("value", k * vectors.shape[1]),
    )
    if goal.counts_t:
        table = np.zeros(1 << len(select), dtype=object)
        powers = np.array([1 << k * place for place in range(vectors.shape[1])], dtype=object)
        table[register_values(length, q)] = np.where(vectors == NEVER, 0, vectors) @ powers
        builder.call(lookup(table, len(select), len(value)), address=select, value=value)
        return builder.finish(select=select, value=value)
    for place, qubit in enumerate(value):
        entries = vectors[:, place // k]
        angles = np.where(entries == NEVER, np.nan, np.pi * (entries >> place % k & 1))
        rotation = multiplexed_qubit(spread(angles, length, q, np.nan))
        builder.call(rotation.relabelled(inputs=rotation.outputs), select=select, target=[qubit])
    return builder.finish(select=select, value=value)


def chained_table(vectors: IntArray, length: int, q: int, goal: Goal = EXACT) -> Block:
    """As `write_table` on |v>|0>. A bit may also read those written before it, if that is cheaper.

    It is no XOR on other values, but its inverse still gives zero only for vectors[v].
    """
    k, plain = coordinate_bits(q), write_table(vectors, length, q, goal)
    width, places = k * length, list(range(k * vectors.shape[1]))
    if goal.counts_t or width + len(places) > _CHAINED_BITS:
        return plain
    used = (vectors != NEVER).all(axis=1)
    rows = register_values(length, q)[used]
    bits = (vectors[used, :, None] >> np.arange(k) & 1).reshape(len(rows), len(places))

    def step(place: int, known: list[int]) -> tuple[int, list[int], Block]:
        angles = np.full(1 << width + len(known), np.nan)
        angles[rows + bits[:, known] @ (1 << width + np.arange(len(known)))] = (
            np.pi * bits[:, place]
        )
        return place, known, multiplexed_qubit(angles)

    # From the last bit backwards, take the one that is cheapest given all that are left.
    steps = []
    while places:
        options = (
            step(place, known)
            for place in places
            for known in ([], [other for other in places if other != place])
        )
        steps.append(min(options, key=lambda option: option[2].cost.cx))
        places.remove(steps[-1][0])
    builder = BlockBuilder("table")
    select, value = builder.input("select", width), builder.input("value", len(steps))
    for place, known, rotation in reversed(steps):
        builder.call(
            rotation.relabelled(inputs=rotation.outputs),
            select=[*select, *(value[other] for other in known)],
            target=[value[place]],
        )
    return goal.best([plain, builder.finish(select=select, value=value)])
