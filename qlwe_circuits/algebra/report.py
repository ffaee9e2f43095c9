"""How results print, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape
from typing import Any


class Report(ABC):
    """A result that prints as a table of labelled rows. Subclass with `dataclass(repr=False)`."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON.

        Returns:
            What `--json` prints.
        """

    @abstractmethod
    def _rows(self) -> Iterable[tuple[str, str]]: ...

    def __repr__(self) -> str:
        rows = list(self._rows())
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:<{width}}  {printable(text)}".rstrip() for label, text in rows)

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (
            cell("th", escape(label)) + cell("td", escape(text)) for label, text in self._rows()
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def sizes_text(n: int | None, m: int | None, q: int | None) -> str:
    """As in "n = 2, m = 16, q = 4", without those that do not apply."""
    return ", ".join(
        f"{name} = {size}" for name, size in zip("nmq", (n, m, q), strict=True) if size
    )


def circuit_text(qubits: int, two_qubit_gates: int, depth: int) -> str:
    return f"{qubits:,} qubits, {two_qubit_gates:,} two-qubit gates, depth {depth:,}"


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that a terminal obeys none."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
