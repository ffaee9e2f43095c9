"""Boolean functions as reversible gates, simplified by whatever is known when compiling.

A `Signal` is a constant or a qubit, perhaps negated: `bit ^ 1` is its negation, at no cost. One
routine thus compiles to nothing on classical data, to CX where one factor is classical, and to
Toffoli gates only where both are held in qubits.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from qlwe_circuits.circuit.block import Block, Ports
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits

if TYPE_CHECKING:

    class Signal(int):
        """Only type checks tell it from a qubit's index or a `Parity`, so that it stays fast."""

        def __xor__(self, other: int) -> "Signal": ...
        def __and__(self, other: int) -> "Signal": ...

else:
    Signal = int

ZERO, ONE = Signal(0), Signal(1)


def signal(qubit: int) -> Signal:
    return Signal(2 * qubit + 2)


def qubit_of(bit: Signal) -> int:
    return bit // 2 - 1


def _product(a: Signal, b: Signal) -> tuple[Signal, Signal]:
    """a AND b, with ONE as the second factor wherever one factor is enough."""
    if ZERO in (a, b) or a == b ^ 1:
        return ZERO, ONE
    return (b, ONE) if a in (ONE, b) else (a, b)


class Logic:
    """Writes gates on a builder. Intermediate results stay behind as `garbage`.

    With `temporary`, each product is a temporary AND on a qubit of its own. That takes more
    qubits, but undoing it takes no T gate.
    """

    def __init__(self, builder: BlockBuilder, temporary: bool = False) -> None:
        self.builder = builder
        self.temporary = temporary
        self.garbage: list[int] = []
        self._overwritable: set[int] = set()

    def flip(self, target: int, a: Signal, b: Signal = ONE, *, exact: bool = True) -> None:
        """target ^= a AND b. Unless `exact`, it may add phases that undoing it removes."""
        a, b = _product(a, b)
        builder = self.builder
        if b == ONE:
            if a > ONE:
                builder.cx(qubit_of(a), target)
            if a & 1:
                builder.x(target)
            return
        self._negate(a, b)
        if self.temporary:
            both = builder.compute_and(qubit_of(a), qubit_of(b))
            builder.cx(both, target)
            builder.erase_and(qubit_of(a), qubit_of(b), both)
        else:
            (builder.ccx if exact else builder.rccx)(qubit_of(a), qubit_of(b), target)
        self._negate(a, b)

    def _negate(self, *bits: Signal) -> None:
        for bit in bits:
            if bit & 1:
                self.builder.x(qubit_of(bit))

    def _new_product(self, a: Signal, b: Signal) -> Signal:
        """A temporary AND. A negated factor costs one CX, as (not a) b = ab XOR b."""
        product = self.builder.compute_and(qubit_of(a), qubit_of(b))
        self.garbage.append(product)
        self._overwritable.add(product)
        for factor, other in (a, b), (b, a):
            if factor & 1:
                self.builder.cx(qubit_of(other), product)
        return signal(product) ^ a & b & 1

    @contextmanager
    def held(self, a: Signal, b: Signal) -> Iterator[Signal]:
        """a AND b on a work qubit, for two bits that are in qubits and keep their values."""
        builder = self.builder
        if self.temporary:
            self._negate(a, b)
            both = builder.compute_and(qubit_of(a), qubit_of(b))
            self._negate(a, b)
            yield signal(both)
            self._negate(a, b)
            builder.erase_and(qubit_of(a), qubit_of(b), both)
            self._negate(a, b)
        else:
            (both,) = builder.fresh(1)
            self.flip(both, a, b, exact=False)
            yield signal(both)
            self.flip(both, a, b, exact=False)
            builder.release([both])

    def both(self, a: Signal, b: Signal) -> Signal:
        return self.xor(ZERO, a, b)

    def xor(self, value: Signal, a: Signal, b: Signal = ONE) -> Signal:
        """value XOR (a AND b). It may overwrite `value`, so the caller must drop that."""
        a, b = _product(a, b)
        if b == ONE and (a <= ONE or value <= ONE or a ^ value <= ONE):
            if value <= ONE:
                self._overwritable.discard(qubit_of(a))  # two names for one qubit
            return value ^ a
        for same, other in (a, b), (b, a):
            if value > ONE and value ^ same <= ONE:
                return self.both(same, other ^ 1) ^ value ^ same
        if self.temporary and b != ONE:
            return self.xor(self._new_product(a, b), value)
        if qubit_of(value) not in self._overwritable:
            (copy,) = self.builder.fresh(1)
            self.garbage.append(copy)
            self._overwritable.add(copy)
            self.flip(copy, value & ~1)
            value = signal(copy) ^ value & 1
        if b == ONE:
            value, a = value ^ a & 1, a & ~1
        self.flip(qubit_of(value), a, b, exact=False)
        return value


@dataclass(frozen=True)
class Computed:
    """Bits that a block has computed, and what it takes to uncompute them."""

    bits: list[Signal]
    block: Block | None = None
    places: Ports | None = None

    def undo(self, builder: BlockBuilder) -> None:
        """Valid while the bits that were read keep their values."""
        if self.block is not None and self.places is not None:
            builder.call(self.block.inverse(), **self.places)


Routine = Callable[..., Sequence[Signal] | None]


def compute(
    builder: BlockBuilder,
    routine: Routine,
    bits: Sequence[Signal],
    *shape: Hashable,
    temporary: bool = False,
) -> Computed:
    """Run `routine(logic, bits, *shape)`, which only reads `bits` and returns new ones."""
    return _run(builder, routine, bits, (), shape, temporary)


def act(
    builder: BlockBuilder,
    routine: Routine,
    bits: Sequence[Signal],
    targets: Sequence[int],
    *shape: Hashable,
    temporary: bool = False,
) -> None:
    """Run `routine(logic, bits, targets, *shape)`, which changes the target qubits exactly."""
    _run(builder, routine, bits, targets, shape, temporary)


def _run(
    builder: BlockBuilder,
    routine: Routine,
    bits: Sequence[Signal],
    targets: Sequence[int],
    shape: tuple[Hashable, ...],
    temporary: bool,
) -> Computed:
    # Renumbering the qubits lets all calls on the same pattern of bits share one block.
    local = {key: 2 * i for i, key in enumerate(dict.fromkeys([0, *[bit >> 1 for bit in bits]]))}
    pattern = tuple([local[bit >> 1] | bit & 1 for bit in bits])
    read = [key - 1 for key in local][1:]
    block, results = _traced(routine, pattern, len(read), len(targets), shape, temporary)
    places = builder.call(block, read=read, target=targets) if block.parts else None
    actual = [-1, *read, *targets, *(places["garbage"] if places else ())]
    found = [signal(actual[bit >> 1]) ^ bit & 1 for bit in results]
    return Computed(found, block, places)


@lru_cache(maxsize=1024)
def _traced(
    routine: Routine,
    pattern: Qubits,
    reads: int,
    targets: int,
    shape: tuple[Hashable, ...],
    temporary: bool,
) -> tuple[Block, Sequence[Signal]]:
    builder = BlockBuilder(routine.__name__.strip("_").replace("_", " "))
    read, target = builder.input("read", reads), builder.input("target", targets)
    logic = Logic(builder, temporary)
    results = routine(logic, list(pattern), *([target] if targets else []), *shape)
    return builder.finish(read=read, target=target, garbage=logic.garbage), results or ()
