"""Phases by addition into a phase gradient (Kitaev; Gidney, arXiv:1709.06648).

A gradient of b qubits is the state sum_g exp(-2 pi i g / 2^b) |g>. Adding v to it leaves it as it
is and gives the phase exp(2 pi i v / 2^b), so one gradient serves any number of phases. A block
that uses one has the register `gradient` on both sides, until `with_gradient` supplies it.
"""

from functools import cache
from math import ceil, log2, pi, tau

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.blocks.toffoli.integers import add
from qlwe_circuits.blocks.toffoli.lookup import lookup, monomials, polynomials, to_coefficients
from qlwe_circuits.blocks.toffoli.parities import wire, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal

# Below this, a gradient's finest angle would be lost in rounding.
_LEAST_ERROR = 1e-10
# Tables up to this length keep their few work qubits, so that a state vector can hold them.
_SHORT_TABLE = 64
# The monomials of this many bits stay on qubits, so that clearing an entry takes no T gate.
_HELD_BITS = 7


def suits_gradient(goal: Goal, entries: int) -> bool:
    """Whether a table of angles of this length may be rounded and added to a gradient."""
    return goal.counts_t and goal.error >= _LEAST_ERROR and entries > _SHORT_TABLE


def gradient_bits(tables: int, error: float) -> int:
    """The size of a gradient on which so many tables of phases are rounded by at most `error`."""
    return ceil(log2(tables * pi / error))


class OwnGradient(Block):
    """What `with_gradient` makes of the block `inner`. Copies of it can share one gradient."""

    def __init__(self, whole: Block, inner: Block) -> None:
        super().__init__(whole.name, whole.width, whole.inputs, whole.outputs, whole.parts)
        self.inner = inner


def with_gradient(block: Block) -> OwnGradient:
    """The block without its register `gradient`, which is prepared before and cleared after."""
    builder = BlockBuilder(block.name)
    sizes = {name: len(qubits) for name, qubits in block.inputs.items()}
    prepare = phase_gradient(sizes.pop("gradient"))
    inputs = {name: builder.input(name, size) for name, size in sizes.items()}
    outputs = builder.call(block, **inputs, **builder.call(prepare))
    builder.call(prepare.inverse(), gradient=outputs.pop("gradient"))
    return OwnGradient(builder.finish(**outputs), block)


def on_one_gradient(block: Block, count: int) -> Block:
    """`count` copies of a block that share its `gradient`, with their other registers joined."""
    builder = BlockBuilder(block.name)
    sizes = {name: len(qubits) for name, qubits in block.inputs.items()}
    gradient = builder.input("gradient", sizes.pop("gradient"))
    joined = {name: builder.input(name, count * size) for name, size in sizes.items()}
    outputs: dict[str, list[int]] = {name: [] for name in block.outputs if name != "gradient"}
    for i in range(count):
        own = {name: joined[name][i * size : (i + 1) * size] for name, size in sizes.items()}
        found = builder.call(block, **own, gradient=gradient)
        for name, qubits in outputs.items():
            qubits += found[name]
    return with_gradient(builder.finish(**outputs, gradient=gradient))


@cache
def phase_gradient(bits: int) -> Block:
    """|0> -> `gradient`."""
    builder = BlockBuilder("phase gradient")
    gradient = builder.fresh(bits)
    for place, qubit in enumerate(gradient):
        builder.h(qubit)
        builder.p(-tau / 2 ** (bits - place), qubit)
    return builder.finish(gradient=gradient)


def phase_table(phases: NDArray, bits: int) -> Block:
    """exp(i phases[`select`]), to within pi / 2^bits, on a `gradient` of `bits` qubits.

    The table's length is a power of two. NaN marks an entry that never occurs.
    """
    scaled = np.nan_to_num(phases) / tau % 1 * 2**bits
    entries = np.rint(scaled).astype(np.int64) % (1 << bits)
    builder = BlockBuilder("phase table")
    select = builder.input("select", len(entries).bit_length() - 1)
    gradient = builder.input("gradient", bits)
    if entries.any():
        read = _read(entries, len(select), bits)
        found = builder.call(read, address=select)
        builder.call(add(bits), source=found["value"], target=gradient)
        builder.call(read.inverse(), **found)
    error = tau * float(np.abs(scaled - np.rint(scaled)).max()) / 2**bits
    return builder.finish(error, select=select, gradient=gradient)


def _read(entries: NDArray, address_bits: int, bits: int) -> Block:
    """`address` -> `held`, which it is among, and `value`."""
    builder = BlockBuilder("look up")
    held, value = builder.input("address", address_bits), builder.fresh(bits)
    if address_bits <= _HELD_BITS:
        held = builder.call(monomials(address_bits), address=held)["monomials"]
        xor_each(builder, polynomials(to_coefficients(entries).tolist(), held, bits), value)
    else:
        builder.call(lookup(entries, address_bits, bits), address=held, value=value)
    return builder.finish(held=held, value=value)


def rotated_qubit(angles: NDArray, bits: int) -> Block:
    """A new qubit `target` in the state Ry(angles[`select`]) |0>, as `phase_table` does it."""
    table = phase_table(-angles / 2, bits)
    builder = BlockBuilder("multiplexed qubit")
    ports = {name: builder.input(name, len(qubits)) for name, qubits in table.inputs.items()}
    (target,) = builder.fresh(1)
    # Ry is Rz in the basis of Y, and adding to the complement of the gradient subtracts.
    builder.h(target)
    xor_each(builder, [wire(target)] * bits, ports["gradient"])
    builder.call(table, **ports)
    xor_each(builder, [wire(target)] * bits, ports["gradient"])
    builder.h(target)
    builder.p(pi / 2, target)
    return builder.finish(**ports, target=[target])


@cache
def gradient_qft(size: int, bits: int) -> Block:
    """The exact QFT over Z_(2^size) on `word`, with a `gradient` of `bits` >= size qubits.

    All the controlled phases of one qubit are one controlled addition of the qubits below it.
    """
    builder = BlockBuilder("QFT")
    word, gradient = builder.input("word", size), builder.input("gradient", bits)
    for high in reversed(range(size)):
        builder.h(word[high])
        if high == 1:
            builder.cp(pi / 2, word[0], word[1])
        elif high:
            adder, top = add(high + 1, high, controlled=True), gradient[-high - 1 :]
            builder.call(adder, control=[word[high]], source=word[:high], target=top)
    return builder.finish(word=word[::-1], gradient=gradient)
