"""A quick way into the QASM 3 that we write: as QASM 2, whose parser is far faster."""

import re

_NUMBERS, _QUBIT = r"\([-+\d.e,]+\)", r"q\[\d+\]"
_RENAMED = {"U": "u3", "p": "u1", "cp": "cu1"}
_GATE = re.compile(
    rf"(U|p|cp|ry|x|h|cx|cz|ccx|qlwe_\w+)((?:{_NUMBERS})? {_QUBIT}(?:,{_QUBIT})*;)", re.ASCII
)
_PHASE = re.compile(r"gphase\((-?[\d.]+(?:e[-+]\d+)?)\);")
_OTHERS = {
    r"OPENQASM 3\.0;": "OPENQASM 2.0;",
    r'include "stdgates\.inc";': 'include "qelib1.inc";',
    r"qubit(\[\d+\]) q;": r"qreg q\1;",
    r"bit(\[\d+\]) ([a-z]\w*);": r"creg \2\1;",
    rf"([a-z]\w*\[\d+\]) = measure ({_QUBIT});": r"measure \2 -> \1;",
    rf"gate qlwe_\w+ a,b,c \{{(?: (?:cx|ccx|ry{_NUMBERS}) [abc,]+;)+ \}}": r"\g<0>",
    r"//.*|": "",
}


def as_qasm2(text: str) -> tuple[str, float] | None:
    """The program line for line, and its global phase; None if it has any other kind of line."""
    lines, phase = [], 0.0
    for line in text.splitlines():
        if gate := _GATE.fullmatch(line):
            lines.append(_RENAMED.get(gate[1], gate[1]) + gate[2])
        elif turn := _PHASE.fullmatch(line):
            lines.append("")
            phase += float(turn[1])
        elif other := next(filter(None, (re.fullmatch(form, line) for form in _OTHERS)), None):
            lines.append(other.expand(_OTHERS[other.re.pattern]))
        else:
            return None
    return "\n".join(lines), phase
