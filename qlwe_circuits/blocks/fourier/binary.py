"""The QFT over Z_(2^k)."""

from functools import lru_cache
from itertools import pairwise
from math import pi, tau

from qlwe_circuits.blocks.synthesis.multiplexer import walk
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


@lru_cache(maxsize=256)
def binary_qft(bits: int, error: float = 0.0) -> Block:
    """QFT over Z_(2^bits), from `word` to `word` in reversed qubit order, to within `error`."""
    dropped, spent = _smallest_rotations(bits, error)
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits)
    for high in reversed(range(bits)):
        builder.h(word[high])
        for low in reversed(range(high)):
            angle = pi / 2 ** (high - low)
            if (low, high) in dropped:
                builder.p(angle / 2, word[low])
                builder.p(angle / 2, word[high])
                builder.global_phase(-angle / 4)
            else:
                builder.cp(angle, word[low], word[high])
    return builder.finish(spent, word=word[::-1])


def _smallest_rotations(bits: int, error: float) -> tuple[set[tuple[int, int]], float]:
    """The pairs whose rotation is dropped, and the error: angle / 4 for each controlled phase."""
    dropped: set[tuple[int, int]] = set()
    spent = 0.0
    for distance in reversed(range(1, bits)):
        for low in range(bits - distance):
            if spent + (loss := pi / 4 / 2**distance) > error:
                return dropped, spent
            dropped.add((low, low + distance))
            spent += loss
    return dropped, spent


def narrow_binary_qft(bits: int, kept: int, error: float) -> Block:
    """The QFT from `word` to `dual`, for words whose transform is below 2^kept.

    The top qubits give y. Qubit i below them is |0> + w^(-y 2^i) |1>, which y clears.
    """
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits)
    lower = word[: bits - kept]
    dual = builder.call(binary_qft(kept, error), word=word[len(lower) :])["word"]
    # With the XORs of neighbours on the wires, one CX leads from a bit of y to the next.
    chained = len(lower) > 2
    links = list(pairwise(dual)) if chained else []
    masks = [(2 << place) - 1 if chained else 1 << place for place in range(kept)]
    for place, qubit in enumerate(dual):
        builder.p(pi * ((1 << len(lower)) - 1) / 2 ** (bits - place), qubit)
    for link in reversed(links):
        builder.cx(*link)
    for place, qubit in enumerate(lower):
        angles = {mask: -tau / 2 ** (bits + 1 - place - j) for j, mask in enumerate(masks)}
        builder.p(-sum(angles.values()), qubit)
        # The qubit ends in |+>, which the last CX gates of the walk would not change.
        walk(builder, builder.p, angles, dual, qubit, end=max(masks, default=0))
        builder.h(qubit)
    for link in links:
        builder.cx(*link)
    builder.release(lower)
    return builder.finish(dual=dual)


def plain_narrow_binary_qft(bits: int, kept: int) -> Block:
    """`narrow_binary_qft` in controlled phases, which take more CX but fewer rotations of ANDs."""
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits)
    lower = word[: bits - kept]
    dual = builder.call(binary_qft(kept), word=word[len(lower) :])["word"]
    for place, qubit in enumerate(lower):
        for j, control in enumerate(dual):
            builder.cp(tau / 2 ** (bits - place - j), control, qubit)
        builder.h(qubit)
    builder.release(lower)
    return builder.finish(dual=dual)
