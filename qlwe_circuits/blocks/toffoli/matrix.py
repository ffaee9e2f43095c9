"""The product of a classical matrix and a vector held in qubits, from Toffoli arithmetic."""

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.sparse import Matrix, is_sparse, line_counts, row_entries
from qlwe_circuits.blocks.phases.sparse import terms_of
from qlwe_circuits.blocks.phases.terms import Terms, Widths, words_of
from qlwe_circuits.blocks.toffoli.residues import add_sum, multiply_add_constant
from qlwe_circuits.blocks.toffoli.sums import FEWEST_T
from qlwe_circuits.blocks.toffoli.tables import tally
from qlwe_circuits.blocks.toffoli.windowed import LARGEST_SUM, in_binary, in_groups
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import repeated_cost
from qlwe_circuits.circuit.gates import Qubits

# Past this many work qubits, each further thousand saves only a few per cent.
MOST_WORK = 1500
# A multiplier is built for each distinct entry, so only for a few.
_MOST_MULTIPLIERS = 8


def add_matrix_product(
    matrix: Matrix, q: int, source_bits: Widths | None = None, *, work: int | None = None
) -> Block:
    """`target` += matrix @ `source` mod q, on coordinates below q.

    Args:
        matrix: Integers, dense or sparse, with a row for each coordinate of `target`.
        q: The modulus.
        source_bits: The qubits of each coordinate of `source`, if not ceil(log2 q).
        work: Roughly how many work qubits the tables may take; more save Toffoli gates. By
            default half as many as the registers have, up to 1,500.

    Returns:
        A block that keeps its registers in place, and lists its gates only when they are needed.
    """
    bits = coordinate_bits(q)
    widths = bits if source_bits is None else source_bits
    return terms_product(terms_of(matrix, q, bits, widths), work).linear_in("source")


def default_work(qubits: int, q: int) -> int:
    """The work qubits for the tables of a product whose registers have so many qubits."""
    bits = coordinate_bits(q)
    return min(max(qubits // 2, bits * (bits + 3)), MOST_WORK)


def terms_product(terms: Terms, work: int | None = None) -> Block:
    """`add_matrix_product` for a matrix that has been read."""
    q = terms.q
    work = default_work(sum(terms.registers.values()), q) if work is None else work
    entries = _few_entries(terms)
    if entries is None:
        return _by_windows(terms, work)
    direct = _by_entries(terms, entries, work)
    # No table beats a single addition a row.
    if set(entries) <= {1, q - 1} and line_counts(terms.matrix, 1).max(initial=0) <= 1:
        return direct
    return FEWEST_T.best([_by_windows(terms, work), direct])


def _by_windows(terms: Terms, work: int) -> Block:
    return (in_binary if is_power_of_two(terms.q) else in_groups)(terms, work)


def _few_entries(terms: Terms) -> list[int] | None:
    """The distinct entries other than zero, if multipliers for them are worth trying."""
    if not terms.matrix.sum():
        return []
    if terms.q == 2 or terms.column_widths.max() > coordinate_bits(terms.q):
        return None
    values = terms.matrix.data if is_sparse(terms.matrix) else terms.matrix
    # The first entries settle it for most matrices, with no sorting of the rest.
    for stretch in values.flat[:1000], values:
        entries = np.unique(stretch[stretch > 0])
        if len(entries) > _MOST_MULTIPLIERS:
            return None
    return list(entries.tolist())


def _by_entries(terms: Terms, entries: list[int], work: int) -> Block:
    """No tables: a row sums the coordinates with entry +-1 in batches, and multiplies the rest."""
    q, bits, widths = terms.q, coordinate_bits(terms.q), terms.column_widths
    padding = bits - int(widths[line_counts(terms.matrix, 0) > 0].min(initial=bits))
    summed = () if padding or is_power_of_two(q) else (1, q - 1)
    largest = min(max(work // bits - 6, 1), LARGEST_SUM)
    batches = {entry: largest if entry in summed else 1 for entry in entries}

    def adder(entry: int, count: int) -> Block:
        if count == 1:
            return multiply_add_constant(entry, q)
        return add_sum(q, count) if entry == 1 else add_sum(q, count).inverse()

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        values, words = words_of(source, widths), coordinates(target, bits)
        for (places, row), into in zip(row_entries(terms.matrix), words, strict=True):
            for entry, batch in batches.items():
                for columns in coordinates(places[row == entry].tolist(), batch):
                    held = [qubit for column in columns for qubit in values[column]]
                    zeros = builder.fresh(bits * len(columns) - len(held))
                    builder.call(adder(entry, len(columns)), source=(*held, *zeros), target=into)
                    builder.release(zeros)

    uses: list[tuple[Block, int]] = []
    for entry, batch in batches.items():
        whole, rest = np.divmod(line_counts(terms.matrix == entry, 1), batch)
        counts = tally(rest) | ({batch: int(whole.sum())} if whole.any() else {})
        uses += [(adder(entry, count), times) for count, times in counts.items()]
    cost = repeated_cost((block.cost, times) for block, times in uses)
    most = padding + max((len(block.fresh) for block, _ in uses), default=0)
    registers = {"source": terms.registers["columns"], "target": terms.registers["rows"]}
    return deferred("add product", registers, most, cost, fill)
