"""A Reed-Solomon decoder as a program: Berlekamp-Massey, a search for roots, Forney's formula.

The syndrome of an error e is S_j = sum_i multipliers[i] points[i]^j e_i. Past the radius the
decoder finds some wrong error, and is as clean a permutation as ever.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, Vector
from qlwe_circuits.algebra.reed_solomon import powers
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.programs.functions import matmul, select, swap_if
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Bit, Residue, release

Polynomial = list[Residue]


def subtract_error(
    p: int, points: Sequence[int], multipliers: Sequence[int], k: int, radius: int
) -> Block:
    """`noise` -= the error of weight up to `radius` whose k checks are `syndrome`.

    `noise` has a residue for each point. Any of the code's points other than zero may be given,
    such as an information set, and the rest then cost nothing.
    """
    xs, vs = (tuple(int(value) % p for value in values) for values in (points, multipliers))
    return _subtract_error(p, xs, vs, k, radius)


@lru_cache(maxsize=2)
def _subtract_error(p: int, xs: Vector, vs: Vector, k: int, radius: int) -> Block:
    def decode(syndrome: list[Residue], noise: list[Residue]) -> dict[str, list[Residue]]:
        return {"noise": corrected(noise, syndrome, list(xs), list(vs), radius)}

    return Program(decode, {"syndrome": (k, p), "noise": (len(xs), p)}, "reed-solomon").block


def corrected(
    word: list[Residue],
    syndrome: list[Residue],
    points: list[int],
    multipliers: list[int],
    radius: int,
) -> list[Residue]:
    """`word` less the error at these points, in place."""
    if not 0 <= 2 * radius <= len(syndrome):
        raise AssertionError(f"{len(syndrome)} checks do not correct {radius} errors")
    if not radius:
        return word
    with section("shift register"):
        locator = error_locator(syndrome[: 2 * radius])
    with section("error evaluator"):
        evaluator = [_coefficient(locator, syndrome, degree) for degree in range(radius)]
    p = syndrome[0].q
    roots = [pow(x, -1, p) for x in points]
    scales = [x * pow(v, -1, p) % p for x, v in zip(points, multipliers, strict=True)]
    plain = powers(roots, [1] * len(roots), radius + 1, p).T
    polynomials = [
        (locator, plain),
        (locator[1:], plain[:, :-1] * np.arange(1, radius + 1) % p),  # its derivative
        (evaluator, powers(roots, scales, radius, p).T),
    ]
    return _search(word, polynomials, p)


def error_locator(syndrome: list[Residue]) -> Polynomial:
    """Berlekamp-Massey: a multiple of the product of 1 - x z over the points x in error.

    Where the register grows, the two polynomials change places before the update and not after.
    That scales the result, which does no harm, and leaves one multiplication a coefficient. Their
    lengths add up to step + 1, and it is always the shorter one that is subtracted.
    """
    p, size = syndrome[0].q, len(syndrome) // 2 + 1
    zero, one = Residue(0, p), Residue(1, p)
    locator, earlier, earlier_miss = [one], [one], one
    counter = 1 << (len(syndrome) + 1).bit_length()
    length, earlier_length = Residue(0, counter), Residue(0, counter)
    for step in range(len(syndrome)):
        miss = _coefficient(locator, syndrome, step)
        if len(locator) < size:
            locator, earlier = [*locator, zero], [zero, *earlier]
        else:  # the top coefficient is zero, or else this polynomial is never used again
            earlier = [earlier[-1], *earlier[:-1]]
        earlier_length += 1
        (miss, length, *locator), (earlier_miss, earlier_length, *earlier) = swap_if(
            _grows(miss, length, earlier_length),
            [miss, length, *locator],
            [earlier_miss, earlier_length, *earlier],
        )
        low = (step + 1) // 2 + 1
        locator[:low] = _cancel(locator[:low], earlier[:low], miss, earlier_miss)
    return locator


@subroutine
def _grows(miss: Residue, length: Residue, earlier_length: Residue) -> Bit:
    return (miss != 0) & (length < earlier_length)


@subroutine
def _cancel(
    locator: Polynomial, earlier: Polynomial, miss: Residue, earlier_miss: Residue
) -> Polynomial:
    ratio = miss / earlier_miss
    return [own - ratio * other for own, other in zip(locator, earlier, strict=True)]


def _coefficient(locator: Polynomial, syndrome: list[Residue], degree: int) -> Residue:
    """One coefficient of the locator times the syndrome's polynomial."""
    pairs = zip(locator, syndrome[degree::-1], strict=False)
    return sum((a * b for a, b in pairs), Residue(0, syndrome[0].q))


def _search(
    word: list[Residue], polynomials: list[tuple[Polynomial, IntArray]], p: int
) -> list[Residue]:
    """Correct a batch of positions at a time. Each polynomial has a row of powers for each.

    The values at one batch become those at the next by adding the difference, and zero at the
    end, which takes half the gates of computing and erasing each.
    """
    size = min(len(word), isqrt(2 * len(word)))
    held = [[Residue(0, p)] * size for _ in polynomials]
    done: list[Residue] = []
    for start in range(0, len(word) + size, size):
        with section("root search"):
            for values, (coefficients, rows) in zip(held, polynomials, strict=True):
                step = _batch(rows, start, size) - _batch(rows, start - size, size)
                for place, change in enumerate(matmul(step, coefficients)):
                    values[place] += change
        with section("error values"):
            done += map(_forney, word[start : start + size], *held)
    done[-1] = release([value for values in held for value in values], done[-1])
    return done


def _batch(rows: IntArray, start: int, size: int) -> IntArray:
    """`size` rows from `start` on, with zeros beyond either end."""
    inside = rows[max(start, 0) : start + size]
    return np.pad(inside, ((0, size - len(inside)), (0, 0)))


@subroutine
def _forney(entry: Residue, value: Residue, slope: Residue, numerator: Residue) -> Residue:
    entry += select(value == 0, numerator, 0) / slope
    return entry
