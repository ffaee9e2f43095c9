"""An OPI problem from what a caller gives, with every value checked."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra import opi
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.opi import Opi, checked_prime
from qlwe_circuits.algebra.values import quoted, residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming
from qlwe_circuits.files.sets import read_sets

SetsLike = Iterable[Collection[int]] | ArrayLike | FilePath


def opi_sizes(q: object, k: object) -> tuple[int, int]:
    """q and k, checked. They decide whether a run fits, so test that before any set is drawn."""
    q = checked_prime(q)
    if k is None:
        raise InputError("OPI needs the number of coefficients; give `k`")
    return q, whole_number(k, f"for q = {q}, `k`", 1, q - 2)


def drawn_sets(q: object, k: object, seed: int) -> SetsLike:
    return opi.drawn_sets(opi_sizes(q, k)[0], seed)


def as_opi(q: object, k: object, sets: object, errors: object, density: float | None) -> Opi:
    """The problem. `sets` is read last and a set at a time, so it may be a generator."""
    q, k = opi_sizes(q, k)
    errors = (k - 1) // 2 if errors is None else errors
    errors = whole_number(errors, f"for k = {k}, `errors`", 0, k // 2)
    if density is not None and not (isinstance(density, Real) and 0 < density < 1):
        raise InputError(f"`density` must lie between 0 and 1, not {quoted(density)}")
    if sets is None:
        raise InputError("OPI needs `sets`; `random_sets()` draws some")
    if isinstance(sets, str | os.PathLike):
        listed = read_sets(sets, q)
        with naming(sets):
            rows = _checked_sets(listed, q)
    else:
        rows = _checked_sets(sets, q)
    return Opi(q, k, rows, errors, None if density is None else float(density))


def _checked_sets(sets: object, q: int) -> IntArray:
    """A sorted row of residues for each point."""
    given = _items(sets, "the sets", "sets of residues")
    if isinstance(sets, Sized) and len(sets) != q - 1:
        raise _wrong_count(q, len(sets))
    rows, point = np.empty((0, 0), np.int64), 0
    for point, members in enumerate(given, 1):
        if point == q:
            raise _wrong_count(q, "more")
        row = _checked_set(members, q, f"the set of point {point}")
        if point == 1:
            rows = np.empty((q - 1, len(row)), np.int64)
        elif len(row) != rows.shape[1]:
            raise InputError(
                f"the sets must be of one size, but that of point 1 has {rows.shape[1]} residues "
                f"and that of point {point} has {len(row)}"
            )
        rows[point - 1] = row
    if point != q - 1:
        raise _wrong_count(q, point)
    return rows


def _checked_set(members: object, q: int, what: str) -> IntArray:
    items = _items(members, what, "whole numbers")
    # A Python integer takes five times the memory of an array's entry.
    entries = members if isinstance(members, np.ndarray) else list(items)
    if not len(entries):
        raise InputError(f"{what} is empty, so no polynomial satisfies it")
    row = np.sort(residues(entries, q, what, 1))
    if len(twice := row[1:][row[1:] == row[:-1]]):
        raise InputError(f"{what} holds the residue {twice[0]} mod {q} twice")
    if len(row) == q:
        raise InputError(f"{what} holds all {q} residues, so it is no constraint")
    return row


def _wrong_count(q: int, found: object) -> InputError:
    return InputError(
        f"q = {q} needs {q - 1} sets, one for each point from 1 to {q - 1}, not {found}"
    )


def _items(values: object, what: str, items: str) -> Iterator[object]:
    is_list = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
    if not is_list or isinstance(values, str | bytes | Mapping):
        raise InputError(f"{what} must be a list of {items}, not {quoted(values)}")
    return iter(values)  # type: ignore[call-overload]
