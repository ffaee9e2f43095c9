"""DQI as Algorithm 1 in the syndrome frame, with y = 0 and the checks B^T."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of, check_listable
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.problems.base import RunnablePart
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.noise import Noise
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.reductions.forward import Forward


def linsat_block(
    problem: Constraints, decoder: object, noise: Noise, goal: Goal, core: str | None
) -> Block:
    """|0> -> `check` and `solution`, within `goal.error`. `core` is the aim of the arithmetic."""
    oracle = BoundOracle(decoder, problem.code, noise.amplitude(problem))
    # Most of the error is for a QFT on each constraint and variable. The marks take a quarter.
    share = 0.75 / (problem.m + problem.variables)
    zero = (0,) * (problem.m - problem.rank)
    return Forward(oracle, zero, "syndrome", core=core, share=share).build(goal).block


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
