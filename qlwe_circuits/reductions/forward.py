"""The forward reduction: ISIS from an S|LWE> oracle (Algorithm 1 and Theorem 1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.blocks.arithmetic.readout import to_residues
from qlwe_circuits.blocks.states.amplification import amplified, best_rounds
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal, within_error
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import OracleForms, TunedOracle
from qlwe_circuits.reductions.forward_forms import Form, literal_form, tuned_form
from qlwe_circuits.reductions.symmetrize import Symmetrized
from qlwe_circuits.reductions.syndrome_frame import syndrome_form

MEASURED = ("check", "solution")
_TOFFOLI = Goal("toffoli")


def algorithm_1(form: Form, rounds: int, goal: Goal) -> Block:
    """|0> -> `check`, `solution`, `rest`. Both measurements wait until the end."""
    builder = BlockBuilder("isis")
    # 1. Prepare the sum of w^(-y.s) |psi_s> |s>.  2. Ask the oracle, and take its guess off s.
    attempt = in_sequence("attempt", form.superpose, form.ask)
    # 3. Only shots whose `check` is zero count. Amplification stands in for starting again.
    state = builder.call(amplified(attempt, "check", rounds, goal))
    check = state.pop("check")
    # 4. Undo the oracle. The state has left its image, so its qubits do not come back clean.
    rest: Qubits = ()
    if form.oracle is not None:
        undo = form.oracle.inverse().with_work()
        state = builder.call(undo, work=builder.fresh(len(undo.inputs["work"])), **state)
        rest = state.pop("work")
    # 5. Apply the QFT, and measure `solution`.
    (solution,) = state.values()
    if form.transform is not None:
        solution = builder.call(form.transform, word=solution)["word"]
    return builder.finish(check=check, solution=solution, rest=rest)


class Built(NamedTuple):
    """A circuit of Algorithm 1, and the choices behind it."""

    block: Block
    form: Form
    oracle: OracleForms
    rounds: int


@dataclass(frozen=True)
class Forward:
    """Algorithm 1 on one problem, which can be built for any goal."""

    instance: Instance
    syndrome: Vector
    amplitude: Amplitude
    oracle: TunedOracle
    literal: bool = False
    amplify: bool | int = False

    def build(self, goal: Goal, *, whole: bool = False, form: str | None = None) -> Built:
        """The cheapest form, or the one so named, within `goal.error` as a whole.

        With `whole`, gates turn `solution` into x itself. A run leaves that to the form's readout.
        """
        chosen: list[Built] = []

        def cheapest(share: Goal) -> Block:
            oracle = self._bare_oracle().forms(self.instance, self.amplitude, share)
            rounds, tried = self._rounds(oracle), {}
            for each in self._forms(oracle, share, form):
                block = algorithm_1(each, rounds, share)
                tried[_with_x(block, each, share) if whole else block] = each
            best = share.best(tried)
            chosen.append(Built(best, tried[best], oracle, rounds))
            return best

        block = within_error(cheapest, goal)
        return chosen[-1]._replace(block=block)

    def in_syndrome_frame(self) -> Built | None:
        """The syndrome frame, if the oracle allows it, with Toffoli networks between its ends."""
        if self.literal or self.instance.m <= self.instance.n:
            return None
        oracle = self._toffoli_oracle
        if not (decoder := oracle.syndrome_decoder()):
            return None
        form = syndrome_form(self.instance, self.syndrome, self.amplitude, decoder, _TOFFOLI, EXACT)
        rounds = self._rounds(oracle)
        return Built(algorithm_1(form, rounds, _TOFFOLI), form, oracle, rounds)

    def with_toffoli_core(self, built: Built) -> Block:
        """An exact circuit again, with the same registers and Toffoli networks between its ends."""
        if built.form.name == "syndrome" and (again := self.in_syndrome_frame()):
            return again.block
        (form,) = self._forms(self._toffoli_oracle, _TOFFOLI, built.form.name)
        return algorithm_1(form._replace(transform=built.form.transform), built.rounds, _TOFFOLI)

    @cached_property
    def _toffoli_oracle(self) -> OracleForms:
        return self._bare_oracle().forms(self.instance, self.amplitude, _TOFFOLI)

    def _bare_oracle(self) -> TunedOracle:
        """Symmetrization changes no outcome here, and the literal form adds its own."""
        oracle = self.oracle
        while isinstance(oracle, Symmetrized):
            oracle = oracle.inner
        return oracle

    def _forms(self, oracle: OracleForms, goal: Goal, name: str | None) -> Iterator[Form]:
        problem = self.instance, self.syndrome, self.amplitude
        if self.literal:
            yield literal_form(*problem, oracle, goal)
            return
        has_syndrome = self.instance.m > self.instance.n and name in (None, "syndrome")
        if has_syndrome and (decoder := oracle.syndrome_decoder()):
            yield syndrome_form(*problem, decoder, goal)
        if name != "syndrome":
            yield tuned_form(*problem, oracle, goal)

    def _rounds(self, oracle: OracleForms) -> int:
        if self.amplify is not True:
            return whole_number(self.amplify or 0, "the number of rounds", 0)
        if oracle.success is None or not oracle.success.value:
            reason = "is too costly to compute" if oracle.success is None else "is 0"
            raise InputError(f"p {reason}, so give the number of rounds yourself, as `amplify=2`")
        return best_rounds(oracle.success.value)


def _with_x(block: Block, form: Form, goal: Goal) -> Block:
    builder = BlockBuilder(block.name)
    state = builder.call(block)
    after = builder.call(to_residues(form.readout, goal), held=state["solution"])
    return builder.finish(
        check=state["check"], solution=after["word"], rest=state["rest"] + after["rest"]
    )
