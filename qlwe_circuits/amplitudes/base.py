"""What every kind of amplitude offers, and the states |psi_s> that are built from it."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, matmul_mod
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, in_sequence
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal

# Lists of coordinates, which hold each coordinate once.
Batches = Sequence[Sequence[int]]


class Preparable(Amplitude):
    """An amplitude with its gates. A kind must write `block` and `listings`.

    It overrides any other method for which it has a shorter way.
    """

    @abstractmethod
    def block(self, goal: Goal) -> Block:
        """|0> -> `word` = sum_e f(e) |e>."""

    def shifted_block(self, shifts: Sequence[int], goal: Goal) -> Block:
        """|0> -> `word` = sum_e f(e) |e + shifts>."""
        if not any(shifts):
            return self.block(goal)
        return in_sequence("noisy word", self.block(goal), add_constant(shifts, self.q, goal))

    def in_batches(self, builder: BlockBuilder, batches: Batches, goal: Goal) -> Iterator[Qubits]:
        """Prepare f in `builder`, and yield the qubits of each batch of coordinates in turn.

        The caller may use up a batch before it takes the next. A kind that has no way to make its
        coordinates apart holds them all from the start.
        """
        word = coordinates(builder.call(self.block(goal))["word"], coordinate_bits(self.q))
        for batch in batches:
            yield tuple(qubit for column in batch for qubit in word[column])

    def dual_block(self, goal: Goal) -> Block:
        """|0> -> `word` = sum_x f^(x) |x>, with x held in `windows`."""
        return in_sequence("amplitude", self.block(goal), vector_qft(self.q, self.m, goal))


def preparable(amplitude: Amplitude) -> Preparable:
    """The same object. The layers below this package know an amplitude without its gates."""
    assert isinstance(amplitude, Preparable)
    return amplitude


def noise_state(amplitude: Amplitude, goal: Goal = EXACT) -> Block:
    """|0> -> `word` = sum_e f(e) |e>. Each block inside may have `goal.error`."""
    return preparable(amplitude).shifted_block([0] * amplitude.m, goal)


def noisy_word(
    instance: Instance, amplitude: Amplitude, secret: Sequence[int], goal: Goal = EXACT
) -> Block:
    """|0> -> `word` = |psi_s> = sum_e f(e) |A^T s + e>."""
    return preparable(amplitude).shifted_block(instance.encode(secret), goal)


def dual_state(
    instance: Instance, amplitude: Amplitude, secret: Sequence[int], goal: Goal = EXACT
) -> Block:
    """|0> -> `dual` = sum_x f^(x) w^(s.Ax) |x>, the EDCP-bar state, in `amplitude.windows`."""
    state, shifts = preparable(amplitude).dual_block(goal), instance.encode(secret)
    return with_phases("dual state", state, shifts, instance.q, amplitude.windows, goal)


def with_phases(
    name: str, state: Block, shifts: Sequence[int], q: int, windows: Sequence[Window], goal: Goal
) -> Block:
    """`state` times w^(shifts . x), for x held in windows, as the output `dual`."""
    builder = BlockBuilder(name)
    dual = builder.call(state)["word"]
    if any(shifts):
        phases = linear_phase(shifts, q, [window.bits for window in windows], goal)
        dual = builder.call(phases, word=dual)["word"]
        offsets = [window.offset for window in windows]
        builder.global_phase(2 * np.pi * int(matmul_mod(shifts, offsets, q)) / q)
    return builder.finish(dual=dual)
