"""A task and its run as plain JSON, for saved results and job records.

`task` holds all that decoding needs, and its `kind` names the problem. `run` holds the fields of a
`Run`. A key of its `counts` has one hexadecimal number for each name in `registers`, as in "0xf
0x0". A job's record also has its `tag`, and a result its `summary`, which is what `to_dict` gives
and is never read back.
"""

from typing import Any, get_type_hints

from qlwe_circuits.backends.runs import Counts, Run
from qlwe_circuits.errors import InputError

_SCALARS = {
    name: kind
    for name, kind in get_type_hints(Run).items()
    if name not in ("registers", "counts", "unfiltered")
}
# The keys that version 1 lacks, and what their absence means.
_ADDED = {"substituted": False, "unfiltered": None}


def to_plain(task: dict[str, Any], run: Run) -> dict[str, Any]:
    """Outcomes are written in hexadecimal, since other readers round long JSON numbers."""
    plain = {name: getattr(run, name) for name in _SCALARS}
    plain["registers"] = list(run.registers)
    plain["counts"] = _plain_counts(run.counts)
    plain["unfiltered"] = run.unfiltered and _plain_counts(run.unfiltered)
    return {"task": task, "run": plain}


def from_plain(body: dict[str, Any], source: object) -> tuple[dict[str, Any], Run]:
    """The inverse of `to_plain`. `source` names the file in errors."""
    try:
        return dict(body["task"].items()), _run(_ADDED | body["run"])
    except KeyError as error:
        raise InputError(f"{source} is damaged: it lacks {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{source} is damaged: {error}") from None


def _plain_counts(counts: Counts) -> dict[str, int]:
    return {" ".join(map(hex, key)): int(count) for key, count in counts.items()}


def _run(plain: dict[str, Any]) -> Run:
    for name, kind in _SCALARS.items():
        if not isinstance(plain[name], kind):
            raise ValueError(f"its {name} cannot be {plain[name]!r:.40}")
    registers = plain["registers"]
    if not isinstance(registers, list) or not all(isinstance(name, str) for name in registers):
        raise ValueError("its registers are not a list of names")
    counts, unfiltered = _counts(plain["counts"], len(registers)), None
    if plain["unfiltered"] is not None:
        unfiltered = _counts(plain["unfiltered"], len(registers))
        if any(count > unfiltered.get(key, 0) for key, count in counts.items()):
            raise ValueError("it keeps shots that are not among its unfiltered ones")
    scalars = {name: plain[name] for name in _SCALARS}
    return Run(registers=tuple(registers), counts=counts, unfiltered=unfiltered, **scalars)


def _counts(plain: dict[str, Any], registers: int) -> Counts:
    counts = {}
    for outcome, count in plain.items():
        key = tuple(int(value, 16) for value in outcome.split())
        if len(key) != registers or "-" in outcome or type(count) is not int or count < 1:
            raise ValueError(f"the outcome {outcome!r:.40} or its count is impossible")
        counts[key] = count
    return counts
