"""What our circuits say of themselves: their metadata, and the comments of exported files.

Programs read QPY's `metadata`, or the JSON in QASM's comment `// metadata:`. The keys of version 2
are `version`; `inputs`, `outputs` and `measured`; `q`, `n`, `m` and the digest `matrix`; `error`;
`qubits`, `gates` and, in QPY, `registers`, by which changes are noticed; `description` in QPY; and
`global_phase` in QASM 2. Version 1 lacks `matrix` and `registers`.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby

from qiskit import QuantumCircuit

from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

# Version 2 added `matrix` and `registers`.
VERSION = 2

_TITLE, _METADATA = "qlwe_circuits: ", "metadata: "
_MEANINGS = {
    "word": "a vector over Z_q with a coordinate for each column of A",
    "secret": "s in Z_q^n",
    "syndrome": "y in Z_q^n",
    "guess": "the guess of s, in Z_q^n",
    "bits": "the vector x; one qubit a coordinate where it is binary",
    "dual": "the word in the Fourier frame",
    "tape": "the solver's random bits",
    "abort": "all zero unless the solver aborted",
    "check": "all zero when the shot counts",
    "solution": "x with Ax = y, when the shot counts",
    "rest": "what the oracle leaves beside its guess",
}
_CONVENTIONS = (
    "A coordinate over Z_q takes ceil(log2 q) qubits or bits, least significant first.",
    "A vector lists coordinate 0 first. Qubits that are not inputs start in |0>.",
)
_PORT = re.compile(r"(input|output|measured) (\w+)(?: \(.*\))?: qubits ([\d, -]+)")
_ERROR = re.compile(r"The output is within (\d[\d.e+-]*) of")
_QASM_2_NAMES = {"u3": "u", "u1": "p", "cu1": "cp"}


def stamp(circuit: QuantumCircuit) -> QuantumCircuit:
    """Record a finished circuit's width, registers and gate counts, to notice later changes.

    Args:
        circuit: One of our circuits. Its metadata gains `qubits`, `registers` and `gates`.

    Returns:
        The same circuit.
    """
    circuit.metadata |= {
        "qubits": circuit.num_qubits,
        "registers": [register.name for register in circuit.qregs],
        "gates": dict(gate_counts(circuit)),
    }
    return circuit


def gate_counts(circuit: QuantumCircuit) -> Counter[str]:
    """How many gates of each kind a circuit has, under names that all three formats share."""
    counts: Counter[str] = Counter()
    for name, count in circuit.count_ops().items():
        if name not in ("measure", "barrier", "delay"):
            counts[_QASM_2_NAMES.get(name, name)] += count
    return counts


def summary_lines(metadata: Mapping, name: str) -> Iterator[str]:
    """A step's map and registers, for people to read. `name` stands in for a description."""
    yield _TITLE + (metadata["description"] or name)
    yield from _CONVENTIONS
    if not metadata["measured"]:
        yield "Qubits that are not outputs end in |0>."
    if metadata["error"]:
        yield f"The output is within {metadata['error']:.3g} of the ideal one, in 2-norm."
    last = "measured" if metadata["measured"] else "output"
    for role, registers in (("input", metadata["inputs"]), (last, metadata["outputs"])):
        for register, qubits in registers.items():
            if qubits:
                meaning = f" ({_MEANINGS[register]})" if register in _MEANINGS else ""
                yield f"{role} {register}{meaning}: qubits {_ranges(qubits)}"
    if sizes := [f"{key} = {metadata[key]}" for key in "qnm" if metadata.get(key) is not None]:
        yield f"Compiled for {', '.join(sizes)}."


def metadata_line(metadata: Mapping) -> str:
    """The comment that holds the metadata of a QASM file, for programs to read."""
    kept = {k: v for k, v in metadata.items() if k not in ("description", "registers")}
    return _METADATA + json.dumps(kept)


def _ranges(indices: Sequence[int]) -> str:
    """As in `0-3, 7, 5`."""
    runs = ([i for _, i in run] for _, run in groupby(enumerate(indices), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def qasm_metadata(text: str) -> dict:
    """The metadata in the comments of a file that we exported, and nothing for any other file."""
    if "// " + _TITLE not in text:
        return {}
    lines = [line.rstrip() for line in re.findall(r"^// (.*)", text, re.MULTILINE)]
    for line in lines:
        if line.startswith(_METADATA):
            return {"description": "", **json.loads(line.removeprefix(_METADATA))}
    return _from_lines(lines)


def _from_lines(lines: Iterable[str]) -> dict:
    """The first release wrote only the lines for people."""
    found: dict = {"version": 1, "inputs": {}, "outputs": {}, "measured": []}
    for line in lines:
        if error := _ERROR.match(line):
            found["error"] = float(error[1]) * 1.005  # it was rounded to three digits
        elif port := _PORT.fullmatch(line):
            role, name, listed = port.groups()
            ends = [[int(end) for end in run.split("-")] for run in listed.split(",")]
            runs = [range(run[0], run[-1] + 1) for run in ends]
            check_limit("gates", sum(map(len, runs)), f"the register {name}")
            found["inputs" if role == "input" else "outputs"][name] = list(chain(*runs))
            if role == "measured":
                found["measured"].append(name)
    return found if found["inputs"] or found["outputs"] else {}


def own_metadata(circuit: QuantumCircuit, what: str) -> dict | None:
    """The checked metadata of a circuit that we compiled, or None for anyone else's."""
    found = dict(circuit.metadata or {})
    keys = found.keys()
    if not ({"version", "inputs", "outputs"} <= keys and keys & {"measured", "notes"}):
        return None
    if found["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"the metadata of the {what} has version {found['version']!r}, but this release reads "
            f"up to version {VERSION}; upgrade qlwe_circuits"
        )
    try:
        if "measured" not in found:
            found = _from_lines(found["notes"]) | found
        found["measured"] = [name for name in found["measured"] if found["outputs"][name]]
        found["error"] = float(found.get("error") or 0)
        is_sound = found["error"] >= 0 and all(n >= 0 for n in found.get("gates", {}).values())
        for ports in found["inputs"], found["outputs"]:
            qubits = list(chain(*ports.values()))
            is_sound &= all(type(qubit) is int and qubit >= 0 for qubit in qubits)
            is_sound &= len(set(qubits)) == len(qubits)
    except (AttributeError, KeyError, TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError(f"the metadata of the {what} is damaged; export it again")
    return found
