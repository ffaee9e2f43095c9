"""Simulated annealing, the classical baseline that is strongest on sparse constraints.

Variables that share no constraint get one colour, and Metropolis's rule updates a colour at once.
"""

from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix, compressed, row_entries
from qlwe_circuits.problems.linsat.constraints import Constraints

# The sweeps are as many as visit this many entries, where a colour counts as `_OVERHEAD` more.
# A small problem gets 20 for each variable.
_ENTRIES, _OVERHEAD, _FEWEST, _MOST = 2 * 10**8, 4000, 10, 1000
# The inverse temperature rises evenly to this.
_COLDEST = 3.0


class Annealed(NamedTuple):
    """The best score at the end of any sweep. A sweep offers each variable one new value."""

    satisfied: int
    sweeps: int


def annealed(problem: Constraints, seed: int) -> Annealed:
    q, field, rng = problem.q, problem.field, stream(seed, "annealing")
    by_variable = compressed(problem.matrix.T)
    colours = [
        (
            each.indices * np.int64(q),
            each.indices,
            each.data,
            each.indptr[:-1],
            np.diff(each.indptr),
        )
        for each in (by_variable[variables] for variables in _colours(by_variable))
    ]
    effort = by_variable.nnz + _OVERHEAD * len(colours) + problem.m
    sweeps = int(np.clip(_ENTRIES // effort, _FEWEST, min(_MOST, 20 * problem.variables)))
    allowed, starts = problem.allowed.ravel().view(np.int8), np.arange(problem.m) * q
    values, best = field.product(problem.matrix, rng.integers(0, q, problem.variables)), 0
    for coldness in np.linspace(0, _COLDEST, sweeps + 1)[1:]:
        for offsets, rows, entries, firsts, degrees in colours:
            old = values[rows]
            if q > 2:
                entries = field.times(entries, rng.integers(1, q, len(firsts)).repeat(degrees))
            new = field.plus(old, entries)
            changes = allowed[offsets + new] - allowed[offsets + old]
            gains = np.add.reduceat(changes, firsts, dtype=np.int32)
            is_taken = coldness * gains > -rng.standard_exponential(len(firsts))
            values[rows] = np.where(is_taken.repeat(degrees), new, old)
        best = max(best, int(allowed[starts + values].sum()))
    return Annealed(best, sweeps)


def _colours(by_variable: Matrix) -> list[list[int]]:
    """Greedy colouring. Each constraint keeps the colours that it has met as a mask."""
    met, colours = [0] * by_variable.shape[1], dict[int, list[int]]()
    for variable, (touched, _) in enumerate(row_entries(by_variable)):
        rows, taken = touched.tolist(), 0
        for row in rows:
            taken |= met[row]
        free = ~taken & taken + 1
        for row in rows:
            met[row] |= free
        if rows:
            colours.setdefault(free, []).append(variable)
    return list(colours.values())
