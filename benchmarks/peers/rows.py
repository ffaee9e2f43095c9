"""What is to be built, and the form in which a tool hands it back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile


class Row(NamedTuple):
    table: str
    q: int
    n: int = 0
    m: int = 1
    error: float = 0.0

    @property
    def label(self) -> str:
        if self.table == "encode":
            return f"{self.q}, {self.n}, {self.m}"
        return f"{self.q}, error {self.error:g}" if self.error else str(self.q)

    @property
    def k(self) -> int:
        return (self.q - 1).bit_length()

    @property
    def is_binary(self) -> bool:
        return self.q == 1 << self.k

    def matrix(self) -> np.ndarray:
        return np.random.default_rng(1).integers(0, self.q, (self.n, self.m))

    def addends(self, column: int) -> Iterator[tuple[int, int, int]]:
        """For each secret bit that moves this coordinate: its coordinate, place and addend."""
        for i, entry in enumerate(self.matrix()[:, column].tolist()):
            for bit in range(self.k):
                if addend := (entry << bit) % self.q:
                    yield i, bit, addend

    def fourier_matrix(self) -> np.ndarray:
        matrix = np.eye(1 << self.k, dtype=complex)
        matrix[: self.q, : self.q] = np.fft.ifft(np.eye(self.q), norm="ortho")
        return matrix

    def gaussian(self) -> np.ndarray:
        """Amplitudes whose squares have standard deviation q / 8, padded to a power of two."""
        centred = (np.arange(self.q) + self.q // 2) % self.q - self.q // 2
        amplitudes = np.exp(-((centred / (self.q / 8)) ** 2) / 4)
        return np.pad(amplitudes / np.linalg.norm(amplitudes), (0, (1 << self.k) - self.q))


_ENCODE = [(2, 8, 16), (4, 2, 6), (8, 2, 4), (16, 4, 8), (256, 16, 32)]
_ENCODE += [(q, 2, 4) for q in (3, 5, 7, 17, 3329)]
TABLES = {
    "encode": [Row("encode", *size) for size in _ENCODE],
    "qft": [Row("qft", q) for q in (3, 5, 6, 7, 8, 12, 17, 31, 64, 97, 257, 3329)],
    "gaussian": [
        *(Row("gaussian", q) for q in (8, 16, 17, 64, 257)),
        Row("gaussian", 3329, error=1e-3),
    ],
}


class SkippedError(Exception):
    """A tool is not run on a row, for the reason given."""


class Built(NamedTuple):
    """A circuit in `cx` and `u`, and its data qubits: the secret, then the word, low bits first."""

    circuit: QuantumCircuit
    inputs: Sequence[int]
    outputs: Sequence[int]


def lower(
    circuit: QuantumCircuit, inputs: Sequence[int], outputs: Sequence[int] | None = None
) -> Built:
    """A peer's circuit after Qiskit's level 3, which may drop swaps and so move the outputs."""
    lowered = transpile(
        circuit,
        basis_gates=["cx", "u"],
        optimization_level=3,
        seed_transpiler=1,
        qubits_initially_zero=False,
    )
    places = lowered.layout.final_index_layout() if lowered.layout else range(circuit.num_qubits)
    return Built(lowered, inputs, [places[i] for i in (inputs if outputs is None else outputs)])
