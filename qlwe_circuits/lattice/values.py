"""Checks that turn what a caller passes into exact integers."""

from numbers import Integral
from typing import Any

import numpy as np

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.modular import IntArray


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    number = int(value)
    if number < least or (most is not None and number > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{what} must be {allowed}, not {number}")
    return number


def residues(values: Any, q: int, what: str, dimensions: int) -> IntArray:
    """A new array of `values` mod q."""
    array = np.asarray(values)
    if array.ndim != dimensions or not array.size or array.dtype.kind not in "iu":
        raise InputError(f"{what} must be whole numbers in {dimensions} dimensions")
    return array.astype(np.int64) % q
