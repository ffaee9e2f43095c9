"""Counts bits with full adders, whose carries stay as garbage and are undone for free."""

from functools import lru_cache

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.toffoli.parities import wire
from qlwe_circuits.blocks.toffoli.sums import BitHeap, with_garbage
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import shared


@shared
def count(length: int, constant: int, q: int) -> Operation:
    """`constant` plus the sum of so many bits, which is below q."""

    def run(*bits: IntArray) -> list[IntArray | int]:
        return [sum(bits, constant)]

    return Operation((q,), run, lambda free: _count(free, constant, q), leaves_garbage=True)


@lru_cache(maxsize=1024)
def _count(free: tuple[bool, ...], constant: int, q: int) -> Block:
    builder = BlockBuilder("count")
    bits, heap = builder.input("values", len(free)), BitHeap(builder)
    kept = [bit for bit in bits if not free[bit]]
    heap.constant = constant
    for bit in bits:
        if free[bit]:
            heap.consume([bit])
        else:
            heap.add([wire(bit)])
    block = with_garbage(builder, values=[*kept, *heap.total(coordinate_bits(q))])
    return block.relabelled(outputs={"values": block.outputs["values"] + block.outputs["garbage"]})
