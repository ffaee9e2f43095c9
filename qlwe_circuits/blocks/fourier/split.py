"""The QFT for a composite modulus, from those of two factors (Cooley and Tukey)."""

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.fourier.pieces import divide, may_ripple
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal


def split_qft(r: int, first: Block, s: int, second: Block, goal: Goal) -> Block:
    """QFT over Z_(rs), given `first` over Z_r and `second` over Z_s.

    With x = s a + b and y = u + r v, w^(xy) = w_r^(au) w^(bu) w_s^(bv).
    """
    bits, r_bits, s_bits = map(coordinate_bits, (r * s, r, s))
    ripple = may_ripple(r * s, goal)
    builder = BlockBuilder("QFT")
    word = builder.input("word", bits) + builder.fresh(r_bits + s_bits - bits)
    if is_power_of_two(s):
        a, b = word[s_bits:], word[:s_bits]
    else:
        a, b = builder.call(_divide_by(s, r_bits, ripple), word=word).values()
    u = builder.call(first, word=a)["word"]
    twiddled = builder.call(bilinear_phase([[1]], r * s, r_bits, s_bits, goal), left=u, right=b)
    u, v = twiddled["left"], builder.call(second, word=twiddled["right"])["word"]
    word = builder.call(_divide_by(r, s_bits, ripple).inverse(), quotient=v, remainder=u)["word"]
    builder.release(word[bits:])
    return builder.finish(word=word[:bits])


def _divide_by(divisor: int, quotient_bits: int, ripple: bool) -> Block:
    steps = [divisor << place for place in range(quotient_bits)]
    return divide(steps, coordinate_bits(divisor), ripple)
