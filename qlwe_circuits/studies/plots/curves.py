"""A sweep's rows as curves: which axis runs along x, and the mean over seeds at each point."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.studies.kinds import Values
from qlwe_circuits.studies.table import SweepTable, axis_values

# A curve's value on each axis that tells curves apart.
Key = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Layout:
    """`along` is the column on the x axis, and `apart` those that tell curves apart."""

    along: str
    apart: tuple[str, ...]


def choose_layout(table: SweepTable) -> Layout:
    """Along x goes the numeric axis with the most values, else a named one, else the seed."""
    values = axis_values(table)
    varied = [name for name in values if len(values[name]) > 1 and name != "seed"]
    if not varied:
        return Layout("seed" if len(values["seed"]) > 1 else "m" if "m" in values else "q", ())
    along = max(varied, key=lambda name: (is_numeric(values[name]), len(values[name]), name == "m"))
    return Layout(along, tuple(name for name in varied if name != along))


def is_numeric(values: Collection[Any]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def curves(
    table: SweepTable, layout: Layout, column: str, ignoring: Collection[str] = ()
) -> dict[Key, dict[Any, list[Values]]]:
    """The rows that have a value in `column`, by curve and then by place along x.

    The column does not depend on the axes in `ignoring`, so each seed counts once across those.
    """
    apart = [name for name in layout.apart if name not in ignoring]
    found: dict[Any, dict[Any, dict[int, Values]]] = defaultdict(lambda: defaultdict(dict))
    for row in table.rows:
        if row[column] is not None:
            key = tuple((name, row[name]) for name in apart)
            found[key][row[layout.along]][row["seed"]] = row
    return {key: {x: list(by_seed.values()) for x, by_seed in found[key].items()} for key in found}


def counting_zero(row: Values) -> Values:
    """An ISIS row whose success includes x = 0 at y = 0, as that of Theorem 1 does."""
    if not row["zero_rate"]:
        return row
    rate, accepted = (
        row["success_rate"] + row["zero_rate"],
        round(row["accept_rate"] * row["shots"]),
    )
    low, high = wilson_interval(round(rate * accepted), accepted)
    return row | {"success_rate": rate, "success_low": low, "success_high": high}


def mean(rows: list[Values], column: str) -> float:
    return fmean(row[column] for row in rows)


def success_interval(rows: list[Values]) -> tuple[float, float]:
    """95% for the mean success: Student's over the seeds, or Wilson's where they do not differ."""
    rates = [row["success_rate"] for row in rows]
    if len(rows) == 1:
        return rows[0]["success_low"], rows[0]["success_high"]
    if "shots" not in rows[0]:  # a staged run is one shot
        return wilson_interval(round(sum(rates)), len(rates))
    if len(set(rates)) == 1:
        return mean(rows, "success_low"), mean(rows, "success_high")
    half = float(stdtrit(len(rates) - 1, 0.975)) * stdev(rates) / sqrt(len(rates))
    return max(fmean(rates) - half, 0.0), min(fmean(rates) + half, 1.0)
