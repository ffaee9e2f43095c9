"""Superpositions of Dicke states, each of which is uniform on the bit strings of one weight.

A counter holds the ones that are still to be placed. With t of them for i qubits, the next qubit
is one with probability t / i and is then taken off the counter, which so ends at zero.
"""

from functools import cache
from math import pi, tau

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.blocks.states.preparation import prepare
from qlwe_circuits.blocks.synthesis.multiplexer import multiplexed_qubit
from qlwe_circuits.blocks.synthesis.walsh import padded
from qlwe_circuits.blocks.toffoli.gradient import gradient_bits, suits_gradient, with_gradient
from qlwe_circuits.blocks.toffoli.integers import add, add_constant
from qlwe_circuits.blocks.toffoli.lookup import monomials, to_coefficients
from qlwe_circuits.blocks.toffoli.parities import wire, xor_each
from qlwe_circuits.blocks.toffoli.tables import load
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal

# Up to this many angles no phase gradient is used, since a simulator could not hold one.
_FEW = 100


def dicke_states(weights: NDArray, m: int, goal: Goal) -> Block:
    """|0> -> `bits`: the sum over t of weights[t] times the Dicke state of weight t on m qubits.

    It reads m tables of len(weights) angles, and is within `goal.error` as a whole.
    """
    builder, half = BlockBuilder("Dicke states"), Goal(goal.aim, goal.error / 2)
    if len(weights) == 1:
        builder.global_phase(float(np.angle(weights[0])))
        return builder.finish(bits=builder.fresh(m))
    entries = m * len(weights)
    size = gradient_bits(m, half.error) if entries > _FEW and suits_gradient(half, entries) else 0
    gradient = {"gradient": builder.input("gradient", size)} if size else {}
    counter, bits = builder.call(prepare(weights, half))["word"], list[int]()
    ones, take = np.arange(len(weights)), add_constant(-1, len(counter), controlled=True)
    for left in range(m, 0, -1):
        angles = padded(np.arcsin(np.sqrt(ones[: left + 1] / left)))
        draw = _looked_up(angles, size) if size else multiplexed_qubit(2 * angles)
        # Near the end the counter's higher qubits are zero.
        select = counter[: len(draw.inputs["select"])]
        bits += builder.call(draw, select=select, **gradient)["target"]
        builder.call(take, control=bits[-1:], target=counter)
    builder.release(counter)
    block = builder.finish(bits=bits, **gradient)
    return with_gradient(block) if size else block


def _looked_up(angles: NDArray[np.float64], size: int) -> Block:
    """A new qubit `target` in cos |0> + sin |1> of angles[`select`], where angles[0] is zero.

    Unlike `rotated_qubit`, it counts its gates without visiting each, as there are m such tables.
    """
    scaled, held = np.nan_to_num(angles) / tau * 2**size, monomials(len(angles).bit_length() - 1)
    read = load(to_coefficients(np.rint(scaled).astype(np.int64))[1:], size)
    builder = BlockBuilder("draw")
    select = builder.input("select", len(held.inputs["address"]))
    gradient, value = builder.input("gradient", size), builder.fresh(size)
    terms = builder.call(held, address=select)
    builder.call(read, **terms, value=value)
    target = builder.call(_rotation(size), value=value, gradient=gradient)["target"]
    builder.call(read, **terms, value=value)
    builder.call(held.inverse(), **terms)
    builder.release(value)
    error = tau * float(np.abs(scaled - np.rint(scaled)).max()) / 2**size
    return builder.finish(error, select=select, gradient=gradient, target=target)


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
