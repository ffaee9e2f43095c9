"""The Fourier frame, where a coordinate needs only the qubits that hold the support of f^."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray


class Window(NamedTuple):
    """A coordinate x held as the integer (x - offset) mod q, which is below 2^bits and q."""

    offset: int
    bits: int


BINARY = Window(0, 1)


def read_windows(
    readouts: NDArray, windows: Sequence[Window], q: int
) -> tuple[IntArray, NDArray[np.bool_]]:
    """The words in these values of a register, and which are words at all: noise can spoil them."""
    offsets, sizes = zip(*windows, strict=True)
    fields = zip(accumulate(sizes, initial=0), sizes, strict=False)
    held = np.array([readouts >> start & (1 << size) - 1 for start, size in fields], np.int64).T
    return (held + offsets) % q, held.max(axis=1) < q
