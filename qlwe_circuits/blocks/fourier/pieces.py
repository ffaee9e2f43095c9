"""Steps that several syntheses of the QFT share."""

from collections.abc import Sequence
from math import tau

from qlwe_circuits.blocks.fourier.binary import binary_qft
from qlwe_circuits.blocks.toffoli.carries import add_into
from qlwe_circuits.blocks.toffoli.parities import either, wire
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.peephole import cancelled

_SMALL_MODULUS = 64


def add_ramp(builder: BlockBuilder, register: Sequence[int], slope: int, period: int) -> None:
    """|x> -> exp(2 pi i slope x / period) |x>."""
    for place, qubit in enumerate(register):
        builder.p(tau * ((slope << place) % period / period), qubit)


def add_mirror(builder: BlockBuilder, register: Sequence[int]) -> None:
    """Give a value and its complement the same lower bits. This is its own inverse."""
    for qubit in register[:-1]:
        builder.cx(register[-1], qubit)


def divide(steps: Sequence[int], remainder_bits: int, ripple: bool = False) -> Block:
    """Non-restoring division in place, from `word` to `quotient` and `remainder`.

    word = remainder + sum_i quotient_i steps[i], where the terms before the i-th sum to less than
    steps[i], which is at most 2^(remainder_bits + i). With steps[i] = d 2^i it divides by d.
    With `ripple` its adders have carries on work qubits, and no rotation.
    """
    builder = BlockBuilder("divide")
    word = builder.input("word", remainder_bits + len(steps))
    # Each sign says whether the step before went too far, and has to be taken back.
    add = _ripple_add if ripple else _add
    add(builder, word, -steps[-1])
    for place in reversed(range(len(steps))):
        sign = remainder_bits + place
        add(builder, word[:sign], -steps[place - 1] if place else 0, steps[place], word[sign])
        builder.x(word[sign])
    return builder.finish(quotient=word[remainder_bits:], remainder=word[:remainder_bits])


def _add(
    builder: BlockBuilder, register: Sequence[int], constant: int, extra: int = 0, control: int = 0
) -> None:
    """register += constant, and += extra where the control is set (Draper's adder)."""
    either = constant | extra
    idle = (either & -either).bit_length() - 1
    transform = binary_qft(len(register[idle:]))
    dual = builder.call(transform, word=register[idle:])["word"]
    period = 1 << len(register)
    add_ramp(builder, dual, constant, period)
    for place, qubit in enumerate(dual):
        builder.cp(tau * ((extra << place) % period / period), control, qubit)
    builder.call(transform.inverse(), word=dual)


def _ripple_add(
    builder: BlockBuilder, register: Sequence[int], constant: int, extra: int = 0, control: int = 0
) -> None:
    add_into(builder, either(wire(control), constant + extra, constant, len(register)), register)


def may_ripple(q: int, goal: Goal) -> bool:
    """Whether a QFT may use ripple-carry adders. Small ones stay narrow, to be simulated."""
    return goal.counts_t and q > _SMALL_MODULUS


def fused(block: Block, error: float = 0.0) -> Block:
    """The block as a flat list of gates, with neighbouring inverse pairs cancelled."""
    gates = cancelled(block.gates(), block.width)
    return Block(block.name, block.width, block.inputs, block.outputs, gates, error=error)
