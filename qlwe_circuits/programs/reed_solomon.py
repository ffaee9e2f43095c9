"""A Reed-Solomon decoder as a program: Berlekamp-Massey, a search for roots, Forney's formula.

The field is a prime or a `BinaryField`. The syndrome of an error e is
S_j = sum_i multipliers[i] points[i]^j e_i. Past the radius the decoder finds some wrong error, and
is as clean a permutation as ever.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.reed_solomon import Checks
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.programs.locator import (
    coefficient,
    error_locator,
    lean_evaluator,
    lean_locator,
    overflow_rate,
    stack_slots,
)
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.root_search import apply_phases, take_off
from qlwe_circuits.programs.structure import section
from qlwe_circuits.programs.values import Residue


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
    a share `failure_rate(q, radius, failure)` of the errors for others. That holds only if their
    values are about uniform: where all are equal, nearly every heavy error fails.
    """
    code = Checks([*_vector(points, q)], [*_vector(multipliers, q)])

    def decode(syndrome: list[Residue], mark: list[Residue]) -> dict[str, list[Residue]]:
        if not _has_work(syndrome, radius):
            return {"mark": mark}
        with section("shift register"):
            locator = lean_locator(syndrome[: 2 * radius], stack_slots(q, radius, failure))
        with section("error evaluator"):
            evaluator = lean_evaluator(locator, syndrome[:radius])
        return {"mark": [apply_phases(mark[0], locator, evaluator, code, phase)]}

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
    return take_off(word, locator, evaluator, Checks([*points], [*multipliers]))


def corrected_bits(
    word: list[Residue], syndrome: list[Residue], points: Sequence[int], radius: int
) -> list[Residue]:
    """As `corrected`, for a word of bits and a syndrome in GF(2^b). Each error is then a 1."""
    if not _has_work(syndrome, radius):
        return word
    with section("shift register"):
        locator = error_locator(syndrome[: 2 * radius])
    return take_off(word, locator, [], Checks([*points], [1] * len(points)))


def _has_work(syndrome: list[Residue], radius: int) -> bool:
    if not 0 <= 2 * radius <= len(syndrome):
        raise AssertionError(f"{len(syndrome)} checks do not correct {radius} errors")
    return radius > 0
