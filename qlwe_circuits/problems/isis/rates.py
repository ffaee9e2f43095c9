"""The exact rates beside which a run of the forward reduction is shown, where they are cheap."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import IsisProblem
from qlwe_circuits.backends.simulation.wide.outcomes import exact_law
from qlwe_circuits.backends.simulation.wide.plan import EVERY_OUTCOME, best_plan
from qlwe_circuits.backends.simulation.wide.terms import value_of
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.records import postponed
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.dense import check_dense, final_state, read_register

# These are side results, so they get only this part of a limit, and so much predicted time.
_SHARE, _SECONDS = 8, 5.0

Accepted = tuple[IntArray, NDArray[np.float64]]


def reference_rates(
    compiled: Compiled, others: Iterable[Block], problem: IsisProblem, readout: Readout
) -> dict[str, float | None]:
    """The success of random bits, and that of the circuit without noise."""
    rates: dict[str, float | None] = {"chance_rate": None, "predicted_rate": None}
    outcomes = 1 << len(compiled.outputs["solution"])
    if not within_limit("table", _SHARE * outcomes):
        return rates
    words, is_word = readout.words(np.arange(outcomes))
    good = is_word & problem.solved_by(words)
    rates["chance_rate"] = float(good.mean())
    accepted = None if compiled.cost.records else if_affordable(lambda: _by_state_vector(compiled))
    if accepted := accepted or if_affordable(lambda: _in_lanes(compiled, others)):
        values, masses = accepted
        if masses.sum() > 1e-12:
            rates["predicted_rate"] = min(1.0, float(masses[good[values]].sum() / masses.sum()))
    return rates


def _by_state_vector(compiled: Compiled) -> Accepted:
    """The value of `solution` and the probability of each accepted outcome."""
    check_dense(compiled.qubits, compiled.cost.cx, "the noiseless rate", _SHARE)
    masses = np.abs(final_state(compiled.circuit)) ** 2
    accepted = np.flatnonzero(read_register(np.arange(len(masses)), compiled.outputs["check"]) == 0)
    return read_register(accepted, compiled.outputs["solution"]), masses[accepted]


def _in_lanes(compiled: Compiled, others: Iterable[Block]) -> Accepted | None:
    plan = best_plan(
        [*others] or [postponed(block_of(compiled))],
        compiled.measured,
        "check",
        EVERY_OUTCOME,
        _SECONDS,
    )
    if plan is None or not plan.fits or plan.seconds > _SECONDS:
        return None
    law = exact_law(plan)
    return value_of(law.bits["solution"]), law.masses
