"""What a stored run of the forward reduction holds beside its outcomes."""

import warnings
from collections.abc import Iterable
from typing import NotRequired, TypedDict

from qlwe_circuits.algebra.modular import as_shown
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import IsisProblem
from qlwe_circuits.algebra.tails import tail
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.problems.isis.rates import reference_rates
from qlwe_circuits.reductions.forward import Built, Forward

# Version 3 added the narrow form. Other runs keep version 2, which more releases can read.
VERSION = 3


class IsisTask(TypedDict):
    """The keys that version 1 may lack are not required."""

    kind: str
    version: int
    q: int
    n: int
    m: int
    A: list[list[int]]
    # How `solution` gives x; see `Readout`.
    windows: list[list[int]]
    base: NotRequired[list[int]]
    basis: NotRequired[list[list[int]]]
    syndrome: list[int]
    amplitude: str
    oracle: str
    target: str
    # The solutions of this run that a predicate accepted, since no function can be stored.
    members: NotRequired[list[list[int]]]
    literal: bool
    form: NotRequired[str]
    rounds: int
    error: float
    p: float | None
    p_interval: NotRequired[list[float] | None]
    eta: float | None
    eta_is_bound: NotRequired[bool]
    solvable: bool | None
    chance_rate: float | None
    predicted_rate: float | None
    baseline: NotRequired[list[int]]


def isis_task(
    forward: Forward,
    built: Built,
    part: Compiled,
    readout: Readout,
    target: Target,
    others: Iterable[Block] = (),
) -> dict[str, object]:
    oracle, y = forward.oracle, forward.syndrome
    instance, problem = oracle.instance, IsisProblem(oracle.instance, y, target)
    if (solvable := problem.has_solution()) is False:
        warnings.warn("the target holds no solution for this syndrome", QlweWarning, stacklevel=4)
    p, outside = oracle.success, if_affordable(lambda: tail(oracle.amplitude, target))
    baseline = oracle.baseline(y)
    return {
        "kind": "isis",
        "version": VERSION if forward.form == "narrow" else 2,
        "q": instance.q,
        "n": instance.n,
        "m": instance.m,
        "A": instance.matrix.tolist(),
        **readout.to_task(),
        "syndrome": list(y),
        "amplitude": oracle.amplitude.label,
        "oracle": oracle.name,
        "target": target.label,
        "literal": forward.form == "literal",
        "form": built.form.name,
        "rounds": built.rounds,
        "error": part.error,
        "p": p and p.value,
        "p_interval": p and p.interval and list(p.interval),
        "eta": outside and outside.eta,
        "eta_is_bound": bool(outside and outside.is_bound),
        "solvable": solvable,
        **reference_rates(part, others, problem, readout),
        **({} if baseline is None else {"baseline": as_shown(baseline, instance.q).tolist()}),
    }
