"""Linear and bilinear phases over Z_q: what additions become in the Fourier frame."""

from collections.abc import Sequence
from math import tau

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder
from qlwe_circuits.blocks.goal import EXACT, Goal

Widths = int | Sequence[int]


def _places(bits: Widths, length: int) -> list[tuple[int, int]]:
    widths = np.broadcast_to(bits, length).tolist()
    return [(i, bit) for i, width in enumerate(widths) for bit in range(width)]


def linear_phase(vector: ArrayLike, q: int, bits: Widths) -> Block:
    """|x> -> w^(vector . x) |x> on `word`, whose coordinates have `bits` qubits."""
    values = np.asarray(vector).tolist()
    places = _places(bits, len(values))
    builder = Builder("linear phase")
    word = builder.input("word", len(places))
    for qubit, (i, bit) in zip(word, places, strict=True):
        builder.p(tau * ((values[i] << bit) % q / q), qubit)
    return builder.finish(word=word)


def bilinear_phase(
    matrix: ArrayLike, q: int, left_bits: Widths, right_bits: Widths, goal: Goal = EXACT
) -> Block:
    """|x>|y> -> w^(x . matrix y) |x>|y> on `left` and `right`."""
    rows, columns = np.shape(matrix)
    values = np.asarray(matrix).tolist()
    left_places, right_places = _places(left_bits, rows), _places(right_bits, columns)
    builder = Builder("bilinear phase")
    left, right = builder.input("left", len(left_places)), builder.input("right", len(right_places))
    for first, (i, a) in zip(left, left_places, strict=True):
        for second, (j, b) in zip(right, right_places, strict=True):
            builder.cp(tau * ((values[i][j] << a + b) % q / q), first, second)
    return builder.finish(left=left, right=right)
