"""Operations that only load, copy or regroup qubits, and what all operations share."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.toffoli.parities import either, wires, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.programs.graph import Operation

shared = lru_cache(maxsize=4096)


def joined(block: Block, given: str, made: str = "") -> Block:
    """The block on one register: the ports `given`, which `made` follows on the way out."""
    inputs = tuple(qubit for port in given.split() for qubit in block.inputs[port])
    outputs = tuple(qubit for port in f"{given} {made}".split() for qubit in block.outputs[port])
    return block.relabelled(None, {"values": inputs}, {"values": outputs})


def on_qubits(name: str, given: int, made: int, fill: Callable[..., object]) -> Block:
    """`fill(builder, old, new)` adds gates on `given` qubits and `made` that start in |0>."""
    builder = BlockBuilder(name)
    old, new = builder.input("values", given), builder.fresh(made)
    fill(builder, old, new)
    return builder.finish(values=old + new)


@shared
def constant(value: int, q: int) -> Operation:
    bits = coordinate_bits(q)

    def fill(builder: BlockBuilder, _: object, new: Sequence[int]) -> None:
        xor_each(builder, either(1, value, 0, bits), new)

    return Operation((q,), lambda: [value], lambda: on_qubits("constant", 0, bits, fill))


@shared
def copy(bits: int) -> Block:
    def fill(builder: BlockBuilder, old: Sequence[int], new: Sequence[int]) -> None:
        xor_each(builder, wires(old), new)

    return on_qubits("copy", bits, bits, fill)


def _no_gates(given: int, made: int) -> Callable[[], Block]:
    return lambda: on_qubits("rename", given, made, lambda *_: None)


@shared
def widen(q: int, wider: int) -> Operation:
    bits = coordinate_bits(q)
    return Operation((wider,), lambda x: [x], _no_gates(bits, coordinate_bits(wider) - bits))


@shared
def release(q: int, moduli: tuple[int, ...]) -> Operation:
    """Passes on one value, and drops others that are zero."""
    blank = _no_gates(coordinate_bits(q), sum(map(coordinate_bits, moduli)))
    return Operation((q,), lambda x, *zeros: [x], lambda: blank().inverse())


@shared
def split(q: int) -> Operation:
    bits = coordinate_bits(q)
    return Operation((2,) * bits, lambda x: [x >> i & 1 for i in range(bits)], _no_gates(bits, 0))


@shared
def join(q: int) -> Operation:
    """The number with these binary digits, which must be below q."""

    def run(*digits: IntArray) -> list[IntArray | int]:
        return [sum(digit << i for i, digit in enumerate(digits))]

    return Operation((q,), run, _no_gates(coordinate_bits(q), 0))
