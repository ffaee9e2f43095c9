"""Sums of many weighted bits, and their residues, at about one AND for each bit summed.

Nothing here erases: every carry stays behind as garbage. A block made this way is undone by
measurements alone, so a result that is computed, used and uncomputed is paid for once.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.toffoli.carries import majority
from qlwe_circuits.blocks.toffoli.lookup import monomials, polynomials, to_coefficients
from qlwe_circuits.blocks.toffoli.parities import Parity, either, wire, xor_into
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal

FEWEST_T = Goal("toffoli")
WIDEST_WINDOW = 6


class BitHeap:
    """Bits in columns by their power of two, which full adders compress into one number."""

    def __init__(self, builder: BlockBuilder) -> None:
        self.builder = builder
        self.constant = 0
        self._read: defaultdict[int, list[Parity]] = defaultdict(list)
        self._owned: defaultdict[int, list[int]] = defaultdict(list)

    def add(self, bits: Iterable[Parity], shift: int = 0) -> None:
        """Add a number times 2^shift. Its qubits are only read."""
        for column, bit in enumerate(bits, shift):
            if bit <= 1:
                self.constant += bit << column
            elif (bit >> 1).bit_count() <= 2:
                self._read[column].append(bit)
            else:  # an adder would read it four times
                self._owned[column].append(self._copy(bit))

    def subtract(self, bits: Sequence[Parity], shift: int = 0) -> None:
        """Take off a number times 2^shift."""
        self.add([bit ^ 1 for bit in bits], shift)
        self.constant -= (1 << len(bits)) - 1 << shift

    def consume(self, qubits: Iterable[int], shift: int = 0) -> None:
        """Add a register times 2^shift, and overwrite it with garbage."""
        for column, qubit in enumerate(qubits, shift):
            self._owned[column].append(qubit)

    def add_window(self, qubits: Sequence[int], table: Sequence[int]) -> None:
        """Add the entry of a table that `qubits` address."""
        coefficients = to_coefficients(np.array(table, dtype=np.int64)).tolist()
        held = self.builder.call(monomials(len(qubits)), address=qubits)["monomials"]
        self.add(polynomials(coefficients, held, max(table).bit_length()))

    def total(self, bits: int) -> Qubits:
        """The sum mod 2^bits, in qubits that the caller may overwrite. It uses up the heap."""
        return tuple(self._compress(column, column < bits - 1) for column in range(bits))

    def residue(self, bound: int, q: int, *, doubled: bool = False) -> Qubits:
        """The sum mod q, given that it is from 0 to `bound`. If `doubled`, that of half the sum."""
        bits, low = coordinate_bits(q), int(doubled)
        if bound < q or is_power_of_two(q):
            return self.total(low + bits)[low:]
        if bound < 2 * q:
            self.constant += (1 << bits) - q << low
            return _corrected(self.builder, self.total(low + bits + 1)[low:], q)
        number = self.total(low + bound.bit_length())[low:]
        high = number[bits - 1 :]
        heap = BitHeap(self.builder)
        heap.consume(number[: bits - 1])
        weights = [pow(2, place, q) for place in range(bits - 1, len(number))]
        windows = _reduction(len(high), q)[1]
        return heap.linear_residue((1 << bits - 1) - 1, high, weights, windows, q)

    def linear_residue(
        self, bound: int, qubits: Sequence[int], weights: Sequence[int], windows: int, q: int
    ) -> Qubits:
        """The heap's sum, at most `bound`, plus each qubit times its weight, mod q."""
        cuts = even_cuts(len(qubits), windows)
        tables = [subset_sums(weights[cut], q) for cut in cuts]
        bound += sum(map(max, tables))
        bits = coordinate_bits(q)
        # A table takes the offset that tests for q at no cost.
        offset = (1 << bits) - q if q <= bound < 2 * q else 0
        tables[0] = [entry + offset for entry in tables[0]]
        for cut, table in zip(cuts, tables, strict=True):
            self.add_window(qubits[cut], table)
        if offset:
            return _corrected(self.builder, self.total(bits + 1), q)
        return self.residue(bound, q)

    def _compress(self, column: int, carrying: bool) -> int:
        builder, read, owned = self.builder, self._read[column], self._owned[column]
        if self.constant >> column & 1:
            read.insert(0, 1)  # taken last, since adding it alone needs no AND

        def writable() -> int:
            return owned.pop() if owned else self._copy(read.pop() if read else 0)

        total = writable()
        while read or owned:
            if not carrying:
                xor_into(builder, read.pop() if read else wire(owned.pop()), total)
                continue
            if not owned and read == [1]:
                carry = self._copy(wire(total))
                xor_into(builder, read.pop(), total)
            else:
                second = writable()
                third = read.pop() if read else wire(owned.pop()) if owned else 0
                carry = majority(builder, third, total, second)
                xor_into(builder, third ^ wire(second), total)
            self._owned[column + 1].append(carry)
        return total

    def _copy(self, bit: Parity) -> int:
        (qubit,) = self.builder.fresh(1)
        xor_into(self.builder, bit, qubit)
        return qubit


def _corrected(builder: BlockBuilder, number: Qubits, q: int) -> Qubits:
    """x mod q from x + 2^bits - q, for x below 2q: the top bit says whether x reached q."""
    *low, reached = number
    heap = BitHeap(builder)
    heap.consume(low)
    heap.add(either(wire(reached), 0, q, len(low)))
    return heap.total(len(low))


@lru_cache(maxsize=4096)
def _reduction(high: int, q: int) -> tuple[int, int]:
    """About how many ANDs fold in `high` bits above the lowest b - 1, and in how many windows."""
    bits = coordinate_bits(q)
    plans = []
    for windows in range(-(-high // WIDEST_WINDOW), high + 1):
        ands = sum(window_ands(cut.stop - cut.start) + bits for cut in even_cuts(high, windows))
        left = ((1 << bits - 1) - 1 + windows * (q - 1)).bit_length() - bits + 1
        if windows == 1 or left < high:
            plans.append((ands + (_reduction(left, q)[0] if windows > 1 else 0), windows))
    return min(plans)


def window_ands(bits: int) -> int:
    """The ANDs that the monomials of a window take."""
    return (1 << bits) - bits - 1


def even_cuts(length: int, count: int) -> list[slice]:
    """`count` consecutive pieces of nearly equal size."""
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


def subset_sums(weights: Iterable[int], q: int) -> list[int]:
    """Entry m is the sum mod q of the weights that the bits of m select."""
    table = [0]
    for weight in weights:
        table += [(entry + weight) % q for entry in table]
    return table


def with_garbage(builder: BlockBuilder, **outputs: Sequence[int]) -> Block:
    """Finish a builder that has released nothing: every other qubit goes to `garbage`."""
    garbage = sorted(set(range(builder.width)).difference(*outputs.values()))
    return builder.finish(**outputs, garbage=garbage)


@lru_cache(maxsize=2048)
def weighted_sum(weights: tuple[int, ...], q: int) -> Block:
    """`source` -> the same, `garbage`, and `result`: each qubit times its weight, summed mod q."""

    def in_windows(windows: int) -> Block:
        builder = BlockBuilder("weighted sum")
        source = builder.input("source", len(weights))
        result = BitHeap(builder).linear_residue(0, source, weights, windows, q)
        return with_garbage(builder, source=source, result=result)

    counts = {-(-len(weights) // width) for width in range(1, WIDEST_WINDOW)}
    return FEWEST_T.best(map(in_windows, sorted(counts)))
