"""Text that is not a JSON object: which layout it has, and what stands around the numbers."""

import re
from dataclasses import replace
from itertools import islice

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.bits import read_decoding_challenge
from qlwe_circuits.files.brackets import leaves, read_brackets, stacked
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.delimited import read_delimited, split_titles
from qlwe_circuits.files.foreign import check_text_format
from qlwe_circuits.files.lines import (
    MOST_HEADINGS,
    PADDING,
    Line,
    comment_lines,
    filled_lines,
    split_line,
    stated_facts,
    without_comments,
)
from qlwe_circuits.files.rows import at_line, check_entries
from qlwe_circuits.files.skipped import check_description, check_titles, check_undivided
from qlwe_circuits.files.sparse import read_alist
from qlwe_circuits.files.table import SkippedLine, Table, Wanted

# The first bracket of the rows, perhaps after `A =`, `Out[1]:` or `np.array(`.
_OPENING = re.compile(
    r"^[^\S\n]*+(?:(?:%?\w++|Out\[\d++\]) *+[:=]=? *+)?"
    r"(?P<call>(?:np\.|numpy\.)?(?:array|tensor|[mM]atrix|GF)\()?"
    r"(?=\[(?!(?!nan|inf)[A-Za-z]\w*+\])|\([\[( ]*+[+-]?\.?\d)",  # but no [Title] or (remark)
    re.M,
)
# Brackets round all the rows, and not only round the first.
_OUTER_BRACKET = re.compile(r"[\[(](?:\s*+[\[(]|[^][()]*+[\])][\s;)]*+\Z)")
_ROW_AT_END = re.compile(r"\[[\d\s,.+-]++\][\s,]*+$")
_CALL_END = re.compile(
    r"(?:,\s*+(?:dtype=[\w.]++|shape=\([\d, ]*+\)|order=(\d{1,12})))*+\s*+\)\s*+"
)


def read_plain(text: str, wanted: Wanted) -> Table:
    """The table in `text`, with the lines that were skipped and what they state."""
    check_text_format(text)
    if challenge := read_decoding_challenge(text):
        return challenge
    body, comments = without_comments(text), comment_lines(text)
    if (matrix := read_alist(body)) is not None:
        return Table(matrix, stated_facts(comments))
    opening = _OPENING.search(body) if "[" in body or "(" in body else None
    if opening:
        table, titles, first_row = _bracketed(body, opening, wanted.whole)
    else:
        check_entries(body)
        lines = filled_lines(body)
        titles, first = split_titles(lines)
        first_row = first.number
    if not opening or not _OUTER_BRACKET.match(body, opening.end()):
        check_undivided(comments, first_row, body.rstrip(PADDING + "\n").count("\n") + 1)
    skipped = sorted([*comments, *(SkippedLine(title.number, title.text) for title in titles)])
    facts = stated_facts(line for line in skipped if line.number < first_row)
    if not opening:
        q = facts.get("q", wanted.q) if wanted.is_instance else None
        table = read_delimited(titles, first, lines, wanted.whole, q)
    table = replace(table, facts=facts | table.facts, skipped=tuple(skipped))
    check_description(table)
    return table


def _bracketed(body: str, opening: re.Match[str], whole: bool) -> tuple[Table, list[Line], int]:
    """The table, the titles above it, and the line on which it starts."""
    above, text = body[: opening.start()], body[opening.end() :]
    line = above.count("\n") + 1
    lines = [split_line(*filled) for filled in islice(filled_lines(above), MOST_HEADINGS + 1)]
    if len(lines) > MOST_HEADINGS:
        raise at_line(line, "brackets begin here, below rows that have none")
    numbers = [heading for heading in lines if heading.is_numbers]
    if numbers:
        titles = [title for title in lines if not title.is_numbers]
        return _challenge(numbers, text, line, whole), titles, line
    text, facts = _without_call(text, line) if opening["call"] else (text, {})
    values = read_brackets(text, line, whole)
    for heading in lines:
        if _ROW_AT_END.search(heading.text):
            raise at_line(heading.number, f"{quoted(heading.text.strip())} is not a row of numbers")
    check_titles(lines, values.shape[-1])
    if values.ndim == 1 and "\n" not in text.strip():
        values = values[None]  # as Sage prints a matrix of one row
    return Table(values, facts), lines, line


def _without_call(text: str, line: int) -> tuple[str, dict[str, int]]:
    """The rows in the `repr` of a numpy or galois array, and the order of its field."""
    end = text.rfind("]") + 1
    if not (match := _CALL_END.fullmatch(text, end)):
        problem = f"{quoted(text[end:].strip())} does not end an array of whole numbers mod q"
        raise at_line(line + text.count("\n", 0, end), problem)
    return text[:end], {"q": int(match[1])} if match[1] else {}


def _challenge(numbers: list[Line], text: str, line: int, whole: bool) -> Table:
    """A TU Darmstadt LWE challenge: n, m, q, perhaps alpha, [b], then m rows of n."""
    if len(numbers) not in (3, 4) or any(len(size.cells) != 1 for size in numbers[:3]):
        raise at_line(
            numbers[0].number,
            "numbers stand above the brackets, but not as a TU Darmstadt file's lines n, m, q and "
            "alpha; if they give sizes, remove them",
        )
    n, m, q = map(_size, numbers[:3])
    check_entries(text.partition("]")[2])
    pairs = leaves(text, line)
    b = stacked(islice(pairs, 1), whole)
    if b.shape != (m,):
        raise at_line(line, f"a TU Darmstadt file has its m = {m} values of b here, not {b.size}")
    values = stacked(pairs, whole)
    values = values.reshape(-1, values.shape[-1])
    if values.shape != (m, n):
        raise InputError(
            f"the first lines promise {m} rows of {n}, but there are "
            f"{len(values)} rows of {values.shape[1]}; is the file cut short?"
        )
    return Table(values, {"q": q}, transposed=True)


def _size(line: Line) -> int:
    try:
        return whole_cell(line.cells[0])
    except InputError as error:
        raise at_line(line.number, error) from None
