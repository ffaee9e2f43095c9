"""An OPI problem from what a caller gives, with every value checked."""

import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.opi import Opi, checked_prime
from qlwe_circuits.algebra.values import quoted, residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming
from qlwe_circuits.files.sets import read_sets

SetsLike = Iterable[Collection[int]] | ArrayLike | FilePath


def as_opi(q: object, k: object, sets: object, errors: object, density: float | None) -> Opi:
    q = checked_prime(q)
    if k is None:
        raise InputError("OPI needs the number of coefficients; give `k`")
    k = whole_number(k, f"for q = {q}, `k`", 1, q - 2)
    errors = (k - 1) // 2 if errors is None else errors
    errors = whole_number(errors, f"for k = {k}, `errors`", 0, k // 2)
    if density is not None and not (isinstance(density, Real) and 0 < density < 1):
        raise InputError(f"`density` must lie between 0 and 1, not {quoted(density)}")
    if sets is None:
        raise InputError("OPI needs `sets`; `random_sets()` draws some")
    if isinstance(sets, str | os.PathLike):
        listed = read_sets(sets)
        with naming(sets):
            rows = _checked_sets(listed, q)
    else:
        rows = _checked_sets(sets, q)
    return Opi(q, k, rows, errors, None if density is None else float(density))


def _checked_sets(sets: object, q: int) -> IntArray:
    given = _listed(sets, "the sets", "sets of residues")
    if len(given) != q - 1:
        raise InputError(
            f"q = {q} needs {q - 1} sets, one for each point from 1 to {q - 1}, not {len(given)}"
        )
    rows: list[IntArray] = []
    for point, members in enumerate(given, 1):
        what = f"the set of point {point}"
        if not (entries := _listed(members, what, "whole numbers")):
            raise InputError(f"{what} is empty, so no polynomial satisfies it")
        row, counts = np.unique(residues(entries, q, what, 1), return_counts=True)
        if counts.max() > 1:
            raise InputError(f"{what} holds the residue {row[counts.argmax()]} mod {q} twice")
        if len(row) == q:
            raise InputError(f"{what} holds all {q} residues, so it is no constraint")
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"the sets must be of one size, but that of point 1 has {len(rows[0])} residues "
                f"and that of point {point} has {len(row)}"
            )
        rows.append(row)
    return np.array(rows)


def _listed(values: object, what: str, items: str) -> list:
    is_list = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
    if not is_list or isinstance(values, str | bytes | Mapping):
        raise InputError(f"{what} must be a list of {items}, not {quoted(values)}")
    return list(values)  # type: ignore[call-overload]
