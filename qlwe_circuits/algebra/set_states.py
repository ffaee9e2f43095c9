"""The state g of a set of values mod a prime or in GF(2^b), and the quadric sets.

The transform of g is the set's indicator less its mean. In GF(2^b) the characters are (-1)^Tr(ex).
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.errors import InputError


def centred(row: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The indicator less its mean, as a unit vector."""
    values = row - row.mean()
    return values / np.linalg.norm(values)


def set_state(row: NDArray[np.bool_], q: int | None = None) -> NDArray[np.inexact]:
    """The q values of g for the set that `row` marks. `q` is needed only for GF(2^b)."""
    if isinstance(q, BinaryField):
        state = character_sums(centred(row)[None], q)[0] / np.sqrt(q)
    else:
        state = np.fft.fft(centred(row), norm="ortho")
    state[0] = 0
    return state


def character_sums(rows: NDArray, field: BinaryField) -> NDArray:
    """Entry e of each row becomes the sum over x of (-1)^Tr(ex) row[x]."""
    sums = rows.T.copy()
    for bit in range(field.bits):
        low, high = sums.reshape(-1, 2, len(rows) << bit).swapaxes(0, 1)
        low[:], high[:] = low + high, low - high
    return np.asarray(sums[_spanned(field.from_bits(field.trace_form.ravel()))].T)


def drawn_quadrics(field: int, count: int, rng: np.random.Generator) -> Iterator[IntArray]:
    """Sets {x: x_1 x_(h+1) + ... + x_h x_2h = 1}, each moved by an invertible affine map."""
    if not isinstance(field, BinaryField) or field.bits % 2:
        raise InputError(
            f"quadric sets need GF(2^b) with an even b, and q = {int(field)} is no such field"
        )
    values, half = np.arange(field), field.bits // 2
    members = np.flatnonzero(np.bitwise_count(values & values >> half) & 1)

    def moved() -> IntArray:
        while not (images := _spanned(rng.integers(0, field, field.bits)))[1:].all():
            pass
        return np.sort(images[members] ^ rng.integers(field))

    return (moved() for _ in range(count))


def _spanned(images: IntArray) -> IntArray:
    """The table of the linear map that takes bit i to images[i]."""
    table = np.zeros(1 << len(images), np.int64)
    for bit, image in enumerate(images):
        table[1 << bit : 2 << bit] = table[: 1 << bit] ^ image
    return table
