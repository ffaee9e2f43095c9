"""The parameters that a sweep can vary, and the lists and ranges that give their values."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Set
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

from qlwe_circuits.algebra.arguments import name_in, one_of
from qlwe_circuits.algebra.values import modulus, quoted, whole_number
from qlwe_circuits.backends.execute import checked_shots
from qlwe_circuits.backends.ibm.account import LEAST_BUSY
from qlwe_circuits.circuit.goal import AIMS
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import active_limits
from qlwe_circuits.specs import amplitudes, targets
from qlwe_circuits.specs.oracles import ORACLE_NAMES
from qlwe_circuits.specs.solvers import SOLVER_NAMES
from qlwe_circuits.steps import STEPS

_NUMBER = r"\s*([+-]?\d{1,40})\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:\.\.{_NUMBER}(?::\s*(x?){_NUMBER})?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Axis:
    """`check` gives a value in its one spelling, or refuses it. Values have the type `holds`."""

    holds: type
    check: Callable[[Any], Any]
    meaning: str


def spans(name: str, given: Any) -> list[Collection[Any]]:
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
    is_whole = AXES[name].holds is int
    return [_span(name, item) if is_whole and isinstance(item, str) else [item] for item in items]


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


def _whole(what: str, least: int) -> Callable[[Any], int]:
    return lambda value: whole_number(value, what, least)


def _share(what: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        try:
            is_number = isinstance(value, str | Real) and not isinstance(value, bool)
            if is_number and 0 <= float(value) < 1:
                return abs(float(value))
        except (ValueError, OverflowError):
            pass
        raise InputError(f"{what} must be a number from 0 to below 1, not {quoted(value)}")

    return check


def _named(what: str, forms: Collection[str], *, or_file: bool = True) -> Callable[[Any], str]:
    """A check for one of `forms`, whose parameters after a colon are left to each row."""
    names = {form.partition(":")[0] for form in forms}

    def check(value: Any) -> str:
        if not isinstance(value, str | os.PathLike):
            raise InputError(
                f"a sweep takes each {what} as text, which a table can hold, not {quoted(value)}"
                + "; save it and give the file" * or_file
            )
        text = os.fsdecode(value)
        if (spec := text.strip().lower()).partition(":")[0].strip() in names:
            return spec
        if or_file and os.path.isfile(text):
            return text
        choices = ", ".join(forms) + ", or a file" * or_file
        raise InputError(f"unknown {what} {quoted(text)}; choose from {choices}")

    return check


def _simulator(value: Any) -> str:
    name = name_in(value)
    if name.startswith("ibm_") or name == LEAST_BUSY:
        raise InputError(
            f"a sweep never runs on paid hardware such as {quoted(name)}, since a resumed row "
            "would be paid for twice; sweep on a fake device, or give `run` a list of experiments"
        )
    if name != "aer" and not name.startswith("fake_"):
        raise InputError(
            f"a sweep runs on aer or a fake device such as fake_boston, not {quoted(value)}"
        )
    return name


# In grid order: the last one changes fastest.
AXES = {
    "step": Axis(str, lambda value: one_of(value, STEPS, "step"), ", ".join(STEPS)),
    "n": Axis(int, _whole("n", 1), "rows of A"),
    "m": Axis(int, _whole("m", 1), "columns of A"),
    "q": Axis(int, modulus, "the modulus"),
    "k": Axis(int, _whole("k", 1), "for OPI: the degree is below this"),
    "errors": Axis(int, _whole("errors", 0), "for OPI: errors to correct, by default (k - 1) // 2"),
    "density": Axis(float, _share("the density"), "for OPI: that of a product amplitude"),
    "amplitude": Axis(
        str, _named("amplitude", amplitudes.SPECS.split(", ")), f"{amplitudes.SPECS}, or a file"
    ),
    "solver": Axis(str, _named("solver", SOLVER_NAMES), f"{', '.join(SOLVER_NAMES)}, or a file"),
    "oracle": Axis(str, _named("oracle", ORACLE_NAMES), f"{', '.join(ORACLE_NAMES)}, or a file"),
    "target": Axis(str, _named("target", targets.SPECS.split(", "), or_file=False), targets.SPECS),
    "eta": Axis(float, _share("eta"), "the mass that the target may leave out"),
    "aim": Axis(str, lambda value: one_of(value, AIMS, "aim"), ", ".join(AIMS)),
    "error": Axis(float, _share("the error"), "2-norm error granted to the circuit"),
    "backend": Axis(str, _simulator, "aer, or fake_boston and the like"),
    "shots": Axis(int, checked_shots, "shots of each run"),
    "seed": Axis(
        int, _whole("the seed", 0), "fixes A, the secret, syndrome or sets, and the shots"
    ),
}
