"""Symmetrization: an oracle that succeeds with the same p for every secret (Section 4.1)."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, matmul_mod
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_vectors, encode
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase, linear_phase
from qlwe_circuits.blocks.states.preparation import uniform
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.oracles.base import OracleForms, TunedOracle


class Symmetrized(TunedOracle):
    """An oracle that succeeds on every secret with the mean success of `inner`."""

    def __init__(self, inner: TunedOracle) -> None:
        self.inner, self.name = inner, inner.name

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        inner = self.inner.forms(instance, amplitude, goal)
        return OracleForms(self.name, _symmetrized(instance, inner, goal), inner.rate)


def _symmetrized(instance: Instance, oracle: OracleForms, goal: Goal) -> Block:
    """`word` -> `guess`, `rest`: shift the secret by a uniform t, ask, and take t off."""
    builder = BlockBuilder(f"symmetrized {oracle.name}")
    word = builder.input("word", instance.m * coordinate_bits(instance.q))
    if oracle.windows is None:
        shifted = builder.call(
            encode(instance, goal), secret=_draw(builder, instance, goal), word=word
        )
        answer = builder.call(oracle.block, word=shifted["word"])
    else:
        dual = builder.call(to_dual(instance.q, oracle.windows, goal), word=word)["dual"]
        shift = encode_dual(instance, oracle.windows, goal)
        shifted = builder.call(shift, secret=_draw(builder, instance, goal), dual=dual)
        answer = builder.call(oracle.block, dual=shifted["dual"])
    return _unshifted(builder, instance, shifted["secret"], answer["guess"], answer["rest"], goal)


def literal_oracle(instance: Instance, oracle: OracleForms, goal: Goal) -> Block:
    """The symmetrized oracle as the paper has it: on `word`, with full QFTs.

    The oracle's qubits are set aside first and kept in `rest`. No other block borrows them, so the
    whole may run backwards on states that leave them dirty.
    """
    builder, inner = BlockBuilder(f"literal {oracle.name}"), oracle.block.with_work()
    word = builder.input("word", instance.m * coordinate_bits(instance.q))
    work = builder.fresh(len(inner.inputs["work"]))
    shifted = builder.call(encode(instance, goal), secret=_draw(builder, instance, goal), word=word)
    word = shifted["word"]
    idle: Qubits = ()
    if oracle.windows is None:
        answer = builder.call(inner, word=word, work=work)
    else:
        dual, idle = _into_windows(builder, word, instance.q, oracle.windows, goal)
        answer = builder.call(inner, dual=dual, work=work)
    rest = answer["rest"] + answer["work"] + idle
    return _unshifted(builder, instance, shifted["secret"], answer["guess"], rest, goal)


def uniform_vector(instance: Instance, goal: Goal) -> Block:
    """|0> -> `word`, the uniform superposition over Z_q^n."""
    each = [uniform(instance.q, goal)] * instance.n
    return each_coordinate("uniform", each, goal)


def encode_dual(instance: Instance, windows: tuple[Window, ...], goal: Goal) -> Block:
    """`encode` on the transform of the word: the phase w^(s.Ax) on `secret` and `dual`."""
    q, k, bits = instance.q, coordinate_bits(instance.q), [window.bits for window in windows]
    builder = BlockBuilder("encode")
    secret, dual = builder.input("secret", instance.n * k), builder.input("dual", sum(bits))
    offset = matmul_mod(instance.matrix, [window.offset for window in windows], q)
    secret = builder.call(linear_phase(offset, q, k, goal), word=secret)["word"]
    after = builder.call(bilinear_phase(instance.matrix, q, k, bits, goal), left=secret, right=dual)
    return builder.finish(secret=after["left"], dual=after["right"])


def _draw(builder: BlockBuilder, instance: Instance, goal: Goal) -> Qubits:
    return builder.call(uniform_vector(instance, goal))["word"]


def _unshifted(
    builder: BlockBuilder,
    instance: Instance,
    shift: Qubits,
    guess: Qubits,
    rest: Qubits,
    goal: Goal,
) -> Block:
    subtract = add_vectors(instance.q, instance.n, goal).inverse()
    after = builder.call(subtract, source=shift, target=guess)
    return builder.finish(guess=after["target"], rest=rest + after["source"])


def _into_windows(
    builder: BlockBuilder, word: Qubits, q: int, windows: tuple[Window, ...], goal: Goal
) -> tuple[Qubits, Qubits]:
    """A full QFT; then the qubits inside the windows, and those outside."""
    dual = builder.call(vector_qft(q, len(windows), goal), word=word)["word"]
    if any(offsets := [-window.offset % q for window in windows]):
        dual = builder.call(add_constant(offsets, q, goal), word=dual)["word"]
    held = list(zip(coordinates(dual, coordinate_bits(q)), windows, strict=True))
    inside = tuple(qubit for qubits, window in held for qubit in qubits[: window.bits])
    return inside, tuple(qubit for qubits, window in held for qubit in qubits[window.bits :])
