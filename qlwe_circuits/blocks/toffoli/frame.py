"""ANDs of parities, with CX gates that are not undone one by one."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import xor

from qlwe_circuits.algebra.bilinear import Span
from qlwe_circuits.circuit.builder import BlockBuilder


class Frame:
    """Tracks a change of basis. Bit i of a mask stands for what qubit i held when it came into use.

    A formula reads many parities of few bits, and each is a CX or two away from the last ones.
    """

    def __init__(self, builder: BlockBuilder) -> None:
        self._builder = builder
        self._places: dict[int, int] = {}
        self._products = Span()

    def _held_in(self, mask: int) -> int:
        """The qubits whose parity is now that of `mask`."""
        return reduce(xor, (self._places.get(bit, 1 << bit) for bit in ones(mask)), 0)

    def _cx(self, control: int, target: int) -> None:
        self._builder.cx(control, target)
        self._places.setdefault(target, 1 << target)
        for bit, qubits in self._places.items():
            self._places[bit] = qubits ^ (qubits >> target & 1) << control

    def expose(self, mask: int, ahead: Sequence[int] = (), kept: Iterable[int] = ()) -> int:
        """Put a parity in a qubit outside `kept`, chosen to leave those `ahead` near at hand."""
        qubits, later = self._held_in(mask), [self._held_in(other) for other in ahead]

        def left(target: int) -> tuple[int, int]:
            change = qubits ^ 1 << target
            return sum((own ^ change * (own >> target & 1)).bit_count() for own in later), -target

        target = min(set(ones(qubits)).difference(kept), key=left)
        for control in ones(qubits ^ 1 << target):
            self._cx(control, target)
        return target

    def both(self, first: int, second: int, ahead: Sequence[int] = ()) -> int:
        """The mask of an AND. It takes a new qubit unless it is a sum of known bits."""
        pairs = [(max(i, j), min(i, j)) for i in ones(first) for j in ones(second) if i != j]
        quadratic = reduce(xor, (1 << i * (i - 1) // 2 + j for i, j in pairs), 0)
        if quadratic not in self._products:
            qubit = self.expose(first, [second, *ahead])
            made = self._builder.compute_and(qubit, self.expose(second, ahead, [qubit]))
            self._products.add(quadratic, 1 << made ^ first & second)
        return self._products[quadratic] ^ first & second

    def restore(self, qubits: Iterable[int]) -> None:
        """Give these qubits their first values again."""
        done: list[int] = []
        for qubit in qubits:
            if not (held := self._held_in(1 << qubit)) >> qubit & 1:
                self._cx(qubit, max(set(ones(held)).difference(done)))
            for control in ones(self._held_in(1 << qubit) ^ 1 << qubit):
                self._cx(control, qubit)
            done.append(qubit)


def ones(mask: int) -> Iterator[int]:
    """The places of the bits that are set."""
    return (place for place in range(mask.bit_length()) if mask >> place & 1)
