"""Tells a file's format from its content, and reads it into a table."""

import re
from dataclasses import replace
from itertools import islice

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.files.arrays import NPY_MAGIC, ZIP_MAGIC, read_npy, read_npz
from qlwe_circuits.files.brackets import read_brackets, squared
from qlwe_circuits.files.challenges import read_decoding_challenge, read_lwe_challenge
from qlwe_circuits.files.delimited import read_delimited, split_titles
from qlwe_circuits.files.disk import decoded
from qlwe_circuits.files.lines import (
    MOST_TITLES,
    PADDING,
    Line,
    comments,
    filled_lines,
    normalised,
    split_line,
    without_comments,
)
from qlwe_circuits.files.objects import is_object, read_object
from qlwe_circuits.files.remarks import (
    check_description,
    check_titles,
    check_undivided,
    stated_facts,
)
from qlwe_circuits.files.rows import at_line, check_entries
from qlwe_circuits.files.sparse import MATRIX_MARKET, read_alist, read_matrix_market
from qlwe_circuits.files.table import Remark, Table, Wanted

# {{1, 2}, {3, 4}}, perhaps after a name. Other braces may be sets of positions.
_BRACED_ROWS = re.compile(r"\s*+(?:[\w\[\]]++ *+= *+)?\{\s*+\{\s*+-?\d")
# The first bracket of the rows, perhaps after `A =`, `Out[1]:` or `np.array(`.
_OPENING = re.compile(
    r"^[^\S\n]*+(?:(?:%?\w++|Out\[\d++\]) *+[:=]=? *+)?"
    r"(?P<call>(?:np\.|numpy\.)?(?:array|tensor|[mM]atrix|GF)\()?"
    r"(?=\[(?!(?!nan|inf)[A-Za-z]\w*+\])|\([\[( ]*+[+-]?\.?\d)",  # but no [Title] or (remark)
    re.M,
)
# Brackets round all the rows, and not only round the first.
_OUTER_BRACKET = re.compile(r"[\[(](?:\s*+[\[(]|[^][()]*+[\])][\s;)]*+\Z)")
_CALL_END = re.compile(
    r"(?:,\s*+(?:dtype=[\w.]++|shape=\([\d, ]*+\)|order=(\d{1,12})))*+\s*+\)\s*+"
)


def read_table(data: bytes, wanted: Wanted) -> Table:
    if data.startswith(NPY_MAGIC):
        return read_npy(data)
    if data.startswith(ZIP_MAGIC):
        return read_npz(data, wanted)
    text = normalised(decoded(data))
    if banner := MATRIX_MARKET.match(text):
        return read_matrix_market(text, banner[1], wanted.whole)
    if is_object(text):
        return read_object(text, wanted)
    if "sets" in wanted.names or _BRACED_ROWS.match(text):
        text = squared(text)
    return read_decoding_challenge(text) or read_rows(text, wanted)


def read_rows(text: str, wanted: Wanted) -> Table:
    """An alist, or rows with or without brackets, among titles and comments."""
    body, remarks = without_comments(text), comments(text)
    if (matrix := read_alist(body)) is not None:
        return Table(matrix, stated_facts(remarks), tuple(remarks))
    opening = _OPENING.search(body) if "[" in body or "(" in body else None
    if opening:
        table, titles, first_row = _bracketed(body, opening, wanted.whole)
    else:
        check_entries(body)
        lines = filled_lines(body)
        titles, first = split_titles(lines)
        first_row = first.number
    # A comment at the end of a row speaks of that row, not of the table's layout.
    filled = {number for number, _ in filled_lines(body)} if remarks else set()
    alone = [remark for remark in remarks if remark.number not in filled]
    if not opening or not _OUTER_BRACKET.match(body, opening.end()):
        check_undivided(alone, first_row, body.rstrip(PADDING + "\n").count("\n") + 1)
    headings = [Remark(title.number, title.text) for title in titles]
    facts = stated_facts(remark for remark in alone + headings if remark.number < first_row)
    if not opening:
        q = facts.get("q", wanted.q) if wanted.is_instance else None
        table = read_delimited(titles, first, lines, wanted.whole, q)
    check_description(table, sorted(alone + headings))
    return replace(table, facts=facts | table.facts, remarks=tuple(sorted(remarks + headings)))


def _bracketed(body: str, opening: re.Match[str], whole: bool) -> tuple[Table, list[Line], int]:
    """The table, the titles above it, and the line on which it starts."""
    above, text = body[: opening.start()], body[opening.end() :]
    line = above.count("\n") + 1
    lines = [split_line(*filled) for filled in islice(filled_lines(above), MOST_TITLES + 1)]
    if len(lines) > MOST_TITLES:
        raise at_line(line, "brackets begin here, below rows that have none")
    titles = [title for title in lines if not title.is_numbers]
    if sizes := [size for size in lines if size.is_numbers]:
        return read_lwe_challenge(sizes, text, line, whole), titles, line
    facts = {}
    if opening["call"]:
        end = text.rfind("]") + 1
        if not (match := _CALL_END.fullmatch(text, end)):
            problem = f"{quoted(text[end:].strip())} does not end an array of whole numbers mod q"
            raise at_line(line + text.count("\n", 0, end), problem)
        text, facts = text[:end], {"q": int(match[1])} if match[1] else {}
    values = read_brackets(text, line, whole)
    check_titles(titles, values.shape[-1])
    if values.ndim == 1 and "\n" not in text.strip():
        values = values[None]  # a matrix of one row
    return Table(values, facts), titles, line
