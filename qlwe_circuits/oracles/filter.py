"""Filtering as a solver: every sample's filter, then elimination on the outcomes in qubits."""

from functools import cached_property

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.filter_rates import Chances, chances
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import Filtering, filtering
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.blocks.filtering import filter_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.filter_decoder import decode_outcomes
from qlwe_circuits.oracles.solver import SlweSolver


class FilterSolver(SlweSolver):
    """Where the equations leave s open, it aborts; as an oracle it guesses a solution."""

    name = "filter"
    guesses_residues = True

    def __init__(self, instance: Instance, amplitude: Amplitude) -> None:
        self.instance, self.amplitude = instance, amplitude
        self._plan = filtering(instance, amplitude)
        self.windows = amplitude.windows

    @property
    def filters(self) -> Filtering:
        return self._plan

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate:
        return self._chances.guessed

    def abort_rate(self, instance: Instance, amplitude: Amplitude) -> Rate:
        return self._chances.aborted

    @cached_property
    def _chances(self) -> Chances:
        return chances(self._plan)

    def solving(self, goal: Goal, flags: bool = True) -> Block:
        plan = self._plan
        builder, decoder = BlockBuilder("filter oracle"), decode_outcomes(plan, goal, flags)
        designs = [plan.filters[kind] for kind in plan.kinds.tolist()]
        blocks = {
            each: filter_dual(each, goal) for each in plan.filters if each.degree <= plan.degree
        }
        dual = builder.input("dual", sum(each.window.bits for each in designs))
        used, idle, start = list[int](), list[int](), 0
        for each in designs:
            (used if each in blocks else idle).extend(dual[start : start + each.window.bits])
            start += each.window.bits
        filters = [blocks[each] for each in designs if each in blocks]
        outcome = builder.call(
            side_by_side("filter", filters, share_work=goal.share_work), dual=used
        )
        solved = builder.call(decoder, **outcome)
        return builder.finish(
            guess=solved["guess"], abort=solved["abort"], rest=[*solved["rest"], *idle]
        )
