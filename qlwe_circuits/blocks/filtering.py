"""The measurement of one sample, up to the reading of its qubits."""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.filters import Filter
from qlwe_circuits.algebra.pairs import Pairing
from qlwe_circuits.blocks.fourier import narrow_qft
from qlwe_circuits.blocks.synthesis.multiplexer import diagonal, multiplexed_qubit
from qlwe_circuits.blocks.synthesis.unitary import add_unitary
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.goal import Goal


def reshape(gains: NDArray, can_fail: bool, goal: Goal) -> Block:
    """|x> -> gains[x] |x> on `dual`, with the rest of the amplitude where the new `flag` is set."""
    builder = BlockBuilder("reshape")
    dual, flag = builder.input("dual", max(1, (len(gains) - 1).bit_length())), ()
    gains = np.append(gains, np.full((1 << len(dual)) - len(gains), np.nan))
    # The flag's rotation gives a sign for nothing.
    if np.iscomplexobj(gains) or not can_fail:
        dual, gains = (
            builder.call(diagonal(np.angle(gains), goal), word=dual)["word"],
            np.abs(gains),
        )
    if can_fail:
        rotated = builder.call(
            multiplexed_qubit(2 * np.arccos(gains.clip(-1, 1)), goal), select=dual
        )
        return builder.finish(dual=rotated["select"], flag=rotated["target"])
    return builder.finish(dual=dual, flag=flag)


def filter_dual(design: Filter, goal: Goal) -> Block:
    """`dual` -> `outcome`: reshape the transform of a sample, and transform it back."""
    builder = BlockBuilder("filter")
    dual = builder.input("dual", design.window.bits)
    shaped = builder.call(reshape(design.gains, design.can_fail, goal), dual=dual)
    back = narrow_qft(design.q, design.window, goal).inverse()
    return builder.finish(outcome=builder.call(back, dual=shaped["dual"])["word"] + shaped["flag"])


def filter_word(design: Filter, goal: Goal) -> Block:
    """`word` -> `outcome`, up to a phase on each outcome."""
    transform = narrow_qft(design.q, design.window, goal)
    ways = [in_sequence("filter", transform, filter_dual(design, goal))]
    if design.q == 3 and not design.can_fail:
        ways.append(_on_two_qubits(design))
    return goal.best(ways)


def _on_two_qubits(design: Filter) -> Block:
    """Both transforms and the phases between them are one gate, of two CX."""
    gains, fourier = np.ones(3, complex), np.fft.ifft(np.eye(3), norm="ortho")
    held = np.flatnonzero(~np.isnan(design.gains))
    gains[(held + design.window.offset) % 3] = design.gains[held] / np.abs(design.gains[held])
    matrix = np.eye(4, dtype=complex)
    matrix[:3, :3] = fourier.conj().T * gains @ fourier
    builder = BlockBuilder("filter")
    word = builder.input("word", 2)
    add_unitary(builder, matrix, word, exact=False)
    return builder.finish(outcome=word)


def level_pair(pairing: Pairing, goal: Goal) -> Block:
    """`dual` -> `qubit`, `pair`, `flag`. Once the last two are read, `qubit` is in a pure state."""
    builder = BlockBuilder("level a pair")
    shape = reshape(pairing.gains, True, goal)
    shaped = builder.call(shape, dual=builder.input("dual", len(shape.inputs["dual"])))
    qubit, *pair = shaped["dual"]
    for place, target in enumerate(pair, 1):
        if pairing.mask >> place & 1:
            builder.cx(qubit, target)
    return builder.finish(qubit=[qubit], pair=pair, flag=shaped["flag"])
