"""Algorithm 1 with no register for s, for a decoder that sees a word only through its syndrome.

Let the rows of G span the solutions of Ax = 0, and let A x0 = y. Summing over s first turns the
accepted state into the sum of f(e) w^(e.x0) |Ge> over the noise e that is decoded rightly. Its
transform is measured as u, and x = x0 + G^T u has the same law as in Algorithm 1.
"""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.echelon import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.blocks.states.noise import noisy_word
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.reductions.forward_forms import Form


def syndrome_form(
    instance: Instance,
    y: Vector,
    amplitude: Amplitude,
    decoder: SyndromeDecoder,
    goal: Goal,
    ends: Goal | None = None,
) -> Form:
    """`ends` is the goal of the preparation and of the QFTs, if it is not that of the rest."""
    ends = ends or goal
    q, checks, base = instance.q, decoder.checks, _any_solution(instance, y)
    noise = noisy_word(instance, amplitude, [0] * instance.n, ends)
    start = in_sequence("superpose", noise, linear_phase(base, q, coordinate_bits(q), ends))
    readout = Readout(q, Readout.plain(q, len(checks)).windows, base, checks)
    transform = vector_qft(q, len(checks), ends)
    return Form("syndrome", start, _decode(instance, decoder, goal), None, transform, readout)


def _any_solution(instance: Instance, y: Vector) -> IntArray:
    solution = np.zeros(instance.m, np.int64)
    if any(y):
        form = systematic_form(instance.matrix, instance.q)
        solution[form.pivots] = matmul_mod(form.transform, y, instance.q)
    return solution


def _decode(instance: Instance, decoder: SyndromeDecoder, goal: Goal) -> Block:
    """`word` = e -> `word` = Ge, and `check` = what is left of e once the guess is taken off."""
    q, k, checks, kept = instance.q, coordinate_bits(instance.q), decoder.checks, decoder.columns
    builder = BlockBuilder("decode the syndrome")
    noise = Word(builder, builder.input("word", instance.m * k), q, goal)
    others = sorted(set(range(instance.m)).difference(kept))
    start = noise.qubits(others) if others else builder.fresh(len(checks) * k)
    syndrome = noise.add_into(start, checks[:, kept], kept)
    after = builder.call(decoder.erase, syndrome=syndrome, noise=noise.qubits(kept))
    return builder.finish(check=after["noise"], word=after["syndrome"])
