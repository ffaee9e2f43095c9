"""Fewest CX for small phases: a parity walk whose order of columns is found by annealing."""

from collections.abc import Callable, Collection, Sequence
from math import exp
from random import Random
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.boolean.xor import xor_into
from qlwe_circuits.blocks.phases.parity_walk import LONGEST_MOVE, SHARED_XOR_CX, walk_parities
from qlwe_circuits.blocks.phases.terms import Bits, Terms, hadamards, rotate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder

# Beyond this many pairs of a row and a column, the search gains too little for its time.
SEARCH_SIZE = 2048
_STEPS_PER_COLUMN = 40
_STEP_BUDGET = 1 << 17
# The mean CX of a sign that is left to the XOR map, which now and then shares one.
_SIGN_PRICE = 0.9


class Walk(NamedTuple):
    """The order of the columns, and for each column a bit mask of the rows that visit it."""

    order: list[int]
    row_masks: list[int]

    def shared(self) -> int:
        """The CX saved where several rows make the same move."""
        saved = 0
        earlier: list[int] = []
        for column in self.order:
            waiting = self.row_masks[column]
            for mask in earlier[: -LONGEST_MOVE - 1 : -1]:
                if (together := (waiting & mask).bit_count()) > SHARED_XOR_CX:
                    saved += together - SHARED_XOR_CX
                waiting &= ~mask
                if waiting.bit_count() <= SHARED_XOR_CX:
                    break
            earlier.append(self.row_masks[column])
        return saved

    def ends(self, last: bool = False) -> list[tuple[int, int]]:
        """Each column that is the first, or `last`, for some rows, with the mask of those rows."""
        seen, ends = 0, []
        for column in reversed(self.order) if last else self.order:
            if new := self.row_masks[column] & ~seen:
                ends.append((column, new))
                seen |= new
        return ends


class AnnealedWalk:
    """A walk for these residues. `bonus` gives the CX that a schedule saves the caller."""

    def __init__(
        self, residues: IntArray, q: int, bonus: Callable[[Walk], int] = lambda _: 0
    ) -> None:
        self.q = q
        rotations, signs = 2 * residues % q != 0, 2 * residues == q
        optional = np.argwhere(
            signs & rotations.any(axis=0) & rotations.any(axis=1)[:, None]
        ).tolist()
        row_masks = [mask_of(column) for column in rotations.T]
        start = Walk([column for column, mask in enumerate(row_masks) if mask], row_masks)
        steps = min(_STEPS_PER_COLUMN * len(start.order), _STEP_BUDGET // max(residues.size, 1))
        self.schedule = _annealed(start, optional, bonus, steps if len(start.order) > 1 else 0)
        for row, column in optional:
            signs[row, column] = not self.schedule.row_masks[column] >> row & 1
        self.signs: Bits = signs
        self.residues = np.where(signs, 0, residues)

    def fill(
        self,
        builder: BlockBuilder,
        rows: Sequence[int],
        columns: Sequence[int],
        start_on_parity: Collection[int] = (),
        end_on_parity: Collection[int] = (),
    ) -> None:
        """Emit the walk. The last two arguments are those of `walk_parities`."""
        order = self.schedule.order
        wires = [columns[column] for column in order]
        walk_parities(
            builder, rows, wires, self.residues[:, order], self.q, start_on_parity, end_on_parity
        )


def mask_of(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def annealed_phase(terms: Terms) -> Block:
    """The phase on `rows` and `columns`."""
    builder = BlockBuilder("bilinear phase")
    ports = {name: builder.input(name, size) for name, size in terms.registers.items()}
    rows, columns = terms.rows.within(ports["rows"]), terms.columns.within(ports["columns"])
    walk = AnnealedWalk(terms.residues(terms.rows, terms.columns), terms.q)
    rotate(builder, rows, walk.residues.sum(axis=1), terms.q)
    rotate(builder, columns, walk.residues.sum(axis=0), terms.q)
    walk.fill(builder, rows, columns)
    signed = [rows[row] for row in np.flatnonzero(walk.signs.any(axis=1))]
    hadamards(builder, signed)
    xor_into(builder, walk.signs, columns, rows)
    hadamards(builder, signed)
    return builder.finish(**ports)


def _annealed(
    schedule: Walk, optional: list[list[int]], bonus: Callable[[Walk], int], steps: int
) -> Walk:
    """Search over the order, and over which `optional` signs the walk applies. It is seeded."""

    def price(schedule: Walk) -> float:
        visits = sum(map(int.bit_count, schedule.row_masks))
        return (2 - _SIGN_PRICE) * visits - schedule.shared() - bonus(schedule)

    random = Random(0)
    best, now = schedule, price(schedule)
    least = now
    for step in range(steps):
        trial = _neighbour(schedule, optional, random)
        cost, temperature = price(trial), 0.6 * (1 - step / steps)
        if cost <= now or random.random() < exp((now - cost) / temperature):
            schedule, now = trial, cost
            if now < least:
                best, least = schedule, now
    return best


def _neighbour(schedule: Walk, optional: list[list[int]], random: Random) -> Walk:
    order, row_masks = schedule.order.copy(), schedule.row_masks.copy()
    if optional and random.random() < 0.5:
        row, column = random.choice(optional)
        row_masks[column] ^= 1 << row
    elif random.random() < 0.5:
        order.insert(random.randrange(len(order)), order.pop(random.randrange(len(order))))
    else:
        start, stop = sorted(random.sample(range(len(order) + 1), 2))
        order[start:stop] = reversed(order[start:stop])
    return Walk(order, row_masks)
