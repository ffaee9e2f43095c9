"""JSON objects as people write them, with comments, trailing commas or single quotes.

The `json` module would round floats, keep only the last of two equal keys and forget the lines.
So the object is only cut into members here, and its arrays are read like any other brackets.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.brackets import read_brackets
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.documents import STAMP, STRING, check_stamp, parse_json
from qlwe_circuits.files.rows import at_line, check_nesting
from qlwe_circuits.files.table import Table, Wanted, fact_keys, find

INSTANCE_VERSION = 1

_QUOTED = rf"""{STRING}|'(?:[^'\\\n]|\\.)*+'?"""
_COMMENT = r"(?:#|//)[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_START = re.compile(rf"(?:\s++|{_COMMENT})*+\{{")
_QUOTED_OR_COMMENT = re.compile(rf"({_QUOTED})|{_COMMENT}")
# A key, a string or a bracket. An opening one takes the numbers after it, to pass them quickly.
_TOKEN = re.compile(rf"({_QUOTED}|[A-Za-z_]\w*+)(\s*+:)?|\[[-+0-9.eE, \n]*+|[]{{}}]")


class _Member(NamedTuple):
    text: str
    line: int

    def array(self, whole: bool) -> NDArray[Any]:
        return read_brackets(self.text, self.line, whole)


def is_object(text: str) -> bool:
    return _START.match(text) is not None


def read_object(text: str, wanted: Wanted) -> Table:
    members = _members(_without_comments(text))
    saved = find(members, [STAMP])
    if saved:
        check_stamp(parse_json(members[saved].text), "instance", INSTANCE_VERSION)
    arrays = {key: member for key, member in members.items() if member.text.startswith("[")}
    if not wanted.whole and (values := _complex_parts(arrays)) is not None:
        return Table(values)
    values = arrays[wanted.pick(arrays)].array(wanted.whole)
    stated = fact_keys([key for key in members if members[key].text not in ("null", "None")])
    facts = {fact: _number(fact, members[key]) for fact, key in stated.items()}
    return Table(values, facts, transposed=False if saved else None)


def _without_comments(text: str) -> str:
    if "#" not in text and "/" not in text:
        return text
    return _QUOTED_OR_COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)


def _members(text: str) -> dict[str, _Member]:
    """The text of each value in the outermost object."""
    members: dict[str, _Member] = {}
    key, start, line, depth = None, 0, 1, 0
    for token in _TOKEN.finditer(text):
        if token[0][0] in "[{":
            depth += 1
            check_nesting(depth)
        depth -= token[0] in ("]", "}")
        if depth and not (depth == 1 and token[2]):
            continue
        value = text[start : token.start()]
        line += value.count("\n", 0, len(value) - len(value.lstrip()))
        if key in members:
            raise at_line(line, f"the key {quoted(key)} is given twice; keep one")
        if key is not None:
            members[key] = _Member(value.strip().removesuffix(",").rstrip(), line)
        line += value.lstrip().count("\n") + token[0].count("\n")
        if not depth:
            if token[0] != "}" or text[token.end() :].strip():
                raise at_line(line, "the JSON object closes here, but the file goes on")
            return members
        key, start = token[1].strip("\"'"), token.end()
    raise InputError("the JSON object is never closed; is the file cut short?")


def _number(fact: str, member: _Member) -> int:
    try:
        return whole_cell(member.text.strip('"'))
    except InputError as error:
        raise at_line(member.line, f"in the value of {fact}, {error}") from None


def _complex_parts(arrays: dict[str, _Member]) -> NDArray[Any] | None:
    """Complex numbers given as the arrays `re` and `im`, or as pairs under `re_im`."""
    real, imaginary = find(arrays, ("re", "real")), find(arrays, ("im", "imag"))
    if real and imaginary:
        parts = [arrays[real].array(False), arrays[imaginary].array(False)]
        if parts[0].shape != parts[1].shape:
            raise InputError(f"{quoted(real)} and {quoted(imaginary)} differ in shape")
    elif paired := find(arrays, ["re_im"]):
        pairs = arrays[paired].array(False)
        if pairs.shape[1:] != (2,):
            raise at_line(arrays[paired].line, "re_im must be a list of [re, im] pairs")
        parts = list(pairs.T)
    else:
        return None
    if np.imag(parts).any():
        raise InputError("real and imaginary parts must themselves be real")
    return parts[0] + 1j * parts[1]
