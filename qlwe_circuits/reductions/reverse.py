"""The reverse reduction: an ISIS solver gives IC|LWE> (Theorem 3), which gives S|LWE> (Theorem 2).

Both work on the Fourier transform of the word, in the register `dual`, which holds x.
"""

from abc import abstractmethod
from itertools import chain

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.bounds import p_max
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector, coordinate_bits
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.blocks.fourier.total import total_qft
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.solver import SlweSolver
from qlwe_circuits.solvers.base import BaseSolver, aborts_of, copied
from qlwe_circuits.solvers.optimal import optimal_sampler
from qlwe_circuits.solvers.planned import PlannedSolver
from qlwe_circuits.solvers.sieve.forecast import Forecast


class Iclwe(SlweSolver):
    """An IC|LWE> unitary, |y>|0> -> |y>|W_y>, and the S|LWE> solver that Theorem 2 makes of it."""

    # Whether the register `syndrome` always holds residues, as it does if the unitary is exact.
    guesses_residues = False

    def __init__(self, name: str, instance: Instance, amplitude: Amplitude) -> None:
        self.name, self.instance, self.amplitude = name, instance, amplitude
        self.windows = amplitude.windows

    @abstractmethod
    def sampler(self, goal: Goal) -> Block:
        """`syndrome` -> `syndrome`, and either `word` or, held in `windows`, `dual`."""

    def erasing(self, goal: Goal, flags: bool) -> Block:
        """|W^_y> -> |y>, from `dual` to `syndrome`, and `abort` and `rest` where there are any."""
        return _erase(self, goal)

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

    def solving(self, goal: Goal, flags: bool = True) -> Block:
        """|psi_s> is a sum of w^(y.s) |W_y>. Turning each |W_y> into |y> leaves the QFT of |s>."""
        q, builder, erase = self.instance.q, BlockBuilder("read secret"), self.erasing(goal, flags)
        ((port, qubits),) = erase.inputs.items()
        state = builder.call(erase, **{port: builder.input("dual", len(qubits))})
        transform = (vector_qft if self.guesses_residues else total_qft)(q, self.instance.n, goal)
        guess = builder.call(transform.inverse(), word=state["syndrome"])["word"]
        return builder.finish(guess=guess, abort=state.get("abort", ()), rest=state.get("rest", ()))

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate | None:
        if (rates := self.forecast(None, False)) is None:
            return None
        if rates.samples is None:
            return Rate.exact(rates.success)
        return Rate.sampled(round(rates.success * rates.samples), rates.samples)


class CircuitIclwe(Iclwe):
    """A unitary that the user gives as a circuit."""

    def __init__(self, unitary: Block, instance: Instance, amplitude: Amplitude) -> None:
        super().__init__("custom", instance, amplitude)
        self._unitary = unitary

    def sampler(self, goal: Goal) -> Block:
        return self._unitary


class SolverIclwe(Iclwe):
    """Theorem 3: run an ISIS solver on a uniform tape, and erase the tape by its extractor."""

    def __init__(self, solver: BaseSolver, amplitude: Amplitude) -> None:
        if isinstance(solver, PlannedSolver) and not amplitude.is_binary:
            raise InputError(
                f"the {solver.name} solver needs the amplitude binary, not {amplitude.label}; "
                "pgm and `solve_slwe_staged()` take any product amplitude"
            )
        super().__init__(solver.name, solver.instance, amplitude)
        self.solver, self.windows = solver, solver.windows
        is_narrow = self.windows[0].bits < coordinate_bits(solver.instance.q)
        if is_narrow and amplitude.windows != self.windows:
            raise InputError(
                f"the solver's solutions are binary, but the amplitude {amplitude.label} is not"
            )
        self._forecast = solver.forecaster(amplitude)

    def sampler(self, goal: Goal) -> Block:
        return self.solver.sampler_block(goal)

    def erasing(self, goal: Goal, flags: bool) -> Block:
        # An extractor that works in place both computes y and undoes the solver.
        return self.solver.shifted_extractor_block(goal, flags) or _erase(self, goal)

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast | None:
        return self._forecast(secret, flags)

    def abort_rate(self, instance: Instance, amplitude: Amplitude) -> Rate | None:
        return aborts_of(self.solver)


class OptimalIclwe(Iclwe):
    """The exact unitary, of which Theorem 2 makes the pretty good measurement."""

    guesses_residues = True

    def __init__(self, instance: Instance, amplitude: Amplitude) -> None:
        super().__init__("pgm", instance, amplitude)

    def sampler(self, goal: Goal) -> Block:
        in_place = optimal_sampler(self.instance, self.amplitude, goal)
        builder = BlockBuilder("sample")
        syndrome = builder.input("syndrome", len(in_place.inputs["syndrome"]))
        dual = builder.call(in_place, syndrome=copied(builder, syndrome))["dual"]
        return builder.finish(syndrome=syndrome, dual=dual)

    def erasing(self, goal: Goal, flags: bool) -> Block:
        return optimal_sampler(self.instance, self.amplitude, goal).inverse()

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast | None:
        best = p_max(self.instance, self.amplitude)
        return None if best is None else Forecast(best, 0.0)


def _erase(unitary: Iclwe, goal: Goal) -> Block:
    """Compute y = Ax, and undo the unitary."""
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
