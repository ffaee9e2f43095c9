"""Addition mod any q on one coordinate, from ripple-carry adders.

A sum that is raised by gap = 2^k - q carries out exactly when it reaches q. That carry says
whether to take the gap back, and comparing the result with the addend then clears it.
"""

from functools import lru_cache
from itertools import product

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.arithmetic.ripple import add_number, ripple_add
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits


@lru_cache(maxsize=256)
def modular_add(q: int, *, signed: bool = False) -> Block:
    """`target` += `source` mod q, for q from 3 up.

    A `signed` source has one more qubit, and holds -q to q in two's complement.
    """
    k = coordinate_bits(q)
    if is_power_of_two(q):
        return ripple_add(k)
    builder, gap = BlockBuilder("add"), (1 << k) - q
    source, target = builder.input("source", k + signed), builder.input("target", k)
    addend, sign = source[:k], source[k:]
    # A negative addend comes with 2^k added, so the gap goes in later, for the comparison.
    _negate(builder, sign)
    add_number(builder, gap, target, sign)
    _negate(builder, sign)
    carry = builder.call(ripple_add(k, carry=True), source=addend, target=target)["carry"]
    # Add gap * (sign + carry - 1).
    _complement(builder, sign, carry + target)
    _negate(builder, carry)
    add_number(builder, -gap, target, carry)
    _negate(builder, carry)
    _complement(builder, sign, carry + target)
    _negate(builder, target)
    below = ripple_add(k, total=False, carry=True)
    builder.call(below.inverse(), source=addend, target=target, carry=carry)
    _negate(builder, target)
    if signed:
        add_number(builder, -gap, target, sign)
    return builder.finish(source=source, target=target)


@lru_cache(maxsize=4096)
def modular_shift(number: int, q: int) -> Block:
    """`word` += number mod q, for a number below q."""
    builder, k = BlockBuilder("add constant"), coordinate_bits(q)
    word, gap = builder.input("word", k), (1 << k) - q
    if gap:
        carry = builder.fresh(1)
        add_number(builder, number + gap, word + carry)
        _negate(builder, carry)
        add_number(builder, -gap, word, carry)
        _negate(builder, carry)
        add_number(builder, -number, word + carry)
        builder.release(carry)
    add_number(builder, number, word)
    return builder.finish(word=word)


def long_division(q: int, steps: int) -> Block:
    """Non-restoring division of a signed `word` of at most 2^steps q in size.

    The `remainder` is signed and at most q in size. The `quotient` holds the sign at each step.
    """
    builder, size = BlockBuilder("divide"), coordinate_bits(q) + 1
    word = builder.input("word", size + steps)
    for step in reversed(range(steps)):
        window, sign = word[step : step + size], word[step + size : step + size + 1]
        _complement(builder, sign, window)
        add_number(builder, -q, window)
        _complement(builder, sign, window)
    return builder.finish(remainder=word[:size], quotient=word[size:])


def _complement(builder: BlockBuilder, sign: Qubits, qubits: Qubits) -> None:
    """Flip the qubits if there is a sign and it is set. Between two of these, subtracting adds."""
    for control, qubit in product(sign, qubits):
        builder.cx(control, qubit)


def _negate(builder: BlockBuilder, qubits: Qubits) -> None:
    for qubit in qubits:
        builder.x(qubit)
