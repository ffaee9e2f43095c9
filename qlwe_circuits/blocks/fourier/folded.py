"""The QFT for a small odd modulus, as dense cosine and sine halves: about 4^k / 4 CX."""

from math import tau

import numpy as np
from scipy.linalg import block_diag

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.fourier.binary import binary_qft
from qlwe_circuits.blocks.fourier.pieces import add_mirror, add_ramp
from qlwe_circuits.blocks.synthesis.unitary import add_multiplexed_unitary
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


def folded_qft(q: int) -> Block:
    """QFT over Z_q on `word`, acting apart on functions that are even and odd about (q - 1)/2.

    At the frequencies (j + 1/2)/2^k the reflection is the complement of j, so a binary
    QFT and a few CX put the parity on one qubit.
    """
    bits, centre = coordinate_bits(q), q // 2
    size = 1 << bits
    offsets = np.arange(size) - centre
    kernel = np.exp(1j * tau * (np.outer(offsets[:q], offsets[:q]) % q / q)) / np.sqrt(q)
    centred = block_diag(kernel, np.eye(size - q))
    angles = tau * np.outer(np.arange(size // 2) + 0.5, offsets) / size
    even, odd = (2 / size * wave @ centred @ wave.T for wave in (np.cos(angles), np.sin(angles)))

    fold = _fold(bits, centre)
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits)
    add_ramp(builder, word, centre, q)
    folded = builder.call(fold, word=word)["word"]
    add_multiplexed_unitary(builder, even, odd, folded)
    builder.call(fold.inverse(), word=folded)
    add_ramp(builder, word, centre, q)
    builder.global_phase(-tau * (centre**2 % q / q))
    return builder.finish(word=word)


def _fold(bits: int, centre: int) -> Block:
    builder = BlockBuilder("fold")
    word = builder.input("word", bits)
    add_ramp(builder, word, 1, 2 << bits)
    dual = builder.call(binary_qft(bits), word=word)["word"]
    add_ramp(builder, dual, -centre, 1 << bits)
    add_mirror(builder, dual)
    builder.h(dual[-1])
    return builder.finish(word=dual)
