"""DIMACS files whose clauses are all XORs, as CryptoMiniSat writes them: `x1 -2 3 0`."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import filled_lines, without_comments
from qlwe_circuits.files.rows import at_line, check_entries
from qlwe_circuits.files.sparse import from_entries

_START = re.compile(
    r"(?:\s++|[c#%].*+)*+(?:p\s++[a-z]*(?:nf|xor)|x\s*+-?\d[-\d \t]*[ \t]0\s)", re.I
)
_HEADER = re.compile(r"p\s++(cnf|xor|xnf|xcnf|cnf\+)\s++(\d{1,9})\s++(\d{1,9})")
_LITERAL = re.compile(r"[-+]?\d{1,9}")


def is_dimacs(text: str) -> bool:
    return _START.match(text + "\n") is not None


def read_dimacs(text: str) -> tuple[Any, NDArray[np.int64]]:
    """B and v. A clause says that an odd number of its literals hold, and -i stands for not x_i."""
    check_entries(text)
    kind, variables, promised, clauses = None, None, None, list[list[int]]()
    clause: list[int] | None = None
    for number, line in filled_lines(without_comments(text.lower())):
        if (line := line.strip()).startswith("c"):
            continue
        if line.startswith("p"):
            if kind or clauses or not (header := _HEADER.fullmatch(line)):
                problem = "is not the one header `p cnf VARIABLES CLAUSES`; weights are not taken"
                raise at_line(number, f"{quoted(line)} {problem}")
            kind, variables, promised = header[1], int(header[2]), int(header[3])
            continue
        for word in line.replace("x", " x ").split():
            if clause is None:
                clause, is_xor = [], word == "x" or kind == "xor"
                if word == "x":
                    continue
            if not _LITERAL.fullmatch(word):
                raise at_line(number, f"{quoted(word)} is no literal; each clause ends with 0")
            if abs(literal := int(word)) > (abs(literal) if variables is None else variables):
                raise at_line(number, f"the header has {variables} variables, so none is {word}")
            if literal:
                clause.append(literal)
                continue
            if not clause:
                raise at_line(number, "a clause is empty")
            if len(clause) > 1 and not is_xor:
                problem = "this is an OR clause, which is not linear; an XOR clause starts with x"
                raise at_line(number, problem)
            clauses.append(clause)
            clause = None
    if clause is not None or not clauses:
        raise InputError("no clause ends this DIMACS file; is it cut short?")
    if promised not in (None, len(clauses)):
        raise InputError(f"the header promises {promised} clauses, but the file has {len(clauses)}")
    return _system(clauses, variables)


def _system(clauses: list[list[int]], variables: int | None) -> tuple[Any, NDArray[np.int64]]:
    literals = np.concatenate(clauses)
    rows = np.repeat(np.arange(len(clauses)), list(map(len, clauses)))
    width = variables or int(np.abs(literals).max())
    # A variable that comes twice in a clause cancels.
    places, counts = np.unique(rows * width + np.abs(literals) - 1, return_counts=True)
    matrix = from_entries((len(clauses), width), *np.divmod(places, width), counts % 2)
    return matrix, (1 + np.bincount(rows[literals < 0], minlength=len(clauses))) % 2
