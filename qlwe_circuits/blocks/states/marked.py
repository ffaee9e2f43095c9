"""A qubit that marks a coordinate becomes the coordinate: |0> stays |0>, and |1> becomes a state.

The state is zero at 0, so the coordinate itself says whether it was marked.
"""

from math import pi

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.factors import Band
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.states.amplification import reflect_zero
from qlwe_circuits.blocks.states.preparation import controlled_state, prepare, uniform
from qlwe_circuits.blocks.toffoli.integers import add_constant
from qlwe_circuits.blocks.toffoli.residues import add_mod
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal

_NAME = "error values"
# Up to this q it is worth listing all q amplitudes, to compare the reflection.
_LISTED = 4096


def marked_state(band: Band, goal: Goal) -> Block:
    """`bits` -> `word`, from |0> to |0> and from |1> to the band. It is exact."""
    if band.q == 2:
        builder = BlockBuilder(_NAME)
        bit = builder.input("bits", 1)
        builder.p(float(np.angle(band.at(np.ones(1, int))[0])), bit[0])
        return builder.finish(word=bit)
    ways = [by_reflection(band.dense(), goal)] if band.q <= _LISTED else []
    return goal.best([*ways, _by_control(band, goal)])


def by_reflection(state: NDArray, goal: Goal) -> Block:
    """The bit becomes the coordinate's lowest qubit, and a reflection takes |1> to the state."""
    turn = float(np.angle(state[1]))
    normal = state * np.exp(-1j * turn)
    normal[1] += 1
    builder = BlockBuilder(_NAME)
    bit = builder.input("bits", 1)
    builder.p(turn + pi, bit[0])
    word = bit + builder.fresh(coordinate_bits(len(state)) - 1)
    return builder.finish(word=reflect(builder, word, normal, goal))


def reflect(builder: BlockBuilder, word: Qubits, normal: NDArray, goal: Goal) -> Qubits:
    """Negate the direction `normal` exactly, and say where the register is then."""
    state = prepare(normal, Goal(goal.aim)).with_work()
    start = builder.call(state.inverse(), word=word, work=())["work"]
    builder.call(reflect_zero(len(start), goal), word=start)
    return builder.call(state, work=start)["word"]


def _by_control(band: Band, goal: Goal) -> Block:
    """Prepare the band if the bit is set, and then clear the bit where the word is not zero."""
    q, size, builder = band.q, coordinate_bits(band.q), BlockBuilder(_NAME)
    (bit,) = builder.input("bits", 1)
    if len(band.values) == 1:
        builder.p(float(np.angle(band.values[0])), bit)
        low: Qubits = ()
    else:
        state = uniform(len(band.values)) if band.is_flat else prepare(band.values, Goal(goal.aim))
        low = builder.call(controlled_state(state), control=[bit])["word"]
    word = low + builder.fresh(size - len(low))
    if band.offset + len(band.values) <= q:
        builder.call(add_constant(band.offset, size, controlled=True), control=[bit], target=word)
    else:
        offset = builder.fresh(size)
        ones = [qubit for place, qubit in enumerate(offset) if band.offset >> place & 1]
        for qubit in ones:
            builder.cx(bit, qubit)
        builder.call(add_mod(q), source=offset, target=word)
        for qubit in ones:
            builder.cx(bit, qubit)
        builder.release(offset)
    # In the X basis, the reflection flips the bit where the word is zero.
    builder.x(bit)
    builder.ry(pi / 2, bit)
    builder.call(reflect_zero(size + 1, goal), word=(*word, bit))
    builder.ry(-pi / 2, bit)
    builder.release([bit])
    return builder.finish(word=word)
