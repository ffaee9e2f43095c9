"""What the solvers that follow a plan share: classical runs, circuits, and the choice of plan.

On a small instance a solver tries a few seeded groupings, and keeps the one that aborts least, with
100 CX priced as one percent of aborts. The choice depends on A alone.
"""

from collections.abc import Iterator, Sized
from functools import cached_property
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.values import whole_array
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.base import BaseSolver, inputs_first
from qlwe_circuits.solvers.extractor import extractor_block, shifted_extractor_block
from qlwe_circuits.solvers.sieve.classical import extract, solve
from qlwe_circuits.solvers.sieve.forecast import Forecast, abort_rate, forecast
from qlwe_circuits.solvers.sieve.plan import Plan

_MOST_ATTEMPTS = 40
_SEARCH_COLUMNS = 1000  # over all attempts, so that a large instance is planned just once
_POOR, _SMALL = 0.2, 100  # with such a loss and so few columns, a longer search is worth its time
_CX_PRICE = 1e-4  # a hundred CX are worth one percent of aborts


class PlannedSolver(BaseSolver):
    """The same map as classical code (`solve`, `extract`) and as circuits, bit for bit."""

    def __init__(self, plan: Plan) -> None:
        self.instance = plan.instance
        self._plan = plan

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.instance})"

    @property
    def tape_bits(self) -> int:
        """The length of the tape, m - n log2(q)."""
        return self._plan.tape_bits

    def solve(self, syndrome: ArrayLike, tape: ArrayLike) -> Vector | None:
        """Run the solver classically.

        Args:
            syndrome: y, with n entries.
            tape: `tape_bits` bits, as a list or a string of 0 and 1.

        Returns:
            The x in {0, 1}^m with Ax = y that this tape leads to, or None on an abort.
        """
        y = checked_vector(syndrome, self.instance.n, self.instance.q, "the syndrome")
        bits, flags = solve(self._plan, np.array([y]), _bit_row(tape, self.tape_bits, "the tape"))
        return None if flags.any() else tuple(bits[0].tolist())

    def extract(self, bits: ArrayLike) -> tuple[Vector, Vector] | None:
        """Run the extractor classically.

        Args:
            bits: x, as a list or a string of m bits.

        Returns:
            The (y, tape) that lead to this x, or None if the solver never gives it.
        """
        syndromes, tapes, flags = extract(self._plan, _bit_row(bits, self.instance.m, "x"))
        return None if flags.any() else (tuple(syndromes[0].tolist()), tuple(tapes[0].tolist()))

    def extractor_block(self, goal: Goal) -> Block:
        return extractor_block(self._plan, goal)

    def solver_block(self, goal: Goal) -> Block:
        """The extractor backwards. Its flags are XORed in, so they mark the same aborts."""
        extractor = self.extractor_block(goal)
        inverse = extractor.inverse()
        inputs = {name: inverse.inputs[name] for name in ("syndrome", "tape")}
        outputs = {"bits": inverse.outputs["bits"], "abort": extractor.outputs["abort"]}
        return inputs_first(inverse.relabelled("solver", inputs, outputs))

    def shifted_extractor_block(self, goal: Goal, flags: bool) -> Block:
        return shifted_extractor_block(self._plan, goal, flags)

    @cached_property
    def _abort_rate(self) -> Rate:
        return abort_rate(self._plan)

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast:
        return forecast(self._plan, secret, flags=flags)


def best_plan(instance: Instance, plans: Iterator[Plan]) -> Plan:
    """Of the first few plans, the one that fails least for its counted cost."""
    attempts = min(_MOST_ATTEMPTS, _SEARCH_COLUMNS // instance.m)
    if attempts < 2:
        return next(plans)
    scored = [(_loss(plan), plan) for plan in islice(plans, attempts)]
    if min(loss for loss, _ in scored) > _POOR and instance.m <= _SMALL:
        scored += [(_loss(plan), plan) for plan in islice(plans, 3 * attempts)]
    return min(scored, key=itemgetter(0))[1]


def _loss(plan: Plan) -> float:
    rates = forecast(plan, effort=512)
    # An abort that depends on y also spoils shots that do not abort.
    spoiled = max(0.0, 1 - rates.abort_rate - rates.success)
    gates = shifted_extractor_block(plan, EXACT, flags=True).cost.cx
    return rates.abort_rate + 10 * spoiled + min(_CX_PRICE * gates, 0.1 + gates * 1e-9)


def _bit_row(bits: ArrayLike, length: int, what: str) -> np.ndarray:
    """Bits, or a string of 0 and 1 with index 0 first, as a batch of one."""
    if isinstance(bits, str):
        bits = [{"0": 0, "1": 1}.get(character, -1) for character in bits]
    is_empty = isinstance(bits, Sized) and not len(bits)
    values = np.zeros(0) if is_empty else whole_array(bits, what, dimensions=1)
    if values.shape != (length,) or not np.isin(values, (0, 1)).all():
        raise InputError(f"{what} must be {length} bits, each 0 or 1")
    return values.astype(np.uint8)[None]
