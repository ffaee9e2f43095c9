"""Algorithm 1 with no register for s, for a decoder that sees a word only through its syndrome.

Let the rows of G span the solutions of Ax = 0, and let A x0 = y. Summing over s first turns the
accepted state into the sum of f(e) w^(e.x0) |Ge> over the noise e that is decoded rightly. Its
transform is measured as u, and x = x0 + G^T u has the same distribution as in Algorithm 1.
"""

import numpy as np

from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.modular import Vector, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import any_solution
from qlwe_circuits.algebra.sparse import dense
from qlwe_circuits.amplitudes import noise_state
from qlwe_circuits.blocks.arithmetic.linear import add_product
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence, side_by_side
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.reductions.forward_forms import Form


def syndrome_form(oracle: BoundOracle, y: Vector, goal: Goal, core: Goal) -> Form | None:
    """`core` is the goal of what lies between the preparation and the QFTs."""
    if (decoder := oracle.syndrome_decoder(core)) is None or not decoder.checks.shape[0]:
        return None
    instance, checks = oracle.instance, decoder.checks
    q, rows, base = instance.q, checks.shape[0], any_solution(instance, y)
    noise = noise_state(oracle.amplitude, goal)
    start = in_sequence("superpose", noise, linear_phase(base, q, coordinate_bits(q), goal))
    readout = Readout(q, Readout.plain(q, rows).windows, base, checks)
    ask = _decode(decoder, q, core)
    return Form("syndrome", start, ask, None, vector_qft(q, rows, goal), readout)


def _decode(decoder: SyndromeDecoder, q: int, goal: Goal) -> Block:
    """`word` = e -> `word` = Ge, and `check` = what is left of e once the guess is taken off."""
    # Wrapped, so that an estimate shows it as one line.
    first = side_by_side("syndrome", [_syndrome(decoder, q, goal)])
    both = in_sequence("decode the syndrome", first, block_of(decoder.part))
    return both.relabelled(
        outputs={"check": both.outputs["noise"], "word": both.outputs["syndrome"]}
    )


def _syndrome(decoder: SyndromeDecoder, q: int, goal: Goal) -> Block:
    """`word` = e -> `syndrome` = Ge, and `noise` = e at the decoder's columns."""
    (rows, m), k, kept = decoder.checks.shape, coordinate_bits(q), decoder.columns
    builder = BlockBuilder("syndrome")
    noise = Word(builder, builder.input("word", m * k), q, goal)
    if len(kept) == m:
        syndrome = noise.add_into(builder.fresh(rows * k), decoder.checks, range(m))
    else:
        syndrome = _in_place(builder, noise, decoder, q, goal)
    return builder.finish(syndrome=syndrome, noise=noise.qubits(kept))


def _in_place(
    builder: BlockBuilder, noise: Word, decoder: SyndromeDecoder, q: int, goal: Goal
) -> Qubits:
    """Turn the coordinates outside the information set into the syndrome."""
    checks, kept = dense(decoder.checks, "the checks"), decoder.columns
    others = sorted(set(range(checks.shape[1])).difference(kept))
    if np.array_equal(checks[:, others], np.eye(len(others))):
        return noise.add_into(noise.qubits(others), checks[:, kept], kept)
    form = systematic_form(checks[:, others], q)
    if not form.is_complete:
        raise InputError("the `columns` of the syndrome decoder are no information set")
    # First the syndrome of the checks that are the identity there, then a change of basis.
    others, k = [others[pivot] for pivot in form.pivots], coordinate_bits(q)
    noise.shear(others, matmul_mod(form.transform, checks[:, kept], q), kept)
    syndrome = noise.add_into(builder.fresh(len(others) * k), checks[:, others], others)
    clear = add_product(-form.transform % q, q, k, goal)
    after = builder.call(clear, source=syndrome, target=noise.qubits(others))
    builder.release(after["target"])
    return after["source"]
