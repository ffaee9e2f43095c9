"""Amplitude amplification, and the reflection that it is made of."""

from math import asin, pi, sin, sqrt

from qiskit import QuantumCircuit
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_noaux_hp24

from qlwe_circuits.blocks.toffoli.phases import add_phase_at
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.interop.importing import read_circuit


def best_rounds(p: float) -> int:
    """The number of rounds that first brings a success probability p closest to 1."""
    # At p = 1/2 a round gains nothing, so rounding must not tip the choice towards one.
    return int(pi / 4 / asin(sqrt(p)) - 1e-9)


def amplified_rate(p: float, rounds: int) -> float:
    return sin((2 * rounds + 1) * asin(sqrt(p))) ** 2


def amplified(attempt: Block, flag: str, rounds: int, goal: Goal = EXACT) -> Block:
    """The same outputs as `attempt`, which has no input, with more weight on `flag` = 0.

    Inside a round the attempt runs on states that break its promises, so the reflection covers its
    work qubits too. After a round the state is in the span of the two branches, and they are clean.
    """
    if not rounds:
        return attempt
    whole = attempt.with_work()
    builder = BlockBuilder("round")
    state = {name: builder.input(name, len(qubits)) for name, qubits in whole.outputs.items()}
    builder.call(reflect_zero(len(state[flag]), goal), word=state[flag])
    start = builder.call(whole.inverse(), **state)["work"]
    builder.call(reflect_zero(len(start), goal), word=start)
    builder.global_phase(pi)
    step = builder.finish(**builder.call(whole, work=start))

    builder = BlockBuilder("amplify")
    state = builder.call(whole, work=builder.fresh(whole.width))
    # Doubling keeps the cost of very many rounds quick to count.
    for place in range(rounds.bit_length()):
        step = _twice(step) if place else step
        if rounds >> place & 1:
            state = builder.call(step, **state)
    builder.release(state.pop("work"))
    return builder.finish(**state)


def _twice(step: Block) -> Block:
    builder = BlockBuilder("rounds")
    state = {name: builder.input(name, len(qubits)) for name, qubits in step.inputs.items()}
    return builder.finish(**builder.call(step, **builder.call(step, **state)))


def reflect_zero(size: int, goal: Goal = EXACT) -> Block:
    """Negates |0...0> in `word`, which stays where it is."""
    syntheses = [synth_mcx_noaux_hp24, synth_mcx_1_clean_kg24]
    if goal.counts_t and size > 2:
        builder = BlockBuilder("reflect")
        word = builder.input("word", size)
        add_phase_at(builder, word, 0, pi)
        return builder.finish(word=word)
    if size > 3:
        return goal.best(_around(synthesis(size - 1), size) for synthesis in syntheses)
    flip = QuantumCircuit(size)
    [flip.x, flip.cx, flip.ccx][size - 1](*range(size))
    return _around(flip, size)


def _around(flip: QuantumCircuit, size: int) -> Block:
    """The reflection from a multi-controlled X with its target last, before any clean qubits."""
    inner = read_circuit(QuantumCircuit(flip.num_qubits).compose(flip), "multi-controlled X")
    qubits = tuple(range(size))
    builder = BlockBuilder("reflect")
    word = builder.input("word", size)
    for qubit in word:
        builder.x(qubit)
    builder.h(word[-1])
    builder.call(inner.relabelled(None, {"word": qubits}, {"word": qubits}), word=word)
    builder.h(word[-1])
    for qubit in word:
        builder.x(qubit)
    return builder.finish(word=word)
