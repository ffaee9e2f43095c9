"""Runs instructions on integers, with one numpy call for all independent uses of an operation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.schedule import Instruction

# The runs go in chunks whose live values take about this many entries, and fit the caches.
_ENTRIES = 1 << 22
_FEWEST_RUNS, _MOST_RUNS = 64, 1 << 15


def integer_type(largest: int) -> type[np.signedinteger]:
    """The narrowest type that holds numbers up to `largest`, or else int64."""
    bits = largest.bit_length()
    return np.int8 if bits < 8 else np.int16 if bits < 16 else np.int32 if bits < 32 else np.int64


class Interpreter:
    """Each value has a row of one array, from when it is made until its last use."""

    def __init__(
        self, steps: Sequence[Instruction], moduli: Sequence[int], inputs: int, outputs: list[int]
    ) -> None:
        groups = _layers(steps, len(moduli))
        last_use = np.full(len(moduli), -1)
        for time, (_, operands, results) in enumerate(groups):
            last_use[operands] = last_use[results] = time
        last_use[outputs] = len(groups)
        sizes, rows, free = np.array(moduli), np.arange(len(moduli)), list[int]()
        self._height, self._type = inputs, integer_type(max(moduli, default=1) - 1)
        self._groups: list[tuple[Operation, type, IntArray, IntArray]] = []
        for time, (operation, operands, results) in enumerate(groups):
            kept = max(len(free) - results.size, 0)
            new = range(self._height, self._height + results.size - len(free) + kept)
            rows[results.ravel()] = [*free[kept:], *new]
            self._height += len(new)
            touched = np.concatenate([operands.ravel(), results.ravel()])
            free[kept:] = set(rows[touched[last_use[touched] == time]].tolist())
            q = int(sizes[touched].max())
            self._groups.append((operation, integer_type(q * q + q), rows[operands], rows[results]))
        self._outputs = rows[outputs]

    def run(self, inputs: IntArray) -> IntArray:
        """A row for each output from a row for each input, with a column for each run."""
        runs = inputs.shape[1]
        size = min(max(_ENTRIES // max(self._height, 1), _FEWEST_RUNS), _MOST_RUNS)
        outputs: IntArray = np.empty((len(self._outputs), runs), self._type)
        for start in range(0, runs, size):
            values = np.empty((self._height, min(size, runs - start)), self._type)
            values[: len(inputs)] = inputs[:, start : start + size]
            for operation, kind, operands, results in self._groups:
                shape = results.shape[1], values.shape[1]
                given: IntArray = values[operands].reshape(len(operands), shape[0] * shape[1])
                if operation.stacked:
                    values[results] = operation.run(given).reshape(len(results), *shape)
                    continue
                made = operation.run(*given.astype(kind, copy=False))
                for rows, result in zip(results, made, strict=True):
                    values[rows] = result if isinstance(result, int) else result.reshape(shape)
            outputs[:, start : start + size] = values[self._outputs]
        return outputs


def _layers(
    steps: Sequence[Instruction], values: int
) -> list[tuple[Operation, IntArray, IntArray]]:
    """Groups of uses of one operation at one depth: operands and results, a column for each use."""
    depths = [0] * values
    groups: defaultdict[tuple[int, Operation], list[int]] = defaultdict(list)
    for operation, operands, _, results, _ in steps:
        depth = max(map(depths.__getitem__, operands)) + 1 if operands else 0
        for value in results:
            depths[value] = depth
        groups[depth, operation] += (*operands, results.start, len(operands))
    layers = []
    for (_, operation), numbers in sorted(groups.items(), key=lambda item: item[0][0]):
        table = np.array(numbers).reshape(-1, numbers[-1] + 2).T
        layers.append(
            (operation, table[:-2], table[-2] + np.arange(len(operation.moduli))[:, None])
        )
    return layers
