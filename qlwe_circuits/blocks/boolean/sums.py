"""Short sums mod 2^k over `Signal`s, least significant first: routines for `logic`."""

from collections.abc import Sequence
from functools import reduce
from itertools import zip_longest

from qlwe_circuits.blocks.boolean.logic import ONE, ZERO, Logic, Signal, signal


def constant_bits(value: int, k: int) -> list[Signal]:
    return [Signal(value >> i & 1) for i in range(k)]


def _add(logic: Logic, total: list[Signal], position: int, a: Signal, b: Signal = ONE) -> None:
    """total += 2^position (a AND b)."""
    if position == len(total) - 1:
        total[position] = logic.xor(total[position], a, b)
    elif (bit := logic.both(a, b)) != ZERO:
        _add(logic, total, position + 1, total[position], bit)
        total[position] = logic.xor(total[position], bit)


def _add_number(logic: Logic, total: list[Signal], chosen: Signal, value: Sequence[Signal]) -> None:
    """total += value if `chosen` is set, with one AND for each carry."""
    carry = ZERO
    for position, bit in enumerate(value[:-1]):
        total[position], carry = _full_add(logic, total[position], logic.both(chosen, bit), carry)
    total[-1] = logic.xor(logic.xor(total[-1], chosen, value[-1]), carry)


def _full_add(logic: Logic, a: Signal, b: Signal, c: Signal) -> tuple[Signal, Signal]:
    """The sum and the carry of three bits, any of which it may overwrite."""
    a, b = logic.xor(a, c), logic.xor(b, c)
    carry = logic.xor(logic.both(a, b), c)
    return logic.xor(logic.xor(a, b), c), carry


def _sum_by_places(logic: Logic, places: list[list[Signal]]) -> list[Signal]:
    """The sum of bits that are listed by their place. Each AND takes two bits out of a place."""
    total, carries = [], list[Signal]()
    for place, listed in enumerate(places, 1):
        # Constants go last, where they join an adder that is there anyway.
        bits, carries = sorted((bit for bit in listed + carries if bit), reverse=True), []
        digit, *rest = bits or [ZERO]
        if place == len(places):
            digit = reduce(logic.xor, rest, digit)
        else:
            for first, second in zip_longest(rest[::2], rest[1::2], fillvalue=ZERO):
                digit, carry = _full_add(logic, digit, first, second)
                carries.append(carry)
        total.append(digit)
    return total


def affine_sum(
    logic: Logic, bits: list[Signal], constant: int, weights: Sequence[int], k: int
) -> list[Signal]:
    """constant + weights . bits."""
    terms = []
    for bit, weight in zip(bits, weights, strict=True):
        # v x = v + (-v)(not x), and -v may have fewer ones.
        if (-weight % 2**k).bit_count() < weight.bit_count():
            constant, bit, weight = constant + weight, bit ^ 1, -weight % 2**k
        terms.append((bit, weight))
    total = constant_bits(constant, k)
    if logic.temporary:
        places = [[total[i], *(bit for bit, weight in terms if weight >> i & 1)] for i in range(k)]
        return _sum_by_places(logic, places)
    for position in range(k):
        for bit, weight in terms:
            _add(logic, total, position, bit, Signal(weight >> position & 1))
    return total


def signed_sum(logic: Logic, bits: list[Signal], k: int) -> list[Signal]:
    """The sum of +-value over chosen terms. A term is k + 2 bits: chosen, negative, value."""
    total, complemented = [ZERO] * k, ZERO
    terms = [bits[i : i + k + 2] for i in range(0, len(bits), k + 2) if bits[i] != ZERO]
    # t - v = ~(~t + v). No carry leaves the top bit, so that one needs no complement.
    for chosen, negative, *value in [*terms, [ZERO, ZERO]]:
        if negative != complemented:
            for position in range(k - 1):
                total[position] = logic.xor(logic.xor(total[position], complemented), negative)
            complemented = negative
        if logic.temporary and value:
            _add_number(logic, total, chosen, value)
        else:
            for position, bit in enumerate(value):
                _add(logic, total, position, chosen, bit)
    return total


def add_sum(logic: Logic, addend: list[Signal], register: Sequence[int]) -> None:
    """register += addend, exactly and with no garbage."""
    for position, bit in enumerate(addend):
        _increment(logic, bit, register[position:])


def _increment(logic: Logic, control: Signal, register: Sequence[int]) -> None:
    low, *high = register
    if len(high) == 1:
        logic.flip(high[0], control, signal(low))
    elif high and control == ONE:
        _increment(logic, signal(low), high)
    elif high and control != ZERO:
        with logic.held(control, signal(low)) as carry:
            _increment(logic, carry, high)
    logic.flip(low, control)
