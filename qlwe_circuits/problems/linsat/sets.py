"""The sets of a problem, checked as a caller gives them."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from numbers import Number

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.opi import QUADRIC, quadric_sets
from qlwe_circuits.algebra.rings import elements
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming
from qlwe_circuits.files.sets import read_sets

SetsLike = Iterable[Collection[int]] | ArrayLike | FilePath


@dataclass(frozen=True)
class SetsWanted:
    """m sets of one size over a field. Errors call what has a set an `owner`, and say `need` of m.

    With `flat`, m single numbers stand for sets of one value each.
    """

    q: int
    m: int
    owner: str
    need: str
    flat: bool = False

    def checked(self, sets: object, seed: int = 0) -> IntArray:
        """A sorted row for each set. They are read one at a time, so may come from a generator."""
        if name_in(sets) == QUADRIC:
            return self._rows(quadric_sets(self.q, self.m, seed))
        if not isinstance(sets, str | os.PathLike):
            return self._rows(sets)
        listed = read_sets(sets, int(self.q), flat=self.flat)
        with naming(sets):
            return self._rows(listed)

    def _rows(self, sets: object) -> IntArray:
        given = _items(sets, "the sets", "sets of residues")
        if isinstance(sets, Sized) and len(sets) != self.m:
            raise InputError(f"{self.need}, not {len(sets)}")
        if self.flat and isinstance(sets, np.ndarray) and sets.size == self.m:
            return elements(sets.reshape(-1, 1), self.q, "the sets", 2)
        rows, count = np.empty((0, 0), np.int64), 0
        for count, members in enumerate(given, 1):
            if count > self.m:
                raise InputError(f"{self.need}, not more")
            row = self._row(members, f"the set of {self.owner} {count}")
            if count == 1:
                rows = np.empty((self.m, len(row)), np.int64)
            elif len(row) != rows.shape[1]:
                raise InputError(
                    f"the sets must be of one size, but that of {self.owner} 1 has "
                    f"{rows.shape[1]} residues and that of {self.owner} {count} has {len(row)}"
                )
            rows[count - 1] = row
        if count != self.m:
            raise InputError(f"{self.need}, not {count}")
        return rows

    def _row(self, members: object, what: str) -> IntArray:
        members = [members] if self.flat and isinstance(members, Number | np.bool_) else members
        items = _items(members, what, "whole numbers")
        # A Python integer takes five times the memory of an array's entry.
        entries = members if isinstance(members, np.ndarray) else list(items)
        if not len(entries):
            raise InputError(f"{what} is empty, so nothing satisfies it")
        row = np.sort(elements(entries, self.q, what, 1))
        if len(twice := row[1:][row[1:] == row[:-1]]):
            kind = "{} of {}" if isinstance(self.q, BinaryField) else "the residue {} mod {}"
            raise InputError(f"{what} holds {kind.format(twice[0], self.q)} twice")
        if len(row) == int(self.q):
            raise InputError(f"{what} holds all {int(self.q)} residues, so it is no constraint")
        return row


def _items(values: object, what: str, items: str) -> Iterator[object]:
    is_list = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
    if not is_list or isinstance(values, str | bytes | Mapping):
        raise InputError(f"{what} must be a list of {items}, not {quoted(values)}")
    return iter(values)  # type: ignore[call-overload]
