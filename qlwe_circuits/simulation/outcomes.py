"""Runs a circuit from |0>, and gives counts or exact probabilities."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import check_listable
from qlwe_circuits.circuit.records import postponed
from qlwe_circuits.errors import LimitError, QlweWarning
from qlwe_circuits.simulation.backwards import Backwards
from qlwe_circuits.simulation.bits import distinct, packed
from qlwe_circuits.simulation.forwards import FalseReleaseError, Question
from qlwe_circuits.simulation.netlist import Netlist, netlist
from qlwe_circuits.simulation.paths import PathsMeetError
from qlwe_circuits.simulation.plan import Route, routes
from qlwe_circuits.simulation.records import Chance, Outcomes, gathered
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.wires import wired
from qlwe_circuits.simulation.work import Meter, OverBudgetError

# Early measurements can make a run far cheaper than its forecast, so it gets this long to show it.
_TRIAL_SECONDS = 1.5
# A forecast may be this many times too long.
_MARGIN = 3


@dataclass(frozen=True)
class Planned:
    """A circuit that is ready to run. `literal` plans it again with no trust in any promise."""

    routes: list[Route]
    question: Question
    shots: int | None
    invalid: tuple[str, tuple[int, ...]] | None = None
    literal: Callable[[], "Planned"] | None = None

    @classmethod
    def of_gates(
        cls,
        gates: Netlist,
        question: Question,
        shots: int | None,
        seconds: float = inf,
        *,
        is_shuffled: bool = False,
    ) -> "Planned":
        meter = Meter(seconds)
        return cls(
            routes(gates, question, shots, meter, is_shuffled), question, shots, meter.invalid
        )

    @classmethod
    def of_block(
        cls,
        block: Block,
        registers: Sequence[str],
        postselect: str | None,
        shots: int | None,
        seconds: float = inf,
    ) -> "Planned":
        check_listable(block)
        block = postponed(block)

        def planned(gates: Netlist, outputs: dict, retired: Sequence[int]) -> Planned:
            names = dict.fromkeys([*registers, *(name for name in outputs if name == postselect)])
            read = {name: tuple(outputs[name]) for name in names}
            question = Question(read, read.get(postselect or "", ()), tuple(retired))
            return cls.of_gates(gates, question, shots, seconds)

        def literal() -> Planned:
            return planned(netlist(block.parts, block.width), dict(block.outputs), ())

        circuit = wired(block)
        plan = planned(circuit.gates, circuit.outputs, circuit.retired)
        return replace(plan, literal=literal) if circuit.retired else plan

    @property
    def best(self) -> Route:
        return self.routes[0]

    def outcomes(self, rng: Chance, seconds: float = inf) -> Outcomes:
        """Distinct outcomes. Raises `OverBudgetError` once the work passes `seconds`."""
        meter = Meter(seconds)
        meter.invalid = self.invalid
        try:
            found = gathered(self._parts(rng, meter), self.question.registers)
        except FalseReleaseError:
            assert self.literal
            warnings.warn(
                "the circuit uses a work qubit again that it did not return to |0>; its gates are "
                "run as they stand; check the decoder or solver with `evaluate()`",
                QlweWarning,
                stacklevel=2,
            )
            return self.literal().outcomes(rng, seconds)
        if meter.invalid and self.literal and not self.question.retired:
            return self.literal().outcomes(rng, seconds)
        if meter.invalid:
            warnings.warn(
                f"a temporary AND or its erasure (`{meter.invalid[0]}`) is invalid on part of the "
                "state; it is run as the unitary gate, so the form with measured erasures differs",
                QlweWarning,
                stacklevel=2,
            )
        return _merged(found)

    def _parts(self, rng: Chance, meter: Meter) -> list[Outcomes]:
        best = self.best
        for route in self.routes:
            method = route.method
            is_in_reach = route.fits and route.seconds <= _MARGIN * meter.budget
            if isinstance(method, Backwards):
                try:
                    if is_in_reach:
                        return method.outcomes(self.shots, rng, meter)
                except PathsMeetError:
                    best = next(each for each in self.routes if each is not route)
                continue
            start = Terms.zero(1.0 if self.shots is None else self.shots)
            if is_in_reach or not route.is_sure:
                return method.outcomes(start, rng, meter)
            if self.shots is None:
                continue
            budget, meter.budget = meter.budget, min(meter.budget, meter.spent + _TRIAL_SECONDS)
            try:
                return method.outcomes(start, rng, meter)
            except LimitError:
                meter.budget = budget
        meter.reserve(best.memory)
        raise OverBudgetError(
            f"this simulation would take about {best.seconds:.2g} s; take a smaller instance"
        )


def _merged(found: Outcomes) -> Outcomes:
    if not len(found.weights) or not found.bits:
        return found
    places, ranks = distinct(packed(np.vstack(list(found.bits.values()))), len(found.weights))
    return Outcomes(
        found[places].bits, np.bincount(ranks, found.weights).astype(found.weights.dtype)
    )


def exact_outcomes(
    block: Block, registers: Sequence[str], *, given_zero: str | None = None, seconds: float = 5.0
) -> Outcomes:
    """The probabilities of some outputs of a block that starts in |0>.

    With `given_zero`, only the outcomes in which that output is zero, whose probabilities then sum
    to its rate. Raises `LimitError` if that would take more than about `seconds`.
    """
    Meter(seconds).spend(block.cost.gates * 1e-6)
    found = Planned.of_block(block, registers, given_zero, None, seconds).outcomes(None, seconds)
    return found[found.bits[given_zero].sum(axis=0) == 0] if given_zero in found.bits else found


def sampled_outcomes(
    block: Block,
    registers: Sequence[str],
    shots: int,
    seed: int | np.random.Generator | None,
    *,
    seconds: float = inf,
) -> Outcomes:
    """The counts of some outputs of a block that starts in |0>, or a `LimitError` as above."""
    planned = Planned.of_block(block, registers, None, shots, seconds)
    return planned.outcomes(np.random.default_rng(seed), seconds)
