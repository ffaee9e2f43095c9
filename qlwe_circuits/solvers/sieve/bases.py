"""Splits columns into disjoint bases of GF(2)^n, or proves that it cannot be done.

This is matroid partition: a greedy start, then shortest chains of exchanges (Edmonds).
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from qlwe_circuits.algebra.gf2 import Basis


@dataclass(frozen=True)
class Shortage:
    """Only `outside` columns lie outside some subspace of this `dimension`: too few to share."""

    dimension: int
    outside: int


def disjoint_bases(
    vectors: Sequence[int], order: Sequence[int], n: int, count: int
) -> list[Basis] | Shortage:
    """`count` bases that share no column, labelled by column and tried in the given order."""
    unused = deque(column for column in order if vectors[column])
    bases = [Basis() for _ in range(count)]
    for index, basis in enumerate(bases):
        for _ in range(len(unused)):
            column = unused.popleft()
            if not basis.add(column, vectors[column]):
                unused.append(column)
            elif len(basis) == n:
                break
        while len(bases[index]) < n:
            reached = _grow(vectors, bases[: index + 1], bases, unused)
            if reached is not None:
                outside = sum(reached.express(vector) is None for vector in vectors)
                return Shortage(len(reached), outside)
    return bases


def _grow(
    vectors: Sequence[int], started: Sequence[Basis], bases: list[Basis], unused: deque[int]
) -> Basis | None:
    """Add a column to the last started basis by exchanges, or return the span that traps them."""
    displaced_by: dict[int, tuple[int, int] | None] = dict.fromkeys(unused)
    queue, reached = deque(unused), Basis()
    while queue:
        column = queue.popleft()
        # A column in the span of earlier ones can displace nothing that they cannot.
        if not reached.add(column, vectors[column]):
            continue
        if started[-1].express(vectors[column]) is None:
            unused.remove(_exchange(vectors, bases, len(started) - 1, column, displaced_by))
            return None
        for index, basis in enumerate(started):
            for other in basis.express(vectors[column]) or ():
                if other not in displaced_by:
                    displaced_by[other] = column, index
                    queue.append(other)
    return reached


def _exchange(
    vectors: Sequence[int],
    bases: list[Basis],
    short: int,
    column: int,
    displaced_by: dict[int, tuple[int, int] | None],
) -> int:
    """Carry out the chain that ends with `column` joining basis `short`. Returns its start."""
    members = {short: [*bases[short].labels, column]}
    while step := displaced_by[column]:
        incoming, index = step
        labels = members.setdefault(index, list(bases[index].labels))
        labels[labels.index(column)] = incoming
        column = incoming
    for index, labels in members.items():
        bases[index] = Basis((label, vectors[label]) for label in labels)
    return column
