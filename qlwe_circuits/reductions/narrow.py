"""The narrow form of Algorithm 1 (Khattar et al., arXiv:2510.10967), which never holds all noise.

A batch of coordinates is made, added into the syndrome, and measured in the X basis. The outcomes
c leave the phase (-1)^(c.e), and the decoder applies that phase again for its guess of e. Averaged
over c, this is the syndrome frame with e XOR the guess discarded, so no shot is checked.
"""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.sparse import Matrix, dense, is_sparse, line_counts
from qlwe_circuits.amplitudes.base import preparable
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.records import recording
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.reductions.forward_forms import Form
from qlwe_circuits.reductions.syndrome_frame import framed, product, syndrome_block

# A batch shares its rotations and its tables, and gains little past this size.
_LARGEST_BATCH = 127
# With its work qubits, a batch takes up to about so many times its own.
_GROWTH = 3


def narrow_form(
    decoder: SyndromeDecoder, amplitude: Amplitude, base: IntArray, goal: Goal, core: Goal
) -> Form:
    """`decoder` mends the phase; see `BoundOracle.phase_decoder`. The rest is as in `wide_form`."""
    mend, k = block_of(decoder.part), coordinate_bits(amplitude.q)
    # The batches use only qubits that the decoder needs afterwards.
    room = len(mend.fresh) // (_GROWTH * k)
    size = max(min(room, decoder.checks.shape[0], _LARGEST_BATCH), 1)
    ask = mend.relabelled(outputs={"check": (), "word": mend.outputs["syndrome"]})
    start = _measured_noise(decoder, amplitude, base, size, goal, core)
    return framed("narrow", start, ask, decoder.checks, amplitude.q, base, goal)


def _measured_noise(
    decoder: SyndromeDecoder,
    amplitude: Amplitude,
    base: IntArray,
    size: int,
    goal: Goal,
    core: Goal,
) -> Block:
    """|0> -> `syndrome` = Ge. The record has the outcomes for the decoder's columns, in order.

    The other coordinates, if there are any, come first and become the syndrome.
    """
    q, k, builder = amplitude.q, coordinate_bits(amplitude.q), BlockBuilder("narrow noise")
    checks = decoder.checks.tocsc() if is_sparse(decoder.checks) else decoder.checks
    others = sorted(set(range(amplitude.m)).difference(decoder.columns))
    first, later = coordinates(others, size), coordinates(decoder.columns, size)
    words = preparable(amplitude).in_batches(builder, first + later, goal)

    def next_word(batch: Qubits) -> Qubits:
        word, shifts = next(words), base[list(batch)]
        if not shifts.any():
            return word
        return builder.call(linear_phase(shifts, q, k, goal), word=word)["word"]

    if others:
        held = [qubit for batch in first for qubit in next_word(batch)]
        start = _named(syndrome_block(checks[:, others], [], q, core))
        syndrome = Word(builder, builder.call(start, word=held)["syndrome"], q, core)
    else:
        syndrome = Word(builder, builder.fresh(checks.shape[0] * k), q, core)
    for index, batch in enumerate(later):
        word = _add(builder, syndrome, checks[:, list(batch)], next_word(batch), q, core)
        builder.call(recording(index * size * k, len(word)), word=word)
    return builder.finish(syndrome=syndrome.qubits())


def _named(block: Block) -> Block:
    """So that an estimate shows all the sums as one line."""
    return side_by_side("syndrome", [block.relabelled("syndrome")])


def _add(
    builder: BlockBuilder, syndrome: Word, columns: Matrix, word: Qubits, q: int, goal: Goal
) -> Qubits:
    """syndrome += `columns` @ `word`, on the rows that change. Says where the word is then."""
    if not (rows := np.flatnonzero(line_counts(columns, 1)).tolist()):
        return word
    add = _named(product(dense(columns[rows], "a batch of checks"), q, goal))
    after = builder.call(add, source=word, target=syndrome.qubits(rows))
    syndrome.move(rows, after["target"])
    return after["source"]
