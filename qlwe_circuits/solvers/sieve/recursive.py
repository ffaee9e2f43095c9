"""Plans for the paper's solver (its detailed ISIS-Solver), with a width for each level."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import prod
from typing import Any

import numpy as np

from qlwe_circuits.algebra.gf2 import Basis, parities
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.sieve.bases import Shortage, disjoint_bases
from qlwe_circuits.solvers.sieve.plan import Group, Level, Plan, check_rank, level_count
from qlwe_circuits.solvers.sieve.sampled import Columns

# A random block with n + 8 columns aborts once in 256 times; more width only costs gates.
_SPARE_WIDTH = 8
_KERNEL_CHOICES = 8
_TAPES = 64
# Beyond this the lower matrices are as good as random, and no order of them is better.
_REGROUPED_ENTRIES = 4096


def checked_widths(instance: Instance, widths: Any = None) -> tuple[int, ...]:
    """The width of each level from the top, as given or else as even as m allows."""
    n, m, levels = instance.n, instance.m, level_count(instance, "recursive")
    if widths is None:
        if m < (n + 1) ** levels:
            raise InputError(
                f"m = {m} is too small: at n = {n} and q = {instance.q} the recursive solver "
                f"needs m >= (n + 1)^{levels} = {(n + 1) ** levels}"
            )
        return _even_widths(n, m, levels)
    given = list(widths) if np.iterable(widths) else [widths] * levels
    if len(given) != levels:
        raise InputError(f"q = {instance.q} needs {levels} widths, one a level, not {len(given)}")
    checked = tuple(whole_number(width, f"a width at n = {n}", n + 1) for width in given)
    if prod(checked) > m:
        raise InputError(f"m = {m} is too small: the widths {checked} need m >= {prod(checked)}")
    return checked


def _even_widths(n: int, m: int, levels: int) -> tuple[int, ...]:
    widths = [n + 1] * levels
    for level in [*reversed(range(levels))] * (_SPARE_WIDTH - 1):
        if prod(widths) // widths[level] * (widths[level] + 1) <= m:
            widths[level] += 1
    return tuple(widths)


def plan_in_order(
    instance: Instance, widths: Sequence[int], order: Sequence[int], *, scan: bool = False
) -> Plan:
    """Blocks of consecutive columns in `order`. With `scan`, MatExtend serves at every level."""
    levels = []
    for depth, width in enumerate(widths):
        passes = depth + 1 < len(widths)
        starts = range(0, prod(widths[depth:]), width)
        groups = [
            Group(tuple(order[i : i + width]), True, passes, scan or not depth) for i in starts
        ]
        levels.append(Level(len(order), tuple(groups)))
        order = range(len(groups))
    return Plan(instance, tuple(levels))


def reordered_plans(instance: Instance, widths: Any = None) -> Iterator[Plan]:
    """Endless plans whose top blocks all have rank n, and cheap kernel vectors."""
    n, vectors = instance.n, parities(instance.matrix)
    chosen = checked_widths(instance, widths)
    check_rank(instance)
    rng = stream(0, "recursive plans")
    for attempt in count():
        columns = rng.permutation(instance.m).tolist()
        while isinstance(bases := disjoint_bases(vectors, columns, n, prod(chosen[1:])), Shortage):
            if widths is not None or max(chosen[1:]) == n + 1:
                raise _shortage_error(instance, prod(chosen[1:]), bases)
            chosen = _narrowed(chosen)
        # Later attempts also try dearer kernel vectors, which may abort less.
        penalties = rng.random(instance.m) * min(attempt / 4, 2)
        penalties[~instance.matrix.any(axis=0)] += 2
        order = _arranged(vectors, bases, columns, chosen[0], penalties.tolist())
        if n * len(bases) <= _REGROUPED_ENTRIES:
            order = _regrouped(instance, chosen, order, rng)
        yield plan_in_order(instance, chosen, order)


def _narrowed(widths: tuple[int, ...]) -> tuple[int, ...]:
    """Fewer top blocks, by taking a column from the widest lower level."""
    widest = widths.index(max(widths[1:]), 1)
    return (*widths[:widest], widths[widest] - 1, *widths[widest + 1 :])


def _arranged(
    vectors: Sequence[int],
    bases: Sequence[Basis],
    columns: Sequence[int],
    width: int,
    penalties: Sequence[float],
) -> list[int]:
    """A column order in which MatExtend's scan finds each block's lightest kernel vector."""
    in_basis = {column for basis in bases for column in basis.labels}
    free = (column for column in columns if column not in in_basis)
    unused = deque(sorted(free, key=lambda column: vectors[column] != 0))
    tails = []
    for basis in bases:
        choices = islice(unused, _KERNEL_CHOICES)
        _, passed = min([(basis.weight(vectors[c]) + penalties[c], c) for c in choices])
        unused.remove(passed)
        support = basis.express(vectors[passed]) or []
        tails.append([*(c for c in basis.labels if c not in support), passed, *support])
    # The first choice goes last: an even column there keeps y out of the lower matrices.
    tails = tails[1:] + tails[:1]
    order = []
    for tail in tails:
        order += [unused.pop() for _ in range(width - len(tail))] + tail
    return order + sorted(unused)


def _regrouped(
    instance: Instance, widths: Sequence[int], order: list[int], rng: np.random.Generator
) -> list[int]:
    """The same top blocks, in an order that makes the blocks below likely to have full rank."""
    groups: Sequence[Group] = plan_in_order(instance, widths, order).levels[0].groups
    columns, leaves = Columns.top(instance), [list(group.columns) for group in groups]
    for depth, width in enumerate(widths[1:]):
        columns = columns.passed(groups, instance.q >> depth, _TAPES, rng)
        blocks = _spanning_blocks(columns, width, rng)
        leaves = [[column for index in block for column in leaves[index]] for block in blocks]
        groups = [Group(tuple(block), spans=True, passes=True, scan=False) for block in blocks]
    return leaves[0] + order[len(leaves[0]) :]


def _spanning_blocks(columns: Columns, width: int, rng: np.random.Generator) -> list[list[int]]:
    """The last column, which can depend on y, stays last, in the block that has first choice."""
    last = len(columns.weights) - 1
    pool = sorted(rng.permutation(last).tolist(), key=columns.weights.__getitem__)
    sizes, blocks = [width - 1] + [width] * (last // width), []
    for size in sizes:
        blocks.append(columns.spanning(pool, most=size)[0])
        pool = [column for column in pool if column not in blocks[-1]]
    for block, size in zip(blocks, sizes, strict=True):
        block += [pool.pop(0) for _ in range(size - len(block))]
    return [*blocks[1:], [*blocks[0], last]]


def _shortage_error(instance: Instance, blocks: int, shortage: Shortage) -> InputError:
    each = instance.n - shortage.dimension
    which = (
        "are nonzero mod 2"
        if not shortage.dimension
        else f"lie outside one subspace of dimension {shortage.dimension} mod 2"
    )
    missing = blocks * each - shortage.outside
    return InputError(
        f"no column order gives all {blocks} top blocks rank {instance.n}: each needs {each} of "
        f"the columns that {which}, and A has {shortage.outside}; it takes m >= "
        f"{instance.m + missing}, or about {instance.m + 2 * missing + 2} with random columns "
        "(the pgm solver takes any matrix)"
    )
