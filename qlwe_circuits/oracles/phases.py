"""Decoders for the narrow form, which turn their guess of the noise into a phase.

The record has a bit for each qubit of the noise at the decoder's `columns`, in their order. Such a
decoder has the one register `syndrome`, and gives it the phase (-1)^(record . guess).
"""

from collections.abc import Callable, Sequence
from functools import partial

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.records import recorded_phase
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.programs.program import Program, block_for
from qlwe_circuits.programs.reed_solomon import phase_error
from qlwe_circuits.programs.values import Residue, phased


def by_program(
    name: str, q: int, rows: int, guess: Callable[[list[Residue]], list[Residue]], goal: Goal
) -> Compiled:
    """From a function that takes `rows` residues of syndrome, and returns its guess."""

    def decode(syndrome: list[Residue], idle: list[Residue]) -> dict[str, list[Residue]]:
        for place, value in enumerate(guess(syndrome)):
            idle[0] = phased(idle[0], value, _phase_of(place, q))
        return {"idle": idle}

    # A program keeps only the steps that lead to a result, so the phases pass along an idle bit.
    block = block_for(Program(decode, {"syndrome": (rows, q), "idle": (1, 2)}, name), goal)
    before, after = ({"syndrome": side["syndrome"]} for side in (block.inputs, block.outputs))
    return Compiled(block.relabelled(None, before, after))


def by_reed_solomon(
    q: int,
    points: Sequence[int],
    multipliers: Sequence[int],
    rows: int,
    radius: int,
    failure: float = 0.0,
) -> Block:
    """It finds one symbol at a time. The arguments are those of `phase_error`."""
    return phase_error(q, points, multipliers, rows, radius, partial(_phase_of, q=q), failure)


def _phase_of(place: int, q: int) -> Block:
    """The phase for the guess at one of the columns."""
    return recorded_phase(place * coordinate_bits(q), coordinate_bits(q))


def by_two_calls(decoder: SyndromeDecoder) -> SyndromeDecoder:
    """From any decoder that subtracts its guess: write the whole guess, use it, and clear it."""
    subtract = block_of(decoder.part)
    builder, size = BlockBuilder("decode the syndrome"), len(subtract.inputs["noise"])
    syndrome = builder.input("syndrome", len(subtract.inputs["syndrome"]))
    held = builder.call(subtract.inverse(), syndrome=syndrome, noise=builder.fresh(size))
    builder.call(recorded_phase(0, size), word=held["noise"])
    held = builder.call(subtract, **held)
    builder.release(held.pop("noise"))
    return decoder._replace(part=Compiled(builder.finish(**held)))
