"""The classical solver and its randomness extractor, on a batch of inputs at once.

Together they are a bijection (y, tape) <-> x that is defined on the inputs that abort as well.
Arrays hold the batch along their first axis; a matrix that all share has a batch of one.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.solvers.sieve.completion import Bits, Flags, complete, inverted
from qlwe_circuits.solvers.sieve.plan import Group, Level, Plan


class _Block:
    """The paper's block A_i and its extension, for one group and a batch of matrices."""

    def __init__(self, group: Group, matrices: IntArray) -> None:
        self.group = group
        self.columns = list(group.columns)
        self.matrices = matrices[:, :, self.columns]
        self.square, self.aborts = complete(group, (self.matrices & 1).astype(np.uint8))
        shared = len(self.square) == 1
        self.inverse = _inverted_once(self.square.tobytes()) if shared else inverted(self.square)

    def results(self, bits: Bits) -> Bits:
        return _times(self.square, bits[:, self.columns]) & 1

    def bits(self, results: Bits) -> Bits:
        return _times(self.inverse, results) & 1

    def first_solution(self, results: Bits) -> IntArray:
        """The paper's x_i: the group's bits when the bit that it passes is 0."""
        kept = results.copy()
        if self.group.passes:
            kept[:, -1] = 0
        return self.bits(kept).astype(np.int64)

    def contribution(self, results: Bits) -> IntArray:
        """A_i x_i."""
        return _times(self.matrices, self.first_solution(results))

    def next_column(self, results: Bits, q: int) -> IntArray:
        """A_i z_i / 2, where z_i is the second solution less the first, over the integers."""
        z = self.inverse[:, :, -1] * (1 - 2 * self.first_solution(results))
        return _times(self.matrices, z) % q // 2


@lru_cache(maxsize=256)
def _inverted_once(square: bytes) -> Bits:
    """Thousands of classical groups have only a few maps between them."""
    w = isqrt(len(square))
    return inverted(np.frombuffer(square, np.uint8).reshape(1, w, w))


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def next_column(group: Group, matrices: IntArray, results: Bits, q: int) -> tuple[IntArray, int]:
    """The column that a group passes on for each row of its results, and how many it sums."""
    block = _Block(group, matrices)
    return block.next_column(results, q), int(block.inverse[:, :, -1].any(axis=0).sum())


def random_aborts(plan: Plan, runs: int, rng: np.random.Generator) -> Flags:
    """Whether each of some runs on a uniform y and tape aborts, without finding its x.

    The map is a bijection, so every block's results are uniform, and they fix the next matrix.
    """
    matrices, aborted = plan.instance.matrix[None], np.zeros(runs, bool)
    for depth, level in enumerate(plan.levels):
        passed = []
        for group in level.groups:
            block = _Block(group, matrices)
            aborted |= block.aborts
            if group.passes:
                results = rng.integers(0, 2, (runs, len(group.columns)), dtype=np.uint8)
                passed.append(block.next_column(results, plan.instance.q >> depth))
        if passed:
            matrices = np.stack(passed, axis=2)
    return aborted


def solve(plan: Plan, syndromes: IntArray, tapes: Bits) -> tuple[Bits, Flags]:
    """x for each (y, tape), and a flag for each group that says whether it aborted."""
    return _solve(plan.levels, plan.instance.matrix[None], plan.instance.q, syndromes, tapes)


