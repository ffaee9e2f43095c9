"""How often the filters' equations fix s: exactly where that is cheap, and else from seeded trials.

Shifting s shifts the solutions and nothing else, so s = 0 stands for every secret. If the equations
leave d of the n dimensions of s open, a guess among them is right for one secret in q^d.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.elimination import BATCH, Echelon, product
from qlwe_circuits.algebra.linearisation import Filtering, System
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.limits import check_limit

_EXACT_UNKNOWNS, _EXACT_STEPS = 20, 300_000
_MOST_TRIALS, _LEAST_TRIALS = 2000, 20
# In arithmetic steps: all trials together, and what numpy's overhead for one row is worth.
_EFFORT, _ROW_STEPS = 10**9, 20_000
_PROJECTED_ENTRIES = 3 * 10**7

Space = tuple[tuple[int, tuple[int, ...]], ...]


class Chances(NamedTuple):
    """That s is left open, and that a guess among the solutions is right, on average over s."""

    aborted: Rate
    guessed: Rate
    trials: int | None = None


def projection(plan: Filtering) -> IntArray | None:
    """The combinations of equations that cancel every monomial of the top degree, if worth having.

    Where no sample can fail, those columns are the same whatever the outcomes.
    """
    system, count = plan.system, len(plan.samples)
    used = [plan.filters[kind] for kind in set(system.kinds.tolist())]
    if any(each.can_fail or each.degree < plan.degree for each in used) or plan.degree == 1:
        return None
    top = int((system.degrees == plan.degree).sum())
    if count * max(count - top, 1) * (system.unknowns + 1 - top) > _PROJECTED_ENTRIES:
        return None
    form = Echelon(count, system.q).add(system.monomials(np.arange(count))[:, :top].T)
    rows = np.zeros((len(form.free), count), np.int64)
    rows[np.arange(len(rows)), form.free] = 1
    rows[:, form.pivots] = -form.rows.T % system.q
    return rows


def chances(plan: Filtering, share: float = 1.0) -> Chances:
    """`share` scales the effort that is spent."""
    q, exact = plan.instance.q, _exact_gaps(plan, share)
    if exact is not None:
        guessed = sum(mass / q**gap for gap, mass in exact.items())
        return Chances(Rate.exact(sum(exact[gap] for gap in exact if gap)), Rate.exact(guessed))
    rng = stream(0, "filter rates")
    gaps = np.array(list(_trials(plan, rng, share)))
    lucky = rng.random(len(gaps)) < float(q) ** -gaps
    aborted, guessed = (Rate.sampled(int(hits.sum()), len(gaps)) for hits in (gaps > 0, lucky))
    return Chances(aborted, guessed, len(gaps))


def _gap(system: System, rows: IntArray) -> int:
    """The dimensions of s that these equations leave open. Their last columns are s and 1."""
    rows = rows[:, :-1]
    form, gap = Echelon(rows.shape[1], system.q), system.n
    for start in range(0, len(rows), BATCH):
        pivots = form.add(rows[start : start + BATCH]).pivots
        if not (gap := system.n - int((pivots >= rows.shape[1] - system.n).sum())):
            break
    return gap


def _exact_gaps(plan: Filtering, share: float) -> dict[int, float] | None:
    """The gap's distribution, from the row space after every outcome, if those are few."""
    system, n = plan.system, plan.instance.n
    filters = [plan.filters[kind] for kind in system.kinds.tolist()]
    if plan.degree == 1 and not any(each.can_fail for each in set(filters)):
        return {_gap(system, system.monomials(np.arange(len(filters)))): 1.0}
    if system.unknowns > _EXACT_UNKNOWNS:
        return None

    def gap(space: Space) -> int:
        return n - sum(pivot >= system.unknowns - n for pivot, _ in space)

    spaces: dict[Space, float] = {(): 1.0}
    gaps, steps = defaultdict[int, float](float), 0
    for sample, each in enumerate(filters):
        steps += (step := (len(spaces) * each.degree + 4) * system.unknowns)
        # Where samples can fail, no space ever drops out, so the rest will take no less.
        if steps + each.can_fail * step * (len(filters) - sample - 1) > share * _EXACT_STEPS:
            return None
        rows = system.equations(np.full(each.degree, sample), each.noise)[:, :-1].tolist()
        after = defaultdict[Space, float](float)
        for space, mass in spaces.items():
            if each.can_fail:
                after[space] += mass * (1 - each.pass_rate)
            for row, chance in zip(rows, each.masses.tolist(), strict=True):
                after[_joined(space, row, system.q)] += mass * each.pass_rate * chance
        spaces = {space: mass for space, mass in after.items() if gap(space)}
        gaps[0] += sum(mass for space, mass in after.items() if space not in spaces)
        if not spaces:
            break
    for space, mass in spaces.items():
        gaps[gap(space)] += mass
    return gaps


def _joined(space: Space, row: list[int], q: int) -> Space:
    """A reduced echelon basis, as (pivot, row) pairs in order, with one more row."""
    for pivot, known in space:
        if factor := row[pivot]:
            row = [(x - factor * y) % q for x, y in zip(row, known, strict=True)]
    lead = next((place for place, x in enumerate(row) if x), None)
    if lead is None:
        return space
    scale = pow(row[lead], -1, q)
    new = tuple(x * scale % q for x in row)
    others = (
        (pivot, tuple((x - known[lead] * y) % q for x, y in zip(known, new, strict=True)))
        for pivot, known in space
    )
    return tuple(sorted([*others, (lead, new)]))


def _trials(plan: Filtering, rng: np.random.Generator, share: float) -> Iterator[int]:
    system, q, samples = plan.system, plan.instance.q, np.arange(len(plan.samples))
    combine = projection(plan)
    columns = np.flatnonzero(system.degrees < plan.degree + (combine is None))
    height = len(combine) if combine is not None else int(plan.pass_rate * plan.instance.m) + 1
    rank = min(height, len(columns))
    steps = (rank + 10) * (_ROW_STEPS + len(columns) * (BATCH + len(columns) // 16))
    steps += 20 * len(samples) + 10 * max(height, len(samples) * (combine is not None)) * len(
        columns
    )
    check_limit("table_steps", int(_LEAST_TRIALS * steps / share), "sampling the filter's success")
    groups = [(plan.filters[k], np.flatnonzero(system.kinds == k)) for k in np.unique(system.kinds)]
    lower = None if combine is None else system.monomials(samples)[:, columns]
    for _ in range(max(_LEAST_TRIALS, int(share * min(_MOST_TRIALS, _EFFORT // steps)))):
        outcomes = np.zeros(len(samples), np.int64)
        for each, members in groups:
            drawn = rng.choice(each.noise, len(members), p=each.masses)
            outcomes[members] = np.where(rng.random(len(members)) < each.pass_rate, drawn, q)
        if combine is None or lower is None:
            passed = np.flatnonzero(outcomes < q)
            yield _gap(system, system.equations(passed, outcomes[passed]))
        else:
            rows = lower * system.coefficients(samples, outcomes)[:, system.degrees[columns]] % q
            yield _gap(system, product(combine, rows, q) % q)
