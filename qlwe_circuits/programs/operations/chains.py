"""A chain of steps as one operation. The states on the way are its garbage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs import pebbling
from qlwe_circuits.programs.graph import Operation


class Link(NamedTuple):
    """A stacked operation that makes the next state, and only reads its operands.

    In `sources`, i stands for value i of the last state, and ~i for value i outside the states.
    """

    operation: Operation
    sources: IntArray


def chain(name: str, links: Sequence[Link], moduli: Sequence[int], first: int) -> Operation:
    """Reads the `first` values of the first state and then the outside ones, of these `moduli`."""

    def run(values: IntArray) -> IntArray:
        state, outside = values[:first], values[first:][::-1]
        for operation, sources in links:
            state = operation.run(np.concatenate([state, outside])[sources])
        return state

    def pebbled(_: object) -> Block:
        leaner = {
            id(link): link._replace(operation=link.operation.lean or link.operation)
            for link in links
        }
        pebbles = pebbling.fewest_pebbles(len(links))
        return _block(name, [leaner[id(link)] for link in links], moduli, first, pebbles)

    plain = Operation(
        links[-1].operation.moduli,
        run,
        lambda _: _block(name, links, moduli, first, len(links)),
        sum(link.operation.effort for link in links),
        leaves_garbage=True,
        stacked=True,
    )
    return replace(plain, lean=replace(plain, build=pebbled))


def _block(
    name: str, links: Sequence[Link], moduli: Sequence[int], first: int, pebbles: int
) -> Block:
    builder, sizes = BlockBuilder(name), _sizes(moduli)
    # Arrays of objects pick qubits quickly, and make no new integer for each.
    given = np.array(builder.input("values", int(sizes.sum())), object)
    states = {0: given[: sizes[:first].sum()]}
    outside = given[len(states[0]) :]

    @cache
    def bits_read(before: Operation | None, step: int) -> IntArray:
        """Where the operands' qubits are among those of the state and then the outside ones."""
        own = sizes[:first] if before is None else _sizes(before.moduli)
        both, sources = np.concatenate([own, sizes[first:]]), links[step].sources
        picks = np.where(sources < 0, len(own) + ~sources, sources)
        ends, widths = both.cumsum()[picks], both[picks]
        return np.repeat(ends - widths.cumsum(), widths) + np.arange(widths.sum())

    firsts: dict[int, int] = {}
    inverses: dict[Operation, Block] = {}
    for step, is_made in pebbling.moves(len(links), pebbles):
        operation, held = links[step].operation, np.concatenate([states[step], outside])
        before = links[step - 1].operation if step else None
        read = bits_read(before, firsts.setdefault(id(links[step]), step))
        block, qubits = operation.block, held[read].tolist()
        if not is_made:
            block = inverses.setdefault(operation, block.inverse())
            qubits += states.pop(step + 1).tolist()
        after: NDArray[Any] = np.array(builder.call(block, values=qubits)["values"], object)
        held[read] = after[: len(read)]
        states[step], outside = np.split(held, [len(states[step])])
        if is_made:
            states[step + 1] = after[len(read) :]
    ends = states.pop(0), outside, states.pop(len(links)), *states.values()
    return builder.finish(values=np.concatenate(ends).tolist())


def _sizes(moduli: Sequence[int]) -> IntArray:
    bits = {q: coordinate_bits(q) for q in set(moduli)}
    return np.array([bits[q] for q in moduli], np.int64)
