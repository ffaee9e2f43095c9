"""The QFT over Z_(2^k)."""

from functools import lru_cache
from math import pi

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder


@lru_cache(maxsize=256)
def binary_qft(bits: int) -> Block:
    """QFT over Z_(2^bits), from `word` to `word` in reversed qubit order."""
    builder = Builder("QFT")
    word = builder.input("word", bits)
    for high in reversed(range(bits)):
        builder.h(word[high])
        for low in reversed(range(high)):
            builder.cp(pi / 2 ** (high - low), word[low], word[high])
    return builder.finish(word=word[::-1])
