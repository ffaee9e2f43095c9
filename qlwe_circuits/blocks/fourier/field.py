"""The Fourier transform over GF(2^b), which takes Clifford gates alone."""

from functools import cache

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.blocks.boolean.parity_map import parity_map
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder


@cache
def field_qft(field: BinaryField) -> Block:
    """|x> -> the sum over y of (-1)^Tr(xy) |y>, normalised, on `word`."""
    builder = BlockBuilder("QFT")
    # In the dual basis, the trace of a product is the dot product of bits.
    to_dual_basis = parity_map(field.from_bits(field.trace_form.ravel()).tolist())
    word = builder.call(to_dual_basis, bits=builder.input("word", field.bits))["bits"]
    for qubit in word:
        builder.h(qubit)
    return builder.finish(word=word)
