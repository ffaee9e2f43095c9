"""A Reed-Solomon decoder as a program: Berlekamp-Massey, a search for roots, Forney's formula.

The field is a prime or a `BinaryField`. The syndrome of an error e is
S_j = sum_i multipliers[i] points[i]^j e_i. Past the radius the decoder finds some wrong error, and
is as clean a permutation as ever.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isqrt

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import IntArray, Vector
from qlwe_circuits.algebra.reed_solomon import powers
from qlwe_circuits.algebra.rings import characteristic, differences, products, reciprocals
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.programs.functions import matmul, select
from qlwe_circuits.programs.locator import (
    Polynomial,
    coefficient,
    divided,
    error_locator,
    lean_locator,
    overflow_rate,
    stack_slots,
)
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Residue, blank, phased, release

# Coefficients, and for each position the row that takes them to a value.
_Evaluation = tuple[Polynomial, IntArray]


def subtract_error(
    q: int, points: Sequence[int], multipliers: Sequence[int], k: int, radius: int
) -> Block:
    """`noise` -= the error of weight up to `radius` whose k checks are `syndrome`.

    `noise` has a symbol for each point. Any of the code's points other than zero may be given,
    such as an information set, and the rest then cost nothing.
    """
    return _subtract_error(q, _vector(points, q), _vector(multipliers, q), k, radius)


def _vector(values: Sequence[int], q: int) -> Vector:
    return tuple(int(value) % q for value in values)


@lru_cache(maxsize=2)
def _subtract_error(q: int, xs: Vector, vs: Vector, k: int, radius: int) -> Block:
    def decode(syndrome: list[Residue], noise: list[Residue]) -> dict[str, list[Residue]]:
        return {"noise": corrected(noise, syndrome, xs, vs, radius)}

    return Program(decode, {"syndrome": (k, q), "noise": (len(xs), q)}, "reed-solomon").block


def phase_error(
    q: int,
    points: Sequence[int],
    multipliers: Sequence[int],
    k: int,
    radius: int,
    phase: Callable[[int], Block],
    failure: float = 0.0,
) -> Block:
    """Apply the diagonal block `phase(i)` to each symbol e_i of the error behind `syndrome`.

    It holds about 2.5 k symbols. With `failure` above 0 it may hold as few as 2 k, and then takes
    a share `failure_rate(q, radius, failure)` of the errors for others.
    """
    xs, vs, slots = _vector(points, q), _vector(multipliers, q), stack_slots(q, radius, failure)

    def decode(syndrome: list[Residue], mark: list[Residue]) -> dict[str, list[Residue]]:
        def visit(place: int, *values: Residue) -> None:
            mark[0] = _phase(mark[0], phase(place), *values)

        if _has_work(syndrome, radius):
            with section("shift register"):
                locator = lean_locator(syndrome[: 2 * radius], slots)
            with section("error evaluator"):
                locator = [Residue(1, q), *divided(locator[1:], locator[0])]
                for degree in reversed(range(1, radius)):
                    syndrome[degree] += coefficient(locator[1:], syndrome, degree - 1)
            size = min(_batch_size(q, len(xs)), radius // 2 + 1)
            zeros = _search(_forney_parts(locator, syndrome[:radius], xs, vs), size, visit)
            mark[0] = release(zeros, mark[0])
        return {"mark": mark}

    # A program keeps only the steps that lead to a result, so the phases pass along an idle bit.
    block = Program(decode, {"syndrome": (k, q), "mark": (1, 2)}, "reed-solomon").block
    before, after = ({"syndrome": side["syndrome"]} for side in (block.inputs, block.outputs))
    return block.relabelled(None, before, after)


def failure_rate(q: int, radius: int, failure: float) -> float:
    """The share of errors that `phase_error` gets wrong, if their values are about uniform."""
    return overflow_rate(q, radius, stack_slots(q, radius, failure))


def corrected(
    word: list[Residue],
    syndrome: list[Residue],
    points: Sequence[int],
    multipliers: Sequence[int],
    radius: int,
) -> list[Residue]:
    """`word` less the error at these points, in place."""
    if not _has_work(syndrome, radius):
        return word
    with section("shift register"):
        locator = error_locator(syndrome[: 2 * radius])
    with section("error evaluator"):
        evaluator = [coefficient(locator, syndrome, degree) for degree in range(radius)]
    return _updated(word, _forney_parts(locator, evaluator, points, multipliers), _forney)


def corrected_bits(
    word: list[Residue], syndrome: list[Residue], points: Sequence[int], radius: int
) -> list[Residue]:
    """As `corrected`, for a word of bits and a syndrome in GF(2^b). Each error is then a 1."""
    if not _has_work(syndrome, radius):
        return word
    with section("shift register"):
        locator = error_locator(syndrome[: 2 * radius])
    return _updated(word, [(locator, _root_powers(points, radius + 1, syndrome[0].q))], _flip)


def _has_work(syndrome: list[Residue], radius: int) -> bool:
    if not 0 <= 2 * radius <= len(syndrome):
        raise AssertionError(f"{len(syndrome)} checks do not correct {radius} errors")
    return radius > 0


def _root_powers(points: Sequence[int], count: int, q: int) -> IntArray:
    return powers(reciprocals(points, q), [1] * len(points), count, q).T


def _forney_parts(
    locator: Polynomial, evaluator: Polynomial, points: Sequence[int], multipliers: Sequence[int]
) -> list[_Evaluation]:
    """The locator, its derivative and the scaled evaluator, at the inverse of each point."""
    q, radius = locator[0].q, len(evaluator)
    plain = _root_powers(points, radius + 1, q)
    scales = products(points, reciprocals(multipliers, q), q)
    degrees = np.arange(1, radius + 1) % characteristic(q)
    return [
        (locator, plain),
        (locator[1:], products(plain[:, :-1], degrees, q)),
        (evaluator, products(plain[:, :-1], scales[:, None], q)),
    ]


def _batch_size(q: int, positions: int) -> int:
    """Over a prime, the positions of a batch share their tables. In GF(2^b) none is needed."""
    return 1 if isinstance(q, BinaryField) else min(positions, isqrt(2 * positions))


def _updated(
    word: list[Residue], evaluations: list[_Evaluation], update: Callable[..., Residue]
) -> list[Residue]:
    """`update(entry, *values)` at each position."""
    done: list[Residue] = []
    size = _batch_size(evaluations[0][0][0].q, len(word))
    zeros = _search(evaluations, size, lambda i, *values: done.append(update(word[i], *values)))
    done[-1] = release(zeros, done[-1])
    return done


def _search(evaluations: list[_Evaluation], size: int, visit: Callable[..., None]) -> list[Residue]:
    """Call `visit(position, *values)` in batches, and return the registers of the values.

    The values at one batch become those at the next by adding the difference, and zero at the
    end, which takes half the gates of computing and erasing each.
    """
    q, positions = evaluations[0][0][0].q, len(evaluations[0][1])
    held = [[Residue(0, q)] * size for _ in evaluations]
    for start in range(0, positions + size, size):
        with section("root search"):
            for values, (coefficients, rows) in zip(held, evaluations, strict=True):
                step = differences(_batch(rows, start, size), _batch(rows, start - size, size), q)
                for place, change in enumerate(matmul(step, coefficients)):
                    values[place] += change
        with section("error values"):
            for place in range(min(size, positions - start)):
                visit(start + place, *(values[place] for values in held))
    return [value for values in held for value in values]


def _batch(rows: IntArray, start: int, size: int) -> IntArray:
    """`size` rows from `start` on, with zeros beyond either end."""
    inside = rows[max(start, 0) : start + size]
    return inside if len(inside) == size else np.pad(inside, ((0, size - len(inside)), (0, 0)))


@subroutine
def _forney(entry: Residue, value: Residue, slope: Residue, numerator: Residue) -> Residue:
    entry += select(value == 0, numerator, 0) / slope
    return entry


@subroutine
def _flip(entry: Residue, value: Residue) -> Residue:
    entry += value == 0
    return entry


@subroutine
def _phase(
    mark: Residue, phase: Block, value: Residue, slope: Residue, numerator: Residue
) -> Residue:
    symbol = blank(value.q)
    symbol -= select(value == 0, numerator, 0) / slope
    return phased(mark, symbol, phase)
