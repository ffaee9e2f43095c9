"""Turns a traced graph into a list of instructions, with each sum added up in one register."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node, Operation, Step, Sum, needed
from qlwe_circuits.programs.operations import arithmetic, registers

# With fewer terms than this, a row of a matrix is cheaper one term at a time.
_DENSE = 3
# Longer vectors go in pieces, which costs few gates and leaves few distinct blocks to build.
_PIECE = 48
# The rows of a matrix share next to no gates if it is this large, with this many zeros an entry.
_LARGE, _SPARSE = 4096, 16


class Instruction(NamedTuple):
    """An operation on numbered values. It reads the first `reads` operands and uses up the rest."""

    operation: Operation
    operands: tuple[int, ...]
    reads: int
    results: range
    section: str


class _Row:
    """A sum with its parts written out. It is added up in the register of `start`, if it has one.

    `total` is the number of that register's value so far.
    """

    __slots__ = ("constant", "node", "products", "sources", "start", "terms", "total")

    def __init__(self, root: Sum, uses: dict[Node, int], joined: set[Node]) -> None:
        q, constant = root.q, 0
        terms: dict[Node, int] = {}
        self.products: dict[int, list[tuple[Node, ...]]] = {}
        waiting: list[tuple[int, Node]] = [(1, root)]
        while waiting:
            weight, node = waiting.pop()
            if isinstance(node, Sum) and (node is root or _joins(node, weight, root, uses)):
                joined.add(node)
                constant += weight * node.constant
                for place in range(len(node.terms) - 1, -1, -1):
                    waiting.append((weight * node.weights[place] % q, node.terms[place]))
                if node.factors:
                    self.products.setdefault(1 if weight == 1 else -1, []).append(node.factors)
            else:
                terms[node] = (terms.get(node, 0) + weight) % q
        if 0 in terms.values():
            terms = {node: weight for node, weight in terms.items() if weight}
        self.node, self.constant, self.terms, self.sources = root, constant % q, terms, [*terms]
        for pairs in self.products.values():
            self.sources += [factor for pair in pairs for factor in pair]
        self.start: Node | None = None
        self.total: int | None = None

    def choose_register(self, later: set[Node]) -> None:
        """Start from a term that needs no arithmetic, and best from one not needed `later`."""
        node, plain = self.node, [term for term, weight in self.terms.items() if weight == 1]
        if not plain:
            return
        if node.update and node.terms[0] is plain[0]:
            self.start = plain[0]
        elif node.q == 2 and self.products:  # an AND is erased for free from |0>
            return
        else:
            self.start = next((term for term in plain if term not in later), plain[0])
        del self.terms[self.start]
        self.sources.remove(self.start)


def _joins(node: Sum, weight: int, root: Sum, uses: dict[Node, int]) -> bool:
    is_free = uses[node] == 1 and not node.update and node.section == root.section
    return is_free and (not node.factors or weight in (1, root.q - 1))


def _items(outputs: Sequence[Node]) -> list[_Row | Step]:
    """The steps and whole sums that the outputs need, in the order written."""
    order, uses = needed(outputs)
    later, joined = set(outputs), set[Node]()
    items: list[_Row | Step] = []
    for item in reversed(order):
        if isinstance(item, Step):
            items.append(item)
            later.update(item.operands)
        elif item not in joined:
            items.append(row := _Row(item, uses, joined))
            row.choose_register(later)
            later.update(row.sources, [row.start] if row.start else ())
    return items[::-1]


def _batches(items: list[_Row | Step], ends: set[Node]) -> Iterator[Step | list[_Row]]:
    """Neighbouring sums that do not depend on each other, which can then share their gates."""
    batch: list[_Row] = []
    made, read, last_kind = set[Node](), set[Node](), None
    for item in items:
        if isinstance(item, Step):
            if batch:
                yield batch
            yield item
            batch, last_kind = [], None
            continue
        # Outputs are never undone, so they share no instruction with work that is.
        node = item.node
        kind = node.q, node.section, node in ends
        is_apart = kind != last_kind or item.start in made or not made.isdisjoint(item.sources)
        if is_apart or (node.update and item.start in read):
            if batch:
                yield batch
            batch, made, read, last_kind = [], set(), set(), kind
        batch.append(item)
        made.add(node)
        read.update(item.sources)
    if batch:
        yield batch


class Schedule:
    """The instructions that make `outputs`. Values are numbered from 0, the inputs first.

    Attributes:
        instructions: They are in the order written.
        moduli: The modulus of each value.
        outputs: The number of each output.
    """

    def __init__(self, name: str, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        self.instructions: list[Instruction] = []
        self.moduli = [node.q for node in inputs]
        self._numbers = _Numbers(name, inputs)
        for batch in _batches(_items(outputs), set(outputs)):
            if isinstance(batch, Step):
                operands = self._numbered(batch.operands)
                results = self.add(batch.operation, operands, batch.reads, batch.section)
                self._numbers.update(zip(batch.results, results, strict=True))
            else:
                self._add_rows(batch)
        self.outputs = self._numbered(outputs)

    def add(
        self, operation: Operation, operands: tuple[int, ...], reads: int, section: str
    ) -> range:
        """Append an instruction, and return the numbers of its results."""
        first = len(self.moduli)
        self.moduli += operation.moduli
        results = range(first, len(self.moduli))
        self.instructions.append(Instruction(operation, operands, reads, results, section))
        return results

    def _numbered(self, nodes: Sequence[Node]) -> tuple[int, ...]:
        return tuple(map(self._numbers.__getitem__, nodes))

    def _add_rows(self, batch: list[_Row]) -> None:
        for row in batch:
            if row.start is not None:
                row.total = self._numbers[row.start]
        if multiplying := [row for row in batch if row.products]:
            self._add_scaled(multiplying)
            for row in multiplying:
                self._add_products(row)
        if dense := [row for row in batch if len(row.terms) >= _DENSE]:
            for rows in _matrices(dense):
                self._add_matrix(rows)
        for row in batch:
            self._add_terms(row)
            self._numbers[row.node] = self._register(row)

    def _register(self, row: _Row) -> int:
        if row.total is None:
            load = registers.constant(row.constant, row.node.q)
            row.total, row.constant = self.add(load, (), 0, row.node.section)[0], 0
        return row.total

    def _update(self, operation: Operation, reads: Sequence[Node], *rows: _Row) -> None:
        operands = (*self._numbered(reads), *map(self._register, rows))
        results = self.add(operation, operands, len(reads), rows[0].node.section)
        for place, row in enumerate(rows):
            row.total = results[place]

    def _add_scaled(self, batch: list[_Row]) -> None:
        """Rows with one product each share the work on a common factor."""
        single = [
            (row, sign, pairs[0])
            for row in batch
            for sign, pairs in row.products.items()
            if len(pairs) == 1 and row.node.q > 2
        ]
        if len(single) < 2:
            return
        counts = Counter(factor for _, _, pair in single for factor in pair)
        groups = defaultdict(list)
        for row, sign, pair in single:
            common, other = sorted(pair, key=lambda factor: -counts[factor])
            groups[common, sign].append((row, other))
        for (common, sign), members in groups.items():
            for start in range(0, len(members) - 1, _PIECE):
                rows, others = zip(*members[start : start + _PIECE], strict=True)
                scaled = arithmetic.add_scaled(common.q, len(rows), sign)
                self._update(scaled, (common, *others), *rows)
                for row in rows:
                    del row.products[sign]

    def _add_products(self, row: _Row) -> None:
        q = row.node.q
        for sign, pairs in sorted(row.products.items(), reverse=True):
            if row.total is None and sign == len(pairs) == 1:
                factors = self._numbered(pairs[0])
                (row.total,) = self.add(arithmetic.product(q), factors, 2, row.node.section)
                continue
            for start in range(0, len(pairs), _PIECE):
                left, right = zip(*pairs[start : start + _PIECE], strict=True)
                self._update(arithmetic.add_dot(q, len(left), sign), left + right, row)

    def _add_matrix(self, rows: list[_Row]) -> None:
        columns = {node: i for i, node in enumerate({n: 0 for row in rows for n in row.terms})}
        matrix = np.zeros((len(rows), len(columns)), np.int64)
        for place, row in enumerate(rows):
            matrix[place, [columns[node] for node in row.terms]] = list(row.terms.values())
            row.terms = {}
        self._update(arithmetic.add_matrix(matrix, rows[0].node.q), list(columns), *rows)

    def _add_terms(self, row: _Row) -> None:
        q = row.node.q
        for node, weight in row.terms.items():
            if row.total is None and weight == q - 1:
                operands = (self._numbers[node],)
                (row.total,) = self.add(arithmetic.negate(q), operands, 0, row.node.section)
            else:
                self._update(arithmetic.add_multiple(weight, q), (node,), row)
        if row.total is not None and row.constant:
            self._update(arithmetic.add_constant(row.constant, q), (), row)


class _Numbers(dict[Node, int]):
    def __init__(self, name: str, inputs: Sequence[Node]) -> None:
        super().__init__((node, place) for place, node in enumerate(inputs))
        self._name = name

    def __missing__(self, node: Node) -> int:
        raise fault(f"{self._name} uses a quantum value from another program or an earlier run")


def _matrices(batch: list[_Row]) -> Iterator[list[_Row]]:
    """Runs of rows that each have a term in common with those before. Sparse runs go row by row."""
    runs: list[tuple[list[_Row], set[Node]]] = []
    for row in batch:
        if not runs or runs[-1][1].isdisjoint(row.terms):
            runs.append(([], set()))
        runs[-1][0].append(row)
        runs[-1][1].update(row.terms)
    for rows, columns in runs:
        entries = sum(len(row.terms) for row in rows)
        if len(rows) * len(columns) > max(_LARGE, _SPARSE * entries):
            yield from ([row] for row in rows)
        else:
            yield rows
