"""One coordinate's amplitude, held on the side of the Fourier transform where it was given."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.errors import InputError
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
    def size(self) -> int:
        """The number of residues that have amplitude."""
        return len(self.values) if self.is_flat else int(np.count_nonzero(self.values))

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

    def at(self, points: IntArray) -> NDArray:
        places = (points - self.offset) % self.q
        return np.where(places < len(self.values), self.values[places % len(self.values)], 0)

    def sample(self, count: int, rng: np.random.Generator) -> IntArray:
        """Residues, each drawn with its squared amplitude."""
        masses = None if self.is_flat else np.abs(self.values) ** 2
        return (rng.choice(len(self.values), count, p=masses) + self.offset) % self.q

    def is_same(self, other: "Band") -> bool:
        if (self.offset, len(self.values)) != (other.offset, len(other.values)):
            return False
        return (self.is_flat and other.is_flat) or np.array_equal(self.values, other.values)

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

    def is_same(self, other: "Factor") -> bool:
        return self.is_dual == other.is_dual and self.given.is_same(other.given)

    def sample(self, count: int, rng: np.random.Generator) -> IntArray:
        """Noise values, each drawn with probability |f(e)|^2."""
        q = self.given.q
        if self.is_dual and self.given.is_flat and not within_limit("table", q):
            return _sample_fejer(len(self.given.values), q, count, rng)
        return self.word.sample(count, rng)


def _sample_fejer(length: int, q: int, count: int, rng: np.random.Generator) -> IntArray:
    """Noise whose transform is flat on `length` residues, by rejection and with no table.

    Its probability is (sin(pi length e / q) / sin(pi e / q))^2 up to a factor, which is at most
    min(length, q / 2|e|)^2. That envelope, moved outwards by a half, is sampled on the real line.
    """
    knee, found = q / (2 * length), np.zeros(0, np.int64)
    while len(found) < count:
        size = 4 * count + 16
        spot = rng.random(size) * (2 * knee + 0.5)
        is_tail = spot > knee + 0.5
        spot[is_tail] = 0.5 + knee / (1 - rng.random(int(is_tail.sum())))
        envelope = (length * knee / np.maximum(spot - 0.5, knee)) ** 2
        noise = np.rint(np.minimum(spot, q)).astype(np.int64) * rng.choice((-1, 1), size)
        kernel = (length * np.sinc(noise / q * length) / np.sinc(noise / q)) ** 2
        is_kept = (-q < 2 * noise) & (2 * noise <= q) & (rng.random(size) * envelope < kernel)
        found = np.append(found, noise[is_kept] % q)
    return found[:count]


def normalised(values: NDArray, what: str = "the amplitude") -> NDArray:
    """A user's values as a unit vector, which is real if they are."""
    values = values.astype(complex)
    if not np.isfinite(values).all():
        raise InputError(f"{what} has an entry that is not finite")
    # Scaling first keeps the squares from overflowing or vanishing.
    largest = max(np.abs(values.real).max(), np.abs(values.imag).max())
    if not largest:
        raise InputError(f"{what} is all zero, on one coordinate at least")
    values = values.real / largest + 1j * (values.imag / largest)
    values /= np.linalg.norm(values)
    return values if values.imag.any() else values.real.copy()


def tidied(values: NDArray) -> NDArray:
    """A computed unit vector with its rounding noise made zero, and real if it can be."""
    real, imaginary = (np.where(abs(v) < _ROUNDING, 0.0, v) for v in (values.real, values.imag))
    return real + 1j * imaginary if imaginary.any() else real
