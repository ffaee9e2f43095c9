"""The protocol for S|LWE> oracles, and the tuned forms that the reductions can use."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

from qiskit import QuantumCircuit

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import EXACT, Goal


@runtime_checkable
class Oracle(Protocol):
    """An S|LWE> oracle: a circuit that guesses s from |psi_s>, built from A and f alone.

    Its success p is found by simulating the circuit. To reach larger sizes, also give the class
    a method `success(instance, amplitude)` that returns p as a float.

    Attributes:
        name: What results call the oracle.
    """

    name: str

    def build(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> Compiled | QuantumCircuit:
        """Make the oracle's circuit.

        Args:
            instance: The matrix A and the modulus.
            amplitude: The noise amplitude f.
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A unitary with the input `word` and the output `guess`. Its other inputs start in
            |0>, and its other outputs may end in any state.
        """


@dataclass(frozen=True)
class SyndromeDecoder:
    """A decoder that sees the noise e only through the code's syndrome, `checks` @ e.

    The m - n rows of `checks` are a basis of the solutions of Ax = 0. `erase` acts on `syndrome`
    and on `noise`, which holds e on `columns`. It keeps the syndrome and its work clean on every
    input, and leaves zero in `noise`, with no phase, just when the decoder's guess is right.
    `columns` are all of them, or an information set beside which `checks` is the identity.
    """

    checks: IntArray
    columns: list[int]
    erase: Block


@dataclass(frozen=True)
class OracleForms:
    """An oracle for one instance, amplitude and goal, in each form that it has.

    `block` has the outputs `guess` and `rest`. Its one input is `word`, or, where `windows` is
    given, `dual`: the transform of |psi_s>, held in those windows. `rate()` gives p, the mean
    success over s. Being costly, it is a function, as is `syndrome_decoder`.
    """

    name: str
    block: Block
    rate: Callable[[], Rate | None]
    windows: tuple[Window, ...] | None = None
    decoder: Block | None = None
    syndrome_decoder: Callable[[], SyndromeDecoder | None] = lambda: None

    @cached_property
    def success(self) -> Rate | None:
        """p, or None where it is too costly to compute."""
        return if_affordable(self.rate)

    def on_word(self, q: int, goal: Goal) -> Block:
        """`word` -> `guess`, `rest`, whichever input `block` has."""
        if self.windows is None:
            return self.block
        return in_sequence(self.name, to_dual(q, self.windows, goal), self.block)


def classical_forms(
    decoder: Block,
    rate: Callable[[], Rate | None],
    syndrome_decoder: Callable[[], SyndromeDecoder | None] = lambda: None,
) -> OracleForms:
    """The oracle of a block on `word` and `guess` that takes |c>|0> to |c>|D(c)>.

    Run backwards on any other guess below q, it must still leave c alone and its work clean.
    """
    outputs = {"guess": decoder.outputs["guess"], "rest": decoder.outputs["word"]}
    block = decoder.relabelled(inputs={"word": decoder.inputs["word"]}, outputs=outputs)
    return OracleForms(decoder.name, block, rate, None, decoder, syndrome_decoder)


class TunedOracle(ABC):
    """An `Oracle` of this package, which offers cheaper forms beside its unitary."""

    name: str

    @abstractmethod
    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        """The oracle in each form that it has."""

    def build(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> Compiled:
        """Make the oracle's circuit.

        Args:
            instance: The matrix A and the modulus.
            amplitude: The noise amplitude f.
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A unitary from `word` to `guess` and `rest`.
        """
        block = self.forms(instance, amplitude, goal).on_word(instance.q, goal)
        return Compiled(block, origin=Origin(instance.q, instance, amplitude, goal, self))
