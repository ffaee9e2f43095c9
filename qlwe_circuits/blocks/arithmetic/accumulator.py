"""Products mod q with no QFT over Z_q: sum without reducing, then reduce once.

A Fourier register over Z_(2^K) holds one row's sum, unreduced, in k + 1 bits and g guard bits.
For an odd q the sum is scaled by 2^g, and Montgomery's reduction costs nothing: it is the inverse
transform with the g low bits weighted by q. An even q takes a long division. Either leaves a
number from -q to q, which is added to the target. The register is then not cleared, but taken
straight on to the next row's sum. Only in a sparse matrix is it cleared after each row.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import pi

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.algebra.sparse import is_sparse
from qlwe_circuits.blocks.arithmetic.modular import long_division, modular_add
from qlwe_circuits.blocks.fourier.gray import binary_weights, gray_transform
from qlwe_circuits.blocks.phases.terms import (
    Terms,
    hadamards,
    qubit_weights,
    shifted,
    trailing_zeros,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import Cost, total_cost
from qlwe_circuits.circuit.gates import Qubits

# In a wider register some angles round to nothing, and the counts become upper bounds.
_EXACT_BITS = 40


def accumulated_product(terms: Terms) -> Block:
    """`target` += matrix @ `source`, for terms that are not all zero."""
    if is_sparse(terms.matrix):
        plans, fill = _row_by_row(terms)
    else:
        plans = [_Accumulator(terms)]
        fill = plans[0].fill
    registers = {"source": terms.registers["columns"], "target": terms.registers["rows"]}
    work = 1 + max(plan.deliver.width for plan in plans) - coordinate_bits(terms.q)
    shares = {
        "sum in the Fourier register": total_cost(plan.sums_cost() for plan in plans),
        "reduce and add": total_cost(plan.deliver.cost * len(plan.rows) for plan in plans),
    }
    return deferred("add product", registers, work, total_cost(shares.values()), fill, shares)


def _row_by_row(terms: Terms) -> tuple[list["_Accumulator"], Callable[..., None]]:
    """Rows that read equally many qubits are counted together, as a dense matrix of weights."""
    q, bits, columns = terms.q, coordinate_bits(terms.q), terms.columns.in_order()
    weights = qubit_weights(terms.matrix, columns, q)
    lengths = np.diff(weights.indptr)
    groups = []
    for length in np.unique(lengths[lengths > 0]).tolist():
        rows = np.flatnonzero(lengths == length)
        places = weights.indptr[rows, None] + np.arange(length)
        plan = _Accumulator(Terms(weights.data[places], q, bits, 1), apart=True)
        groups.append((plan, rows, columns.qubit[weights.indices[places]]))

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        targets = coordinates(target, bits)
        for plan, rows, reads in groups:
            for row, qubits, turns in zip(rows, reads.tolist(), plan.passes(), strict=False):
                sources = [source[qubit] for qubit in qubits]
                plan.run(builder, sources, [targets[row]], [turns, [-turn for turn in turns]])

    return [plan for plan, _, _ in groups], fill


class _Accumulator:
    """With `apart`, each row has sources of its own, and the register is cleared after it."""

    def __init__(self, terms: Terms, apart: bool = False) -> None:
        self.terms, self.apart, q = terms, apart, terms.q
        self.rows = np.flatnonzero(terms.matrix.any(axis=1))
        # Centred coefficients are q / 4 in size on average, which tells where to start looking.
        busiest = int(((terms.matrix != 0) @ terms.column_widths).max())
        self.guard = max((busiest // 4).bit_length() - 2, 0)
        self._known: dict[tuple[int, int], IntArray] = {}
        while True:
            lowest, highest = sum(map(self._extremes, self._planes()), np.zeros((2, 1), np.int64))
            # With this multiple of q added, a sum is at least -q. It must not pass 2^g q.
            self.offsets = (-lowest - 1) // q * q
            if (highest + self.offsets).max() <= q << self.guard:
                break
            self.guard += 1
        self.bits = self.guard + coordinate_bits(q) + 1
        self.deliver = _deliver(q, self.guard, self.bits)

    def _planes(self) -> list[tuple[int, int]]:
        """For each source bit: its shift, and the least width of a coordinate that has it."""
        q, columns = self.terms.q, self.terms.columns
        widths, scale = np.bincount(columns.coordinate), self.guard if q % 2 else 0
        return [(bit + scale, int(widths[widths > bit].min())) for bit in range(widths.max())]

    def _coefficients(self, plane: tuple[int, int]) -> IntArray:
        """What each qubit of one plane adds to each row, centred."""
        (shift, width), q = plane, self.terms.q
        chosen = np.flatnonzero(np.bincount(self.terms.columns.coordinate) >= width)
        entries = self.terms.matrix
        if entries.shape != (len(self.rows), len(chosen)):
            entries = entries[np.ix_(self.rows, chosen)]
        residues = shifted(entries, shift, q)
        return residues - q * (residues >= q - q // 2)

    def _extremes(self, plane: tuple[int, int]) -> IntArray:
        """The least and the most that a plane adds to each row. One more guard bit reuses most."""
        if plane not in self._known:
            coefficients = self._coefficients(plane)
            most = np.maximum(coefficients, 0).sum(axis=1)
            self._known[plane] = np.array([coefficients.sum(axis=1) - most, most])
        return self._known[plane]

    def _rotations(self) -> Iterator[IntArray]:
        """A row for each pass: multiples of pi / 2^K for the XOR with each source, then for none.

        The rotations of the sources alone cancel over all passes, and are left out.
        """
        alone = 2 * self.offsets
        for plane in map(self._coefficients, self._planes()):
            alone = alone + plane.sum(axis=1)
            yield -self._changes(plane)
        yield self._changes(alone[:, None])

    def _changes(self, sums: IntArray) -> IntArray:
        """What each pass adds. With `apart`, the passes that clear are listed last."""
        return (
            np.vstack([sums, -sums]) if self.apart else np.diff(sums, axis=0, prepend=0, append=0)
        )

    def passes(self) -> list[list[int]]:
        return list(np.hstack(list(self._rotations())).tolist())

    def sums_cost(self) -> Cost:
        runs = len(self.rows) if self.apart else 1
        links, passes, bits = len(self.terms.columns.qubit), len(self.rows) + runs, self.bits
        valuations = sum(
            np.bincount(trailing_zeros(plane).ravel(), minlength=65) for plane in self._rotations()
        )
        # Qubit b of the register doubles each angle b times.
        twos = np.arange(65)[:, None] + np.arange(bits)
        rotations, t, gates = (
            int(np.dot(valuations, kind.sum(axis=1)))
            for kind in (twos < bits - 2, twos == bits - 2, twos <= bits)
        )
        return Cost(
            cx=passes * bits * (links + 1) + 2 * links * runs,
            one_qubit=gates + 2 * bits * runs,
            t=t,
            rotations=rotations,
            depth=passes * (2 * links + bits + 2) + (2 * links + 2) * runs,
            exact=bits <= _EXACT_BITS,
        )

    def fill(self, builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        targets = coordinates(target, coordinate_bits(self.terms.q))
        sources = self.terms.columns.within(source)
        self.run(builder, sources, [targets[row] for row in self.rows.tolist()], self.passes())

    def run(
        self,
        builder: BlockBuilder,
        sources: list[int],
        targets: list[Qubits],
        passes: list[list[int]],
    ) -> None:
        """A pass for each target, and a last one that clears the register."""
        # The wires hold the first source, the XORs of neighbours, and the last source.
        wires = [*sources, *builder.fresh(1)]
        register = builder.fresh(self.bits)
        for link in reversed(range(1, len(wires))):
            builder.cx(wires[link - 1], wires[link])
        hadamards(builder, register)
        for target, rotations in zip(targets, passes[:-1], strict=True):
            self._pass(builder, register, wires, rotations)
            builder.call(self.deliver, register=register, target=target)
        self._pass(builder, register, wires, passes[-1])
        hadamards(builder, register)
        for link in range(1, len(wires)):
            builder.cx(wires[link - 1], wires[link])
        builder.release([wires[-1], *register])

    def _pass(
        self, builder: BlockBuilder, register: Qubits, wires: list[int], rotations: list[int]
    ) -> None:
        half = 1 << self.bits
        for bit, qubit in enumerate(register):
            for wire, rotation in zip(wires, rotations, strict=True):
                builder.cx(wire, qubit)
                builder.p(pi * ((rotation << bit) % (2 * half) / half), qubit)


@lru_cache(maxsize=256)
def _deliver(q: int, guard: int, bits: int) -> Block:
    """`target` += the sum whose transform is in `register`, mod q."""
    builder = BlockBuilder("reduce and add")
    register, target = builder.input("register", bits), builder.input("target", coordinate_bits(q))
    reduction = _reduction(q, guard, bits)
    reduced = builder.call(reduction, register=register)
    builder.call(modular_add(q, signed=True), source=reduced["remainder"], target=target)
    builder.call(reduction.inverse(), **reduced)
    return builder.finish(register=register, target=target)


def _reduction(q: int, guard: int, bits: int) -> Block:
    builder = BlockBuilder("reduce")
    register = builder.input("register", bits)
    if q % 2:
        weights = tuple((q if bit < guard else 1) << bit for bit in range(bits))
        word = builder.call(gray_transform(weights).inverse(), word=register)["word"]
        return builder.finish(remainder=word[guard:], quotient=word[:guard])
    word = builder.call(gray_transform(binary_weights(bits)).inverse(), word=register)["word"]
    return builder.finish(**builder.call(long_division(q, guard), word=word))
