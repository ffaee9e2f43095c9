"""Products by a matrix taken as it stands, with no use of its block structure."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.sparse import Matrix, compressed, is_sparse
from qlwe_circuits.blocks.arithmetic.accumulator import accumulated_product
from qlwe_circuits.blocks.arithmetic.fourier_adder import fourier_basis, fourier_product
from qlwe_circuits.blocks.arithmetic.interleaved import interleaved_product
from qlwe_circuits.blocks.arithmetic.modular import modular_add
from qlwe_circuits.blocks.boolean.xor import xor_map
from qlwe_circuits.blocks.phases.annealed import SEARCH_SIZE
from qlwe_circuits.blocks.phases.sparse import SparseTerms
from qlwe_circuits.blocks.phases.terms import Terms
from qlwe_circuits.blocks.toffoli.matrix import default_work, terms_product
from qlwe_circuits.blocks.toffoli.windowed import in_groups
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import LimitError

# A matrix from this size up that is mostly zeros is also counted as sparse, if that is quick.
_BOTH_WAYS_SIZE, _BOTH_WAYS_TERMS = 256, 1 << 24


def direct_product(terms: Terms, goal: Goal, work: int | None = None) -> Block:
    """`target` += matrix @ `source`. `work` is as in `add_matrix_product`."""
    if goal.counts_t:
        return terms_product(terms, work)
    ways, q, matrix = [terms], terms.q, terms.matrix
    if q > 2 and not is_sparse(matrix) and matrix.size >= _BOTH_WAYS_SIZE:
        entries = np.count_nonzero(matrix)
        if 2 * entries <= matrix.size and entries * coordinate_bits(q) ** 2 <= _BOTH_WAYS_TERMS:
            ways.append(SparseTerms(matrix, q, terms.row_widths, terms.column_widths))
    blocks = [_product(way, goal) for way in ways]
    if q > 2 and is_sparse(ways[-1].matrix) and _holds_signs(ways[-1]):
        blocks.append(_by_additions(ways[-1], goal))
    return goal.best(blocks).relabelled("add product")


@lru_cache(maxsize=4096)
def add_multiple(c: int, q: int, goal: Goal) -> Block:
    """`target` += c `source` on one coordinate, for c from 1 to q - 1."""
    k = coordinate_bits(q)
    terms, is_sign = Terms([[c]], q, k, k), c in (1, q - 1)
    if goal.counts_t:
        # A multiplier of its own would save 2%, and take ten times as long to count.
        return terms_product(terms) if is_sign else in_groups(terms, default_work(2 * k, q))
    adders = [direct_product(terms, goal)]
    if q > 2 and is_sign:
        adders.append(modular_add(q) if c == 1 else modular_add(q).inverse())
    return goal.best(adders)


def _holds_signs(terms: Terms) -> bool:
    is_full = (terms.column_widths == coordinate_bits(terms.q)).all()
    return bool(terms.size and is_full and np.isin(terms.matrix.data, (1, terms.q - 1)).all())


def _by_additions(terms: Terms, goal: Goal) -> Block:
    """One adder for each entry of a sparse matrix of signs."""
    k, plus = coordinate_bits(terms.q), add_multiple(1, terms.q, goal)
    entries = terms.matrix.tocoo()

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        sources, targets = coordinates(source, k), coordinates(target, k)
        adders = {1: plus, terms.q - 1: plus.inverse()}
        for row, column, value in np.transpose([*entries.coords, entries.data]).tolist():
            builder.call(adders[value], source=sources[column], target=targets[row])

    added = int(np.count_nonzero(entries.data == 1))
    cost = plus.cost * added + plus.inverse().cost * (entries.nnz - added)
    registers = {"source": terms.registers["columns"], "target": terms.registers["rows"]}
    return deferred("add product", registers, len(plus.fresh), cost, fill)


def _product(terms: Terms, goal: Goal) -> Block:
    q = terms.q
    if not terms.size:
        return idle(source=terms.registers["columns"], target=terms.registers["rows"])
    if q == 2:
        return xor_map(_low_bits(terms), goal)
    if is_power_of_two(q):
        is_small = terms.size <= SEARCH_SIZE and not is_sparse(terms.matrix)
        interleaved = [interleaved_product(terms)] if is_small else []
        return goal.best([fourier_product(terms, goal), *interleaved])
    rows = int(np.count_nonzero(terms.line_heights(1)))
    return or_fourier(
        terms.remembered(accumulated_product), lambda: fourier_product(terms, goal), q, goal, rows
    )


def _low_bits(terms: Terms) -> Matrix:
    """For q = 2: the matrix with a column for each source qubit, of which only bit 0 counts."""
    shape = terms.registers["rows"], terms.registers["columns"]
    if is_sparse(terms.matrix):
        rows, columns = terms.matrix.nonzero()
        places = rows, (np.cumsum(terms.column_widths) - terms.column_widths)[columns]
        return compressed((np.ones(len(rows), bool), places), shape)
    bits = np.zeros(shape, bool)
    bits[:, terms.columns.qubit] = terms.matrix[:, terms.columns.coordinate]
    return bits


def or_fourier(
    rival: Block, fourier: Callable[[], Block], q: int, goal: Goal, coordinates: int = 1
) -> Block:
    """The better of the two, with no QFT over Z_q built where it is hopeless or past a limit."""
    # A QFT takes more CX, and more layers, than the odd part of q, until polynomial methods win.
    floor = 2 * min(q // (q & -q) - 3, 10 * coordinate_bits(q) ** 2)
    hopeless = {"gates": floor * coordinates > rival.cost.cx, "depth": floor > rival.cost.depth}
    if hopeless.get(goal.aim):
        return rival
    try:
        # Its two changes of basis alone may lose, and they are counted only once.
        if goal.aim == "gates" and not is_power_of_two(q):
            least = 2 * coordinates * fourier_basis(q, goal).cost.cx
            if least > rival.cost.cx:
                return rival
        return goal.best([fourier(), rival])
    except LimitError:
        return rival


def idle(**sizes: int) -> Block:
    builder = BlockBuilder("nothing")
    return builder.finish(**{name: builder.input(name, size) for name, size in sizes.items()})
