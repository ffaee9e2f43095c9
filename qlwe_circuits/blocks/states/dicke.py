"""Superpositions of Dicke states, each of which is uniform on the bit strings of one weight.

A counter holds the ones that are still to be placed. With t of them for i qubits, the next qubit
is one with probability t / i and is then taken off the counter, which so ends at zero.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import ceil, pi, sqrt, tau

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.states.preparation import prepare
from qlwe_circuits.blocks.synthesis.multiplexer import multiplexed_qubit
from qlwe_circuits.blocks.synthesis.walsh import padded
from qlwe_circuits.blocks.toffoli.gradient import gradient_bits, phase_gradient, suits_gradient
from qlwe_circuits.blocks.toffoli.integers import add, add_constant
from qlwe_circuits.blocks.toffoli.lookup import to_coefficients
from qlwe_circuits.blocks.toffoli.parities import wire, xor_each
from qlwe_circuits.blocks.toffoli.tables import load
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal

# Up to this many angles no phase gradient is used, since a simulator could not hold one.
_FEW = 100
_NAME = "choose the positions"


def dicke_states(weights: NDArray, m: int, goal: Goal) -> Block:
    """|0> -> `bits`: the sum over t of weights[t] times the Dicke state of weight t on m qubits.

    It reads m tables of len(weights) angles, and is within `goal.error` as a whole.
    """
    builder = BlockBuilder(_NAME)
    (bits,) = dicke_batches(builder, weights, [m], goal)
    return builder.finish(bits=bits)


def dicke_batches(
    builder: BlockBuilder, weights: NDArray, sizes: Sequence[int], goal: Goal
) -> Iterator[Qubits]:
    """The qubits of `dicke_states`, made a batch at a time. No later gate touches a batch."""
    left, half = sum(sizes), Goal(goal.aim, goal.error / 2)
    if len(weights) == 1:
        builder.global_phase(float(np.angle(weights[0])))
        yield from map(builder.fresh, sizes)
        return
    entries = left * len(weights)
    is_rounded = entries > _FEW and suits_gradient(half, entries)
    precision = gradient_bits(ceil(sqrt(left)), half.error) if is_rounded else 0
    start = _start(weights, precision, half)
    state, squares = builder.call(start), 0.0
    for size in sizes:
        batch, squares = _batch(start, len(weights), left, size, squares)
        state, left = builder.call(batch, **state), left - size
        bits = state.pop("bits")
        if not left:
            builder.release(state.pop("counter"))
            if precision:
                builder.call(_named(phase_gradient(precision).inverse()), **state)
        yield bits


def _named(block: Block) -> Block:
    """Wrapped, so that an estimate shows all of these as one line."""
    return side_by_side(_NAME, [block])


def _start(weights: NDArray, precision: int, goal: Goal) -> Block:
    builder = BlockBuilder(_NAME)
    counter = builder.call(prepare(weights, goal))["word"]
    gradient = builder.call(phase_gradient(precision)) if precision else {}
    return _named(builder.finish(counter=counter, **gradient))


def _batch(start: Block, count: int, first: int, size: int, squares: float) -> tuple[Block, float]:
    """Draws `size` qubits of the `first` that are left, with a counter below `count`.

    No amplitude of a draw is negative, so the overlap with the ideal state is at least the product
    of the cosines of the roundings, and those add up in squares. `squares` is their sum so far.
    """
    builder, bits, earlier = BlockBuilder(_NAME), list[int](), sqrt(squares)
    gradient = {name: builder.input(name, len(qubits)) for name, qubits in start.outputs.items()}
    counter = gradient.pop("counter")
    take = add_constant(-1, len(counter), controlled=True)
    for left in range(first, first - size, -1):
        angles = np.arcsin(np.sqrt(np.arange(min(count, left + 1)) / left))
        if gradient:
            unit = tau / 2 ** len(gradient["gradient"])
            steps = np.rint(angles / unit).astype(np.int64)
            squares += float(np.abs(angles - steps * unit).max()) ** 2
            draw = _looked_up(steps, len(gradient["gradient"]))
        else:
            draw = multiplexed_qubit(2 * padded(angles))
        # Near the end the counter's higher qubits are zero.
        select = counter[: len(draw.inputs["select"])]
        bits += builder.call(draw, select=select, **gradient)["target"]
        builder.call(take, control=bits[-1:], target=counter)
    block = builder.finish(sqrt(squares) - earlier, counter=counter, **gradient, bits=bits)
    return _named(block), squares


def _looked_up(steps: NDArray[np.int64], size: int) -> Block:
    """A new qubit `target`, turned by steps[`select`] / 2^size of a full circle. steps[0] is zero.

    Unlike `rotated_qubit`, it counts its gates without visiting each, as there are m such tables.
    """
    held = _monomials(len(steps))
    table = np.zeros(1 << len(held.inputs["address"]), np.int64)
    table[: len(steps)] = steps
    read = load(to_coefficients(table)[1 : len(steps)], size)
    builder = BlockBuilder("draw")
    select = builder.input("select", len(held.inputs["address"]))
    gradient, value = builder.input("gradient", size), builder.fresh(size)
    terms = builder.call(held, address=select)
    builder.call(read, **terms, value=value)
    target = builder.call(_rotation(size), value=value, gradient=gradient)["target"]
    builder.call(read, **terms, value=value)
    builder.call(held.inverse(), **terms)
    builder.release(value)
    return builder.finish(select=select, gradient=gradient, target=target)


@lru_cache(maxsize=64)
def _monomials(count: int) -> Block:
    """`lookup.monomials` for an address below `count`, on which all later monomials are zero."""
    builder, held = BlockBuilder("monomials"), list[int]()
    for qubit in builder.input("address", coordinate_bits(count)):
        lower = held[: count - 2 - len(held)]
        held += [qubit, *[builder.compute_and(other, qubit) for other in lower]]
    return builder.finish(monomials=held)


@cache
def _rotation(size: int) -> Block:
    """A new qubit `target`, turned from |0> towards |1> by `value` / 2^size of a full circle."""
    builder = BlockBuilder("rotation")
    value, gradient = builder.input("value", size), builder.input("gradient", size)
    (target,) = builder.fresh(1)
    builder.h(target)
    # The complement of the gradient gains the opposite phase.
    xor_each(builder, [wire(target)] * size, gradient)
    builder.call(add(size), source=value, target=gradient)
    xor_each(builder, [wire(target)] * size, gradient)
    builder.h(target)
    builder.p(-pi / 2, target)
    return builder.finish(value=value, gradient=gradient, target=[target])
