"""The forward reduction: ISIS from an S|LWE> oracle (Algorithm 1 and Theorem 1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, Vector, is_power_of_two
from qlwe_circuits.algebra.solutions import any_solution
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.blocks.any_bits import call_on_any_bits
from qlwe_circuits.blocks.arithmetic.readout import to_residues
from qlwe_circuits.blocks.states.amplification import amplified, best_rounds
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.goal import Goal, within_error
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.reductions.forward_forms import Form, literal_form, tuned_form
from qlwe_circuits.reductions.narrow import narrow_form
from qlwe_circuits.reductions.syndrome_frame import wide_form

MEASURED = ("check", "solution")


def algorithm_1(form: Form, rounds: int, goal: Goal, *, whole: bool = False) -> Block:
    """|0> -> `check`, `solution`, `rest`. Both measurements wait until the end.

    With `whole`, gates turn `solution` into x itself. Otherwise that is left to the form's readout.
    """
    builder = BlockBuilder("isis")
    # 1. Prepare the sum of w^(-y.s) |psi_s> |s>.  2. Ask the oracle, and take its guess off s.
    attempt = in_sequence("attempt", form.superpose, form.ask)
    # 3. Only shots whose `check` is zero count. Amplification stands in for starting again.
    state = builder.call(amplified(attempt, "check", rounds, goal))
    check, rest = state.pop("check"), state.pop("spoilt", ())
    # 4. Undo the oracle. The state has left its image, so its work does not come back clean, and
    # the word may hold values of q or more.
    if form.oracle is not None:
        state, spoilt = call_on_any_bits(builder, form.oracle.inverse(), False, **state)
        rest += spoilt
    # 5. Apply the QFT, and measure `solution`.
    (solution,) = state.values()
    if form.transform is not None:
        solution = builder.call(form.transform, word=solution)["word"]
    if whole:
        reading = to_residues(form.readout, goal)
        is_safe = form.oracle is None or is_power_of_two(form.readout.q)
        state, spoilt = call_on_any_bits(builder, reading, is_safe, held=solution)
        solution, rest = state["word"], rest + state["rest"] + spoilt
    return builder.finish(check=check, solution=solution, rest=rest)


class Built(NamedTuple):
    """A circuit of Algorithm 1, and the choices behind it."""

    block: Block
    form: Form
    rounds: int


@dataclass(frozen=True)
class Forward:
    """Algorithm 1 on one oracle and syndrome, which can be built for any goal.

    `form` is "literal", "syndrome", "narrow", "word" (any form with a register for s), or None for
    the cheapest wide one. `core` is the aim of the syndrome frame's arithmetic, if it has its own.
    `share` is the part of the error that each block gets at first; a good guess saves rebuilding.
    """

    oracle: BoundOracle
    syndrome: Vector
    form: str | None = None
    amplify: bool | int = False
    core: str | None = None
    share: float = 1.0

    def build(self, goal: Goal, *, whole: bool = False) -> Built:
        """The circuit, within `goal.error` as a whole. See `algorithm_1` for `whole`."""
        # For each form, the error that its last attempt was allowed, and that attempt.
        latest: dict[str, tuple[float, Built]] = {}
        rounds = self._rounds()

        def cheapest(budget: Goal) -> Block:
            share = replace(budget, error=budget.error * self.share)
            tried: list[Block] = []

            def may_win() -> bool:
                # A tighter budget makes nothing cheaper, so a looser attempt is a lower bound.
                earlier = [
                    built.block
                    for name, (error, built) in latest.items()
                    if name != "syndrome" and error >= share.error
                ]
                return not earlier or share.best([*tried, *earlier]) not in tried

            for form in self._forms(share, may_win):
                tried.append(algorithm_1(form, rounds, share, whole=whole))
                latest[form.name] = share.error, Built(tried[-1], form, rounds)
            return share.best(tried)

        block = within_error(cheapest, goal)
        return next(built for _, built in latest.values() if built.block is block)

    def _forms(self, goal: Goal, may_win: Callable[[], bool]) -> Iterator[Form]:
        """The syndrome frame first. The other form is then built only if it `may_win`."""
        # Symmetrization changes no outcome here, and the literal form adds its own.
        oracle, y = self.oracle.bare, self.syndrome
        if self.form == "literal":
            yield literal_form(oracle, y, goal)
            return
        core = replace(goal, aim=self.core or goal.aim)
        if self.form == "narrow":
            yield self._narrow(goal, core)
            return
        decoder = None if self.form == "word" else oracle.syndrome_decoder(core)
        framed = None
        if decoder and decoder.checks.shape[0]:
            framed = wide_form(decoder, oracle.amplitude, self._base, goal, core)
        if framed:
            yield framed
        if not framed or (self.form is None and oracle.has_unitary and may_win()):
            yield tuned_form(oracle, y, goal)

    def _narrow(self, goal: Goal, core: Goal) -> Form:
        if self.amplify:
            raise InputError(
                "the narrow form measures on the way and checks no shot, so it cannot be "
                "amplified; give `narrow` or `amplify`, not both"
            )
        oracle = self.oracle.bare
        return narrow_form(oracle.phase_decoder(core), oracle.amplitude, self._base, goal, core)

    @cached_property
    def _base(self) -> IntArray:
        return np.asarray(any_solution(self.oracle.instance, self.syndrome))

    def _rounds(self) -> int:
        if self.amplify is not True:
            return whole_number(self.amplify or 0, "the number of rounds", 0)
        if (p := self.oracle.success) is None or not p.value:
            reason = "is too costly to compute" if p is None else "is 0"
            raise InputError(f"p {reason}, so give the number of rounds yourself, as `amplify=2`")
        return best_rounds(p.value)
