"""A Fourier transform over Z_(2^k) at one CX for each pair of qubits.

Qubit j takes the phase of the word mod 2^(j+1), so the result is in reversed bit order. The
wires hold XORs of neighbouring bits, so a qubit moves from one lower bit to the next in one CX.
"""

from functools import lru_cache
from math import pi

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


def binary_weights(bits: int) -> tuple[int, ...]:
    return tuple(1 << bit for bit in range(bits))


@lru_cache(maxsize=256)
def gray_transform(weights: tuple[int, ...]) -> Block:
    """The QFT of sum weights[i] word[i], where weights[i] is an odd multiple of 2^i."""
    builder = BlockBuilder("QFT")
    word = builder.input("word", len(weights))
    builder.call(open_transform(weights), word=word)
    for high in range(1, len(word)):
        builder.cx(word[0], word[high])
        builder.p(sum(_half_angle(weights, high, low) for low in range(high)), word[high])
    builder.h(word[0])
    return builder.finish(word=word[::-1])


@lru_cache(maxsize=256)
def open_transform(weights: tuple[int, ...]) -> Block:
    """`gray_transform` without its last CX gates, and up to a rotation of each Fourier qubit.

    Qubit 0 keeps its bit, and every other qubit holds its Fourier bit XOR that bit.
    """
    builder = BlockBuilder("QFT")
    word = builder.input("word", len(weights))
    for low in range(len(word) - 1):
        halves = sum(_half_angle(weights, high, low) for high in range(low + 1, len(word)))
        builder.p(halves + pi / 2, word[low])
    # A controlled Y is an XOR in both bases: it sets up the wire and takes the first step too.
    for high in reversed(range(1, len(word))):
        builder.p(-pi / 2, word[high])
        builder.cx(word[high - 1], word[high])
        builder.p(pi / 2, word[high])
    for high in reversed(range(1, len(word))):
        builder.h(word[high])
        for low in reversed(range(high)):
            builder.p(-_half_angle(weights, high, low), word[high])
            if low:
                builder.cx(word[low], word[high])
    return builder.finish(word=word)


def _half_angle(weights: tuple[int, ...], high: int, low: int) -> float:
    period = 2 << high
    # The controlled Y leaves a sign between neighbours, which adding half a period cancels.
    weight = weights[low] + (period // 2 if high == low + 1 else 0)
    return pi * (weight % period / period)
