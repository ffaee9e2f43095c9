"""Chien's search in GF(2^b): polynomials at one point after another, in their own qubits.

At the point y, coefficient j holds its value times y^j, so a move to another point is CX gates
alone. The points go in the order of their logarithms, which makes most moves the same block. The
terms are then added up in the lowest coefficients, so no value takes a register of its own.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.blocks.toffoli import binary_fields
from qlwe_circuits.blocks.toffoli.parities import flip_all, wires, xor_each
from qlwe_circuits.blocks.toffoli.sums import with_garbage
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.circuit.gates import Qubits

# It takes the builder, a position, the values there by name, and the position's entry of `word`.
Visit = Callable[[BlockBuilder, int, dict[str, Qubits], Qubits], object]
_NAMES = "locator", "evaluator"


def chien_search(
    field: BinaryField,
    sizes: tuple[int, int, int],
    points: Sequence[int],
    scales: Sequence[int],
    visit: Visit,
) -> Block:
    """Visit each point y, and leave `locator`, `evaluator` and `word` in place.

    `sizes` are the coefficients of the two polynomials, and the qubits of an entry of `word`. The
    values are `value` = locator(y), `slope` = y locator'(y), and `numerator` = scale evaluator(y).
    """
    builder, bits, (*lengths, entry) = BlockBuilder("root search"), field.bits, sizes
    start = {name: builder.input(name, n * bits) for name, n in zip(_NAMES, lengths, strict=True)}
    word = builder.input("word", entry * len(points))
    held, last = builder.call(_sums(bits, *lengths), **start), 1
    for place in np.argsort(field.logarithm(points)).tolist():
        ratio, last = int(field.times(points[place], field.inverse(last))), points[place]
        held = builder.call(_move(field, ratio, *lengths), **held)
        values = {"value": held["locator"][:bits], "slope": held["locator"][bits : 2 * bits]}
        numerator = held["evaluator"][:bits]
        if scaled := numerator and scales[place] != 1 and binary_fields.scale(scales[place], field):
            numerator = builder.call(scaled, bits=numerator)["bits"]
        own = word[place * entry : (place + 1) * entry]
        visit(builder, place, {**values, "numerator": numerator}, own)
        if scaled:
            builder.call(scaled.inverse(), bits=numerator)
    held = builder.call(_move(field, int(field.inverse(last)), *lengths), **held)
    held = builder.call(_sums(bits, *lengths).inverse(), **held)
    with builder.section("root search"):
        for name in _NAMES:
            _put_back(builder, list(held[name]), start[name])
    return builder.finish(**start, word=word)


def _put_back(builder: BlockBuilder, held: list[int], homes: Qubits) -> None:
    """The moves leave the bits of each coefficient permuted, which spares them CX gates."""
    for place, home in enumerate(homes):
        if (qubit := held[place]) != home:
            for control, target in (qubit, home), (home, qubit), (qubit, home):
                builder.cx(control, target)
            held[held.index(home)], held[place] = qubit, home


@lru_cache(maxsize=64)
def _sums(bits: int, *lengths: int) -> Block:
    """The odd terms of the locator make its slope, and with the even ones its value."""
    builder = BlockBuilder("root search")
    ports = {name: builder.input(name, n * bits) for name, n in zip(_NAMES, lengths, strict=True)}
    locator, evaluator = (coordinates(ports[name], bits) for name in _NAMES)
    for terms in locator[1::2], [*locator[::2], locator[1]], evaluator:
        for term in terms[1:]:
            xor_each(builder, wires(term), terms[0])
    return builder.finish(**ports)


@lru_cache(maxsize=256)
def _move(field: BinaryField, ratio: int, *lengths: int) -> Block:
    """From the sums at y to those at `ratio` y."""
    builder, bits = BlockBuilder("move"), field.bits
    ports = {name: builder.input(name, n * bits) for name, n in zip(_NAMES, lengths, strict=True)}
    builder.call(_sums(bits, *lengths).inverse(), **ports)
    moved: dict[str, list[int]] = {name: [] for name in _NAMES}
    for name in _NAMES:
        for degree, term in enumerate(coordinates(ports[name], bits)):
            factor = binary_fields.scale(int(field.power(ratio, degree)), field)
            moved[name] += builder.call(factor, bits=term)["bits"]
    return _one_line("root search", builder.finish(**builder.call(_sums(bits, *lengths), **moved)))


def _one_line(name: str, block: Block) -> Block:
    """Wrapped, so that an estimate does not open it."""
    return side_by_side(name, [block])


def add_error(field: BinaryField) -> Visit:
    """Forney's formula: the entry gains `numerator` / `slope` where `value` is 0."""
    block = _forney(field, is_kept=False)
    return lambda builder, _, values, entry: builder.call(block, **values, entry=entry)


def phase_of_error(field: BinaryField, phase: Callable[[int], Block]) -> Visit:
    """Apply `phase(position)`, a diagonal block on one register, to that same symbol."""
    block = _forney(field, is_kept=True)
    undoing = block.inverse()

    def visit(builder: BlockBuilder, place: int, values: dict[str, Qubits], _: Qubits) -> None:
        made, own = builder.call(block, **values), phase(place)
        builder.call(own, **dict.fromkeys(own.inputs, made["entry"]))
        builder.call(undoing, **made)

    return visit


def flip_at_roots(field: BinaryField) -> Visit:
    """The entry is a bit, which flips where `value` is 0."""
    builder, test = BlockBuilder("flip"), _is_zero(field.bits)
    value, entry = builder.input("value", field.bits), builder.input("entry", 1)
    zero = builder.call(test, value=value)
    builder.cx(zero["flag"][0], entry[0])
    builder.call(test.inverse(), **zero)
    block = _one_line("error values", builder.finish(value=value, entry=entry))
    return lambda outer, _, values, own: outer.call(block, value=values["value"], entry=own)


@lru_cache(maxsize=64)
def _is_zero(bits: int) -> Block:
    """`value` -> the same, `flag` and `garbage`. It keeps its ANDs, so measurements undo it."""
    builder = BlockBuilder("is zero")
    value = builder.input("value", bits)
    flip_all(builder, value)
    flag = reduce(builder.compute_and, value)
    flip_all(builder, value)
    return with_garbage(builder, value=value, flag=[flag])


@lru_cache(maxsize=64)
def _forney(field: BinaryField, is_kept: bool) -> Block:
    """If `is_kept`, `entry` is a new register, and the work stays as `garbage` to be measured."""
    builder, bits = BlockBuilder("forney"), field.bits
    ports = {name: builder.input(name, bits) for name in ("value", "slope", "numerator")}
    entry = builder.fresh(bits) if is_kept else builder.input("entry", bits)
    test, invert = _is_zero(bits), binary_fields.invert(field, controlled=True)
    zero = builder.call(test, value=ports["value"])
    made = builder.call(invert, value=ports["slope"], control=zero["flag"])
    factors = {"left": made["result"], "right": ports["numerator"]}
    builder.call(binary_fields.add_product(field), **factors, target=entry)
    if is_kept:
        ports["garbage"] = zero["flag"] + zero["garbage"] + made["result"] + made["garbage"]
    else:
        builder.call(invert.inverse(), **made)
        builder.call(test.inverse(), **zero)
    return _one_line("error values", builder.finish(**ports, entry=entry))
