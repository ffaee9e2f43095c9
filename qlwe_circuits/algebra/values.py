"""Checks that turn what a caller passes into exact integers."""

import operator
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.binary_fields import BinaryField, binary_field, galois_field
from qlwe_circuits.algebra.modular import MAX_MODULUS, IntArray, reduced
from qlwe_circuits.algebra.report import printable
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

FLOAT_BITS = 53
_SHAPES = {1: "a flat list of whole numbers", 2: "a list of rows of whole numbers"}


def quoted(value: object) -> str:
    """A user's value for an error message: short, and harmless to a terminal."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    if not isinstance(value, str | int | float | complex | None):
        return f"a value of type {type(value).__name__}"
    if isinstance(value, str):
        return f"'{printable(value[:32])}{'...' * (len(value) > 32)}'"
    return str(value)


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not {quoted(value)}")
    number = int(value)
    if number < least or (most is not None and number > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{what} must be {allowed}, not {quoted(number)}")
    return number


def modulus(q: Any) -> int:
    """`q` as a modulus that we accept."""
    if isinstance(q, float) and q.is_integer():
        q = int(q)
    if isinstance(q, BinaryField):
        raise InputError(f"a modulus is needed here, and the field {q} is not Z_{int(q)}")
    return whole_number(q, "the modulus q", 2, MAX_MODULUS)


def field_order(values: Any, what: str) -> int | None:
    """p for a galois array over GF(p), and None for anything else."""
    if not isinstance(values, np.ndarray) or (field := galois_field(values)) is None:
        return None
    order = int(field.order)
    if order != field.characteristic:
        raise InputError(
            f"{what} is over the extension field GF({order}), which is not Z_{order}; "
            "give a matrix over GF(2^b) with no q, and other values as their bits"
        )
    return order


def residues(values: Any, q: int, what: str, dimensions: int) -> IntArray:
    """A new array of `values` mod q, with 1 or 2 dimensions."""
    return reduced(whole_array(values, what, dimensions, q), q)


def whole_array(values: Any, what: str, dimensions: int, q: int | None = None) -> NDArray[Any]:
    """`values` as int64, or as Python integers if they need more. A field must have order `q`."""
    if isinstance(values, Sequence) and not isinstance(values, str | bytes):
        check_limit("entries", len(values), what)
        if not values:
            raise InputError(f"{what} is empty")
        return _from_rows(values, what, q) if dimensions == 2 else _from_entries(values, what, q)
    array = _plain_array(values, what, dimensions, q)
    if array.dtype.kind == "f":
        return _from_floats(array, what)
    if array.dtype.kind == "O" or (array.dtype.kind == "u" and array.max() >= 2**63):
        return whole_array(array.tolist(), what, dimensions, q)
    if array.dtype.kind not in "biu":
        raise InputError(f"{what} must hold whole numbers, not {array.dtype.name} values")
    return array.astype(np.int64, copy=False)


def _plain_array(values: Any, what: str, dimensions: int, q: int | None) -> NDArray[Any]:
    _check_field(values, what, q)
    if hasattr(values, "toarray"):  # scipy.sparse
        check_limit("entries", int(np.prod(values.shape, dtype=object)), what)
        values = values.toarray()
    if not hasattr(values, "__array__") or np.isscalar(values):
        raise InputError(f"{what} must be {_SHAPES[dimensions]}, not {quoted(values)}")
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError(f"{what} has masked entries; fill them first")
    array = np.asarray(values)
    check_limit("entries", array.size, what)
    if not array.size:
        raise InputError(f"{what} is empty")
    if dimensions == 1 and array.ndim == 2 and 1 in array.shape:
        return array.ravel()
    if array.ndim != dimensions:
        raise InputError(
            f"{what} must be {_SHAPES[dimensions]}, not an array of shape {array.shape}"
        )
    return array


def _check_field(values: Any, what: str, q: int | None) -> None:
    if isinstance(q, BinaryField) and (field := galois_field(values)) is not None:
        if field.order != int(q):
            raise InputError(f"{what} is over GF({field.order}), which contradicts q = {q}")
        if binary_field(field) != q:
            raise InputError(
                f"{what} is over {q} with the polynomial {field.irreducible_poly}, but this "
                f"field has the polynomial {q.polynomial:#b}"
            )
        return
    order = field_order(values, what)
    if None not in (order, q) and order != q:
        raise InputError(f"{what} is over GF({order}), which contradicts q = {q}")


def _from_rows(rows: Sequence[Any], what: str, q: int | None) -> NDArray[Any]:
    if isinstance(rows[0], int | float | np.number):
        raise InputError(f"{what} must be {_SHAPES[2]}; write a single row as [[1, 2, 3]]")
    arrays: list[NDArray[Any]] = []
    for number, row in enumerate(rows, 1):
        arrays.append(whole_array(row, f"row {number} of {what}", 1, q))
        if number == 1:
            check_limit("entries", len(rows) * len(arrays[0]), what)
        elif len(arrays[-1]) != len(arrays[0]):
            raise InputError(
                f"{what} is ragged: row {number} has {len(arrays[-1])} entries, "
                f"but row 1 has {len(arrays[0])}"
            )
    return np.array(arrays)


def _from_entries(entries: Sequence[Any], what: str, q: int | None) -> NDArray[Any]:
    # numpy's own guess would turn [2**63, -1] into floats.
    if set(map(type, entries)) != {int}:
        entries = [_entry(entry, what, q) for entry in entries]
    try:
        return np.array(entries, dtype=np.int64)
    except OverflowError:
        return np.array(entries, dtype=object)


def _entry(value: Any, what: str, q: int | None) -> int:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**FLOAT_BITS:
        return int(value)
    if isinstance(value, float | np.floating):
        return int(_from_floats(np.array([value]), what)[0])
    _check_field(value, what, q)
    if isinstance(value, np.bool_) or getattr(value, "denominator", None) == 1:
        return int(value)
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{what} must hold whole numbers, not {quoted(value)}") from None


def _from_floats(array: NDArray[Any], what: str) -> IntArray:
    with np.errstate(invalid="ignore"):
        fractional = ~np.isfinite(array) | (array != np.floor(array))
    if fractional.any():
        index = np.unravel_index(fractional.argmax(), array.shape)
        place = f" in row {index[0] + 1}" if array.ndim == 2 else ""
        raise InputError(f"{what} must hold whole numbers, not {array[index]}{place}")
    bits = min(np.finfo(array.dtype).nmant + 1, FLOAT_BITS)
    if (largest := np.abs(array).max()) >= 2**bits:
        raise InputError(
            f"{what} holds {largest}, but {array.dtype.name} is exact only below 2^{bits}; "
            "use integers"
        )
    return array.astype(np.int64)
