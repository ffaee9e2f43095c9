"""From the public layout of x to the windows that the Fourier frame holds it in."""

from collections.abc import Sequence

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.windows import BINARY, Window
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.goal import EXACT, Goal


def to_windows(q: int, windows: Sequence[Window], goal: Goal = EXACT) -> Block:
    """`bits` -> `dual`, for x in its public layout: one qubit a coordinate if binary, else k."""
    builder, k = BlockBuilder("shift"), coordinate_bits(q)
    if set(windows) == {BINARY}:
        return builder.finish(dual=builder.input("bits", len(windows)))
    bits = builder.input("bits", len(windows) * k)
    builder.call(add_constant([-window.offset % q for window in windows], q, goal), word=bits)
    dual: list[int] = []
    for coordinate, window in zip(coordinates(bits, k), windows, strict=True):
        dual += coordinate[: window.bits]
        builder.release(coordinate[window.bits :])
    return builder.finish(dual=dual)
