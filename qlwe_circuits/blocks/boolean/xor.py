"""`target` ^= matrix @ `source` over GF(2), in CX gates alone and with no work qubit."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from qlwe_circuits.algebra.sparse import (
    Matrix,
    compressed,
    dense,
    is_sparse,
    line_counts,
    row_entries,
)
from qlwe_circuits.blocks.phases.edge_colouring import in_rounds
from qlwe_circuits.blocks.phases.terms import Bits
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal

# CX gates as (control, target), with the columns numbered first and the rows after them.
Pairs = list[tuple[int, int]]

_GREEDY_ONES = 600
_GREEDY_TRIES = 8
_LONGEST_GROUP = 20


def xor_map(matrix: Matrix, goal: Goal = EXACT) -> Block:
    """The cheapest of the networks below, on the rows and columns that are not zero.

    The matrix holds booleans, in a numpy array or a CSR array.
    """
    rows, columns = (np.flatnonzero(line_counts(matrix, axis)) for axis in (1, 0))
    registers = {"source": matrix.shape[1], "target": matrix.shape[0]}

    def block(cx: int, depth: int, pairs: Callable[[], Pairs]) -> Block:
        def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
            wires = [source[i] for i in columns.tolist()] + [target[i] for i in rows.tolist()]
            for control, flipped in pairs():
                builder.cx(wires[control], wires[flipped])

        return deferred("XOR", registers, 0, Cost(cx=cx, depth=depth), fill)

    return goal.best(block(*network) for network in _networks(matrix[rows][:, columns], goal))


def xor_into(
    builder: BlockBuilder, matrix: Bits, sources: Sequence[int], targets: Sequence[int]
) -> None:
    """Apply `xor_map`, unless the matrix is zero."""
    if matrix.any():
        builder.call(xor_map(matrix), source=sources, target=targets)


def _networks(matrix: Matrix, goal: Goal) -> Iterator[tuple[int, int, Callable[[], Pairs]]]:
    """For each network its CX count, a bound on its depth, and how to list its gates."""
    counts = [line_counts(matrix, axis) for axis in (0, 1)]
    ones, degrees = int(counts[0].sum()), [int(count.max(initial=0)) for count in counts]
    yield ones, max(degrees), lambda: _scheduled(matrix)
    if goal.aim == "depth" or max(degrees) < 3:
        return
    if ones <= _GREEDY_ONES:
        pairs = _best_greedy(dense(matrix).tobytes(), matrix.shape)
        yield len(pairs), len(pairs), lambda: pairs
    for transposed, degree in enumerate(degrees):
        longest = min(degree.bit_length(), matrix.shape[1 - transposed], _LONGEST_GROUP)
        for size in range(max(longest - 3, 2), longest + 1):
            tables = _FourRussians(matrix, size, bool(transposed))
            yield tables.cx, tables.cx, tables.pairs


def _direct(matrix: Matrix) -> Pairs:
    places = np.transpose(matrix.nonzero()).tolist()
    return [(column, matrix.shape[1] + row) for row, column in places]


def _scheduled(matrix: Matrix) -> Pairs:
    pairs = _direct(matrix)
    return [pairs[index] for index in in_rounds(pairs)]


@lru_cache(maxsize=256)
def _best_greedy(entries: bytes, shape: tuple[int, int]) -> Pairs:
    matrix = np.frombuffer(entries, dtype=bool).reshape(shape)
    random = np.random.default_rng(0)
    tries = min(_GREEDY_TRIES, 2 * _GREEDY_ONES // int(matrix.sum()))
    return min((_greedy(matrix, random) for _ in range(tries)), key=len)


def _greedy(matrix: Bits, random: np.random.Generator) -> Pairs:
    """Merge the two columns, or rows, that overlap most, while that saves more than its two CX."""
    left, width = matrix.astype(np.float32), matrix.shape[1]
    gates: Pairs = []
    merges: Pairs = []
    while True:
        score, side, kept, dropped = max(
            _best_merge(lines, side, random) for side, lines in enumerate((left.T, left))
        )
        if score == -np.inf:
            return gates + _direct(left > 0) + merges[::-1]
        lines = (left.T, left)[side]
        # What only the kept line has must be added before that line changes its meaning.
        for other in np.flatnonzero(lines[kept] > lines[dropped]).tolist():
            gates.append((other, width + kept) if side else (kept, width + other))
        lines[kept] *= lines[dropped]
        lines[dropped] -= lines[kept]
        merges.append((width + kept, width + dropped) if side else (dropped, kept))
        gates.append(merges[-1])


def _best_merge(
    lines: np.ndarray, side: int, random: np.random.Generator
) -> tuple[float, int, int, int]:
    busy = np.flatnonzero(lines.sum(axis=1) > 2)
    if len(busy) < 2:
        return -np.inf, side, 0, 0
    overlap = lines[busy] @ lines[busy].T
    alone = overlap.diagonal()[:, None] - overlap
    scores = np.where(overlap > 2, overlap - 0.4 * alone + random.random(overlap.shape), -np.inf)
    np.fill_diagonal(scores, -np.inf)
    kept, dropped = divmod(int(scores.argmax()), len(busy))
    return float(scores[kept, dropped]), side, int(busy[kept]), int(busy[dropped])


class _FourRussians:
    """In each group of columns, the wires run in Gray order through the XORs that rows need.

    A row then takes one CX from the group. Transposing the matrix reverses every CX.
    """

    def __init__(self, matrix: Matrix, size: int, transposed: bool) -> None:
        self._size, self._transposed = size, transposed
        self._matrix = matrix.T if transposed else matrix
        self.cx = int(line_counts(self._patterns(), 0).sum())
        self.cx += sum(int(np.bitwise_count(change).sum()) for change in self._tour[2:])

    def _patterns(self) -> Matrix:
        """The entries of each row in each group, as the bits of a number."""
        height, width = self._matrix.shape
        shape = height, -(-width // self._size)
        if is_sparse(self._matrix):
            rows, columns = self._matrix.nonzero()
            return compressed((1 << columns % self._size, (rows, columns // self._size)), shape)
        patterns = np.zeros(shape, dtype=np.int32)
        for bit in range(self._size):
            entries = self._matrix[:, bit :: self._size]
            patterns[:, : entries.shape[1]] |= entries.astype(np.int32) << bit
        return patterns

    @cached_property
    def _tour(self) -> tuple[np.ndarray, ...]:
        """Each stop's group and pattern, and the columns to XOR in before and after it."""
        patterns = self._patterns()
        ranks = np.arange(1, 1 << self._size)
        gray = ranks ^ ranks >> 1
        if is_sparse(patterns):
            keys = (
                patterns.indices.astype(np.int64) * len(gray) + np.argsort(gray)[patterns.data - 1]
            )
            group, rank = np.divmod(np.unique(keys), len(gray))
        else:
            needed = np.zeros((patterns.shape[1], 1 << self._size), dtype=bool)
            needed[np.arange(len(needed)), patterns] = True
            group, rank = np.nonzero(needed[:, gray])
        # A pattern sits on the wire of its top bit, and Gray order keeps equal top bits together.
        pattern = gray[rank]
        top = 1 << np.frexp(pattern)[1].astype(np.int64) - 1
        moves = np.diff(group << self._size | top, prepend=-1, append=-1) != 0
        before = pattern ^ np.where(moves[:-1], top, np.roll(pattern, 1))
        return group, pattern, before, np.where(moves[1:], pattern ^ top, 0)

    def pairs(self) -> Pairs:
        height, width = self._matrix.shape
        first_column, first_row = (height, 0) if self._transposed else (0, width)
        users: dict[tuple[int, int], list[int]] = {}
        for row, (groups, patterns) in enumerate(row_entries(self._patterns()), first_row):
            for stop in zip(groups.tolist(), patterns.tolist(), strict=True):
                users.setdefault(stop, []).append(row)
        pairs: Pairs = []
        for group, pattern, before, after in np.transpose(self._tour).tolist():
            start = first_column + group * self._size
            wire = start + pattern.bit_length() - 1
            pairs += [(start + bit, wire) for bit in range(self._size) if before >> bit & 1]
            pairs += [(wire, row) for row in users[group, pattern]]
            pairs += [(start + bit, wire) for bit in range(self._size) if after >> bit & 1]
        return [(b, a) for a, b in pairs] if self._transposed else pairs
