"""The blocks that carry out the steps of Algorithm 1: as in its box, and tuned."""

from typing import NamedTuple

from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.amplitudes import SMALL_MODULUS
from qlwe_circuits.blocks.fourier.total import total_qft
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.oracles.queries import dual_start, word_start
from qlwe_circuits.reductions.symmetrize import literal_oracle, subtract_guess


class Form(NamedTuple):
    """A block for each step, or None where an earlier block has done that step already.

    `ask` takes the outputs of `superpose`, and gives `check`, the outputs of `oracle`, and perhaps
    `spoilt` work qubits. `readout` says how the measured register gives x.
    """

    name: str
    superpose: Block
    ask: Block
    oracle: Block | None
    transform: Block | None
    readout: Readout


def literal_form(oracle: BoundOracle, y: Vector, goal: Goal) -> Form:
    """Algorithm 1 word for word: a symmetrized oracle, a subtraction and full QFTs."""
    q, m, unitary = oracle.instance.q, oracle.instance.m, literal_oracle(oracle, goal)
    start = word_start(oracle.instance, y, oracle.amplitude, goal)
    builder = BlockBuilder("ask and compare")
    state = {name: builder.input(name, len(qubits)) for name, qubits in start.outputs.items()}
    answer = builder.call(unitary, word=state["word"])
    after, spoilt = subtract_guess(builder, oracle, answer["guess"], state["secret"], goal)
    ask = builder.finish(
        check=after["target"], guess=after["source"], rest=answer["rest"], spoilt=spoilt
    )
    # A classical decoder only permutes residues, also when it is undone.
    transform = (vector_qft if oracle.decoder(goal) else total_qft)(q, m, goal)
    return Form("literal", start, ask, unitary, transform, Readout.plain(q, m))


def tuned_form(oracle: BoundOracle, y: Vector, goal: Goal) -> Form:
    """With no symmetrization, since step 1 already sums over every s."""
    instance, f, unitary = oracle.instance, oracle.amplitude, oracle.unitary(goal)
    q, m = instance.q, instance.m
    if "dual" in unitary.inputs:
        start = dual_start(instance, y, f, goal)
        return Form("fourier", start, _ask(start, unitary), unitary, None, Readout(q, f.windows))
    start, plain = _cheapest_word_start(oracle, y, goal), Readout.plain(q, m)
    if decoder := oracle.decoder(goal):
        return Form("word", start, _decode(decoder), None, vector_qft(q, m, goal), plain)
    return Form("word", start, _ask(start, unitary), unitary, total_qft(q, m, goal), plain)


def _cheapest_word_start(oracle: BoundOracle, y: Vector, goal: Goal) -> Block:
    """Adding A^T s as phases on the transform saves QFTs, but f^ may cost more."""
    instance, amplitude = oracle.instance, oracle.amplitude
    ways = [word_start(instance, y, amplitude, goal)]
    is_listed = instance.q <= SMALL_MODULUS or all(f.is_dual for f in set(amplitude.factors))
    if amplitude.factors and is_listed:
        builder = BlockBuilder("superpose")
        start = builder.call(dual_start(instance, y, amplitude, goal))
        back = to_dual(instance.q, amplitude.windows, goal).inverse()
        word = builder.call(back, dual=start["dual"])["word"]
        ways.append(builder.finish(secret=start["secret"], word=word))
    return goal.best(ways)


def _ask(start: Block, oracle: Block) -> Block:
    """Step 2. Only check = 0 matters, so an XOR serves as well as a subtraction."""
    builder = BlockBuilder("ask and compare")
    state = {name: builder.input(name, len(qubits)) for name, qubits in start.outputs.items()}
    check = state.pop("secret")
    answer = builder.call(oracle, **state)
    for source, target in zip(answer["guess"], check, strict=True):
        builder.cx(source, target)
    return builder.finish(check=check, **answer)


def _decode(decoder: Block) -> Block:
    """Steps 2 and 4 for a classical decoder, with one call and no register for the guess.

    Run backwards with s in place of its guess, the decoder leaves zero exactly when D(c) = s.
    """
    undo = decoder.inverse()
    inputs = {"secret": undo.inputs["guess"], "word": undo.inputs["word"]}
    return undo.relabelled(
        None, inputs, {"check": undo.outputs["guess"], "word": undo.outputs["word"]}
    )
