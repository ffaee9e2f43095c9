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
from qlwe_circuits.files.brackets import read_brackets, squared
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.documents import STAMP, STRING, check_stamp, parse_json
from qlwe_circuits.files.remarks import stated_facts
from qlwe_circuits.files.rows import Rows, at_line, check_nesting
from qlwe_circuits.files.stored import INSTANCE_VERSION, stored_table
from qlwe_circuits.files.table import RINGS, Remark, Table, Wanted, fact_keys, find

_QUOTED = rf"""{STRING}|'(?:[^'\\\n]|\\.)*+'?"""
_COMMENT = r"(?:#|//)[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_START = re.compile(rf"(?:\s++|{_COMMENT})*+\{{(?![\s{{]*+[-+]?\d++\s*+[,}}])")  # but not {1, 2}
_QUOTED_OR_COMMENT = re.compile(rf"({_QUOTED})|{_COMMENT}")
# A key, a string or a bracket. An opening one takes the numbers after it, to pass them quickly.
_TOKEN = re.compile(rf"({_QUOTED}|[A-Za-z_]\w*+|\d++(?=\s*+:))(\s*+:)?|\[[-+0-9.eE, \n]*+|[]{{}}]")


class _Member(NamedTuple):
    text: str
    line: int

    def array(self, whole: bool) -> NDArray[Any]:
        return read_brackets(self.text, self.line, whole)


def is_object(text: str) -> bool:
    return _START.match(text) is not None


def read_object(text: str, wanted: Wanted) -> Table:
    text, remarks = _split_comments(text)
    members = _members(text)
    saved = find(members, [STAMP])
    if saved and "summary" in members and not {"sets", "B"}.isdisjoint(wanted.names):
        members, saved = _members(*members["summary"]), None  # a saved result
    if "sets" in wanted.names:
        values = _sets(members, wanted)
    elif saved and check_stamp(parse_json(members[saved].text), "instance", INSTANCE_VERSION) > 1:
        return stored_table(parse_json(text))
    else:
        arrays = {key: member for key, member in members.items() if member.text.startswith("[")}
        parts = None if wanted.whole else _complex_parts(arrays)
        if saved and wanted.is_instance:
            wanted = Wanted(("A",))
        values = arrays[wanted.pick(arrays)].array(wanted.whole) if parts is None else parts
    if ring := find(members, RINGS):
        remarks.append(Remark(members[ring].line, f"{ring}: " + members[ring].text.strip("\"'")))
    stated = fact_keys([key for key in members if members[key].text not in ("null", "None")])
    facts = {fact: _number(fact, members[key]) for fact, key in stated.items()}
    settled = False if saved else None
    return Table(values, stated_facts(remarks) | facts, tuple(remarks), settled, settled)


def _sets(members: dict[str, _Member], wanted: Wanted) -> NDArray[Any]:
    """A list of sets, or an object with a set for each of the keys 1, 2, 3, ..."""
    if not any(key.isdigit() for key in members):
        lists = [key for key in members if members[key].text.startswith("[") or key == "sets"]
        text, line = members[wanted.pick(lists)]
        if not is_object(text):
            return read_brackets(squared(text), line, True)
        members = _members(text, line)
    points = [key for key in members if key.isdigit()]
    if not points or set(points) != {str(point + 1) for point in range(len(points))}:
        raise InputError("the keys of the sets must be the points 1, 2, 3, ..., with none missing")
    rows = Rows(True)
    for text, line in (members[point] for point in sorted(points, key=int)):
        rows.add(list(map(str, read_brackets(squared(text), line, True).flat)), line, text)
    return rows.to_array()


def _split_comments(text: str) -> tuple[str, list[Remark]]:
    """`text` with blanks for its comments, and the comments."""
    if "#" not in text and "/" not in text:
        return text, []
    remarks, line, position = [], 1, 0
    for match in _QUOTED_OR_COMMENT.finditer(text):
        if not match[1]:
            line, position = line + text.count("\n", position, match.start()), match.start()
            remarks.append(Remark(line, match[0]))
    blanked = _QUOTED_OR_COMMENT.sub(lambda m: m[1] or " " + "\n" * m[0].count("\n"), text)
    return blanked, remarks


def _members(text: str, line: int = 1) -> dict[str, _Member]:
    """The text of each value in the outermost object."""
    members: dict[str, _Member] = {}
    key, start, depth = None, 0, 0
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
