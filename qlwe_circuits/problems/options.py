"""An option is declared once, and serves as a flag, as an argument of a step and as an axis."""

import os
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from qlwe_circuits.algebra.arguments import name_in, one_of
from qlwe_circuits.algebra.values import modulus, quoted, whole_number
from qlwe_circuits.amplitudes import SPECS
from qlwe_circuits.analysis import targets
from qlwe_circuits.backends.execute import checked_shots
from qlwe_circuits.backends.ibm.account import LEAST_BUSY
from qlwe_circuits.circuit.goal import AIMS
from qlwe_circuits.errors import InputError
from qlwe_circuits.reductions.given_oracles import ORACLE_NAMES
from qlwe_circuits.reductions.given_solvers import SOLVER_NAMES
from qlwe_circuits.user_code import python_file


@dataclass(frozen=True)
class Option:
    """One option of a `Problem`.

    Attributes:
        name: The keyword argument. The flag is the same with dashes.
        holds: int, float or str; bool for a switch; or list for a vector or its file.
        meaning: A line of help.
        default: The value when none is given.
        required: Whether a sweep needs a value.
        check: Gives a value of a sweep in its one spelling, or raises `InputError`.
        form: How the help shows its value.
        swept: Whether a sweep may vary it, if it holds a number or text.
        alone: If not None, the flag may stand without a value, and then means this.
    """

    name: str
    holds: type
    meaning: str = ""
    default: object = None
    _: KW_ONLY
    required: bool = False
    check: Callable[[Any], Any] | None = None
    form: str | None = None
    swept: bool = True
    alone: object = None

    @property
    def is_axis(self) -> bool:
        """Whether it is an axis of the problem's sweeps."""
        return self.swept and self.holds in (int, float, str)


@dataclass(frozen=True)
class PartOption(Option):
    """It takes one of `names`, with its number if it has one; a file; or a user's Python object."""

    names: Collection[str] = ()

    def spelled(self, value: Any) -> Any:
        if isinstance(value, Real):
            raise InputError(
                f"{quoted(value)} is no {self.name}; put an array in a list of its own"
            )
        if not isinstance(value, str | os.PathLike):
            return value
        text = os.fsdecode(value)
        if _head(text) in map(_head, self.names):
            return text.strip().lower()
        if python_file(text) or os.path.isfile(text):
            return text
        choices = ", ".join(self.names)
        raise InputError(f"unknown {self.name} {quoted(text)}; choose from {choices}, or a file")


def _head(spec: str) -> str:
    return name_in(spec.partition(":")[0])


def whole(what: str, least: int) -> Callable[[Any], int]:
    return lambda value: whole_number(value, what, least)


def share(what: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        try:
            is_number = isinstance(value, str | Real) and not isinstance(value, bool)
            if is_number and 0 <= float(value) < 1:
                return abs(float(value))
        except (ValueError, OverflowError):
            pass
        raise InputError(f"{what} must be a number from 0 to below 1, not {quoted(value)}")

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


def _part(name: str, names: Collection[str], more: str, form: str) -> PartOption:
    return PartOption(name, str, f"{', '.join(names)}, {more}", names=names, form=form)


Q = Option("q", int, "the modulus", required=True, check=modulus)
SIZES = (
    Option("n", int, "rows of A", required=True, check=whole("n", 1)),
    Option("m", int, "columns of A", required=True, check=whole("m", 1)),
    Q,
)
AMPLITUDE = _part("amplitude", SPECS.split(", "), "a file, or FILE.py:NAME", "SPEC")
SOLVER = _part("solver", SOLVER_NAMES, "an IC|LWE> unitary's file, or FILE.py:NAME", "NAME|FILE")
ORACLE = _part("oracle", ORACLE_NAMES, "a QASM or QPY file, or FILE.py:NAME", "NAME|FILE")
TARGET = _part(
    "target",
    targets.SPECS.split(", "),
    "or FILE.py:NAME (default: the support of binary or box:B, else the least ball with eta at "
    "most 0.01)",
    "SPEC",
)
ETA = Option(
    "eta",
    float,
    "take the least radius that leaves out this mass; the target may name the norm",
    check=share("eta"),
)
NARROW = Option(
    "narrow", bool, "measure the noise as it is made: fewer qubits, feed-forward, and no check"
)
SECRET = Option("secret", list, "s, as 1,3 or a file (a run draws one from the seed)", form="S")
GOAL = (
    Option(
        "aim",
        str,
        f"what to keep low: {', '.join(AIMS)}",
        "gates",
        check=lambda value: one_of(value, AIMS, "aim"),
    ),
    Option("error", float, "2-norm error granted to the circuit", 0.0, check=share("the error")),
)
RUNNING = (
    Option("backend", str, "aer, or fake_boston and the like", "aer", check=_simulator),
    Option("shots", int, "shots of each run", 1000, check=checked_shots),
)
SEED = Option("seed", int, "fixes all that is drawn, and the shots", 1, check=whole("the seed", 0))
