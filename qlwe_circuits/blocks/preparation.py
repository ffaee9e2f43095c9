"""State preparation."""

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder
from qlwe_circuits.blocks.goal import EXACT, Goal
from qlwe_circuits.blocks.multiplexer import diagonal, multiplexed_ry
from qlwe_circuits.limits import check_limit


def prepare(amplitudes: ArrayLike, goal: Goal = EXACT) -> Block:
    """|0> -> the normalised vector, in `word`."""
    vector = np.asarray(amplitudes, dtype=complex)
    check_limit("truth_table", len(vector), "preparing a state from its amplitudes")
    bits = (len(vector) - 1).bit_length()
    vector = np.pad(vector, (0, 2**bits - len(vector)))
    builder = Builder("prepare")
    word = builder.fresh(bits)
    for place in reversed(range(bits)):
        norms = np.linalg.norm(vector.reshape(-1, 2, 2**place), axis=2)
        angles = 2 * np.arctan2(norms[:, 1], norms[:, 0])
        builder.call(multiplexed_ry(angles), select=word[place + 1 :], target=[word[place]])
    builder.call(diagonal(np.angle(vector)), word=word)
    return builder.finish(word=word)


def uniform(q: int, goal: Goal = EXACT) -> Block:
    """|0> -> the uniform superposition of 0 to q - 1, in `word`."""
    return prepare(np.ones(q), goal)
