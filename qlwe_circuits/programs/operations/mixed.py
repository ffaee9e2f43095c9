"""Sums mod 2^b of whole numbers that have widths of their own.

A term may be read as signed: with its top bit flipped and extended, which subtracts half its range
at no cost. The terms are read so as to leave the least of the sum's constant still to add.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.blocks.toffoli.carries import add_into
from qlwe_circuits.blocks.toffoli.integers import add_constant
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.blocks.toffoli.parities import Parity, either, flip_all, wires, xor_each
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.operations.registers import shared

Numbers = tuple[int, ...]

# Tables may borrow this many qubits, which hold the widest window, and two for each bit of the sum.
_WORK = 128


def is_shift(weight: int, q: int) -> bool:
    """Whether the weight is plus or minus a power of two mod q."""
    return 1 in (weight.bit_count(), (q - weight).bit_count())


@shared
def add_up(weights: Numbers, widths: Numbers, constant: int, q: int, in_place: bool) -> Operation:
    """A constant plus multiples. If `in_place`, the last term has weight 1 and is used up."""

    def run(*values: IntArray) -> list[IntArray | int]:
        total: IntArray | int = constant
        for weight, value in zip(weights, values, strict=True):
            total = total + (value if weight == 1 else weight * value) & q - 1
        return [total]

    return Operation((q,), run, lambda: _add_up(weights, widths, constant, q, in_place))


def _add_up(weights: Numbers, widths: Numbers, constant: int, q: int, in_place: bool) -> Block:
    builder, bits = BlockBuilder("add integers"), coordinate_bits(q)
    terms = _cut(builder.input("values", sum(widths)), widths)
    digits = [list(_signed_digits(weight, bits)) for weight in weights]
    # A table takes about as many ANDs as one addition for every three bits of the term.
    by_table = [len(own) > width // 3 + 1 for own, width in zip(digits, widths, strict=True)]
    halves = [
        0 if is_table else weight << width - 1
        for weight, width, is_table in zip(weights, widths, by_table, strict=True)
    ]
    signed = _signed_terms(halves, constant, q)
    constant += sum(halves[place] for place in signed)
    if in_place:
        total = (*terms[-1], *builder.fresh(bits - widths[-1]))
        if len(terms) - 1 in signed:
            builder.x(terms[-1][-1])
            xor_each(builder, wires(terms[-1][-1:]) * bits, total[widths[-1] :])
        filled = bits if len(terms) - 1 in signed else widths[-1]
    else:
        total, filled = builder.fresh(bits), 0
    read = terms[: len(terms) - in_place]
    additions = [(*digit, i) for i in range(len(read)) if not by_table[i] for digit in digits[i]]
    for shift, is_negative, place in sorted(additions):
        addend, top = _addend(terms[place], place in signed, bits - shift), total[shift:]
        if shift >= filled and not is_negative:
            xor_each(builder, addend, top)
            filled = shift + len(addend)
            continue
        if shift >= filled:  # -x is ~x + 1
            xor_each(builder, [bit ^ 1 for bit in addend] + [1] * bits, top)
            constant += 1 << shift
        else:
            flip_all(builder, top * is_negative)
            add_into(builder, addend, top)
            flip_all(builder, top * is_negative)
        filled = bits
    for place in filter(by_table.__getitem__, range(len(read))):
        table = _product(np.array([[weights[place]]]), q, [widths[place]])
        builder.call(table, source=terms[place], target=total)
    zeros = 0 if in_place or any(by_table) else min(additions, default=(bits,))[0]
    xor_each(builder, either(1, constant, 0, zeros), total)
    add_into(builder, either(1, constant >> zeros, 0, bits - zeros), total[zeros:])
    return builder.finish(values=[*chain(*read), *total])


def _signed_digits(weight: int, bits: int) -> Iterator[tuple[int, bool]]:
    """The place of each digit of the non-adjacent form mod 2^bits, and whether it is -1."""
    for place in range(bits):
        if weight >> place & 1:
            is_negative = place < bits - 1 and bool(weight >> place + 1 & 1)
            weight += (1 if is_negative else -1) << place
            yield place, is_negative


def _signed_terms(halves: list[int], constant: int, q: int) -> set[int]:
    """Which terms to read as signed: none, one, all but one, or all."""
    every, whole = {place for place, half in enumerate(halves) if half}, constant + sum(halves)
    options = [(constant, False, -1), (whole, True, -1)]
    options += [(constant + halves[place], False, place) for place in every]
    options += [(whole - halves[place], True, place) for place in every]
    _, from_all, place = min(options, key=lambda option: _ands_to_add(option[0], q))
    return every - {place} if from_all else every & {place}


def _ands_to_add(constant: int, q: int) -> int:
    lowest = (constant | q) & -(constant | q)
    return max(q.bit_length() - lowest.bit_length() - 2, 0)


def _addend(term: Qubits, signed: bool, bits: int) -> list[Parity]:
    own = wires(term)
    return (own[:-1] + [own[-1] ^ 1] * bits if signed else own)[:bits]


def add_rows(matrix: IntArray, widths: Numbers, constants: Numbers, q: int) -> Operation:
    """Each total += its row times the terms, plus its constant. The rows share their tables."""
    return _add_rows(matrix.tobytes(), widths, constants, q)


@lru_cache(maxsize=64)
def _add_rows(entries: bytes, widths: Numbers, constants: Numbers, q: int) -> Operation:
    matrix, columns = np.frombuffer(entries, np.int64).reshape(len(constants), -1), len(widths)

    def run(*values: IntArray) -> list[IntArray]:
        # int64 wraps mod 2^64, which q divides.
        change = matrix @ np.array(values[:columns]) + np.array(constants)[:, None]
        return list(change + values[columns:] & q - 1)

    def build() -> Block:
        builder, bits = BlockBuilder("add product"), coordinate_bits(q)
        values = builder.input("values", sum(widths) + len(matrix) * bits)
        terms, totals = _cut(values, widths), values[sum(widths) :]
        halves = matrix << np.array(widths) - 1
        left = (halves.sum(axis=1) + constants & q - 1).tolist()
        if sum(_ands_to_add(c, q) for c in left) < sum(_ands_to_add(c, q) for c in constants):
            signs = [term[-1] for term in terms]
            source = [*(qubit for term in terms for qubit in term[:-1]), *signs]
            wide = np.array(widths) > 1
            sizes = [width - 1 for width in widths if width > 1] + [1] * columns
            product = _product(np.hstack([matrix[:, wide], -halves & q - 1]), q, sizes)
        else:
            signs, source, left = [], [*chain(*terms)], constants
            product = _product(matrix, q, widths)
        flip_all(builder, signs)
        builder.call(product, source=source, target=totals)
        flip_all(builder, signs)
        for constant, total in zip(left, coordinates(totals, bits), strict=True):
            if constant:
                builder.call(add_constant(constant, bits), target=total)
        return builder.finish(values=values)

    return Operation((q,) * len(matrix), run, build, matrix.size)


def _product(matrix: IntArray, q: int, widths: Sequence[int]) -> Block:
    work = _WORK + 2 * coordinate_bits(q)
    return add_matrix_product(matrix, q, widths, work=work)


def _cut(qubits: Qubits, widths: Numbers) -> list[Qubits]:
    rest = iter(qubits)
    return [tuple(islice(rest, width)) for width in widths]
