"""The exact QFT for an odd modulus as chirp, convolution, chirp (Bluestein): about 6 * 2^k CX.

With c(x) = w^(x^2 / 2), w^(xy) = c(x) c(y) / c(y - x). The convolution is not unitary on a
register of 2^(k+1) values, so it is applied with amplitude exactly 1/2, and one round of
oblivious amplitude amplification makes that 1.
"""

from math import pi, tau

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.arithmetic.comparison import negate_below
from qlwe_circuits.blocks.fourier.binary import binary_qft
from qlwe_circuits.blocks.fourier.pieces import add_mirror, add_ramp, divide, fused, may_ripple
from qlwe_circuits.blocks.synthesis.multiplexer import diagonal
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal


def chirp_qft(q: int, goal: Goal) -> Block:
    """QFT over Z_q on `word`. The convolution gives y + (q - 1)/2, which is shifted back."""
    bits, shift = coordinate_bits(q), q // 2
    ripple = may_ripple(q, goal)
    convolve = _convolution(q, ripple)
    reflect = negate_below(q, bits + 2, EXACT if goal.counts_t and not ripple else goal)
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits)
    _add_chirp(builder, word, q, -shift)
    add_ramp(builder, word, 1, 4 << bits)
    wide = word + builder.fresh(2)
    for step in (convolve, reflect, convolve.inverse(), reflect, convolve):
        wide = builder.call(step, word=wide)["word"]
    builder.release(wide[bits:])
    add_ramp(builder, wide[:bits], -1, 4 << bits)
    _add_chirp(builder, wide[:bits], q, shift)
    builder.global_phase(pi + tau * (shift**2 * (shift + 1) % q / q - shift / (4 << bits)))
    return builder.finish(word=wide[:bits])


def _add_chirp(builder: BlockBuilder, word: tuple[int, ...], q: int, slope: int) -> None:
    """|x> -> w^(x^2 / 2 + slope x) |x>."""
    for high, qubit in enumerate(word):
        builder.p(tau * (((q // 2 + 1 << 2 * high) + (slope << high)) % q / q), qubit)
        for low in range(high):
            builder.cp(tau * ((1 << low + high) % q / q), word[low], qubit)


def _convolution(q: int, ripple: bool) -> Block:
    """From values below q to values below q, on k + 2 qubits, with amplitude 1/2.

    It works at the frequencies (j + 1/2)/2^(k+1), where j and its complement share one entry of
    the table. The caller adds the phases on x and y that give this half.
    """
    bits = coordinate_bits(q) + 1
    builder = BlockBuilder("convolution")
    word = builder.input("word", bits + 1)
    dual, flag = builder.call(_two_periods(q, ripple), word=word[:-1])["word"], word[-1]
    add_mirror(builder, dual)
    builder.h(flag)
    builder.call(diagonal(_phase_pairs(q)), word=(*dual[:-1], flag))
    builder.h(flag)
    add_mirror(builder, dual)
    add_ramp(builder, dual, -(q // 2), 1 << bits)
    return builder.finish(word=(*builder.call(binary_qft(bits).inverse(), word=dual)["word"], flag))


def _two_periods(q: int, ripple: bool) -> Block:
    """|x> -> the transform of |x> + |x + q>.

    A kernel of two periods would do without this, but with an amplitude that is below 1/2.
    """
    bits = coordinate_bits(q) + 1
    builder = BlockBuilder("two periods")
    word = builder.input("word", bits)
    builder.h(word[-1])
    add_ramp(builder, word[-1:], q, 2 << bits)
    merge = divide([q], bits - 1, ripple).inverse()
    word = builder.call(merge, quotient=word[-1:], remainder=word[:-1])["word"]
    return fused(builder.finish(**builder.call(binary_qft(bits), word=word)))


def _phase_pairs(q: int) -> np.ndarray:
    """Each eigenvalue of the convolution as the mean of two numbers of modulus 1."""
    size = 2 << coordinate_bits(q)
    lags = np.arange(q) - q // 2
    kernel = np.zeros(size, dtype=complex)
    kernel[lags] = np.exp(1j * tau * (lags / (2 * size) - lags**2 % q * (q // 2 + 1) % q / q))
    eigenvalues = np.fft.ifft(kernel, norm="forward")[: size // 2] / np.sqrt(2 * q)
    if np.abs(eigenvalues).max() > 1:
        raise AssertionError(f"the convolution for q = {q} cannot have amplitude 1/2")
    phases, spreads = np.angle(eigenvalues), np.arccos(np.abs(eigenvalues))
    return np.concatenate([phases + spreads, phases - spreads])
