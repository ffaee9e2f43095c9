"""Rotations and phases looked up in a table."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import hadamard

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder


def _walk(builder: Builder, rotate, values, select, target) -> None:  # type: ignore[no-untyped-def]
    spectrum = hadamard(len(values)) @ values / len(values)
    held = 0
    codes = [i ^ i >> 1 for i in range(len(values))]
    for mask, angle in [*((c, spectrum[c]) for c in codes if abs(spectrum[c]) > 1e-14), (0, 0)]:
        for place, qubit in enumerate(select):
            if (held ^ mask) >> place & 1:
                builder.cx(qubit, target)
        held = mask
        rotate(angle, target)


def multiplexed_ry(angles: ArrayLike) -> Block:
    """Ry(angles[select]) on `target`. NaN marks a value of `select` that never occurs."""
    values = np.nan_to_num(np.asarray(angles, dtype=float))
    bits = (len(values) - 1).bit_length()
    builder = Builder("multiplexed Ry")
    select, target = builder.input("select", bits), builder.input("target", 1)
    _walk(builder, builder.ry, np.pad(values, (0, 2**bits - len(values))), select, target[0])
    return builder.finish(select=select, target=target)


def diagonal(phases: ArrayLike) -> Block:
    """|x> -> exp(i phases[x]) |x> on `word`. NaN marks a value that never occurs."""
    values = np.nan_to_num(np.asarray(phases, dtype=float))
    bits = (len(values) - 1).bit_length()
    values = np.pad(values, (0, 2**bits - len(values)))
    builder = Builder("diagonal")
    word = builder.input("word", bits)
    builder.global_phase(values[0])
    for top in reversed(range(bits)):
        low, high = values.reshape(2, -1)
        _walk(builder, builder.p, high - low, word[:top], word[top])
        values = (low + high) / 2
    return builder.finish(word=word)