def _solve(
    levels: Sequence[Level], matrices: IntArray, q: int, y: IntArray, tapes: Bits
) -> tuple[Bits, Flags]:
    """The paper's detailed ISIS-Solver, with the step numbers of its box.

    A block's `results` are the right-hand side (y_i, u_i) of its extended system, and then its
    entry of x'. A level that is the last, l = 1, is one block and has no step 5.
    """
    level, (batch, n) = levels[0], y.shape
    # 1. Read the shares y_i from the tape, and with them the u_i of step 3.
    results, x, lower_tapes = _read_tape(level, n, tapes)
    # 2. Cut A into blocks A_i, and flag each whose rank mod 2 is low.
    blocks = [_Block(group, matrices) for group in level.groups]
    flags = [np.broadcast_to(block.aborts, batch) for block in blocks]
    # 3. Solve each block for x_i and z_i. The last share is what y still lacks mod 2.
    lacking = y - _tape_side(level, matrices, blocks, results, x)
    results[-1][:, :n] = lacking & 1
    if len(levels) > 1:
        # 4. Merge the blocks into x and Z, of which only y' = (y - Ax)/2 and A' = AZ/2 are needed.
        passing = [pair for pair in zip(blocks, results, strict=True) if pair[0].group.passes]
        next_y = ((lacking >> 1) - (blocks[-1].contribution(results[-1]) >> 1)) % (q // 2)
        next_a = np.stack([block.next_column(result, q) for block, result in passing], axis=2)
        # 5. Solve A' x' = y' mod q/2.
        next_x, lower_flags = _solve(levels[1:], next_a, q // 2, next_y, lower_tapes)
        for (_, result), bit in zip(passing, next_x.T, strict=True):
            result[:, -1] = bit
        flags.extend(lower_flags.T)
    # Return x + Z x', block by block.
    for block, result in zip(blocks, results, strict=True):
        x[:, block.columns] = block.bits(result)
    return x, np.stack(flags, axis=1)


def _read_tape(level: Level, n: int, tapes: Bits) -> tuple[list[Bits], Bits, Bits]:
    """Each block's results and the bits of x, as far as the tape gives them, and the tape left."""
    results = [np.zeros((len(tapes), len(group.columns)), np.uint8) for group in level.groups]
    order = level.tape_order(n)
    for position, (g, i) in enumerate(order):
        results[g][:, i] = tapes[:, position]
    end = len(order) + len(level.spare)
    x = np.zeros((len(tapes), level.size), np.uint8)
    x[:, level.spare] = tapes[:, len(order) : end]
    return results, x, tapes[:, end:]


def extract(plan: Plan, bits: Bits) -> tuple[IntArray, Bits, Flags]:
    """(y, tape) for each x, and the flags of `solve`. Where none is set, y = Ax."""
    return _extract(plan.levels, plan.instance.matrix[None], plan.instance.q, bits)


def _extract(
    levels: Sequence[Level], matrices: IntArray, q: int, bits: Bits
) -> tuple[IntArray, Bits, Flags]:
    level, n = levels[0], matrices.shape[1]
    blocks = [_Block(group, matrices) for group in level.groups]
    results = [block.results(bits) for block in blocks]
    tape = [results[g][:, i, None] for g, i in level.tape_order(n)] + [bits[:, level.spare]]
    flags = [np.broadcast_to(block.aborts, len(bits)) for block in blocks]
    syndromes = results[-1][:, :n] + _tape_side(level, matrices, blocks, results, bits)
    if len(levels) > 1:
        passing = [pair for pair in zip(blocks, results, strict=True) if pair[0].group.passes]
        below = np.stack([block.next_column(result, q) for block, result in passing], axis=2)
        passed = np.stack([result[:, -1] for _, result in passing], axis=1)
        halved, lower_tape, lower_flags = _extract(levels[1:], below, q // 2, passed)
        syndromes += 2 * (halved + (blocks[-1].contribution(results[-1]) >> 1))
        tape.append(lower_tape)
        flags.extend(lower_flags.T)
    return syndromes % q, np.hstack(tape), np.stack(flags, axis=1)


def _tape_side(
    level: Level, matrices: IntArray, blocks: Sequence[_Block], results: Sequence[Bits], bits: Bits
) -> IntArray:
    """The part of Ax that this level's tape fixes: all but the absorbing group's."""
    total = _times(matrices[:, :, level.spare], bits[:, level.spare].astype(np.int64))
    for block, result in zip(blocks[:-1], results[:-1], strict=True):
        total = total + block.contribution(result)
    return total
