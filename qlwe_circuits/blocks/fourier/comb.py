"""An approximate QFT for any modulus in O(k^3) gates, on k + O(log log 1/error) qubits.

As in Hales and Hallgren, x is repeated with period q over N = 2^b values, and a binary QFT gives
a peak at y N/q for each y. Here the repetitions lie under a Gaussian, so the peaks are Gaussians
too, and overlap by an amount that falls exponentially with N/q. By Poisson summation the result
is exact but for the tails that are cut off, and those are summed to bound the error.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import floor, pi, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.fourier.binary import binary_qft
from qlwe_circuits.blocks.fourier.pieces import divide, fused
from qlwe_circuits.blocks.states.preparation import cheapest_state
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT

# Half of this is set aside for the rounding of the angles, so no less can be promised.
LEAST_ERROR = 1e-10


@dataclass(frozen=True)
class Bell:
    """h(u) = (2/a)^(1/4) exp(-pi (u - centre)^2 / a - 2 pi i carrier (u - centre)), a = `spread`.

    A register of `bits` qubits holds h(j + shift) for each j below `cells`. The shift is the sum
    of `shifts` over the bits that are set in another register.
    """

    centre: float
    spread: float
    carrier: float
    shifts: tuple[float, ...]
    cells: int
    bits: int

    def block(self) -> Block:
        """`value` -> `value`, `cell`. A shift by any fraction is a phase on the spectrum."""
        size, band = 1 << self.bits, floor(self.carrier)
        builder = BlockBuilder("bell")
        value = builder.input("value", len(self.shifts))
        dual = builder.call(cheapest_state(self.sampled_spectrum(), EXACT))["word"]
        for shift, control in zip(self.shifts, value, strict=True):
            builder.p(-tau * band * shift, control)
            for place, qubit in enumerate(dual):
                builder.cp(-tau * shift * 2**place / size, control, qubit)
        cell = builder.call(binary_qft(self.bits).inverse(), word=dual)["word"]
        return builder.finish(value=value, cell=cell)

    def sampled_spectrum(self) -> NDArray[np.complex128]:
        """The transform of h at 2^bits even steps over the unit interval that holds `carrier`."""
        return self._spectrum(floor(self.carrier) + np.arange(1 << self.bits) / 2**self.bits)

    def error(self) -> float:
        """A bound on the distance between the block's state and the bell with all its tails."""
        size, band = 1 << self.bits, floor(self.carrier)
        least, most = _extremes(self.shifts)
        beyond = np.arange(4 * size)
        gaps = np.append(self.centre + 1 - most + beyond, self.cells + least - self.centre + beyond)
        tails = (2 / self.spread) ** 0.25 * np.exp(-pi * gaps**2 / self.spread).sum()
        bands = band + np.arange(-4, 5)[:, None] + np.arange(size) / size
        norms = np.linalg.norm(self._spectrum(bands), axis=1)
        # The tails are missing where they belong, and the sampled spectrum wraps them round.
        return float(2 * tails + np.delete(norms, 4).sum() + abs(1 - norms[4]))

    def _spectrum(self, frequencies: NDArray) -> NDArray[np.complex128]:
        exponent = -pi * self.spread * (frequencies - self.carrier) ** 2
        scale = (2 * self.spread) ** 0.25 / 2 ** (self.bits / 2)
        return scale * np.exp(exponent + 1j * tau * self.centre * frequencies)


class Design(NamedTuple):
    """N = 2^wide. Bit i of y moves its peak by steps[i], which is 2^i N/q rounded."""

    wide: int
    steps: list[int]
    comb: Bell
    peak: Bell
    error: float


def comb_qft(q: int, error: float) -> Block:
    """QFT over Z_q to within `error`, at least LEAST_ERROR."""
    bits = coordinate_bits(q)
    wide, steps, comb, peak, bound = least_design(q, error)
    builder = BlockBuilder("QFT")
    x, repeat = builder.call(comb.block(), value=builder.input("word", bits)).values()
    periods = divide([q << place for place in range(comb.bits)], bits)
    word = builder.call(periods.inverse(), quotient=repeat, remainder=x)["word"]
    word = builder.call(binary_qft(wide), word=word[:-1])["word"] + word[-1:]
    y, offset = builder.call(divide(steps, peak.bits), word=word).values()
    builder.call(peak.block().inverse(), value=y, cell=offset)
    builder.global_phase(-tau * comb.centre * comb.carrier)
    return fused(builder.finish(word=y), bound)


def least_design(q: int, error: float) -> Design:
    """The design with the least N that is within `error`."""
    designs = (_design(q, wide) for wide in count(coordinate_bits(q) + 2))
    return next(design for design in designs if design and design.error <= error)


def _design(q: int, wide: int) -> Design | None:
    """The design for N = 2^wide, or None if the peaks would lie too close together."""
    bits, size = coordinate_bits(q), 1 << wide
    spacing = Fraction(size, q)
    steps = [round(spacing * 2**place) for place in range(bits)]
    slips = tuple(float(step - spacing * 2**place) for place, step in enumerate(steps))
    last = sum(step for place, step in enumerate(steps) if q - 1 >> place & 1)
    room = min(size - last, *(step - sum(steps[:place]) for place, step in enumerate(steps)))
    least, most = _extremes(slips)
    clear = room + 1 - most + least
    if clear <= 2:
        return None
    # This spread makes the tails of the two bells equally heavy.
    periods, ratio, cell_bits = size // q, float(spacing), wide - bits + 1
    spread, middle, centre = periods * ratio / clear, periods / 2, (room - 1 + least + most) / 2
    fractions = tuple(2**place / q for place in range(bits))
    comb = Bell(middle, spread, centre / ratio, fractions, periods, cell_bits)
    peak = Bell(centre, ratio**2 / spread, -middle / ratio, slips, room, cell_bits)
    return Design(wide, steps, comb, peak, comb.error() + peak.error() + LEAST_ERROR / 2)


def _extremes(shifts: tuple[float, ...]) -> tuple[float, float]:
    return sum(min(shift, 0) for shift in shifts), sum(max(shift, 0) for shift in shifts)
