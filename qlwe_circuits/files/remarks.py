"""What titles and comments say. A remark is skipped only if it cannot change the reading."""

import re
from collections.abc import Iterable

from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.lines import NUMBER_LIKE, PADDING, Line
from qlwe_circuits.files.rows import PLAIN_FORMATS
from qlwe_circuits.files.table import FACTS, RINGS, Remark, Table

_POWER = r"(\d{1,12})(?:(?:\^|\*\*)(\d\d?))?"
_STATEMENT = re.compile(r"(\w++) *+[=:,;\t] *+([^\s,;]++)[\s,;]*+")
_RING = re.compile(rf"(?:(?:GF|F|Z|Zmod)[(_/{{]*+)?{_POWER}[)}}Z]?", re.I)
# What stands before the order of a field, and before any other modulus.
_FIELD = r"GF ?[(_{]*+|(?:over|field:?) F[_{]*+|field(?: (?:of )?(?:size|order):?| *+[=:]) *+"
_RESIDUES = (
    r"mod(?:ulo|ulus)?[ =:(]++|(?<!log )(?<!log2 )(?-i:q) *+[=:] *+|ring *+[=:] *+"
    r"|Zmod\(|Z/|(?:over|ring:?) Z[_{]*+"
)
_MODULUS = re.compile(rf"\b(?:({_FIELD})|{_RESIDUES}){_POWER}(?![^\WZ]|[*^]|\.\d|[ -]bit)", re.I)
_SHAPE = re.compile(
    r"(?<![\w.])(\d{1,12}) ?(?:[x\xd7]|-?by-?|rows,?(?: and| x)?) ?(\d{1,12})(?!\w)"
    r"|\b(?:shape|size)[ =:]*+\((\d{1,12}), ?(\d{1,12})\)",
    re.I,
)
_AXIS = re.compile(r"\bn?(rows|col(?:umn)?s) *+[=:] *+(\d{1,12})\b", re.I)
_DATE_OR_TIME = re.compile(r"(?<!\d)\d{1,4}([-/.])\d\d?\1\d{1,4}|\d\d?:\d\d(?::\d\d)?")
_NAMED_NUMBER = re.compile(
    r"^%\d++ =|[^\W\d]\w*+"  # a prompt's %1 = is a name too
    r"(?:[\[(]\d++(?:[,^]\d++)?[\])]|(?: *+[=:] *+-?|[ .-]| #|\. |)\d++(?:[.^/]\d++)*+|)"
)
# These layouts hold a number above 1, so they are no reason to refuse a table of bits.
_INDEX_LAYOUT = re.compile(
    r"\b(?:sparse\w*+|nnz|triplets?|coo|csr|csc|indices|positions|(?:adjacency|edge) lists?"
    r"|hex(?:adecimal)?|octal|increment|circulant shifts|exponent matrix"
    r"|(?:i|row)\W++(?:j|col|column)\W++(?:[vx]|val\w*+))\b",
    re.I,
)
_OTHER_PARTS = re.compile(
    r"\baugmented\b|\blast (?:column|row)\b|(?-i:\bA) ?\| ?[bysct]\b(?! ?\|)"
    r"|\bwithout (?:the )?identity|\bidentity\b.{0,20}\b(?:omitted|implicit|left out)",
    re.I,
)


def stated_facts(remarks: Iterable[Remark]) -> dict[str, int]:
    """q, n and m from the remarks that hold only statements, such as `# n = 2, q = 4`."""
    facts: dict[str, int] = {}
    names = {name: fact for fact in FACTS for name in FACTS[fact]} | dict.fromkeys(RINGS, "q")
    for remark in remarks:
        text = remark.text.strip(PADDING + '#%/*"')
        for name, value in [] if _STATEMENT.sub("", text) else _STATEMENT.findall(text):
            if (fact := names.get(name.lower())) and (match := _RING.fullmatch(value)):
                stated = int(match[1]) ** int(match[2] or 1)
                if facts.setdefault(fact, stated) != stated:
                    raise InputError(f"{fact} is given twice, as {facts[fact]} and as {stated}")
    return facts


def agreed_modulus(table: Table, given: int | None) -> int | None:
    """The modulus that the caller or the file gives. Every mention of one must agree with it."""
    q = modulus(table.facts["q"]) if "q" in table.facts else given
    if given not in (None, q):
        raise InputError(f"the file's modulus q = {q} contradicts `q={given}`")
    for remark in table.remarks if q else ():
        named = [
            (int(base) ** int(power or 1), bool(field))
            for field, base, power in _MODULUS.findall(remark.text)
        ]
        if named and all(order != q for order, _ in named):
            raise remark.refusal(
                f"names another modulus than q = {q}; correct `q`, or remove the line"
            )
        if q and (q, True) in named and not is_prime(q):
            raise remark.refusal(
                f"names an extension field, which is not Z_{q}; if Z_{q} is meant, remove the line"
            )
    return q


def check_titles(titles: Iterable[Line], width: int) -> None:
    """Refuse a title that may be a damaged row of `width` entries, or has an unnamed number."""
    for title in titles:
        if re.fullmatch(r"\W*+(?:[qnm]|modulus)\W++\d++\W*+", title.text, re.I):
            continue
        rest = _DATE_OR_TIME.sub("", _SHAPE.sub("", title.text))
        numeric = [bool(NUMBER_LIKE.match(cell.strip())) for cell in title.cells]
        is_row = len(numeric) == width and any(numeric) and rest == title.text
        is_row &= bool(title.separator) or not re.search("[=:]", rest)
        # Above a single column, "s = 3" may well be the first row.
        if width > 1 or not re.search(r"\b(?![qnm]\b|modulus)\w++ *+[=:] *+-?\d", rest, re.I):
            rest = _NAMED_NUMBER.sub("", rest.replace("**", "^"))
        if is_row or re.search(r"\d", rest):
            raise Remark(title.number, title.text).refusal(
                "may be a damaged row, hold row names or give the numbers another meaning; "
                f"{PLAIN_FORMATS}, with no index column; if it is only a title, start it with #"
            )


def check_undivided(comments: Iterable[Remark], first_row: int, last_row: int) -> None:
    """Refuse words between rows, where no outer brackets show that the rows belong together."""
    for comment in comments:
        has_words = re.search(r"[^\W\d_eE]|\b[eE]\b", comment.text)
        if has_words and first_row < comment.number < last_row:
            raise comment.refusal(
                "stands between rows, so those below it may be another array; "
                "keep one array in a file, and remove this line"
            )


def check_description(table: Table, remarks: list[Remark]) -> None:
    """Refuse a table to which a remark gives another layout or another size."""
    shape = table.values.shape
    may_be_indices = bool(remarks) and bool((table.values.real > 1).any())
    for remark in remarks:
        text = remark.text
        if _OTHER_PARTS.search(text) or (may_be_indices and _INDEX_LAYOUT.search(text)):
            raise remark.refusal(
                "suggests that the numbers are not simply the entries; write out every entry "
                "and nothing else, a row a line, and remove this line"
            )
        if len(shape) != 2:
            continue
        shapes = [sorted(map(int, filter(None, match))) for match in _SHAPE.findall(text)]
        axes = [int(size) == shape[axis.lower() != "rows"] for axis, size in _AXIS.findall(text)]
        if (shapes and sorted(shape) not in shapes) or not all(axes):
            raise remark.refusal(
                f"gives another size than the table's {shape[0]} x {shape[1]}; correct or remove it"
            )
