"""From one sample's outcome to its linearised equation, in gates."""

from collections import Counter
from functools import cache

import numpy as np

from qlwe_circuits.algebra.linearisation import Filtering
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.toffoli.lookup import lookup
from qlwe_circuits.blocks.toffoli.residues import multiply_add_constant
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.cost import Cost, repeated_cost

_CHUNK = 1024


class Loader:
    """An equation is the coefficients of the outcome's polynomial times the monomials in a."""

    def __init__(self, plan: Filtering) -> None:
        self._system, self._filters = plan.system, plan.filters
        self._reader, self._writer = cache(self._read), cache(self._write)

    def block(self, sample: int) -> Block:
        """Writes the equation of `outcome` into an empty `row`."""
        system, kind = self._system, int(self._system.kinds[sample])
        builder, k = BlockBuilder("load equation"), coordinate_bits(system.q)
        outcome = builder.input("outcome", self._filters[kind].bits)
        row = builder.input("row", len(system.degrees) * k)
        weights, entries = system.monomials(np.array([sample]))[0], coordinates(row, k)
        for degree in range(self._filters[kind].degree + 1):
            read = self._reader(kind, degree)
            value = builder.fresh(len(read.inputs["value"]))
            builder.call(read, address=outcome, value=value)
            for column in np.flatnonzero((system.degrees == degree) & (weights != 0)).tolist():
                write = self._writer(int(weights[column]), len(value))
                builder.call(write, source=value, target=entries[column])
            builder.call(read, address=outcome, value=value)
            builder.release(value)
        return builder.finish(outcome=outcome, row=row)

    def cost(self) -> tuple[Cost, int]:
        """That of every sample's block together, and the most qubits that one of them borrows."""
        system, uses, work = self._system, Counter[Block](), 0
        for kind in np.unique(system.kinds).tolist():
            members = np.flatnonzero(system.kinds == kind)
            for start in range(0, len(members), _CHUNK):
                monomials = system.monomials(members[start : start + _CHUNK])
                for degree in range(self._filters[kind].degree + 1):
                    read, weights = (
                        self._reader(kind, degree),
                        monomials[:, system.degrees == degree],
                    )
                    uses[read] += 2 * len(weights)
                    bits = len(read.inputs["value"])
                    work = max(work, bits + len(read.fresh))
                    for weight, times in enumerate(np.bincount(weights.ravel()).tolist()):
                        if weight and times:
                            uses[write := self._writer(weight, bits)] += times
                            work = max(work, bits + len(write.fresh))
        return repeated_cost((block.cost, times) for block, times in uses.items()), work

    def _read(self, kind: int, degree: int) -> Block:
        """`value` ^= one coefficient. The leading one is a bit, set if it passed."""
        column = self._system.tables[kind][:, degree]
        bits = 1 if column.max() <= 1 else coordinate_bits(self._system.q)
        return lookup(column, self._filters[kind].bits, bits)

    def _write(self, weight: int, bits: int) -> Block:
        q = self._system.q
        if bits > 1 and weight > 1:
            return multiply_add_constant(weight, q)
        builder = BlockBuilder("load entry")
        source, target = builder.input("source", bits), builder.input("target", coordinate_bits(q))
        for place in range(len(target)):
            if bits > 1 or weight >> place & 1:
                builder.cx(source[place % bits], target[place])
        return builder.finish(source=source, target=target)
