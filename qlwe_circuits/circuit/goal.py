"""What the user wants from a synthesis, and the choice among syntheses by counted cost."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import ceil, log2
from numbers import Real

from qlwe_circuits.algebra.arguments import one_of
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.errors import InputError, LimitError

AIMS = ("gates", "depth", "qubits", "toffoli")
DEFAULT_ROTATION_ERROR = 1e-10
# A block cannot know how many rotations will share a budget, so it is ranked as if this many did.
_TYPICAL_ROTATIONS = 1000
_PATIENCE = 3


def t_per_rotation(rotation_error: float) -> int:
    """3 log2(1/error), the leading term of Ross and Selinger's synthesis of a Z rotation."""
    if not isinstance(rotation_error, Real) or not 0 < rotation_error < 1:
        raise InputError(f"`rotation_error` must lie between 0 and 1, not {rotation_error!r}")
    return ceil(-3 * log2(rotation_error))


@dataclass(frozen=True)
class Goal:
    """What to keep low when a circuit is synthesised, and how inexact it may be.

    Attributes:
        aim: "gates" for few CX gates, "depth" for few layers, "qubits" for few work qubits, or
            "toffoli" for few T gates on a fault-tolerant machine.
        error: The 2-norm distance from the ideal output that one block may have, from 0, which
            is exact, to below 1.
    """

    aim: str = "gates"
    error: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "aim", one_of(self.aim, AIMS, "aim"))
        if not isinstance(self.error, Real) or not 0 <= self.error < 1:
            raise InputError(f"`error` must be at least 0 and below 1, not {self.error!r}")

    @property
    def share_work(self) -> bool:
        """Whether blocks that could run at once take turns on the same work qubits."""
        return self.aim != "depth"

    @property
    def counts_t(self) -> bool:
        """Whether T gates are the cost, so that work qubits and CX gates may be spent on them."""
        return self.aim == "toffoli"

    def best(self, candidates: Iterable[Block]) -> Block:
        """Choose among blocks that do the same.

        Args:
            candidates: One or more blocks.

        Returns:
            The cheapest for the aim; of equally cheap ones, the first.
        """
        return min(candidates, key=self._rank)

    def _rank(self, block: Block) -> tuple[int, int, int]:
        cx, depth, qubits = block.cost.cx, block.cost.depth, block.width
        if self.counts_t:
            each = t_per_rotation(self.error / _TYPICAL_ROTATIONS or DEFAULT_ROTATION_ERROR)
            return block.cost.t + each * block.cost.rotations, qubits, cx
        if self.aim == "depth":
            return depth, cx, qubits
        return (qubits, cx, depth) if self.aim == "qubits" else (cx, qubits, depth)


EXACT = Goal()


def within_error(build: Callable[[Goal], Block], goal: Goal) -> Block:
    """Build with `goal.error` as the budget of the whole circuit, not of each block in it.

    Where T gates are the cost, the blocks get half. What they leave is for synthesising rotations.
    """
    budget = allowed = goal.error / 2 if goal.counts_t else goal.error
    block, attempts = build(Goal(goal.aim, allowed)), 0
    while block.cost.error > budget and allowed:
        attempts += 1
        if attempts == _PATIENCE:
            # Some of the error may be fixed, as that of a part which was compiled earlier.
            with suppress(LimitError):
                if (exact := build(Goal(goal.aim))).cost.error >= budget:
                    return _checked(exact, goal)
        allowed *= min(0.5, budget / block.cost.error) if attempts < 20 * _PATIENCE else 0
        block = build(Goal(goal.aim, allowed))
    return _checked(block, goal)


def _checked(block: Block, goal: Goal) -> Block:
    least = block.cost.error
    leaves_none = goal.counts_t and block.cost.rotations and 0 < least == goal.error
    if least > goal.error or leaves_none:
        raise InputError(
            f"{block.name} cannot be built to within an error of {goal.error:g}: its parts already "
            f"have an error of {least:.3g}; grant more than that with `error`, or compile the "
            "parts with less"
        )
    return block
