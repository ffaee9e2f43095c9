"""Tables over Z_q^n, and the distribution of Ax as a chain of convolutions."""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.dual_masses import DualMasses, dual_masses
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import Piece
from qlwe_circuits.algebra.modular import IntArray, all_vectors, matmul_mod
from qlwe_circuits.limits import check_limit

# A pass over a table takes at least as long as this many steps, however small the table.
_PASS_STEPS = 2000
# A transform's rounding would show in the square roots of masses below this share of the mean.
_LEAST_SHARE = 1e-6
# A mass below this is what an FFT leaves in place of zero.
_ROUNDING = 1e-28
_BATCH = 1 << 16


class SyndromeSpace:
    """Z_q^n as the index of flat tables: y is at sum y_i q^i. Exponential in n."""

    def __init__(self, n: int, q: int, what: str) -> None:
        self.n, self.q, self.size, self._what = n, q, q**n, what
        check_limit("table", self.size, what)
        # Shifting rows and columns apart needs index arrays of only sqrt(size) entries.
        self._low, self._high = all_vectors(n // 2, q), all_vectors(n - n // 2, q)

    def check_passes(self, passes: int) -> None:
        """Refuse to go over the table too many times."""
        check_limit("table_steps", passes * max(self.size, _PASS_STEPS), self._what)

    def index(self, vectors: IntArray) -> IntArray:
        return vectors % self.q @ self.q ** np.arange(vectors.shape[-1])

    def origin(self) -> NDArray[np.float64]:
        """The distribution of the zero vector."""
        table = np.zeros(self.size)
        table[0] = 1
        return table

    def shifted(self, table: NDArray, shift: IntArray) -> NDArray:
        """The table whose entry y is `table[y - shift]`."""
        half = self.n // 2
        rows, columns = self.index(self._high - shift[half:]), self.index(self._low - shift[:half])
        return table.reshape(len(rows), -1).take(rows, axis=0).take(columns, axis=1).ravel()

    def dots(self, vector: IntArray) -> IntArray:
        """y . vector for every y, up to one multiple of q."""
        half = self.n // 2
        rows, columns = self._high @ vector[half:] % self.q, self._low @ vector[:half] % self.q
        return np.add.outer(rows, columns).ravel()

    def convolved(self, table: NDArray, shifts: IntArray, masses: NDArray) -> NDArray:
        """The distribution after adding a random shift. Its zeros are exact."""
        total = np.zeros(self.size)
        for shift, mass in zip(shifts, masses, strict=True):
            total += mass * self.shifted(table, shift)
        return total


def syndrome_masses(instance: Instance, amplitude: Amplitude) -> NDArray[np.float64]:
    """The distribution w_y / q^(2n) of Ax when x follows |f^|^2, in about m q^(n+1) steps."""
    space = SyndromeSpace(instance.n, instance.q, "the table of w_y")
    if not amplitude.factors:
        return _by_blocks(instance, dual_masses(amplitude), space)
    first, *others = pieces = amplitude.pieces(dual=True)
    if others and space.size >= _PASS_STEPS:
        table = _by_transform(instance, pieces, space)
        if table.min() > _LEAST_SHARE / space.size:
            return table
    space.check_passes(sum(len(piece.masses) for piece in others))
    shifts = matmul_mod(first.points, instance.matrix[:, first.columns].T, instance.q)
    table = np.bincount(space.index(shifts), first.masses, space.size).astype(float)
    for columns, points, masses in others:
        if np.ptp(table) < 1e-14 / space.size:
            break  # no convolution changes a flat distribution
        shifts = matmul_mod(points, instance.matrix[:, columns].T, instance.q)
        table = space.convolved(table, shifts, masses)
    return table / table.sum()


def _by_blocks(instance: Instance, parts: list[DualMasses], space: SyndromeSpace) -> NDArray:
    """The same for runs of coordinates, whose points are too many to hold at once."""
    q, table, start, passes = instance.q, space.origin(), 0, 0
    for part in parts:
        columns, own = instance.matrix[:, start : start + part.width].T, np.zeros(space.size)
        places = np.flatnonzero(part.masses > _ROUNDING)
        for batch in np.array_split(places, 1 + len(places) // _BATCH):
            shifts = matmul_mod(part.points(batch), columns, q)
            np.add.at(own, space.index(shifts), part.masses[batch])
        if start:
            reached = np.flatnonzero(own)
            space.check_passes(passes := passes + len(reached))
            own = space.convolved(
                table, reached[:, None] // q ** np.arange(space.n) % q, own[reached]
            )
        table, start = own, start + part.width
        if np.ptp(table) < 1e-14 / space.size:
            break
    return table / table.sum()


def _by_transform(instance: Instance, pieces: list[Piece], space: SyndromeSpace) -> NDArray:
    """The same from its Fourier transform: one pass a column, but no zero is exact."""
    q, spectrum = instance.q, np.ones(space.size, complex)
    space.check_passes(len(pieces))
    for column, (_, points, masses) in zip(instance.matrix.T, pieces, strict=True):
        character = np.fft.fft(np.bincount(points[:, 0] % q, masses, q))
        spectrum *= np.tile(character, 2).take(space.dots(column))
        if np.abs(spectrum[1:]).max() < 1e-17 / space.size:
            break  # the distribution is flat, and stays so
    table = np.fft.ifftn(spectrum.reshape((q,) * instance.n)).real.ravel()
    return table / table.sum()
