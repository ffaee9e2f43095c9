"""Turns a traced graph into a list of instructions, with each sum added up in one register."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node, Operation, Step
from qlwe_circuits.programs.operations import arithmetic, fields, mixed, registers
from qlwe_circuits.programs.rows import Row, batches, matrices

# Longer vectors go in pieces, which costs few gates and leaves few distinct blocks to build.
_PIECE = 48
# Runs on integers hold each value in an int64.
_MOST_BITS = 62


class Instruction(NamedTuple):
    """An operation on numbered values. It reads the first `reads` operands and uses up the rest."""

    operation: Operation
    operands: tuple[int, ...]
    reads: int
    results: range
    section: str


class Schedule:
    """The instructions that make `outputs`. Values are numbered from 0, the inputs first.

    Attributes:
        instructions: They are in the order written.
        moduli: The modulus of each value.
        outputs: The number of each output.
    """

    def __init__(self, name: str, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        self._name = name
        self.instructions: list[Instruction] = []
        self.moduli = [node.q for node in inputs]
        self._numbers = _Numbers(name, inputs)
        for batch in batches(outputs):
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

    def _add_rows(self, batch: list[Row]) -> None:
        if (bits := coordinate_bits(batch[0].node.q)) > _MOST_BITS:
            raise fault(
                f"an Integer in {self._name} needs {bits} bits, past the most of {_MOST_BITS}; "
                "keep it narrow with clip() or wrap()"
            )
        for row in batch:
            if row.start is not None:
                row.total = self._numbers[row.start]
        if multiplying := [row for row in batch if row.products]:
            self._add_scaled(multiplying)
            for row in multiplying:
                self._add_products(row)
        for rows in matrices(batch):
            self._add_matrix(rows)
        for row in batch:
            if row.is_mixed:
                self._add_mixed(row)
            else:
                self._add_terms(row)
            self._numbers[row.node] = self._register(row)

    def _register(self, row: Row) -> int:
        if row.total is None:
            load = registers.constant(row.constant, row.node.q)
            row.total, row.constant = self.add(load, (), 0, row.node.section)[0], 0
        return row.total

    def _update(self, operation: Operation, reads: Sequence[Node], *rows: Row) -> None:
        operands = (*self._numbered(reads), *map(self._register, rows))
        results = self.add(operation, operands, len(reads), rows[0].node.section)
        for place, row in enumerate(rows):
            row.total = results[place]

    def _add_scaled(self, batch: list[Row]) -> None:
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
                scaled = _arithmetic(common.q).add_scaled(common.q, len(rows), sign)
                self._update(scaled, (common, *others), *rows)
                for row in rows:
                    del row.products[sign]

    def _add_products(self, row: Row) -> None:
        q = row.node.q
        for sign, pairs in sorted(row.products.items(), reverse=True):
            if row.total is None and sign == len(pairs) == 1:
                factors = self._numbered(pairs[0])
                (row.total,) = self.add(_arithmetic(q).product(q), factors, 2, row.node.section)
                continue
            for start in range(0, len(pairs), _PIECE):
                left, right = zip(*pairs[start : start + _PIECE], strict=True)
                self._update(_arithmetic(q).add_dot(q, len(left), sign), left + right, row)

    def _add_matrix(self, rows: list[Row]) -> None:
        columns = {node: i for i, node in enumerate({n: 0 for row in rows for n in row.terms})}
        matrix = np.zeros((len(rows), len(columns)), np.int64)
        for place, row in enumerate(rows):
            matrix[place, [columns[node] for node in row.terms]] = list(row.terms.values())
            row.terms = {}
        q = rows[0].node.q
        if not any(row.is_mixed for row in rows):
            self._update(_arithmetic(q).add_matrix(matrix, q), list(columns), *rows)
            return
        widths = tuple(coordinate_bits(node.q) for node in columns)
        for row in rows:
            self._register(row)
        constants = tuple(row.constant for row in rows)
        self._update(mixed.add_rows(matrix, widths, constants, q), list(columns), *rows)
        for row in rows:
            row.constant = 0

    def _add_mixed(self, row: Row) -> None:
        q, operands, weights = row.node.q, self._numbered([*row.terms]), (*row.terms.values(),)
        if row.total is not None:
            if not row.terms and not row.constant and self.moduli[row.total] == q:
                return
            operands, weights = (*operands, row.total), (*weights, 1)
        widths = tuple([coordinate_bits(self.moduli[value]) for value in operands])
        operation = mixed.add_up(weights, widths, row.constant, q, row.total is not None)
        (row.total,) = self.add(operation, operands, len(row.terms), row.node.section)

    def _add_terms(self, row: Row) -> None:
        q = row.node.q
        for node, weight in row.terms.items():
            if row.total is None and weight == q - 1 and _arithmetic(q) is arithmetic:
                operands = (self._numbers[node],)
                (row.total,) = self.add(arithmetic.negate(q), operands, 0, row.node.section)
            else:
                self._update(_arithmetic(q).add_multiple(weight, q), (node,), row)
        if row.total is not None and row.constant:
            self._update(_arithmetic(q).add_constant(row.constant, q), (), row)


def _arithmetic(q: int) -> ModuleType:
    return fields if type(q) is BinaryField else arithmetic


class _Numbers(dict[Node, int]):
    def __init__(self, name: str, inputs: Sequence[Node]) -> None:
        super().__init__((node, place) for place, node in enumerate(inputs))
        self._name = name

    def __missing__(self, node: Node) -> int:
        raise fault(f"{self._name} uses a quantum value from another program or an earlier run")
