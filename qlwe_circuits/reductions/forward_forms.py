"""The blocks that carry out the steps of Algorithm 1: as in its box, and tuned."""

from typing import NamedTuple

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector, coordinate_bits
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.blocks.arithmetic.linear import add_vectors, encode
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.blocks.states.noise import SMALL_MODULUS, dual_state, noisy_word
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.base import OracleForms
from qlwe_circuits.reductions.symmetrize import encode_dual, literal_oracle, uniform_vector


class Form(NamedTuple):
    """A block for each step, or None where an earlier block has done that step already.

    `ask` takes the outputs of `superpose`, and gives `check` and the outputs of `oracle`.
    `readout` says how the measured register gives x.
    """

    name: str
    superpose: Block
    ask: Block
    oracle: Block | None
    transform: Block | None
    readout: Readout


def literal_form(
    instance: Instance, y: Vector, amplitude: Amplitude, oracle: OracleForms, goal: Goal
) -> Form:
    """Algorithm 1 word for word: a symmetrized oracle, a subtraction and full QFTs."""
    q, unitary = instance.q, literal_oracle(instance, oracle, goal)
    start = _word_start(instance, y, amplitude, goal)
    ask = _ask(start, unitary, add_vectors(q, instance.n, goal).inverse())
    transform = vector_qft(q, instance.m, goal)
    return Form("literal", start, ask, unitary, transform, Readout.plain(q, instance.m))


def tuned_form(
    instance: Instance, y: Vector, amplitude: Amplitude, oracle: OracleForms, goal: Goal
) -> Form:
    """With no symmetrization, since step 1 already sums over every s."""
    q, m, unitary = instance.q, instance.m, oracle.block
    if oracle.windows is not None:
        start = _dual_start(instance, y, amplitude, goal)
        return Form(
            "fourier", start, _ask(start, unitary), unitary, None, Readout(q, oracle.windows)
        )
    start, transform = _cheapest_word_start(instance, y, amplitude, goal), vector_qft(q, m, goal)
    if oracle.decoder is not None:
        return Form("word", start, _decode(oracle.decoder), None, transform, Readout.plain(q, m))
    return Form("word", start, _ask(start, unitary), unitary, transform, Readout.plain(q, m))


def _secrets(builder: BlockBuilder, instance: Instance, y: Vector, goal: Goal) -> Qubits:
    """sum_s w^(-y.s) |s>."""
    phases = linear_phase(
        [-value % instance.q for value in y], instance.q, coordinate_bits(instance.q), goal
    )
    return builder.call(phases, **builder.call(uniform_vector(instance, goal)))["word"]


def _word_start(instance: Instance, y: Vector, amplitude: Amplitude, goal: Goal) -> Block:
    """Step 1: sum_s w^(-y.s) |s> |psi_s>, in `secret` and `word`."""
    builder = BlockBuilder("superpose")
    word = builder.call(noisy_word(instance, amplitude, [0] * instance.n, goal))["word"]
    secret = _secrets(builder, instance, y, goal)
    return builder.finish(**builder.call(encode(instance, goal), secret=secret, word=word))


def _dual_start(instance: Instance, y: Vector, amplitude: Amplitude, goal: Goal) -> Block:
    """Step 1 on the transform of the word, in `secret` and `dual`."""
    builder = BlockBuilder("superpose")
    dual = builder.call(dual_state(instance, amplitude, [0] * instance.n, goal))["dual"]
    secret, shift = (
        _secrets(builder, instance, y, goal),
        encode_dual(instance, amplitude.windows, goal),
    )
    return builder.finish(**builder.call(shift, secret=secret, dual=dual))


def _cheapest_word_start(instance: Instance, y: Vector, amplitude: Amplitude, goal: Goal) -> Block:
    """Adding A^T s as phases on the transform saves QFTs, but f^ may cost more."""
    ways = [_word_start(instance, y, amplitude, goal)]
    is_listed = instance.q <= SMALL_MODULUS or all(f.is_dual for f in set(amplitude.factors))
    if amplitude.factors and is_listed:
        builder = BlockBuilder("superpose")
        start = builder.call(_dual_start(instance, y, amplitude, goal))
        back = to_dual(instance.q, amplitude.windows, goal).inverse()
        word = builder.call(back, dual=start["dual"])["word"]
        ways.append(builder.finish(secret=start["secret"], word=word))
    return goal.best(ways)


def _ask(start: Block, oracle: Block, subtract: Block | None = None) -> Block:
    """Step 2. Only check = 0 matters, so an XOR serves as well as `subtract`."""
    builder = BlockBuilder("ask and compare")
    state = {name: builder.input(name, len(qubits)) for name, qubits in start.outputs.items()}
    check = state.pop("secret")
    answer = builder.call(oracle, **state)
    if subtract is None:
        for source, target in zip(answer["guess"], check, strict=True):
            builder.cx(source, target)
    else:
        after = builder.call(subtract, source=answer["guess"], target=check)
        answer["guess"], check = after["source"], after["target"]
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
