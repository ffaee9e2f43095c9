"""The exact QFT for a small odd modulus in about q^2 / 2 rotations, on k - 2 work qubits.

On the sums of |x> and |q - x> the transform is a real reflection, and on their differences i times
one. Givens rotations, each on two basis states, make each reflection diagonal.
"""

from collections.abc import Iterator, Sequence
from math import atan2, pi, tau

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import rq

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.toffoli.phases import add_phase_at
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder

# Two basis states, and the angle of the matrix [[cos, sin], [sin, -cos]] on them.
Mix = tuple[int, int, float]


def givens_qft(q: int) -> Block:
    """QFT over Z_q on `word`: rotate pairs of values until it is diagonal, then rotate back."""
    values = np.arange(q)
    waves = np.exp(1j * tau * (np.outer(values, values) % q / q)) / np.sqrt(q)
    mixes = [(x, q - x, pi / 4) for x in range(1, q // 2 + 1)]
    waves = _conjugated(waves, mixes)
    sums, differences = slice(q // 2 + 1), slice(q // 2 + 1, q)
    onto_axes = [
        *_onto_axes(waves.real[sums, sums], 0),
        *_onto_axes(waves.imag[differences, differences], differences.start),
    ]
    quarters = np.rint(np.angle(_conjugated(waves, onto_axes).diagonal()) / (pi / 2))

    builder = BlockBuilder("QFT")
    word = builder.input("word", coordinate_bits(q))
    mixes += onto_axes
    for mix in mixes:
        _add_mix(builder, word, *mix)
    for value in np.flatnonzero(quarters).tolist():
        add_phase_at(builder, word, value, quarters[value] * pi / 2)
    for mix in reversed(mixes):
        _add_mix(builder, word, *mix)
    return builder.finish(word=word)


def _onto_axes(reflection: NDArray, first: int) -> Iterator[Mix]:
    """The rotations that move a reflection's -1 eigenspace onto the axes from `first` on."""
    eigenvalues, vectors = np.linalg.eigh(reflection)
    negated = vectors[:, eigenvalues < 0]
    size, rank = negated.shape
    if 0 < rank < size:
        # Any basis of that space will do, and in a staircase each vector has fewer entries.
        negated = negated @ rq(negated[-rank:])[1].T
        for column in range(rank):
            for row in reversed(range(column, size - rank + column)):
                angle = atan2(negated[row + 1, column], negated[row, column])
                _mix_rows(negated, row, row + 1, angle)
                yield first + row, first + row + 1, angle


def _mix_rows(matrix: NDArray, a: int, b: int, angle: float) -> None:
    cos, sin = np.cos(angle), np.sin(angle)
    matrix[[a, b]] = np.array([[cos, sin], [sin, -cos]]) @ matrix[[a, b]]


def _conjugated(matrix: NDArray, mixes: Sequence[Mix]) -> NDArray:
    matrix = matrix.copy()
    for mix in mixes:
        _mix_rows(matrix, *mix)
        _mix_rows(matrix.T, *mix)
    return matrix


def _add_mix(builder: BlockBuilder, word: Sequence[int], a: int, b: int, angle: float) -> None:
    """For a < b. CX gates make the two differ in one bit, where the mix is Ry Z Ry^-1."""
    top = (a ^ b).bit_length() - 1
    others = [qubit for place, qubit in enumerate(word[:top]) if (a ^ b) >> place & 1]
    for qubit in others:
        builder.cx(word[top], qubit)
    builder.ry(-angle, word[top])
    add_phase_at(builder, word, a | 1 << top, pi)
    builder.ry(angle, word[top])
    for qubit in others:
        builder.cx(word[top], qubit)
