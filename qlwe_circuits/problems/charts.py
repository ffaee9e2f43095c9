"""How a study wants its sweep drawn. These are plain data, so they need no matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# The axes on which a prediction or a bound does not depend.
HOW_RUN = ("aim", "max_error", "backend", "shots")


@dataclass(frozen=True)
class Line:
    """One column, drawn with markers if `style` is solid. It does not depend on `ignoring`.

    `interval` names the columns that hold the ends of its 95% interval.
    """

    column: str
    name: str = ""
    style: str = "-"
    ignoring: tuple[str, ...] = ()
    interval: tuple[str, str] | None = None


@dataclass(frozen=True)
class Panel:
    """Lines over one y axis, which runs from 0 to 1 for a rate."""

    label: str
    lines: Sequence[Line]
    is_rate: bool = False


@dataclass(frozen=True)
class Chart:
    """`rows` are drawn in place of the table's, if given."""

    heading: str
    panels: Sequence[Panel]
    footnotes: Sequence[str] = ()
    rows: list[dict[str, Any]] | None = None


MEASURED = Line("success_rate", "measured", interval=("success_low", "success_high"))
P_MAX = Line("p_max", "p_max", "--", ("solver", "oracle", "target", "max_eta", *HOW_RUN))
