"""Bit flipping and layered min-sum, which find a binary error from its syndrome.

Both are written with the public parts of a program alone, so a copy can be changed freely.
"""

from functools import reduce
from itertools import accumulate, chain, count
from operator import add, and_, or_

from qlwe_circuits.algebra.sparse import Matrix, compressed, line_counts
from qlwe_circuits.programs.functions import count as count_set
from qlwe_circuits.programs.integers import Integer
from qlwe_circuits.programs.repetition import for_each, iterate
from qlwe_circuits.programs.values import Bit, Residue

# The checks that are updated together, whose beliefs are all held at once.
_BATCH = 128

# The message from each check to each of its positions, and each position's total if it is kept.
State = tuple[dict[tuple[int, int], Integer], list[Residue]]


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
    Toffoli gate. A position's belief is its prior plus its messages, in two's complement mod q.
    """
    rows, columns = _entries(checks), _entries(checks.T)
    is_heavy, priors = tuning(checks)
    q = 2 << (3 * max(map(len, columns)) + max(priors)).bit_length()
    schedule = [[own[i : i + _BATCH] for i in range(0, len(own), _BATCH)] for own in layers(checks)]

    def add_up(terms: list[Integer | Residue]) -> Residue:
        return reduce(add, (term.lift(q) for term in terms))

    def update(parities: list[Bit], heard: list[list[list]]) -> list[list[Integer]]:
        beliefs = iter(for_each(add_up, chain(*heard)))
        asked = ([next(beliefs) for _ in own] for own in heard)
        return for_each(_replies, parities, asked, [is_heavy] * len(heard))

    def terms(state: State, j: int, left_out: int | None = None) -> list:
        messages, totals = state
        if is_heavy:
            return [totals[j]]
        return [Integer(priors[j]), *(messages[i, j] for i in columns[j] if i != left_out)]

    def pass_messages(state: State) -> State:
        messages, totals = state
        for layer in schedule:
            edges = [(i, j) for i in chain(*layer) for j in rows[i]]
            for i, j in edges if is_heavy else ():
                totals[j] -= messages[i, j].lift(q)
            parities = ([syndrome[i] for i in batch] for batch in layer)
            heard = ([[terms(state, j, i) for j in rows[i]] for i in batch] for batch in layer)
            replies = chain(*for_each(update, parities, heard))
            messages.update(zip(edges, chain(*replies), strict=True))
            for i, j in edges if is_heavy else ():
                totals[j] += messages[i, j].lift(q)
        return state

    def is_wrong(own: list) -> Bit:
        return add_up(own) >= q // 2

    # A running total takes qubits in each state, so a few messages are added up anew each time.
    # It starts from a zero in qubits: with constants, no two checks would be alike at first.
    zero = (syndrome[0] ^ syndrome[0]).lift(q)
    totals = [zero + start for start in priors] if is_heavy else []
    silence = {(i, j): Integer(0) for i, row in enumerate(rows) for j in row}
    last = iterate(pass_messages, (silence, totals), iterations)
    return for_each(is_wrong, (terms(last, j) for j in range(len(columns))))


def tuning(checks: Matrix) -> tuple[bool, list[int]]:
    """Whether some position lies in more than four checks, and each position's prior.

    Such a code has larger beliefs, and decodes better with a firmer prior and coarser levels. A
    prior includes the halves that the position's messages leave out.
    """
    weights = line_counts(checks, 0).tolist()
    is_heavy = max(weights) > 4
    return is_heavy, [weight // 2 + (4 if is_heavy else 2) for weight in weights]


def _replies(parity: Bit, beliefs: list[Residue], is_heavy: bool) -> list[Integer]:
    """To each position, the fewest levels among the others, and the sign that meets the check."""
    signs, *levels = zip(*(_sign_and_levels(own, is_heavy) for own in beliefs), strict=True)
    wrong, replies = sum(signs, parity), []
    for own, one, two, three in zip(signs, *map(_all_others, levels), strict=True):
        sign = wrong ^ own
        low, high = one ^ two ^ three ^ sign, two ^ sign
        replies.append(Integer(low) + 2 * Integer(high) - 4 * Integer(sign))
    return replies


def _sign_and_levels(belief: Residue, is_heavy: bool) -> tuple[Residue, ...]:
    """The sign, and whether the size reaches each of 1, 3 and 4, or if `is_heavy` 2, 4 and 6."""
    *digits, sign = belief.bits()
    ones, twos, *higher = (digit ^ sign for digit in digits[is_heavy:])
    four, both = reduce(or_, higher), ones & twos
    one, three = four | (ones ^ twos ^ both), four | both
    return (sign, one, four | twos, three) if is_heavy else (sign, one, three, four)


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
