"""Fits the gates of an oracle's decoder to the checks B^T, and runs those of the narrow form."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.sparse import dense
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.records import copying
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.simulation.evaluation import evaluate_block

# Gates run on 64 inputs in a step.
LANES = 64


class PhaseGates:
    """A decoder of the narrow form, whose guess is read off its gates."""

    narrow = True

    def __init__(self, problem: Constraints, decoder: SyndromeDecoder) -> None:
        self._problem, self._decoder = problem, decoder
        self.effort = decoder.part.cost.gates // LANES + problem.m

    def leftovers(self, errors: NDArray) -> NDArray:
        problem = self._problem
        syndromes = problem.field.product(errors, problem.matrix)
        guesses = evaluate_block(self._block, int(problem.q), syndrome=syndromes)["guess"]
        return guesses ^ errors[:, self._decoder.columns]

    @cached_property
    def _block(self) -> Block:
        size = len(self._decoder.columns) * coordinate_bits(self._problem.q)
        return copying(block_of(self._decoder.part), size)


def fits(columns: list[int], code: Instance, degree: int) -> bool:
    """Whether the columns are whole symbols, and either all or all but one for each check."""
    symbols = [column - column % degree for column in columns[::degree]]
    is_whole = columns == [first + place for first in symbols for place in range(degree)]
    return is_whole and len(columns) in (code.m, code.m - code.checks.shape[0])


def outside(checks: IntArray, columns: list[int], q: int) -> tuple[list[int], IntArray]:
    """The positions outside an information set, and the inverse of the checks there."""
    others = np.setdiff1d(np.arange(checks.shape[1]), columns)
    form = systematic_form(checks[:, others], q)
    if not form.is_complete:
        raise InputError("the `columns` of the syndrome decoder are no information set")
    return others[form.pivots].tolist(), form.transform


def on_checks(decoder: SyndromeDecoder, code: Instance, columns: list[int]) -> SyndromeDecoder:
    """The same decoder for the code's checks, of whose rows its own are combinations.

    `columns` are its own or, if it subtracts its guess, all.
    """
    q, k, inner = code.q, coordinate_bits(code.q), block_of(decoder.part)
    checks, theirs = dense(code.checks, "the checks"), dense(decoder.checks, "the checks")
    form, kept = systematic_form(checks, q), decoder.columns
    change = matmul_mod(theirs[:, form.pivots], form.transform[: len(form.pivots)], q)
    builder, convert = BlockBuilder(decoder.part.name), add_matrix_product(change, q)
    ports = {"syndrome": builder.input("syndrome", len(checks) * k)}
    if "noise" in inner.inputs:
        ports["noise"] = builder.input("noise", len(columns) * k)
    own = builder.fresh(len(theirs) * k)
    builder.call(convert, source=ports["syndrome"], target=own)
    if "noise" not in ports:
        after = builder.call(inner, syndrome=own)
    else:
        held = dict(zip(columns, coordinates(ports["noise"], k), strict=True))
        known = sum((held[i] for i in kept), ())
        if len(kept) < len(columns):
            # All of the noise is kept, so the part that the rest fixes is cleared.
            others, inverse = outside(theirs, kept, q)
            clear = np.hstack([-inverse % q, matmul_mod(inverse, theirs[:, kept], q)])
            target = sum((held[i] for i in others), ())
            builder.call(add_matrix_product(clear, q), source=own + known, target=target)
        after = builder.call(inner, syndrome=own, noise=known)
        held |= dict(zip(kept, coordinates(after["noise"], k), strict=True))
        ports["noise"] = sum((held[i] for i in columns), ())
    builder.call(convert.inverse(), source=ports["syndrome"], target=after["syndrome"])
    builder.release(after["syndrome"])
    return SyndromeDecoder(checks, columns, Compiled(builder.finish(**ports)))
