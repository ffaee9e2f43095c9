"""Calls a block of arithmetic mod q on registers that may hold values of q or more."""

from collections.abc import Sequence

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits


def call_on_any_bits(
    builder: BlockBuilder, block: Block, is_safe: bool, /, **inputs: Sequence[int]
) -> tuple[dict[str, Qubits], Qubits]:
    """The block's outputs, and its work qubits, which the caller must keep to the end.

    Outside its domain a block is still unitary, but its work may not return to |0>, and an erasure
    by measurement is invalid. `is_safe` says that the inputs are residues, so nothing is kept.
    """
    if is_safe:
        return builder.call(block, **inputs), ()
    outputs = builder.call(block.with_work(), work=builder.fresh(len(block.fresh)), **inputs)
    return outputs, outputs.pop("work")
