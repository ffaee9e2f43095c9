"""Berlekamp-Massey over a prime field or GF(2^b): the polynomial whose roots locate the errors.

Each step finds by how much the locator misses the next syndrome, and cancels that with an earlier
locator. Where the locator grows, the two change places before the update and not after. That
scales the result, which does no harm, and leaves one multiplication a coefficient. Their lengths
add up to step + 1, and it is always the shorter one that is subtracted.

`error_locator` keeps every miss until it is undone. `lean_locator` erases them, after Gu, Kemeny,
Yelin and Lukin (github.com/andigu/uncompute). After an exchange, the constant terms give the miss
away. Only a step at which the locator is the longer must keep its miss, on a stack. There are at
most radius - 1 such steps, and few on most errors, since each follows a miss that happened to be 0.
"""

from scipy.special import bdtrc

from qlwe_circuits.algebra.rings import characteristic
from qlwe_circuits.programs.functions import select, swap_if
from qlwe_circuits.programs.structure import subroutine
from qlwe_circuits.programs.values import Bit, Residue, blank, release

Polynomial = list[Residue]
# The count of pushes so far and the slots of the stack, unless the stack cannot be full yet.
_Limit = tuple[Residue, int] | None
# The terms of a miss that are masked at once. Over a prime, they share one reduction.
_MASKED = 4


def coefficient(locator: Polynomial, syndrome: list[Residue], degree: int) -> Residue:
    """One coefficient of the locator times the syndrome's polynomial."""
    pairs = zip(locator, syndrome[degree::-1], strict=False)
    return sum((a * b for a, b in pairs), Residue(0, syndrome[0].q))


def error_locator(syndrome: list[Residue]) -> Polynomial:
    """A multiple of the product of 1 - x z over the points x in error."""
    q, size = syndrome[0].q, len(syndrome) // 2 + 1
    one = Residue(1, q)
    locator, earlier, earlier_miss = [one], [one], one
    counter = 1 << (len(syndrome) + 1).bit_length()
    length, earlier_length = Residue(0, counter), Residue(0, counter)
    for step in range(len(syndrome)):
        miss = coefficient(locator, syndrome, step)
        locator, earlier = _shifted(locator, earlier, size)
        earlier_length += 1
        (miss, length, *locator), (earlier_miss, earlier_length, *earlier) = swap_if(
            _grows(miss, length, earlier_length),
            [miss, length, *locator],
            [earlier_miss, earlier_length, *earlier],
        )
        low = (step + 1) // 2 + 1
        locator[:low] = _cancel(locator[:low], earlier[:low], miss, earlier_miss)
    return locator


def _shifted(locator: Polynomial, earlier: Polynomial, size: int) -> tuple[Polynomial, Polynomial]:
    """Both with room for one more term, up to `size`, and the earlier one times z."""
    if len(locator) < size:
        zero = Residue(0, locator[0].q)
        return [*locator, zero], [zero, *earlier]
    # The top coefficient is zero, or else this polynomial is never used again.
    return locator, [earlier[-1], *earlier[:-1]]


@subroutine
def _grows(miss: Residue, length: Residue, earlier_length: Residue) -> Bit:
    return (miss != 0) & (length < earlier_length)


@subroutine
def _cancel(
    locator: Polynomial, earlier: Polynomial, miss: Residue, earlier_miss: Residue
) -> Polynomial:
    ratio = miss / earlier_miss
    return [own - ratio * other for own, other in zip(locator, earlier, strict=True)]


def overflow_rate(q: int, radius: int, slots: int) -> float:
    """The share of errors of weight `radius` that need a longer stack. Lighter ones fail less.

    For a uniformly random ratio of polynomials, the number of entries is binomial.
    """
    return float(bdtrc(slots, radius - 1, 1 / q)) if slots < radius - 1 else 0.0


def stack_slots(q: int, radius: int, failure: float) -> int:
    """The shortest stack that overflows at most this often. For 0, it never does."""
    enough = (n for n in range(radius) if failure and overflow_rate(q, radius, n) <= failure)
    return next(enough, max(radius - 1, 0))


