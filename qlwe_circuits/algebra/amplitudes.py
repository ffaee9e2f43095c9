"""The noise amplitude f, and the families of it that have names."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.factors import Band, Factor, tidied
from qlwe_circuits.algebra.modular import IntArray, centred, coordinate_bits
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

# Beyond 5 r a Gaussian's amplitude is below 1e-17 of its peak.
_GAUSSIAN_REACH = 5


class Piece(NamedTuple):
    """The law of some coordinates, which are independent of all others: a row for each point."""

    columns: slice
    points: IntArray
    masses: NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Amplitude:
    """The noise amplitude f, a unit vector over Z_q^m, as an oracle's `build` receives it.

    Get one from `as_amplitude`. Its other fields are internal.

    Attributes:
        q: The modulus.
        m: The number of coordinates.
        label: What results call it.
    """

    q: int
    m: int
    label: str
    # f is the product of `factors`, or else the table `joint`, with f(e) at sum e_i q^i.
    factors: tuple[Factor, ...] = ()
    joint: NDArray = field(default_factory=lambda: np.zeros(0))
    # The block that came with `joint`, if any, and r if f is the Gaussian of that parameter.
    preparation: Any = None
    gaussian: float | None = None

    def __repr__(self) -> str:
        return f"Amplitude({self.label!r}, m={self.m}, q={self.q})"

    @cached_property
    def is_binary(self) -> bool:
        """Whether f^ is flat on {0, 1}^m."""
        return bool(self.factors) and all(factor.is_binary for factor in set(self.factors))

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        """Where each coordinate of f^ lies."""
        if not self.factors:
            return (Window(0, coordinate_bits(self.q)),) * self.m
        return tuple(factor.window for factor in self.factors)

    @cached_property
    def joint_dual(self) -> NDArray:
        """f^ for a non-product f, indexed like `joint`."""
        return tidied(np.fft.ifftn(self.joint.reshape((self.q,) * self.m), norm="ortho").ravel())

    def is_same(self, other: "Amplitude") -> bool:
        """Whether `other` was given by the same numbers."""
        if (self.q, self.m, len(self.factors)) != (other.q, other.m, len(other.factors)):
            return False
        return np.array_equal(self.joint, other.joint) and all(
            (a.is_dual, a.given.offset, len(a.given.values))
            == (b.is_dual, b.given.offset, len(b.given.values))
            and ((a.given.is_flat and b.given.is_flat) or (a.given.values == b.given.values).all())
            for a, b in set(zip(self.factors, other.factors, strict=True))
        )

    def coordinate(self, index: int) -> NDArray:
        """List one factor of a product amplitude.

        Args:
            index: The coordinate, from 0 to m - 1.

        Returns:
            Its q amplitudes, with that of e at place e mod q.
        """
        if not self.factors:
            raise InputError(f"the amplitude {self.label} is no product, so use its table()")
        return self.factors[index].word.dense()

    def table(self) -> NDArray:
        """List f, within the limit `table`.

        Returns:
            All q^m values, with f(e) at place sum e_i q^i.
        """
        if not self.factors:
            return self.joint
        check_limit("table", self.q**self.m, "listing f")
        return reduce(np.kron, [factor.word.dense() for factor in reversed(self.factors)])

    def pieces(self, *, dual: bool) -> list[Piece]:
        """|f^|^2 if `dual`, else |f|^2, as independent pieces. Equal ones share their arrays."""
        if not self.factors:
            values = self.joint_dual if dual else self.joint
            places = np.flatnonzero(values)
            points = places[:, None] // self.q ** np.arange(self.m) % self.q
            return [Piece(slice(0, self.m), points, np.abs(values[places]) ** 2)]
        laws = {}
        for factor in set(self.factors):
            points, values = (factor.dual if dual else factor.word).support()
            laws[factor] = points[:, None], np.abs(values) ** 2
        return [Piece(slice(i, i + 1), *laws[factor]) for i, factor in enumerate(self.factors)]


def listed(pieces: list[Piece], what: str) -> tuple[IntArray, NDArray[np.float64]]:
    """Every joint point of the pieces and its mass. Exponential: `what` names it in a refusal."""
    count = 1
    for piece in pieces:
        count *= len(piece.masses)
        check_limit("table", count, what)
    points, masses = np.zeros((1, 0), np.int64), np.ones(1)
    for _, more, weights in pieces:
        points = np.hstack([np.tile(points, (len(more), 1)), np.repeat(more, len(points), axis=0)])
        masses = np.outer(weights, masses).ravel()
    return points, masses


def tabulated_amplitude(values: NDArray, q: int, m: int, label: str) -> Amplitude:
    """f from its values: for one coordinate, for each, or for all of Z_q^m."""
    if values.shape in ((q,), (1, q)):
        return Amplitude(q, m, label, (_dense_factor(values.ravel()),) * m)
    if values.shape == (m, q):
        return Amplitude(q, m, label, tuple(map(_dense_factor, values)))
    if m < values.size.bit_length() and values.shape in ((q**m,), (q,) * m):
        check_limit("table", values.size, "a non-product amplitude")
        return Amplitude(q, m, label, joint=_normalised(values.ravel(order="F")))
    raise InputError(
        f"the amplitude has shape {values.shape}; give q = {q} values, {m} rows of them "
        f"(one for each coordinate), or all {q}^{m} values of a non-product f"
    )


def named_factor(name: str, number: float, q: int) -> Factor:
    if name == "binary":
        return Factor(Band.flat(q, 0, 2), is_dual=True)
    if name == "gaussian":
        return Factor(_gaussian(number, q), gaussian=number)
    if name == "bernoulli":
        if not 0 <= number <= 1:
            raise InputError(f"bernoulli:P needs a probability from 0 to 1, not {number:g}")
        check_limit("table", q, "listing the amplitudes of bernoulli")
        return _dense_factor(np.append(sqrt(1 - number), np.full(q - 1, sqrt(number / (q - 1)))))
    if number < 0 or not number.is_integer():
        raise InputError(f"{name}:B needs a whole number from 0 up, not {number:g}")
    return Factor(Band.flat(q, -int(number), 2 * int(number) + 1), is_dual=name == "box")


def _gaussian(r: float, q: int) -> Band:
    """|f(e)|^2 in proportion to exp(-pi e^2 / r^2), on centred residues."""
    if r <= 0:
        raise InputError(f"gaussian:R needs R above 0, not {r:g}")
    reach = int(_GAUSSIAN_REACH * min(r, q))
    length = min(2 * reach + 1, q)
    check_limit("table", length, f"listing a Gaussian of width {ceil(r):,}")
    offset = -reach % q if length < q else 0
    noise = centred(offset + np.arange(length), q)
    return Band(q, offset, _normalised(np.exp(-np.pi / 2 * (noise / r) ** 2)))


def _dense_factor(values: NDArray) -> Factor:
    return Factor(Band.around(_normalised(values)))


def _normalised(values: NDArray) -> NDArray:
    values = values.astype(complex)
    if not np.isfinite(values).all():
        raise InputError("the amplitude has an entry that is not finite")
    # Scaling first keeps the squares from overflowing or vanishing.
    largest = max(np.abs(values.real).max(), np.abs(values.imag).max())
    if not largest:
        raise InputError("the amplitude is all zero, on one coordinate at least")
    values = values.real / largest + 1j * (values.imag / largest)
    values /= np.linalg.norm(values)
    return values if values.imag.any() else values.real.copy()
