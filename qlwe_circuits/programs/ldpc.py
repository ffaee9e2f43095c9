"""Bit flipping and layered min-sum, which find a binary error from its syndrome.

Both are written with the public parts of a program alone, so a copy can be changed freely.
"""

from functools import reduce
from itertools import accumulate, chain, count
from operator import and_, or_

from qlwe_circuits.algebra.sparse import Matrix, compressed
from qlwe_circuits.programs.functions import count as count_set
from qlwe_circuits.programs.integers import Integer
from qlwe_circuits.programs.repetition import for_each, iterate
from qlwe_circuits.programs.values import Bit, Residue

# The checks that are updated together, whose beliefs are all held at once.
_BATCH = 128

# A check, and one of its positions.
Edge = tuple[int, int]


def bit_flip(syndrome: list[Bit], checks: Matrix, iterations: int) -> list[Bit]:
    """In each iteration, flip every position at which more than half the checks fail."""
    rows, columns = _entries(checks), _entries(checks.T)

    def flip_bits(error: list[Bit]) -> list[Bit]:
        failed = for_each(_parity, syndrome, ([error[j] for j in row] for row in rows))
        return for_each(_flipped, error, ([failed[i] for i in column] for column in columns))

    return iterate(flip_bits, [Bit(0)] * len(columns), iterations)


def _parity(bit: Bit, others: list[Bit]) -> Bit:
    return sum(others, bit)


def _flipped(bit: Bit, failed: list[Bit]) -> Bit:
    return bit ^ (Integer(count_set(failed)) > len(failed) // 2)


def min_sum(syndrome: list[Bit], checks: Matrix, iterations: int) -> list[Bit]:
    """Layered min-sum with messages of three bits.

    A message goes from a check to a position. It is a number r from -4 to 3, and r + 1/2 is its
    evidence that the position has no error. So its size is r or ~r, and negating it takes no
    Toffoli gate. The messages are the whole state, as a belief is added up where it is needed.
    """
    rows, columns = _entries(checks), _entries(checks.T)
    schedule = [[own[i : i + _BATCH] for i in range(0, len(own), _BATCH)] for own in layers(checks)]

    def pass_messages(messages: dict[Edge, Integer]) -> dict[Edge, Integer]:
        def heard(i: int) -> list[list[Integer]]:
            return [[messages[k, j] for k in columns[j] if k != i] for j in rows[i]]

        for layer in schedule:
            parities = ([syndrome[i] for i in batch] for batch in layer)
            replies = for_each(_update, parities, ([heard(i) for i in batch] for batch in layer))
            for i, own in zip(chain(*layer), chain(*replies), strict=True):
                messages.update(zip([(i, j) for j in rows[i]], own, strict=True))
        return messages

    silence = {(i, j): Integer(0) for i, row in enumerate(rows) for j in row}
    last = iterate(pass_messages, silence, iterations)
    return for_each(_is_wrong, ([last[i, j] for i in own] for j, own in enumerate(columns)))


def _update(parities: list[Bit], heard: list[list[list[Integer]]]) -> list[list[Integer]]:
    """The messages of some checks, from what each of their positions has heard from the others."""
    beliefs = iter(for_each(_belief, chain(*heard)))
    return for_each(_replies, parities, ([next(beliefs) for _ in own] for own in heard))


def _evidence(messages: list[Integer]) -> Integer:
    """The sum of the messages, their halves, and a prior of 2.5 or 3, less its own half."""
    return sum(messages, Integer(0)) + (len(messages) + 5) // 2


def _is_wrong(messages: list[Integer]) -> Bit:
    return _evidence(messages) < 0


def _belief(messages: list[Integer]) -> Residue:
    """The evidence in two's complement, with at least three bits beside the sign."""
    return _evidence(messages).lift(2 << max(4 * len(messages), 4).bit_length())


def _replies(parity: Bit, beliefs: list[Residue]) -> list[Integer]:
    """To each position, the least strength among the others, and the sign that meets the check."""
    signs, *levels = zip(*map(_sign_and_levels, beliefs), strict=True)
    wrong, replies = sum(signs, parity), []
    for own, one, two, three in zip(signs, *map(_all_others, levels), strict=True):
        sign = wrong ^ own
        low, high = one ^ two ^ three ^ sign, two ^ sign
        replies.append(Integer(low) + 2 * Integer(high) - 4 * Integer(sign))
    return replies


def _sign_and_levels(belief: Residue) -> tuple[Bit, Bit, Bit, Bit]:
    """The sign, and whether the size reaches 1, 3 and 4. The strength is how many it reaches."""
    *digits, sign = belief.bits()
    ones, twos, *higher = (digit ^ sign for digit in digits)
    four, both = reduce(or_, higher), ones & twos
    return sign, four | (ones ^ twos ^ both), four | both, four


def _all_others(bits: tuple[Bit, ...]) -> list[Bit]:
    """For each bit, the AND of the others."""
    before, after = (accumulate(side[:-1], and_, initial=Bit(1)) for side in (bits, bits[::-1]))
    return [left & right for left, right in zip(before, [*after][::-1], strict=True)]


def layers(checks: Matrix) -> list[list[int]]:
    """Each check that is not empty, in the first layer where no other shares a position with it."""
    found: dict[int, list[int]] = {}
    taken: list[set[int]] = [set() for _ in range(checks.shape[1])]
    for i, row in enumerate(_entries(checks)):
        if row:
            barred = set().union(*(taken[j] for j in row))
            layer = next(number for number in count() if number not in barred)
            found.setdefault(layer, []).append(i)
            for j in row:
                taken[j].add(layer)
    return list(found.values())


def _entries(matrix: Matrix) -> list[list[int]]:
    """The columns of the ones in each row."""
    return list(compressed(matrix).tolil().rows)
