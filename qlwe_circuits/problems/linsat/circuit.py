"""DQI as Algorithm 1 in the syndrome frame, with y = 0 and the checks B^T."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of, check_listable
from qlwe_circuits.circuit.goal import Goal, within_error
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.problems.base import RunnablePart
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.noise import Noise
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.reductions.forward import algorithm_1
from qlwe_circuits.reductions.narrow import narrow_form
from qlwe_circuits.reductions.syndrome_frame import wide_form


class Framed(Protocol):
    """A decoder of the syndrome B^T e, for the wide form or the narrow one."""

    @property
    def narrow(self) -> bool: ...

    @property
    def error_share(self) -> float:
        """The part of the circuit's error that its own gates may have."""

    def frame(self, goal: Goal) -> SyndromeDecoder: ...


def linsat_block(
    problem: Constraints, decoder: Framed, noise: Noise, goal: Goal, core: str | None
) -> Block:
    """|0> -> `check` and `solution`, within `goal.error`. `core` is the aim of the arithmetic."""
    amplitude, zero = noise.amplitude(problem), np.zeros(problem.m, np.int64)
    # Most of the rest is for a QFT on each constraint and variable. The marks take a quarter.
    share = 0.75 * (1 - decoder.error_share) / (problem.m + problem.variables)

    def build(budget: Goal) -> Block:
        each = Goal(goal.aim, budget.error * share)
        inner = Goal(core or goal.aim, each.error)
        framed = decoder.frame(Goal(inner.aim, budget.error * decoder.error_share or each.error))
        form = (narrow_form if decoder.narrow else wide_form)(framed, amplitude, zero, each, inner)
        return algorithm_1(form, 0, each)

    return within_error(build, goal)


def action_for(action: str, problem: Constraints, narrow: bool) -> str:
    """A step's map in a line, with its field and its form."""
    if polynomial := problem.field.to_task().get("field_polynomial"):
        action = action.replace(";", f" over {problem.q} with the polynomial {polynomial};")
    return action.replace(" when check is zero", ", in the narrow form") if narrow else action


class ScoredPart(RunnablePart):
    """The circuit of a problem of this kind. Its score is predicted when it is first needed."""

    def __init__(
        self,
        part: Compiled,
        predict: Callable[[], Prediction],
        task: Callable[[Prediction], dict[str, Any]],
        alternatives: Callable[[], Iterable[Block]] | None = None,
    ) -> None:
        vars(self).update(vars(part), _predict=predict, _task=task, _alternatives=alternatives)

    @cached_property
    def _prediction(self) -> Prediction:
        return vars(self)["_predict"]()

    def _experiment(self) -> Experiment:
        check_listable(block_of(self))
        task = vars(self)["_task"](self._prediction) | {"error": self.error}
        return Experiment(self, task, vars(self)["_alternatives"], postselect="check")
