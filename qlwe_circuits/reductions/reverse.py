"""The reverse reduction: an ISIS solver gives IC|LWE> (Theorem 3), which gives S|LWE> (Theorem 2).

Both work on the Fourier transform of the word, in the register `dual`, which holds x.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.bounds import p_max
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector, coordinate_bits
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import OracleForms, TunedOracle
from qlwe_circuits.oracles.success import simulated_success
from qlwe_circuits.solvers.base import TunedSolver, copied
from qlwe_circuits.solvers.optimal import optimal_sampler
from qlwe_circuits.solvers.planned import PlannedSolver
from qlwe_circuits.solvers.sieve.forecast import Forecast


@dataclass(frozen=True)
class Iclwe:
    """An IC|LWE> unitary, |y>|0> -> |y>|W_y>, that can be built for any goal.

    `sampler` takes `syndrome` to `syndrome` and either `word` or, held in `windows`, `dual`.
    `shortcut(goal, flags)` may give a cheaper circuit for what `_erase` does.
    `forecast(secret, flags)` may give the rates that the S|LWE> solver will show.
    """

    name: str
    instance: Instance
    amplitude: Amplitude
    windows: tuple[Window, ...]
    sampler: Callable[[Goal], Block]
    shortcut: Callable[[Goal, bool], Block | None] = lambda goal, flags: None
    forecast: Callable[[Vector | None, bool], Forecast | None] = lambda secret, flags: None
    solver: TunedSolver | None = None

    def block(self, goal: Goal) -> Block:
        """`syndrome` -> `syndrome`, `word`, and `abort` or `rest` where there is one."""
        sampler, builder = self.sampler(goal), BlockBuilder("iclwe")
        given = builder.input("syndrome", len(sampler.inputs["syndrome"]))
        state = builder.call(sampler, syndrome=given)
        if "dual" in state:
            back = to_dual(self.instance.q, self.windows, goal).inverse()
            state |= builder.call(back, dual=state.pop("dual"))
        syndrome, word = state.pop("syndrome"), state.pop("word")
        others = {name: qubits for name, qubits in state.items() if qubits}
        return builder.finish(syndrome=syndrome, word=word, **others)


def theorem_3(solver: TunedSolver, amplitude: Amplitude) -> Iclwe:
    """Run the solver on a uniform tape, and erase the tape by its extractor."""
    instance, windows = solver.instance, solver.windows
    if isinstance(solver, PlannedSolver) and not amplitude.is_binary:
        raise InputError(
            f"the {solver.name} solver needs the amplitude binary, not {amplitude.label}; "
            "pgm and `solve_slwe_staged()` take any product amplitude"
        )
    if windows[0].bits < coordinate_bits(instance.q) and amplitude.windows != windows:
        raise InputError(
            f"the solver's solutions are binary, but the amplitude {amplitude.label} is not"
        )
    # An extractor that works in place both computes y and undoes the solver.
    parts = solver.sampler_block, solver.shifted_extractor_block, solver.forecaster(amplitude)
    return Iclwe(solver.name, instance, amplitude, windows, *parts, solver)


def theorem_2(unitary: Iclwe, goal: Goal, flags: bool = True) -> Block:
    """`dual` -> `guess`, `abort`, `rest`. Without `flags`, `abort` is empty.

    |psi_s> is a sum of w^(y.s) |W_y>. Turning each |W_y> into |y> leaves the transform of |s>.
    """
    instance, builder = unitary.instance, BlockBuilder("read secret")
    erase = unitary.shortcut(goal, flags) or _erase(unitary, goal)
    ((port, qubits),) = erase.inputs.items()
    state = builder.call(erase, **{port: builder.input("dual", len(qubits))})
    guess = builder.call(vector_qft(instance.q, instance.n, goal).inverse(), word=state["syndrome"])
    return builder.finish(
        guess=guess["word"], abort=state.get("abort", ()), rest=state.get("rest", ())
    )


def _erase(unitary: Iclwe, goal: Goal) -> Block:
    """|W^_y> -> |y>, from `dual` to `syndrome` and `rest`: compute y = Ax, and undo the unitary."""
    instance, q, windows = unitary.instance, unitary.instance.q, unitary.windows
    builder, sizes = BlockBuilder("erase W_y"), [window.bits for window in windows]
    dual = builder.input("dual", sum(sizes))
    product = add_product(instance.matrix, q, sizes, goal)
    added = builder.call(product, source=dual, target=builder.fresh(len(product.inputs["target"])))
    state = {"syndrome": added["target"], "dual": added["source"]}
    if any(offset := instance.syndrome([window.offset for window in windows])):
        shifted = builder.call(add_constant(offset, q, goal), word=state["syndrome"])
        state["syndrome"] = shifted["word"]
    # An imperfect unitary does not clear the state fully, so nothing of it is released.
    undo = unitary.sampler(goal).inverse().with_work()
    if "word" in undo.inputs:
        state |= builder.call(to_dual(q, windows, goal).inverse(), dual=state.pop("dual"))
    state |= {r: builder.fresh(len(qubits)) for r, qubits in undo.inputs.items() if r not in state}
    left = builder.call(undo, **state)
    return builder.finish(syndrome=left.pop("syndrome"), rest=list(chain(*left.values())))


def optimal_iclwe(instance: Instance, amplitude: Amplitude) -> Iclwe:
    """The exact unitary, of which Theorem 2 makes the pretty good measurement."""

    def sampler(goal: Goal) -> Block:
        in_place, builder = optimal_sampler(instance, amplitude, goal), BlockBuilder("sample")
        syndrome = builder.input("syndrome", len(in_place.inputs["syndrome"]))
        dual = builder.call(in_place, syndrome=copied(builder, syndrome))["dual"]
        return builder.finish(syndrome=syndrome, dual=dual)

    def shortcut(goal: Goal, flags: bool) -> Block:
        return optimal_sampler(instance, amplitude, goal).inverse()

    def forecast(secret: Vector | None, flags: bool) -> Forecast | None:
        best = p_max(instance, amplitude)
        return None if best is None else Forecast(best, 0.0)

    return Iclwe("pgm", instance, amplitude, amplitude.windows, sampler, shortcut, forecast)


class ReverseOracle(TunedOracle):
    """The S|LWE> solver of Theorem 2 as an oracle, which closes the round trip on the same A."""

    def __init__(self, unitary: Iclwe) -> None:
        self.unitary, self.name = unitary, unitary.name

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        reader, windows = theorem_2(self.unitary, goal, flags=False), self.unitary.windows
        outputs = {port: reader.outputs[port] for port in ("guess", "rest")}
        block = reader.relabelled(self.name, outputs=outputs)
        if windows != amplitude.windows:
            block = in_sequence(self.name, to_dual(instance.q, windows, goal), block)

        def rate() -> Rate:
            if (rates := self.unitary.forecast(None, False)) is None:
                return simulated_success(instance, amplitude, block)
            if rates.samples is None:
                return Rate.exact(rates.success)
            return Rate.sampled(round(rates.success * rates.samples), rates.samples)

        return OracleForms(self.name, block, rate, windows if "dual" in block.inputs else None)
