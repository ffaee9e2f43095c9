"""Rows in brackets: JSON arrays, fplll, NTL, Sage, numpy's printout and MATLAB."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.rows import (
    PLAIN_FORMATS,
    Rows,
    at_line,
    cells_at,
    check_entries,
    check_nesting,
)

_BRACKET = re.compile(r"[][()]")
_CLOSING = {"[": "]", "(": ")"}
_STRAY = re.compile(r"[^\s,;]\S*")
_SAGE_RULE = re.compile(r"-[-+]++")  # between the blocks of a subdivided matrix


class Leaf(NamedTuple):
    """The text inside a pair of brackets that holds no other."""

    text: str
    line: int
    depth: int
    group: int  # how many outermost pairs closed before it


def read_brackets(text: str, line: int, whole: bool) -> NDArray[Any]:
    """The array in `text`, which starts on `line`. A lone pair of brackets has one dimension."""
    check_entries(text)
    return stacked(leaves(text, line), whole)


def squared(text: str) -> str:
    """`text` with square brackets for its braces."""
    return text.replace("{", "[").replace("}", "]")


def leaves(text: str, line: int) -> Iterator[Leaf]:
    """The innermost pairs in turn. Only separators may lie between them."""
    opened: list[tuple[str, int]] = []
    position = group = 0
    innermost = False
    for match in _BRACKET.finditer(text):
        bracket, between = match[0], text[position : match.start()]
        if innermost and bracket not in _CLOSING:
            if not _SAGE_RULE.fullmatch(between):
                yield Leaf(between, line, len(opened), group)
        else:
            _check_separators(between, line)
        line += between.count("\n")
        position, innermost = match.end(), bracket in _CLOSING
        if innermost:
            opened.append((bracket, line))
            if len(opened) > 1:
                check_nesting(len(opened))
        elif not opened or _CLOSING[opened.pop()[0]] != bracket:
            raise at_line(line, f"'{bracket}' closes no bracket of its kind")
        group += not opened
    if opened:
        raise at_line(opened[-1][1], "a bracket is never closed; is the file cut short?")
    _check_separators(text[position:], line)


def stacked(pairs: Iterator[Leaf], whole: bool) -> NDArray[Any]:
    """The array that has a row for each of `pairs`."""
    rows = Rows(whole)
    first, leaf = next(pairs, None), next(pairs, None)
    if first is None:
        raise InputError("found no row of numbers")
    if leaf is None and first.depth == 1:
        return _lone_pair(first, rows)
    if first.depth > 2:
        raise at_line(first.line, f"the array has {first.depth} dimensions, but a matrix has 2")
    _add(rows, first.text, first.line)
    while leaf is not None:
        if first.depth == 2 and leaf.group != first.group:
            raise at_line(leaf.line, "a second array begins here; keep one in a file")
        if leaf.depth != first.depth:
            raise at_line(leaf.line, "this row is nested differently from the first")
        _add(rows, leaf.text, leaf.line)
        leaf = next(pairs, None)
    return rows.to_array()


def _lone_pair(leaf: Leaf, rows: Rows) -> NDArray[Any]:
    """A vector, or MATLAB's and PARI's [1 2; 3 4]."""
    line, parts = leaf.line, leaf.text.rstrip().rstrip(";").split(";")
    for part in parts:
        row = part.lstrip()
        _add(rows, row, line + part.count("\n", 0, len(part) - len(row)))
        line += part.count("\n")
    return rows.to_array() if len(parts) > 1 else rows.to_array()[0]


def _add(rows: Rows, text: str, line: int) -> None:
    text = text.rstrip().rstrip(",;").replace("|", " ")
    separator = ";" if ";" in text else "," if "," in text else None
    rows.add(cells_at(line, text, separator), line, text)


def _check_separators(text: str, line: int) -> None:
    if not (stray := _STRAY.search(text)):
        return
    line += text.count("\n", 0, stray.start())
    if stray[0].startswith("..."):
        raise at_line(line, "'...' stands for rows that a printout left out; save the whole array")
    raise at_line(line, f"{quoted(stray[0])} lies outside the brackets of a row; {PLAIN_FORMATS}")
