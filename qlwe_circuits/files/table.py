"""What every format is read into, and what a reader is asked to find."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qlwe_circuits.algebra.report import printable
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError

# The lower-case names under which a file may state each fact about its matrix.
FACTS = {"q": ("q", "modulus", "mod"), "n": ("n",), "m": ("m",)}
RINGS = ("field", "ring")  # their values, such as GF(7), are read as remarks

_SOMETHING_ELSE = re.compile(
    r"[asyf]|secret|syndrome|amplitudes|trapdoor|sets|checks|im|imag|.*(basis|hat|fourier|dual).*",
    re.I,
)


class Remark(NamedTuple):
    """A title or a comment, with the number of its line (0 in a binary file)."""

    number: int
    text: str

    def refusal(self, problem: str) -> InputError:
        """An error that quotes this remark and goes on with `problem`."""
        text = " ".join(self.text.split())
        shown = printable(text[:72]) + "..." * (len(text) > 72)
        return InputError(f"line {self.number}: " * bool(self.number) + f"'{shown}' {problem}")


@dataclass(frozen=True)
class Table:
    """A file's numbers as they stand, and what the file says about them."""

    values: Any  # a numpy array, or a scipy `coo_array` from a sparse format
    facts: dict[str, int] = field(default_factory=dict)
    remarks: tuple[Remark, ...] = ()
    transposed: bool | None = None  # whether a row is a sample, if the format settles it
    checks: bool | None = None  # whether this is G and not A, if the format settles it
    bare: bool = False  # without brackets, so that labels could pass for entries
    has_header: bool = False


@dataclass(frozen=True)
class Wanted:
    """What a reader is to find. `names` picks the array from a file that names its parts."""

    names: tuple[str, ...]
    q: int | None = None  # as the caller gave it
    whole: bool = True  # integers, or else complex numbers
    is_instance: bool = False  # only an instance's matrix can be rows of bits

    def pick(self, arrays: Collection[str]) -> str:
        """The array with one of our names, or else the only one."""
        if (name := find(arrays, self.names)) is not None:
            return name
        if len(arrays) == 1 and not _SOMETHING_ELSE.fullmatch(only := next(iter(arrays))):
            return only
        listed = ", ".join(map(quoted, list(arrays)[:6])) or "none"
        raise InputError(f"no array is named {' or '.join(self.names)}; the file has {listed}")


def find(keys: Iterable[str], names: Iterable[str]) -> str | None:
    """The one key that is among `names`, in any letter case."""
    lowered = {name.lower() for name in names}
    found = [key for key in keys if key.strip().lower() in lowered]
    if len(found) > 1:
        raise InputError(f"both {quoted(found[0])} and {quoted(found[1])} are given; keep one")
    return found[0] if found else None


def fact_keys(keys: Collection[str]) -> dict[str, str]:
    """For each fact that a file states, the key that holds it."""
    found = {fact: find(keys, names) for fact, names in FACTS.items()}
    return {fact: key for fact, key in found.items() if key is not None}
