"""`target` += M `source` mod q by windows of source qubits, whose monomials all rows share.

A row reads its table for a window by CX gates, so it pays Toffoli gates only to add the entry.
"""

from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.boolean.xor import xor_map
from qlwe_circuits.blocks.phases.terms import SIGN, Places, Terms, qubit_weights
from qlwe_circuits.blocks.toffoli.integers import add
from qlwe_circuits.blocks.toffoli.lookup import monomials
from qlwe_circuits.blocks.toffoli.residues import add_sum
from qlwe_circuits.blocks.toffoli.sums import FEWEST_T, WIDEST_WINDOW, window_ands
from qlwe_circuits.blocks.toffoli.tables import (
    Tables,
    load,
    loads_cost,
    rows_per_column,
    slabs,
    tally,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import Cost, repeated_cost
from qlwe_circuits.circuit.gates import Qubits

# The window's width is chosen on a sample of about this many pairs of a row and a source qubit.
_SAMPLE = 1 << 19
# The most residues that are summed before a reduction mod q.
LARGEST_SUM = 32
# One bit more would save a tenth of the Toffoli gates, for nearly twice the CX gates.
_WIDEST_BINARY_WINDOW = 7


def in_groups(terms: Terms, work: int) -> Block:
    """For any q. The entries of a group of windows are summed, and reduced mod q once."""
    q, bits = terms.q, coordinate_bits(terms.q)
    columns = terms.columns.in_order()
    width, group = _plan_groups(terms, columns, work)
    loads, sums = Cost(), Counter[int]()
    for tables in slabs(terms, columns, width, group):
        loads += loads_cost(tables.coefficients(), bits) * 2
        sums.update(tally(tables.used_in_groups(group)))
    adders = {add_sum(q, count): times for count, times in sums.items()}

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        rows = coordinates(target, bits)
        for tables in slabs(terms, columns, width, group):
            entries = tables.by_window()
            windows = coordinates(tables.columns.within(source), width)
            for start in range(0, len(windows), group):
                held = [_hold(builder, window) for window in windows[start : start + group]]
                for row in sorted(set().union(*entries[start : start + group])):
                    found = zip(held, entries[start : start + group], strict=True)
                    _add_entries(builder, [(m, e[row]) for m, e in found if row in e], rows[row], q)
                for window in held:
                    _drop(builder, window)

    held_qubits = sum(map(window_ands, _widths(columns, width)[:group]))
    most = max(adder.width - bits for adder in adders)
    return _counted(terms, columns, width, held_qubits + most, loads, adders, fill)


def _add_entries(
    builder: BlockBuilder, tables: list[tuple[Qubits, np.ndarray]], target: Qubits, q: int
) -> None:
    bits = len(target)
    values = builder.fresh(bits * len(tables))
    start = len(builder.parts)
    for (held, coefficients), value in zip(tables, coordinates(values, bits), strict=True):
        builder.call(load(coefficients[: len(held)], bits), monomials=held, value=value)
    loading = builder.parts[start:]
    builder.call(add_sum(q, len(tables)), source=values, target=target)
    builder.parts += loading
    builder.release(values)


def _plan_groups(terms: Terms, columns: Places, work: int) -> tuple[int, int]:
    """The width and the windows in a group that promise the fewest ANDs in about `work` qubits."""
    bits, (matrix, scale) = coordinate_bits(terms.q), _sample(terms, columns)
    plans = []
    for width in range(1, min(WIDEST_WINDOW, len(columns.qubit)) + 1):
        room = (work - 6 * bits) // (window_ands(width) + 2 * bits)
        if width > 1 and window_ands(width) + 2 * bits >= work:
            break
        group = min(max(room, 1), LARGEST_SUM)
        counts = tally(Tables(matrix, terms.q, columns, width).used_in_groups(group))
        ands = sum(times * _ands_to_add(count, bits) for count, times in counts.items())
        plans.append((scale * ands + sum(map(window_ands, _widths(columns, width))), width, group))
    return min(plans)[1:]


def _ands_to_add(count: int, bits: int) -> int:
    """About what `add_sum` takes."""
    reduction = 0 if count == 1 else bits if count == 2 else 2 * bits + 2 * count
    return (count + 3) * bits - 3 + reduction


def in_binary(terms: Terms, work: int) -> Block:
    """For q a power of two, where an entry goes straight into the bits that it can reach.

    Qubits of like weight share a window. Those that reach only the top bit need CX gates alone.
    """
    q, bits = terms.q, coordinate_bits(terms.q)
    reach = terms.line_heights(0)[terms.columns.coordinate] - terms.columns.bit
    order = np.argsort(-reach, kind="stable")
    columns, signs = (terms.columns.select(order[(reach[order] > SIGN) == far]) for far in (1, 0))
    flips = xor_map(qubit_weights(terms.matrix, signs, q) > 0, FEWEST_T)
    width = _plan_binary(terms, columns, work)
    loads, sizes = flips.cost, Counter[int]()
    for tables in slabs(terms, columns, width):
        coefficients = tables.coefficients()
        loads += loads_cost(coefficients, bits) + loads_cost(coefficients & q // 2 - 1, bits)
        sizes.update(tally(tables.reaches()))
    adders = {add(size, size - 1): times for size, times in sizes.items()}

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        builder.call(flips, source=signs.within(source), target=target[bits - 1 :: bits])
        for tables in slabs(terms, columns, width):
            windows = coordinates(tables.columns.within(source), width)
            reaches = iter(tables.reaches().tolist())
            for window, entries in zip(windows, tables.by_window(), strict=True):
                held = _hold(builder, window)
                for row, coefficients in entries.items():
                    top = target[(row + 1) * bits - next(reaches) : (row + 1) * bits]
                    _add_entry(builder, held, coefficients[: len(held)] >> bits - len(top), top)
                _drop(builder, held)

    most = window_ands(width) + 2 * max(sizes, default=1) - 2
    return _counted(terms, columns, width, most, loads, adders, fill)


def _add_entry(
    builder: BlockBuilder, held: Qubits, coefficients: np.ndarray, target: Qubits
) -> None:
    """The entry's top bit carries nowhere, so it is loaded straight into the target."""
    size = len(target)
    value = builder.fresh(size - 1)
    builder.call(load(coefficients, size), monomials=held, value=(*value, target[-1]))
    builder.call(add(size, size - 1), source=value, target=target)
    builder.call(load(coefficients, size - 1), monomials=held, value=value)
    builder.release(value)


def _plan_binary(terms: Terms, columns: Places, work: int) -> int:
    bits, (matrix, scale) = coordinate_bits(terms.q), _sample(terms, columns)

    def ands(width: int) -> float:
        adding = np.maximum(Tables(matrix, terms.q, columns, width).reaches() - 1, 0).sum()
        return float(scale * adding + sum(map(window_ands, _widths(columns, width))))

    widths = range(1, min(_WIDEST_BINARY_WINDOW, len(columns.qubit)) + 1)
    return min((w for w in widths if window_ands(w) + 2 * bits - 2 <= work), key=ands, default=1)


def _sample(terms: Terms, columns: Places) -> tuple[Matrix, float]:
    """Evenly spaced rows of the matrix, and how many rows each stands for."""
    matrix = terms.matrix[:: 1 + rows_per_column(terms.matrix) * len(columns.qubit) // _SAMPLE]
    return matrix, terms.matrix.shape[0] / matrix.shape[0]


def _widths(columns: Places, width: int) -> list[int]:
    whole, rest = divmod(len(columns.qubit), width)
    return [width] * whole + [rest] * (rest > 0)


def _hold(builder: BlockBuilder, window: Qubits) -> Qubits:
    return builder.call(monomials(len(window)), address=window)["monomials"]


def _drop(builder: BlockBuilder, held: Qubits) -> None:
    builder.call(monomials(len(held).bit_length()).inverse(), monomials=held)


def _counted(
    terms: Terms,
    columns: Places,
    width: int,
    work: int,
    loads: Cost,
    adders: Mapping[Block, int],
    fill: Callable[..., None],
) -> Block:
    uses = Counter(_widths(columns, width)).items()
    holding = [(monomials(w).cost + monomials(w).inverse().cost, times) for w, times in uses]
    adding = [(adder.cost, times) for adder, times in adders.items()]
    registers = {"source": terms.registers["columns"], "target": terms.registers["rows"]}
    return deferred("add product", registers, work, loads + repeated_cost(holding + adding), fill)
