"""A sweep's rows as curves: which axis runs along x, and the mean over seeds at each point."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.problems.base import Values

_SPEC = re.compile(r"([a-z][\w-]*):\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)")
# A curve's value on each axis that tells curves apart.
Key = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Layout:
    """`along` is the column on the x axis, and `apart` those that tell curves apart."""

    along: str
    apart: tuple[str, ...]


def with_numbers(rows: list[Values], axes: list[str]) -> tuple[list[Values], list[str]]:
    """An axis whose values are all NAME:NUMBER becomes two, so that the number is drawn as one."""
    for axis in list(axes):
        specs = [_SPEC.fullmatch(str(row[axis])) for row in rows]
        if all(specs) and len({spec[2] for spec in specs if spec}) > 1:
            families = {spec[1] for spec in specs if spec}
            name = f"{families.pop() if len(families) == 1 else axis} parameter"
            pairs = zip(rows, filter(None, specs), strict=True)
            rows = [row | {axis: spec[1], name: float(spec[2])} for row, spec in pairs]
            axes = [*axes, name]
    return rows, axes


def choose_layout(values: dict[str, list[Any]]) -> Layout:
    """Along x goes the numeric axis with the most values, else a named one, else the seed."""
    varied = [name for name in values if len(values[name]) > 1 and name != "seed"]
    if not varied:
        return Layout(
            "seed" if len(values["seed"]) > 1 else "m" if "m" in values else next(iter(values)), ()
        )
    along = max(varied, key=lambda name: (is_numeric(values[name]), len(values[name]), name == "m"))
    return Layout(along, tuple(name for name in varied if name != along))


def is_numeric(values: Collection[Any]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def curves(
    rows: list[Values], layout: Layout, column: str, ignoring: Collection[str] = ()
) -> dict[Key, dict[Any, list[Values]]]:
    """The rows that have a value in `column`, by curve and then by place along x.

    The column does not depend on the axes in `ignoring`, so each seed counts once across those.
    """
    apart = [name for name in layout.apart if name not in ignoring]
    found: dict[Any, dict[Any, dict[int, Values]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        if row[column] is not None:
            key = tuple((name, row[name]) for name in apart)
            found[key][row[layout.along]][row["seed"]] = row
    return {key: {x: list(by_seed.values()) for x, by_seed in found[key].items()} for key in found}


def mean(rows: list[Values], column: str) -> float:
    return fmean(row[column] for row in rows)


def mean_interval(rows: list[Values], column: str, ends: tuple[str, str]) -> tuple[float, float]:
    """95% for a mean: Student's over the seeds, or the rows' own where they do not differ."""
    values = [row[column] for row in rows]
    if len(rows) > 1 and column == "success_rate" and "shots" not in rows[0]:  # one shot a row
        return wilson_interval(round(sum(values)), len(values))
    if len(set(values)) == 1:
        low, high = (
            fmean(row[column] if row[end] is None else row[end] for row in rows) for end in ends
        )
        return low, high
    half = float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / sqrt(len(values))
    return fmean(values) - half, fmean(values) + half
