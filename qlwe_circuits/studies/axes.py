"""The lists and ranges that give the values of a sweep's axis."""

import os
import re
from collections.abc import Collection, Iterable, Set
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any

from qlwe_circuits.algebra.values import quoted, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import active_limits, check_limit
from qlwe_circuits.problems.options import Option, PartOption

_NUMBER = r"\s*([+-]?\d{1,40})\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:\.\.{_NUMBER}(?::\s*(x?){_NUMBER})?)?", re.IGNORECASE)
_DECIMAL = r"\s*((?:\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})(?:e[+-]?\d{1,2})?)\s*"
_STEPPED = re.compile(rf"{_DECIMAL}(?:\.\.{_DECIMAL}(?::\s*(x?){_DECIMAL})?)?", re.IGNORECASE)


def spans(axis: Option, given: Any) -> list[Collection[Any]]:
    """The values given for an axis, in pieces. A range stays one, whatever its size."""
    if isinstance(given, range):
        return [given]
    if isinstance(given, str):
        items: Iterable[Any] = [given] if os.path.isfile(given) else given.split(",")
    elif isinstance(given, Set):
        items = sorted(given, key=lambda item: (len(str(item)), str(item)))
    elif isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        # An endless iterator stops here, and is then refused for its size.
        items = islice(given, active_limits()["table"] + 1)
    else:
        items = [given]
    found: list[Collection[Any]] = []
    family = ""
    for item in items:
        if not isinstance(item, str) or (axis.holds is str and not isinstance(axis, PartOption)):
            found.append([item])
        elif axis.holds is str:
            # A bare number goes on with the SPEC before it, as in bernoulli:0.1,0.2.
            head, _, tail = (family, "", item) if _STEPPED.fullmatch(item) else item.partition(":")
            family = head if _STEPPED.fullmatch(tail) and not os.path.isfile(item) else ""
            found.append([f"{head}:{n}" for n in _decimals(axis.name, tail)] if family else [item])
        else:
            found.append((_span if axis.holds is int else _decimals)(axis.name, item))
    return found


def checked(axis: Option, value: Any) -> Any:
    """A value in its one spelling."""
    if isinstance(axis, PartOption):
        return axis.spelled(value)
    if axis.check is not None:
        return axis.check(value)
    if axis.holds is int:
        return whole_number(value, axis.name, -(2**63))
    try:
        if isinstance(value, str | Real):
            return axis.holds(value)
    except ValueError:
        pass
    raise InputError(
        f"{axis.name} takes {'text' if axis.holds is str else 'numbers'}, not {quoted(value)}"
    )


def span_size(span: Collection[Any]) -> int:
    if isinstance(span, range):  # `len` overflows on a long one
        return (span[-1] - span[0]) // span.step + 1 if span else 0
    return len(span)


def _span(name: str, text: str) -> Collection[int]:
    match = _RANGE.fullmatch(text)
    if not match:
        raise InputError(
            f"{name} takes whole numbers and ranges, as in 2,4 or 1..20 or 8..64:8 or 8..64:x2, "
            f"not {quoted(text)}"
        )
    first, last, step = int(match[1]), int(match[2] or match[1]), int(match[4] or 1)
    if last < first or step < 1 or (match[3] and (step < 2 or first < 1)):
        raise InputError(f"the range {quoted(text)} of {name} does not rise")
    if not match[3]:
        return range(first, last + 1, step)
    terms = (first * step**power for power in range(last.bit_length()))
    return [term for term in terms if term <= last]


def _decimals(name: str, text: str) -> list[str]:
    """The numbers of a range such as 0.01..0.1:0.01, exactly. Any other text stays as it is."""
    if not (match := _STEPPED.fullmatch(text)) or not match[2]:
        return [text]
    first, last, step = Decimal(match[1]), Decimal(match[2]), Decimal(match[4] or 1)
    if not match[4] and (first % 1 or last % 1):
        raise InputError(f"the range {quoted(text)} of {name} needs a step, as in 0.01..0.1:0.01")
    if last < first or not step or (match[3] and (step <= 1 or not first)):
        raise InputError(f"the range {quoted(text)} of {name} does not rise")
    steps = (last / first).ln() / step.ln() if match[3] else (last - first) / step
    check_limit("table", count := int(steps + Decimal("1e-9")) + 1, f"the range of {name}")
    values = (first * step**i if match[3] else first + step * i for i in range(count))
    return [f"{value.normalize():f}" for value in values]
