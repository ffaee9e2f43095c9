"""Products that use the structure of a matrix: negacyclic blocks, and blocks such as I."""

from itertools import compress

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.modules import grid_of, most_levels
from qlwe_circuits.algebra.sparse import is_sparse
from qlwe_circuits.blocks.arithmetic.direct import direct_product
from qlwe_circuits.blocks.arithmetic.ntt import ntt_product
from qlwe_circuits.blocks.phases.sparse import SparseTerms
from qlwe_circuits.blocks.phases.terms import Bits, Terms
from qlwe_circuits.blocks.toffoli.matrix import default_work
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal

# Smaller matrices and polynomials are not searched for structure, as it cannot pay there.
_LEAST_SIZE, _LEAST_DEGREE = 256, 8
# A polynomial with at most this many terms is cheaper to apply than to transform.
_FEW_TERMS = 4
# Up to this size, the direct product is counted even where a forecast says that it loses.
_ALWAYS_DIRECT = 1 << 16


def structured_product(terms: Terms, goal: Goal) -> Block:
    """`target` += matrix @ `source`, by the cheapest of the ways that the matrix allows."""
    matrix = terms.matrix
    if terms.q == 2 or is_sparse(matrix) or matrix.size < _LEAST_SIZE:
        return direct_product(terms, goal)
    transformed = _by_transform(terms, goal)
    # The forecast has ranked the direct product, but not what it gains from many zeros.
    if transformed and matrix.size > _ALWAYS_DIRECT and 4 * np.count_nonzero(matrix) > matrix.size:
        return transformed
    blocks = direct_product(terms, goal), transformed or _without_lone_entries(terms, goal)
    return goal.best(block for block in blocks if block)


def _by_transform(terms: Terms, goal: Goal) -> Block | None:
    q = terms.q
    if (terms.column_widths != coordinate_bits(q)).any() or not most_levels(2, q):
        return None
    if (grid := grid_of(terms.matrix, q, _LEAST_DEGREE)) is None:
        return None
    is_heavy = np.count_nonzero(grid, axis=2) > _FEW_TERMS
    rows, columns = is_heavy.any(axis=1), is_heavy.any(axis=0)
    # A few terms ride along for less than an addition, where both sides are transformed anyway.
    core = ntt_product(grid[rows][:, columns], q, goal) if is_heavy.any() else None
    d = grid.shape[2]
    return core and _with_rest(core, rows.repeat(d), columns.repeat(d), terms, goal)


def _without_lone_entries(terms: Terms, goal: Goal) -> Block | None:
    """Rows and columns with one entry are added apart, if there are enough of them to matter."""
    counts = [np.count_nonzero(terms.matrix, axis=axis) for axis in (1, 0)]
    rows, columns = (count > 1 for count in counts)
    if all(16 * np.count_nonzero(count == 1) < len(count) for count in counts):
        return None
    inner: IntArray = terms.matrix[rows][:, columns]
    if not inner.any():
        return None
    core = Terms(inner, terms.q, terms.row_widths[rows], terms.column_widths[columns])
    work = default_work(sum(terms.registers.values()), terms.q)
    return _with_rest(direct_product(core, goal, work), rows, columns, terms, goal)


def _with_rest(core: Block, rows: Bits, columns: Bits, terms: Terms, goal: Goal) -> Block:
    """`core` on the chosen rows and columns, and a sparse product for the entries outside them."""
    if rows.all() and columns.all():
        return core
    builder = BlockBuilder("add product")
    source = builder.input("source", terms.registers["columns"])
    target = builder.input("target", terms.registers["rows"])
    builder.call(
        core,
        source=list(compress(source, columns.repeat(terms.column_widths))),
        target=list(compress(target, rows.repeat(terms.row_widths))),
    )
    rest = np.where(rows[:, None] & columns, 0, terms.matrix)
    if rest.any():
        outside = SparseTerms(rest, terms.q, terms.row_widths, terms.column_widths)
        builder.call(direct_product(outside, goal), source=source, target=target)
    return builder.finish(source=source, target=target)
