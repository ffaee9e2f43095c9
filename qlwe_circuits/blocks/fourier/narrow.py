"""The QFT for any modulus on a few frequencies: about 4^(b+1) k CX for 2^b of them."""

from math import sqrt, tau

import numpy as np
from scipy.linalg import polar

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.states.schmidt import Sweep
from qlwe_circuits.blocks.synthesis.unitary import add_unitary
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


def swept_qft(q: int, kept: int, error: float) -> Block:
    """From `word` to `dual`, for words whose transform is below 2^kept < q, and q no power of 2.

    Whatever the upper bits of x are, the lower j hold the wave w^(-xy) either whole or cut off at
    q mod 2^j. So two states for each y are all that the sweep has to follow.
    """
    builder = BlockBuilder("QFT")
    word = builder.input("word", coordinate_bits(q))
    sweep, held = Sweep(builder, error, len(word)), []
    frequencies = np.arange(1 << kept)[:, None]
    whole = np.full(frequencies.shape, 1 / sqrt(q), dtype=complex)
    cut = np.zeros_like(whole)
    for place, qubit in enumerate(word):
        turn = np.exp(-1j * tau * ((frequencies << place) % q / q))
        cut = np.hstack([whole, turn * cut] if q >> place & 1 else [cut, np.zeros_like(cut)])
        weight = sqrt(q >> place + 1)
        held.append(qubit)
        rows = np.vstack([weight * np.hstack([whole, turn * whole]), cut])
        whole, cut = np.split(sweep.shrink(rows, held), 2)
        whole = whole / max(weight, 1)
    add_unitary(builder, polar(cut)[0].conj(), held)
    return builder.finish(sweep.error, dual=held)
