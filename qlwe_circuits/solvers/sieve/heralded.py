"""Plans for the heralded solver, whose aborts depend on the tape alone.

At each level one group spans Z_2^n and absorbs a bit of y, but passes nothing, so y never enters
a matrix. The other columns form sets that sum to zero mod 2.

Where the columns are known when compiling, the sets are as small as can be found; otherwise each
has n + 1. Only the sets that a lower level needs are compiled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from qlwe_circuits.algebra.gf2 import columns_for_sets, parities, zero_sum_sets
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.sieve.plan import Group, Level, Plan, check_rank, level_count
from qlwe_circuits.solvers.sieve.sampled import Columns

_TAPES = 256
_FEW_TAPES, _MANY_ENTRIES = 16, 2**18  # a huge instance is planned on fewer
_MARGIN = 8  # columns beyond n, with which a random group fails to span once in 256 times
_EXTRA_SETS = 32  # made beyond the need, to leave a choice
# Shares of tapes that a middle level may abort on, in order to leave columns for those below.
_TOLERANCES = (0.0, 1 / 32, 1 / 8, 1 / 2)
_FRUITLESS_ATTEMPTS = 64


def columns_needed(n: int, levels: int, *, staged: bool = False) -> int:
    """An m with which a random matrix rarely aborts. Staged runs see every level classically."""
    needed = n + _MARGIN
    for level in reversed(range(levels - 1)):
        if staged or not level:
            needed = n + columns_for_sets(n, needed)
        else:
            needed = n + _MARGIN + needed * (n + 1)
    return needed


def columns_advice(n: int, levels: int, *, staged: bool = False) -> str:
    return (
        f"a random matrix needs m near {columns_needed(n, levels, staged=staged):,} to abort rarely"
    )


def _staged_advice(n: int, levels: int) -> str:
    return (
        f", or {columns_needed(n, levels, staged=True):,} with `solve_slwe_staged()`"
        if levels > 2
        else ""
    )


def check_columns(instance: Instance, levels: int, *, staged: bool = False) -> None:
    """Refuse a matrix with too few columns or too low a rank for any grouping."""
    n, m = instance.n, instance.m
    if m < n * levels:
        raise InputError(
            f"m = {m} is too small: the secret has {n * levels} bits, and each column carries "
            f"at most one; {columns_advice(n, levels, staged=staged)}"
        )
    check_rank(instance)


def heralded_plans(instance: Instance) -> Iterator[Plan]:
    """Plans that differ in their random choices. Raises if the first attempts find none."""
    n, m, levels = instance.n, instance.m, level_count(instance, "heralded")
    check_columns(instance, levels)
    rng = stream(0, "heralded plans")
    patience = max(1, min(_FRUITLESS_ATTEMPTS, 4 * _MANY_ENTRIES // (n * m), 4 + 10_000 // m))
    fruitless, deepest = 0, 0
    for attempt in count():
        tolerance = _TOLERANCES[attempt % len(_TOLERANCES)]
        built = _levels(instance, levels, rng, tolerance, smallest_first=attempt % 8 != 7)
        deepest = max(deepest, len(built))
        if len(built) == levels:
            yield Plan(instance, _pruned(built))
        elif (fruitless := fruitless + 1) == patience:
            break
    if deepest < levels:
        raise InputError(
            f"m = {m} is too small for the heralded solver on this matrix: in every grouping "
            f"tried, the columns that reach level {deepest + 1} of {levels} never span "
            f"Z_2^{n}; {columns_advice(n, levels)}{_staged_advice(n, levels)}"
        )


def _levels(
    instance: Instance,
    levels: int,
    rng: np.random.Generator,
    tolerance: float,
    smallest_first: bool,
) -> list[Level]:
    """The levels from the top, as far down as the columns can span."""
    n, built = instance.n, []
    columns = Columns.top(instance)
    tapes = _TAPES if n * instance.m < _MANY_ENTRIES else _FEW_TAPES
    for below in reversed(range(levels)):
        useful = np.flatnonzero(columns.values.any(axis=(0, 1)))
        order = sorted(rng.permutation(useful).tolist(), key=columns.weights.__getitem__)
        absorber = _spanning_group(columns, order, tolerance if below else 0.0)
        if absorber is None:
            break
        rest = [column for column in order if column not in absorber.columns]
        wanted = _sets_needed(n, below) + _EXTRA_SETS if below else 0
        sets = list(islice(_zero_sum_groups(columns, rest, smallest_first), wanted))
        built.append(Level(len(columns.weights), (*sets, absorber)))
        if not sets:
            break
        columns = columns.passed(sets, 2 << below, tapes, rng)
    return built


def _sets_needed(n: int, levels_below: int) -> int:
    return sum((n + _MARGIN) * (n + 1) ** level for level in range(levels_below))


def _spanning_group(columns: Columns, order: Sequence[int], tolerance: float) -> Group | None:
    picked, failing = columns.spanning(order, tolerance)
    if failing == 1:
        return None
    classical = not any(columns.weights[column] for column in picked)
    if not classical:
        # Each further column halves the aborts that a smaller sample of tapes could not show.
        further = (c for c in order if columns.weights[c] and c not in picked)
        picked += list(islice(further, (_TAPES // len(columns.values)).bit_length() - 1))
    return Group(tuple(picked), spans=True, passes=False, scan=classical)


def _zero_sum_groups(
    columns: Columns, order: Sequence[int], smallest_first: bool
) -> Iterator[Group]:
    """Minimal sets among the classical columns, then any n + 1 of the others."""
    n, used = columns.values.shape[1], set()
    classical = [column for column in order if not columns.weights[column]]
    vectors = parities(columns.values[0])
    for members in zero_sum_sets(vectors, classical, smallest_first=smallest_first):
        used.update(members)
        yield Group(tuple(members), spans=False, passes=True, scan=True)
    rest = [column for column in order if column not in used]
    for start in range(0, len(rest) - n, n + 1):
        yield Group(tuple(rest[start : start + n + 1]), spans=False, passes=True, scan=False)


def _pruned(levels: Sequence[Level]) -> tuple[Level, ...]:
    """Drop the sets that no level below uses. Their bits become plain tape, and cost nothing."""
    pruned: list[Level] = []
    wanted: list[int] = []
    for depth, level in reversed(list(enumerate(levels))):
        groups = [level.groups[index] for index in wanted] + [level.groups[-1]]
        wanted = sorted(column for group in groups for column in group.columns)
        if depth:
            new = {column: index for index, column in enumerate(wanted)}
            groups = [replace(g, columns=tuple(new[c] for c in g.columns)) for g in groups]
        pruned.append(Level(len(wanted) if depth else level.size, tuple(groups)))
    return tuple(reversed(pruned))
