"""Algorithm 1 with no register for s, for a decoder that sees a word only through its syndrome.

Let the rows of G span the solutions of Ax = 0, and let A x0 = y. Summing over s first turns the
accepted state into the sum of f(e) w^(e.x0) |Ge> over the noise e that is decoded rightly. Its
transform is measured as u, and x = x0 + G^T u has the same distribution as in Algorithm 1.
"""

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.sparse import Matrix, dense
from qlwe_circuits.amplitudes import Amplitude, noise_state
from qlwe_circuits.blocks.arithmetic.linear import add_product
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.blocks.toffoli import binary_fields
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence, side_by_side
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.reductions.forward_forms import Form


def wide_form(
    decoder: SyndromeDecoder, amplitude: Amplitude, base: IntArray, goal: Goal, core: Goal
) -> Form:
    """`base` is x0. `core` is the goal of what lies between the preparation and the QFTs."""
    q, start = amplitude.q, noise_state(amplitude, goal)
    if base.any():
        start = in_sequence("superpose", start, linear_phase(base, q, coordinate_bits(q), goal))
    return framed("syndrome", start, _decode(decoder, q, core), decoder.checks, q, base, goal)


def framed(
    name: str, start: Block, ask: Block, checks: Matrix, q: int, base: IntArray, goal: Goal
) -> Form:
    """The form in which `ask` leaves the syndrome in `word`, whose transform is measured."""
    rows = checks.shape[0]
    readout = Readout(q, Readout.plain(q, rows).windows, base, checks)
    return Form(name, start, ask, None, vector_qft(q, rows, goal), readout)


def product(matrix: Matrix, q: int, goal: Goal) -> Block:
    """`target` += matrix @ `source`, mod q or in GF(2^b)."""
    if isinstance(q, BinaryField):
        return binary_fields.add_matrix_product(dense(matrix), q)
    return add_product(matrix, q, coordinate_bits(q), goal)


def _decode(decoder: SyndromeDecoder, q: int, goal: Goal) -> Block:
    """`word` = e -> `word` = Ge, and `check` = what is left of e once the guess is taken off."""
    # Wrapped, so that an estimate shows it as one line.
    first = side_by_side("syndrome", [syndrome_block(decoder.checks, decoder.columns, q, goal)])
    both = in_sequence("decode the syndrome", first, block_of(decoder.part))
    return both.relabelled(
        outputs={"check": both.outputs["noise"], "word": both.outputs["syndrome"]}
    )


def syndrome_block(checks: Matrix, kept: list[int], q: int, goal: Goal) -> Block:
    """`word` = e -> `syndrome` = Ge, and `noise` = e at `kept`: all, or an information set."""
    (rows, m), k = checks.shape, coordinate_bits(q)
    builder = BlockBuilder("syndrome")
    word = builder.input("word", m * k)
    if isinstance(q, BinaryField):
        if len(kept) < m:
            bits = [column * k + place for column in kept for place in range(k)]
            return syndrome_block(q.expand(checks).astype(np.int64), bits, 2, goal)
        held = builder.call(product(checks, q, goal), source=word, target=builder.fresh(rows * k))
        return builder.finish(syndrome=held["target"], noise=held["source"])
    noise = Word(builder, word, q, goal)
    if len(kept) == m:
        syndrome = noise.add_into(builder.fresh(rows * k), checks, range(m))
    else:
        syndrome = _in_place(builder, noise, dense(checks, "the checks"), kept, q, goal)
    return builder.finish(syndrome=syndrome, noise=noise.qubits(kept))


def _in_place(
    builder: BlockBuilder, noise: Word, checks: IntArray, kept: list[int], q: int, goal: Goal
) -> Qubits:
    """Turn the coordinates outside the information set into the syndrome."""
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