def lean_locator(syndrome: list[Residue], slots: int) -> Polynomial:
    """As `error_locator`, but it keeps at most `slots` misses. Its constant term is never 0.

    It stops changing once the stack overflows, or once the earlier locator outgrows the radius,
    which within the radius means that the work is done. So it is reversible on every syndrome.
    """
    q, radius = syndrome[0].q, len(syndrome) // 2
    one, stack = Residue(1, q), list[Residue]()
    locator, earlier, earlier_miss = [one], [one], one
    length, pushes = (blank(1 << radius.bit_length()) for _ in range(2))
    for step in range(len(syndrome)):
        half, least = (step + 1) // 2, step + 1 - radius
        if least > 0:
            earlier[0], earlier[-1] = _keep_zero(earlier[0], earlier[-1], length, least)
        may_push = step > 1 and half < radius
        if may_push and slots < radius - 1:
            pushes = _count_push(pushes, length, half)
        limit = (pushes, slots) if slots < min(step // 2, radius - 1) else None
        miss = _miss(locator, syndrome[: step + 1], length, least, limit)
        locator, earlier = _shifted(locator, earlier, radius + 1)
        grows = _is_due(miss, length, half)
        length = _exchange_length(grows, length, step + 1)
        (miss, *locator), (earlier_miss, *earlier) = swap_if(
            grows, [miss, *locator], [earlier_miss, *earlier]
        )
        ratio = _divided(miss, earlier_miss)
        for place in range(half + 1):
            locator[place] -= ratio * earlier[place]
        # After an exchange this leaves 0. Without one it adds nothing, as 1/0 = 0.
        ratio = _add_ratio(ratio, locator[0], earlier[0])
        if may_push and slots:
            stack += [Residue(0, q)] * (len(stack) < slots and len(stack) < step // 2)
            ratio, *stack = _push([ratio, *stack], grows, length, half, limit)
        earlier_miss = release([ratio, _erase_flag(grows, earlier[0])], earlier_miss)
    if characteristic(q) == 2:  # each exchange keeps the product of these two, up to its sign
        locator[0] = release([_add_ratio(earlier_miss, Residue(1, q), locator[0])], locator[0])
    return locator


@subroutine
def lean_evaluator(locator: Polynomial, syndrome: list[Residue]) -> Polynomial:
    """The locator times these syndromes, up to their number of terms and in their place."""
    inverse, terms = 1 / locator[0], list(syndrome)
    for degree in reversed(range(len(terms))):
        terms[degree] = _rescaled(terms[degree], locator[0], inverse)
        if degree:
            terms[degree] += coefficient(locator[1:], terms, degree - 1)
    return terms


def _rescaled(value: Residue, factor: Residue, inverse: Residue) -> Residue:
    """`value` times a factor, whose inverse then clears the old qubits."""
    result = blank(value.q)
    result += value * factor
    value -= result * inverse
    return release([value], result)


def _has_room(limit: _Limit) -> Bit:
    return Bit(1) if limit is None else limit[0] <= limit[1]


@subroutine
def _keep_zero(low: Residue, top: Residue, length: Residue, least: int) -> Polynomial:
    """Once the earlier locator is out of use, the shift must bring round a 0 and not its top."""
    (low,), (top,) = swap_if(length < least, [low], [top])
    return [low, top]


@subroutine
def _count_push(pushes: Residue, length: Residue, half: int) -> Residue:
    pushes += (length > half).lift(pushes.q)
    return pushes


@subroutine
def _miss(
    locator: Polynomial, syndrome: list[Residue], length: Residue, least: int, limit: _Limit
) -> Residue:
    """By how much the locator misses the last of these syndromes, or 0 once it has stopped."""
    is_live = _has_room(limit) & (length >= least if least > 0 else 1)
    miss, latest = blank(syndrome[0].q), syndrome[::-1]
    for start in range(0, len(locator), _MASKED):
        own = slice(start, start + _MASKED)
        miss = _add_terms(miss, is_live, locator[own], latest[own])
    return miss


@subroutine
def _add_terms(total: Residue, is_live: Bit, left: Polynomial, right: Polynomial) -> Residue:
    masked = [select(is_live, value, 0) for value in left]
    total += sum(a * b for a, b in zip(masked, right, strict=False))
    return total


@subroutine
def _is_due(miss: Residue, length: Residue, half: int) -> Bit:
    """A tie counts too, since either choice is then right, and an exchange keeps no miss."""
    return (miss != 0) & (length <= half if half < length.q - 1 else 1)


@subroutine
def _exchange_length(grows: Bit, length: Residue, total: int) -> Residue:
    (length,), (other,) = swap_if(grows, [length], [total - length])
    other += length - total
    return release([other], length)


@subroutine
def _divided(value: Residue, divisor: Residue) -> Residue:
    return _rescaled(value, 1 / divisor, divisor)


@subroutine
def _add_ratio(total: Residue, numerator: Residue, denominator: Residue) -> Residue:
    total += numerator / denominator
    return total


@subroutine
def _push(values: Polynomial, grows: Bit, length: Residue, half: int, limit: _Limit) -> Polynomial:
    """If the locator was the longer, push the first value onto the rest. That leaves 0 for it."""
    is_pushed, (first, *stack) = ~grows & (length > half) & _has_room(limit), values
    for place, entry in enumerate(stack):
        (first,), (stack[place],) = swap_if(is_pushed, [first], [entry])
    return [first, *stack]


@subroutine
def _erase_flag(grows: Bit, earlier_constant: Residue) -> Bit:
    grows ^= earlier_constant != 0
    return grows
