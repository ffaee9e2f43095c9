"""Disentangles states qubit by qubit, at a cost set by their entanglement, not their length.

The states are the rows of a matrix whose columns run over a few `held` qubits. Whenever the rows
span half the space or less, a rotation leaves one held qubit in |0>. This is the sequential
preparation of a matrix product state, run backwards.
"""

from collections.abc import Sequence
from math import hypot, sqrt

import numpy as np
from scipy.linalg import cossin

from qlwe_circuits.blocks.synthesis.multiplexer import multiplexed_qubit
from qlwe_circuits.blocks.synthesis.unitary import Matrix, add_multiplexed_unitary, add_unitary
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder

# A part of a unit vector that is this small is rounding, and dropping it counts as exact.
ROUNDING = 1e-13


class Sweep:
    """Clears qubits of `builder`, and spreads a 2-norm error of `allowed` over `steps` steps."""

    def __init__(self, builder: BlockBuilder, allowed: float, steps: int) -> None:
        self.builder = builder
        self._dropped = 0.0
        self._droppable = allowed * sqrt(1 - allowed**2 / 4) * (1 - 1e-9)
        self._steps = steps

    @property
    def error(self) -> float:
        """The 2-norm error so far. The dropped parts are orthogonal to each other and the rest."""
        return self._dropped * sqrt(2 / (1 + sqrt(1 - self._dropped**2)))

    def shrink(self, rows: Matrix, held: list[int]) -> Matrix:
        """Release as many qubits from the end of `held` as the error allows. Return the rows."""
        share = max(self._droppable**2 - self._dropped**2, 0) / max(self._steps, 1)
        self._steps -= 1
        while held:
            half = rows.shape[1] // 2
            lost, basis = _leading_span(rows)
            if lost > ROUNDING:
                if lost**2 > share:
                    break
                share, self._dropped = share - lost**2, hypot(self._dropped, lost)
            by_last = rows.reshape(-1, 2, half).swapaxes(1, 2).reshape(-1, 2)
            entangled, own_basis = _leading_span(by_last)
            if entangled > ROUNDING:
                rows = self._clear_last(rows, basis, held)
            else:
                rows = self._clear_last(by_last, own_basis, held[-1:]).reshape(-1, half)
            held.pop()
        return rows

    def _clear_last(self, rows: Matrix, basis: Matrix, qubits: Sequence[int]) -> Matrix:
        """Release the last qubit of rows in the span of the first half of the basis's columns."""
        builder, half = self.builder, len(basis) // 2
        coefficients = rows @ basis[:, :half].conj()
        if len(qubits) <= 2:
            phases = add_unitary(builder, basis.conj().T, qubits, exact=False)
            builder.release(qubits[-1:])
            return coefficients * phases[:half]
        (zero, one), turns, (mixing, _) = cossin(basis, half, half, separate=True)
        phases = add_multiplexed_unitary(builder, zero.conj().T, one.conj().T, qubits, exact=False)
        builder.call(multiplexed_qubit(2 * turns).inverse(), select=qubits[:-1], target=qubits[-1:])
        return coefficients @ mixing.T * phases


def _leading_span(rows: Matrix) -> tuple[float, Matrix]:
    """A basis in columns, and the norm of the rows outside the span of its first half."""
    size = rows.shape[1]
    _, weights, basis = np.linalg.svd(rows, full_matrices=len(rows) < size)
    return float(np.linalg.norm(weights[size // 2 :])), basis.T


def widest_cut(vector: Matrix, error: float) -> tuple[int, int]:
    """The cut of a state that the most qubits of entanglement cross, and their number."""
    bits = len(vector).bit_length() - 1
    crossing = []
    for cut in range(bits + 1):
        weights = np.linalg.svd(vector.reshape(-1, 1 << cut), compute_uv=False)
        rank = int(np.sum(weights > max(ROUNDING, error / sqrt(bits + 1))))
        crossing.append((max(rank, 1) - 1).bit_length())
    cut = max(range(bits + 1), key=lambda cut: (crossing[cut], -abs(2 * cut - bits)))
    return cut, crossing[cut]


def schmidt_state(vector: Matrix, error: float) -> Block:
    """|0> -> a unit vector of length 2^k in `word`, to within `error`."""
    builder = BlockBuilder("undo prepare")
    word = builder.input("word", len(vector).bit_length() - 1)
    sweep = Sweep(builder, error, len(word))
    _clear(sweep, vector, word, widest_cut(vector, error)[0])
    return builder.finish(sweep.error).inverse()


def _clear(sweep: Sweep, vector: Matrix, qubits: Sequence[int], cut: int) -> None:
    """Take the state to |0>: sweep from both ends to the cut, then clear the Schmidt values."""
    builder = sweep.builder
    if not qubits:
        builder.global_phase(-float(np.angle(vector[0])))
        return
    matrix, low = _gathered(sweep, vector, qubits[:cut])
    downwards = reversed_bits(len(qubits) - cut)
    matrix, high = _gathered(sweep, matrix[downwards].T.ravel(), qubits[cut:][::-1])
    while len(low) != len(high):
        matrix = (
            sweep.shrink(matrix.T, low).T if len(low) > len(high) else sweep.shrink(matrix, high)
        )
    left, weights, right = np.linalg.svd(matrix)
    low_phases = add_unitary(builder, left.conj().T, low, exact=False)
    high_phases = add_unitary(builder, right.conj(), high, exact=False)
    for control, target in zip(low, high, strict=True):
        builder.cx(control, target)
    builder.release(high)
    _clear(sweep, weights * low_phases * high_phases, low, len(low) // 2)


def _gathered(sweep: Sweep, vector: Matrix, qubits: Sequence[int]) -> tuple[Matrix, list[int]]:
    """Sweep over the lowest bits of the index, which `qubits` hold."""
    rows, held = vector[:, None], []
    for qubit in qubits:
        held.append(qubit)
        rows = sweep.shrink(rows.reshape(len(rows) // 2, -1), held)
    return rows, held


def reversed_bits(bits: int) -> np.ndarray:
    """Each number below 2^bits, read backwards."""
    return np.arange(1 << bits).reshape((2,) * bits).T.ravel()
