"""The exact rates beside which a run of the forward reduction is shown, where they are cheap."""

import warnings
from collections.abc import Iterable

import numpy as np

from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import IsisProblem
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.errors import QlweError, QlweWarning
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.outcomes import exact_outcomes
from qlwe_circuits.simulation.work import side_seconds

# These are side results, so they get only this part of a limit.
_SHARE = 8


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
    try:
        # The run itself gives any warning about the circuit.
        with warnings.catch_warnings(action="ignore", category=QlweWarning):
            block = next(iter(others), block_of(compiled))
            accepted = exact_outcomes(
                block, ["solution"], given_zero="check", seconds=side_seconds()
            )
    except QlweError:
        return rates
    if (total := accepted.weights.sum()) > 1e-12:
        solved = accepted.weights[good[accepted.values("solution")]].sum()
        rates["predicted_rate"] = min(1.0, float(solved / total))
    return rates
