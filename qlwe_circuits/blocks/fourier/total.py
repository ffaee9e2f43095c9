"""A QFT that is valid on every bit pattern, for words that may hold values of q or more."""

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.fourier import qft
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.states.preparation import controlled_state, uniform
from qlwe_circuits.blocks.toffoli.integers import less_than_constant, swap_if
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal


def total_qft(q: int, length: int, goal: Goal = EXACT) -> Block:
    """QFT over Z_q^length on `word`, under which a coordinate of q or more stays at q or more.

    Its work qubits end clean and its erasures are valid, whatever the word holds.
    """
    plain, size = vector_qft(q, length, goal), coordinate_bits(q)
    # A unitary with no work qubits that keeps the valid values among themselves keeps the others.
    if is_power_of_two(q) or not plain.fresh:
        return plain
    ones = [_guarded(q, 1, qft(q, goal), goal)]
    for aim in (goal.aim, "qubits"):
        if (bare := qft(q, Goal(aim, goal.error))).width == size:
            ones.append(bare)
    apart = each_coordinate("QFT", [goal.best(ones)] * length, goal)
    return goal.best([apart, _guarded(q, length, plain, goal)])


def _guarded(q: int, length: int, transform: Block, goal: Goal) -> Block:
    """An invalid value waits in a spare register while zero is transformed in its place."""
    builder, stash = BlockBuilder("QFT"), _stash(q)
    word = builder.input("word", length * coordinate_bits(q))
    held = builder.call(each_coordinate("QFT", [stash] * length, goal), word=word)
    held |= builder.call(transform, word=held["word"])
    return builder.finish(
        **builder.call(each_coordinate("QFT", [_restore(q)] * length, goal), **held)
    )


def _stash(q: int) -> Block:
    """`word` -> the same, `flag` and `spare`. An invalid value sets the flag and moves to spare."""
    builder, size = BlockBuilder("QFT"), coordinate_bits(q)
    word = builder.input("word", size)
    (flag,) = builder.call(less_than_constant(q, size), value=word)["flag"]
    builder.x(flag)
    spare = [builder.compute_and(flag, qubit) for qubit in word]
    for source, target in zip(spare, word, strict=True):
        builder.cx(source, target)
    return builder.finish(word=word, spare=spare, flag=[flag])


def _restore(q: int) -> Block:
    """Undoes `_stash`, after the QFT has turned each zero that it left into the uniform state."""
    builder, size = BlockBuilder("QFT"), coordinate_bits(q)
    word, spare = builder.input("word", size), builder.input("spare", size)
    flag = builder.input("flag", 1)
    builder.call(swap_if(size), control=flag, left=word, right=spare)
    builder.call(controlled_state(uniform(q)).inverse(), control=flag, word=spare)
    builder.x(flag[0])
    found = builder.call(less_than_constant(q, size).inverse(), value=word, flag=flag)
    return builder.finish(word=found["value"])
