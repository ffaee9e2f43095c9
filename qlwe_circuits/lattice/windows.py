"""The Fourier frame, where a coordinate needs only the qubits that hold the support of f^."""

from typing import NamedTuple


class Window(NamedTuple):
    """A coordinate x held as the integer (x - offset) mod q, which is below 2^bits and q."""

    offset: int
    bits: int


BINARY = Window(0, 1)
