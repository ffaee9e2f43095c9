"""Filtering as an oracle: every sample's filter, then elimination on the outcomes in qubits."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.filter_rates import chances
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import Filtering, filtering
from qlwe_circuits.blocks.filtering import filter_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.oracles.base import OracleForms, TunedOracle
from qlwe_circuits.oracles.filter_decoder import decode_outcomes


class FilterOracle(TunedOracle):
    """Where the equations leave s open, it guesses one of their solutions."""

    name = "filter"

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        plan = filtering(instance, amplitude)
        block = filter_and_solve(plan, goal, flags=False)
        block = block.relabelled(outputs={port: block.outputs[port] for port in ("guess", "rest")})
        return OracleForms(self.name, block, lambda: chances(plan).guessed, amplitude.windows)


def filter_and_solve(plan: Filtering, goal: Goal, flags: bool) -> Block:
    """`dual` -> `guess`, `abort`, `rest`. Without `flags`, `abort` is empty."""
    builder, decoder = BlockBuilder("filter oracle"), decode_outcomes(plan, goal, flags)
    designs = [plan.filters[kind] for kind in plan.kinds.tolist()]
    blocks = {each: filter_dual(each, goal) for each in plan.filters if each.degree <= plan.degree}
    dual = builder.input("dual", sum(each.window.bits for each in designs))
    used, idle, start = list[int](), list[int](), 0
    for each in designs:
        (used if each in blocks else idle).extend(dual[start : start + each.window.bits])
        start += each.window.bits
    filters = [blocks[each] for each in designs if each in blocks]
    outcome = builder.call(side_by_side("filter", filters, share_work=goal.share_work), dual=used)
    solved = builder.call(decoder, **outcome)
    return builder.finish(
        guess=solved["guess"], abort=solved["abort"], rest=[*solved["rest"], *idle]
    )
