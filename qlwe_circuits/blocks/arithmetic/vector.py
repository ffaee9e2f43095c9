"""A vector over Z_q in a block under construction, addressed by coordinate."""

from collections.abc import Sequence

from qlwe_circuits.algebra.modular import coordinate_bits, reduced_matrix
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.arithmetic.linear import add_product
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


class Word:
    """Keeps track of where each coordinate is while linear maps move its qubits about."""

    def __init__(self, builder: BlockBuilder, register: Sequence[int], q: int, goal: Goal) -> None:
        self._builder, self._q, self._goal = builder, q, goal
        self._bits = coordinate_bits(q)
        self._places = coordinates(register, self._bits)

    def qubits(self, columns: Sequence[int] | None = None) -> Qubits:
        """The register of the given coordinates, or of all."""
        chosen = self._places if columns is None else [self._places[i] for i in columns]
        return tuple(qubit for coordinate in chosen for qubit in coordinate)

    def move(self, columns: Sequence[int], register: Sequence[int]) -> None:
        """Record that a block has left these coordinates in `register`."""
        for column, qubits in zip(columns, coordinates(register, self._bits), strict=True):
            self._places[column] = qubits

    def add_into(
        self, target: Qubits, matrix: Matrix, sources: Sequence[int], *, undo: bool = False
    ) -> Qubits:
        """target += matrix @ word[sources], or -= with `undo`. Says where the target is now."""
        entries = reduced_matrix(matrix, self._q)
        if not entries.sum():
            return target
        block = add_product(entries, self._q, self._bits, self._goal)
        after = self._builder.call(
            block.inverse() if undo else block, source=self.qubits(sources), target=target
        )
        self.move(sources, after["source"])
        return after["target"]

    def shear(
        self, targets: Sequence[int], matrix: Matrix, sources: Sequence[int], undo: bool = False
    ) -> None:
        """word[targets] += matrix @ word[sources], or -= with `undo`."""
        self.move(targets, self.add_into(self.qubits(targets), matrix, sources, undo=undo))
