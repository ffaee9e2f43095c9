"""A `Readout` in gates."""

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


def to_residues(readout: Readout, goal: Goal) -> Block:
    """`held` -> `word`, which is x with k qubits a coordinate, and `rest`."""
    q, k, builder = readout.q, coordinate_bits(readout.q), BlockBuilder("read x")
    held = builder.input("held", sum(window.bits for window in readout.windows))
    rest: Qubits = ()
    if readout.basis is None or readout.base is None:
        qubits = iter(held)
        values = [
            tuple(next(qubits) for _ in range(bits)) + builder.fresh(k - bits)
            for _, bits in readout.windows
        ]
        offsets = [window.offset for window in readout.windows]
    else:
        values, rest = _combination(builder, held, readout.basis, q, goal)
        offsets = readout.base.tolist()
    shifts = {offset: add_constant([offset], q, goal) for offset in set(offsets) if offset}
    word: list[int] = []
    for value, offset in zip(values, offsets, strict=True):
        word += builder.call(shifts[offset], word=value)["word"] if offset else value
    return builder.finish(word=word, rest=rest)


def _combination(
    builder: BlockBuilder, held: Qubits, basis: Matrix, q: int, goal: Goal
) -> tuple[list[Qubits], Qubits]:
    """The coordinates of u @ basis, and what is left of u. A copy of u_i takes its qubits."""
    k = coordinate_bits(q)
    units = np.flatnonzero(basis.sum(axis=0) == 1)
    rows = np.arange(basis.shape[0]) @ basis[:, units]
    source_of = dict(zip(rows.tolist(), units.tolist(), strict=True))
    others = sorted(set(range(basis.shape[1])).difference(source_of.values()))
    product = add_product(basis[:, others].T, q, k, goal)
    after = builder.call(product, source=held, target=builder.fresh(len(others) * k))
    values = dict(zip(others, coordinates(after["target"], k), strict=True))
    rest: Qubits = ()
    for row, qubits in enumerate(coordinates(after["source"], k)):
        if row in source_of:
            values[source_of[row]] = qubits
        else:
            rest += qubits
    return [values[column] for column in sorted(values)], rest
