"""Products by a grid of polynomials, through a number-theoretic transform (NTT) in place.

Each level of the transform splits a polynomial mod X^2h - z^2 into its remainders mod X^h - z and
X^h + z, which halves the entries of the matrix that is left. Levels are added while they pay.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.modules import grid_matrix, most_levels, roots, split_grid
from qlwe_circuits.blocks.arithmetic.direct import add_multiple, direct_product
from qlwe_circuits.blocks.phases.terms import Terms
from qlwe_circuits.blocks.toffoli.matrix import default_work
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.circuit.goal import Goal


def ntt_product(grid: IntArray, q: int, goal: Goal) -> Block | None:
    """`target` += grid @ `source`, or None if the matrix is cheaper with no transform."""
    levels = _best_levels(grid, q, goal)
    if not levels:
        return None
    (rows, columns, d), k = grid.shape, coordinate_bits(q)
    builder = BlockBuilder("add product")
    source, target = builder.input("source", columns * d * k), builder.input("target", rows * d * k)
    each = [_transform(d, q, levels, goal)] * (columns + rows)
    transform = side_by_side("NTT", each, share_work=goal.share_work)
    products = side_by_side(
        "multiply the remainders",
        list(_products(grid, q, levels, goal)),
        share_work=goal.share_work,
    )
    # The products take the first remainder of every polynomial, then the second, and so on.
    by_factor = {
        name: np.reshape(qubits, (-1, 1 << levels, k * d >> levels)).swapaxes(0, 1).ravel().tolist()
        for name, qubits in (("source", source), ("target", target))
    }
    builder.call(transform, word=source + target)
    builder.call(products, **by_factor)
    builder.call(transform.inverse(), word=source + target)
    return builder.finish(source=source, target=target)


def _best_levels(grid: IntArray, q: int, goal: Goal) -> int:
    """From the deepest transform up while the cost falls, counting one block of each kind."""
    (rows, columns, d), k = grid.shape, coordinate_bits(q)
    deepest = most_levels(d, q)
    butterfly = _butterfly(roots(deepest, q)[0], q, goal)

    def forecast(levels: int) -> Block:
        product = next(_products(grid, q, levels, goal))
        uses = [(product, 1, 1 << levels), (butterfly, 2 * levels, (rows + columns) * d // 2)]
        cost, work = product.cost * 0, 0
        for block, rounds, copies in uses if levels else uses[:1]:
            in_turn = copies if goal.share_work else 1
            depth = block.cost.depth * rounds * in_turn
            cost += (block.cost * (rounds * copies)).with_depth(depth)
            work = max(work, len(block.fresh) * copies // in_turn)
        return Block("forecast", (rows + columns) * d * k + work, {}, {}, [], cost=cost)

    best = forecast(deepest)
    for levels in range(deepest, 0, -1):
        if goal.best([fewer := forecast(levels - 1), best]) is best:
            return levels
        best = fewer
    return 0


def _products(grid: IntArray, q: int, levels: int, goal: Goal) -> Iterator[Block]:
    (rows, columns, d), k = grid.shape, coordinate_bits(q)
    work = default_work((rows + columns) * d * k, q)
    for piece, root in zip(split_grid(grid, q, levels), roots(levels, q), strict=True):
        yield direct_product(Terms(grid_matrix(piece, q, root), q, k, k), goal, work)


@lru_cache(maxsize=32)
def _transform(d: int, q: int, levels: int, goal: Goal) -> Block:
    """`word` -> its remainders in the order of `roots`, each times a constant of its own.

    The constants are the same in the source and the target, so they cancel.
    """
    builder, k = BlockBuilder("NTT"), coordinate_bits(q)
    word = builder.input("word", d * k)
    for level in range(1, levels + 1):
        half, halves = d >> level, coordinates(word, k * d >> level)
        layer = [_butterfly(z, q, goal) for z in roots(level, q)[::2] for _ in range(half)]
        low, high = ([qubit for part in halves[start::2] for qubit in part] for start in (0, 1))
        builder.call(side_by_side("level", layer, share_work=goal.share_work), low=low, high=high)
    return builder.finish(word=word)


@lru_cache(maxsize=2048)
def _butterfly(z: int, q: int, goal: Goal) -> Block:
    """(`low`, `high`) = (a, b) -> (a + zb, -(a - zb) / 2z), by two additions of a multiple."""
    builder, k = BlockBuilder("butterfly"), coordinate_bits(q)
    low, high = builder.input("low", k), builder.input("high", k)
    builder.call(add_multiple(z, q, goal), source=high, target=low)
    builder.call(add_multiple(pow(-2 * z, -1, q), q, goal), source=low, target=high)
    return builder.finish(low=low, high=high)
