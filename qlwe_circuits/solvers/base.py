"""The protocol for ISIS solvers, and the forms that follow from an extractor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol, runtime_checkable

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.windows import BINARY, Window
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.solvers.sieve.forecast import Forecast


@runtime_checkable
class Solver(Protocol):
    """An ISIS solver whose random bits, its tape, can be recovered from its solution.

    It pairs each (y, tape) with one x such that Ax = y, or aborts. One circuit gives both
    directions: the extractor takes x to (y, tape), and the solver is the same run backwards.

    A solver may also have these methods, as the built-in ones do:

    - `solver_block(goal)` returns its own map from `syndrome` and `tape` to `bits` and `abort`.
    - `shifted_extractor_block(goal, flags)` returns a cheaper map from `bits` to `syndrome`,
      `abort` and `rest`, where y may be off by a function of the tape. That is enough to recover s.
    - `forecast(secret, flags)` returns the success and the abort rate of the S|LWE> circuit, as
      the attributes `success` and `abort_rate` or as a pair. A secret of None asks for the mean.

    Without `flags`, nothing reads `abort`, so it may be left out.

    Attributes:
        name: What results call the solver.
        instance: The matrix A and the modulus that it was made for.
    """

    name: str
    instance: Instance

    def build(self, goal: Goal) -> Compiled:
        """Make the extractor's circuit, from A alone.

        Args:
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A map from the input `bits`, which holds x, to the outputs `syndrome` and `tape`. It
            may also have the output `abort`, which is not zero for an x that the solver never
            gives. `bits` has one qubit a coordinate if x is binary, and else ceil(log2 q).
        """


class BaseSolver(ABC):
    """A `Solver` with every optional method, derived from its extractor."""

    name: str
    instance: Instance

    @property
    def windows(self) -> tuple[Window, ...]:
        """How `bits` holds each coordinate of x."""
        return (BINARY,) * self.instance.m

    def build(self, goal: Goal = EXACT) -> Compiled:
        """Make the extractor's circuit, from A alone.

        Args:
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A map from `bits` to `syndrome`, `tape` and `abort`.
        """
        origin = Origin(self.instance.q, self.instance, None, goal)
        return SolverPart(Compiled(self.extractor_block(goal), origin=origin), self)

    @abstractmethod
    def extractor_block(self, goal: Goal) -> Block:
        """`bits` -> `syndrome`, `tape`, `abort`."""

    def solver_block(self, goal: Goal) -> Block:
        """`syndrome`, `tape` -> `bits`, `abort`."""
        return backwards("solver", self.extractor_block(goal))

    def sampler_block(self, goal: Goal = EXACT, *, extract: bool = True) -> Block:
        """Theorem 3, |y> -> |y>|W^_y>: `syndrome` -> `syndrome`, `dual`, and `abort` or `rest`.

        The solver runs on a uniform tape and a copy of y. It uses both up, so that no tape is
        left to `extract`.
        """
        block = self.solver_block(goal)
        builder = BlockBuilder("sample solutions")
        syndrome = builder.input("syndrome", len(block.inputs["syndrome"]))
        copy, tape = copied(builder, syndrome), builder.fresh(len(block.inputs["tape"]))
        for qubit in tape:
            builder.h(qubit)
        found = builder.call(block, syndrome=copy, tape=tape)
        return builder.finish(syndrome=syndrome, dual=found["bits"], abort=found["abort"])

    def shifted_extractor_block(self, goal: Goal, flags: bool) -> Block | None:
        """`bits` -> `syndrome`, `abort`, `rest`, where y may be off by a function of the tape.

        Without `flags`, `abort` is empty. None says that the solver does not work in place.
        """
        block = self.extractor_block(goal)
        syndrome, tape, abort = (block.outputs[name] for name in ("syndrome", "tape", "abort"))
        abort, rest = (abort, tape) if flags else ((), tape + abort)
        return block.relabelled(outputs={"syndrome": syndrome, "abort": abort, "rest": rest})

    @property
    def _abort_rate(self) -> Rate | None:
        return None

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast | None:
        """The rates that its S|LWE> circuit will show, for one secret or on average, if known."""
        return None

    def forecaster(self, amplitude: Amplitude) -> Callable[[Vector | None, bool], Forecast | None]:
        """`forecast` for one amplitude, on which the rates of some solvers depend."""
        return self.forecast


class SolverPart(Compiled):
    """A compiled part that can serve as `solver`, in whichever form the next function needs."""

    def __init__(self, part: Compiled, solver: BaseSolver) -> None:
        vars(self).update(vars(part), _solver=solver)

    def _abort_rate(self) -> Rate | None:
        return aborts_of(solver_of(self))


def solver_of(part: SolverPart) -> BaseSolver:
    return vars(part)["_solver"]


def aborts_of(solver: BaseSolver) -> Rate | None:
    """The share of runs that abort, if the solver knows it."""
    return solver._abort_rate


def backwards(name: str, block: Block) -> Block:
    """A solver from its extractor, or the reverse, whatever the block does when it aborts.

    It starts from a clear `abort`. Every qubit that should end in |0> is its new `abort`, which is
    thus zero just when the block would take the output back to the input.
    """
    # Without flags, a map between registers of equal size is onto, so its work always ends clean.
    flagged = bool(block.outputs["abort"]) or len(block.cleared) != len(block.fresh)
    inverse = (block.coherent() if flagged else block).inverse()
    inputs = {port: qubits for port, qubits in inverse.inputs.items() if port != "abort"}
    outputs = {**inverse.outputs, "abort": inverse.cleared if flagged else ()}
    return inputs_first(inverse.relabelled(name, inputs, outputs))


def copied(builder: BlockBuilder, register: Qubits) -> Qubits:
    """New qubits that hold the same basis state."""
    copy = builder.fresh(len(register))
    for source, target in zip(register, copy, strict=True):
        builder.cx(source, target)
    return copy


def inputs_first(block: Block) -> Block:
    """The same block with its inputs on the first qubits, in order."""
    builder = BlockBuilder(block.name)
    inputs = {name: builder.input(name, len(qubits)) for name, qubits in block.inputs.items()}
    return builder.finish(**builder.call(block, **inputs))
