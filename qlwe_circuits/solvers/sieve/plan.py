"""Which columns a solver combines at each level: all that it fixes from A alone."""

from dataclasses import dataclass
from functools import cached_property

from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.errors import InputError


@dataclass(frozen=True)
class Group:
    """Columns whose bits go through one invertible map over GF(2), the completion of their matrix.

    The results are, in order: a share of y mod 2 if the group `spans` (it aborts below rank n),
    tape bits, and one bit of the next level if it `passes`. `scan` picks the appendix's MatExtend
    as the completion, which a circuit can afford only where the matrix is classical. Otherwise
    the completion is by column operations.
    """

    columns: tuple[int, ...]
    spans: bool
    passes: bool
    scan: bool


@dataclass(frozen=True)
class Level:
    """The last of the `groups` absorbs this level's bit of y. Columns in none are plain tape."""

    size: int
    groups: tuple[Group, ...]

    @cached_property
    def spare(self) -> list[int]:
        used = {column for group in self.groups for column in group.columns}
        return [column for column in range(self.size) if column not in used]

    def tape_order(self, n: int) -> list[tuple[int, int]]:
        """The (group, result) behind each tape bit, as in the paper: the shares, then the u_i.

        The bits of the spare columns follow these.
        """
        groups = list(enumerate(self.groups))
        shares = [(g, i) for g, group in groups[:-1] if group.spans for i in range(n)]
        return shares + [
            (g, i)
            for g, group in groups
            for i in range(n * group.spans, len(group.columns) - group.passes)
        ]


@dataclass(frozen=True)
class Plan:
    """Level i works mod q / 2^i, on the columns that the groups of level i - 1 pass, in order."""

    instance: Instance
    levels: tuple[Level, ...]

    @property
    def tape_bits(self) -> int:
        return self.instance.m - self.instance.n * len(self.levels)


def level_count(instance: Instance, solver: str) -> int:
    """l, for a solver that needs q = 2^l."""
    if not is_power_of_two(instance.q):
        raise InputError(
            f"the {solver} solver needs q to be a power of two, not {instance.q}; "
            "filter takes a prime, pgm takes any modulus at a small n, and `estimate()` costs the "
            "other steps"
        )
    return coordinate_bits(instance.q)


def check_rank(instance: Instance) -> None:
    n, m = instance.n, instance.m
    missing = n - len(pick_basis(parities(instance.matrix), range(m), n))
    if missing:
        raise InputError(
            f"A has rank {n - missing} mod 2, below n = {n}, so different secrets give the same "
            f"state and no column order can work; it takes m >= {m + missing}, with new columns "
            "that raise the rank"
        )
