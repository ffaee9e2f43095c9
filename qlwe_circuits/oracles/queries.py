"""What an oracle is asked on: |psi_s> for all s at once (step 1 of Algorithm 1)."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.amplitudes import dual_state, noisy_word
from qlwe_circuits.blocks.arithmetic.linear import encode
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase, linear_phase
from qlwe_circuits.blocks.states.preparation import uniform
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


def word_start(instance: Instance, y: Vector, amplitude: Amplitude, goal: Goal) -> Block:
    """sum_s w^(-y.s) |s> |psi_s>, in `secret` and `word`."""
    builder = BlockBuilder("superpose")
    word = builder.call(noisy_word(instance, amplitude, [0] * instance.n, goal))["word"]
    secret = _secrets(builder, instance, y, goal)
    return builder.finish(**builder.call(encode(instance, goal), secret=secret, word=word))


def dual_start(instance: Instance, y: Vector, amplitude: Amplitude, goal: Goal) -> Block:
    """The same on the transform of the word, in `secret` and `dual`."""
    builder = BlockBuilder("superpose")
    dual = builder.call(dual_state(instance, amplitude, [0] * instance.n, goal))["dual"]
    secret, shift = (
        _secrets(builder, instance, y, goal),
        encode_dual(instance, amplitude.windows, goal),
    )
    return builder.finish(**builder.call(shift, secret=secret, dual=dual))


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


def _secrets(builder: BlockBuilder, instance: Instance, y: Vector, goal: Goal) -> Qubits:
    """sum_s w^(-y.s) |s>."""
    phases = linear_phase(
        [-value % instance.q for value in y], instance.q, coordinate_bits(instance.q), goal
    )
    return builder.call(phases, **builder.call(uniform_vector(instance, goal)))["word"]
