"""One coordinate's amplitude, held on the side of the Fourier transform where it was given."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.limits import check_limit, within_limit

# What an FFT of a unit vector leaves in place of zero stays below this.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Band:
    """A unit vector over Z_q with `values` at offset, offset + 1, ..., and zero elsewhere."""

    q: int
    offset: int
    values: NDArray

    @classmethod
    def flat(cls, q: int, offset: int, length: int) -> "Band":
        """Equal amplitudes, which take no memory however many they are."""
        length = min(length, q)
        return cls(q, offset % q if length < q else 0, np.broadcast_to(1 / sqrt(length), length))

    @classmethod
    def around(cls, dense: NDArray) -> "Band":
        """The shortest band that holds a vector of q entries."""
        q, support = len(dense), np.flatnonzero(dense)
        gaps = np.diff(support, prepend=support[-1] - q)
        offset = int(support[gaps.argmax()])
        return cls(q, offset, np.roll(dense, -offset)[: q + 1 - gaps.max()])

    @property
    def is_flat(self) -> bool:
        return self.values.strides == (0,)

    @property
    def bits(self) -> int:
        return max(1, coordinate_bits(len(self.values)))

    def support(self) -> tuple[IntArray, NDArray]:
        """The residues that have amplitude, and their amplitudes."""
        check_limit("table", len(self.values), "listing one coordinate's amplitudes")
        places = np.flatnonzero(self.values)
        return (places + self.offset) % self.q, self.values[places]

    def inside(self, window: Window) -> NDArray:
        """The amplitudes as a register in `window` holds them."""
        size = min(1 << window.bits, self.q)
        check_limit("table", size, "listing one coordinate's amplitudes")
        points, values = self.support()
        held = np.zeros(size, values.dtype)
        held[(points - window.offset) % self.q] = values
        return held

    def dense(self) -> NDArray:
        return self.inside(Window(0, coordinate_bits(self.q)))


@dataclass(frozen=True, eq=False)
class Factor:
    """f on one coordinate. `given` is f^ if `is_dual`, else f; the other is computed on demand.

    `gaussian` is r when `given` is the Gaussian of that parameter, cut off where it is negligible.
    """

    given: Band
    is_dual: bool = False
    gaussian: float | None = None

    @cached_property
    def word(self) -> Band:
        if not self.is_dual:
            return self.given
        return Band.around(tidied(np.fft.fft(self.given.dense(), norm="ortho")))

    @cached_property
    def dual(self) -> Band:
        if self.is_dual:
            return self.given
        return Band.around(tidied(np.fft.ifft(self.given.dense(), norm="ortho")))

    @cached_property
    def window(self) -> Window:
        """The fewest qubits that hold the support of f^."""
        q = self.given.q
        if (self.is_dual or within_limit("table", q)) and self.dual.bits < coordinate_bits(q):
            return Window(self.dual.offset, self.dual.bits)
        return Window(0, coordinate_bits(q))

    @cached_property
    def is_binary(self) -> bool:
        """Whether f^ is flat on {0, 1}."""
        return self.window == Window(0, 1) and np.allclose(
            self.dual.inside(self.window), sqrt(0.5), rtol=0, atol=1e-12
        )

    @cached_property
    def likeliest(self) -> tuple[int, float]:
        """The likeliest noise value, and its probability."""
        if self.is_dual and self.given.is_flat:
            return 0, len(self.given.values) / self.given.q
        points, values = self.word.support()
        masses = np.abs(values) ** 2
        best = np.lexsort((points, -masses))[0]
        return int(points[best]), float(masses[best])


def tidied(values: NDArray) -> NDArray:
    """A computed unit vector with its rounding noise made zero, and real if it can be."""
    real, imaginary = (np.where(abs(v) < _ROUNDING, 0.0, v) for v in (values.real, values.imag))
    return real + 1j * imaginary if imaginary.any() else real
