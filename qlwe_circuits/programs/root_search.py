"""The error at each position, from the roots of its locator and Forney's formula.

Over a prime, a batch of positions shares the tables that evaluate the polynomials. Over GF(2^b)
that takes no Toffoli gate, so Chien's search goes one position at a time, on fewer qubits.
"""

from collections.abc import Callable, Sequence
from math import isqrt

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.reed_solomon import Checks, powers
from qlwe_circuits.algebra.rings import characteristic, products, reciprocals
from qlwe_circuits.blocks.toffoli import chien
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.programs.functions import matmul, select
from qlwe_circuits.programs.graph import Operation
from qlwe_circuits.programs.locator import Polynomial
from qlwe_circuits.programs.operations.registers import joined
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Residue, apply, phased, release


def take_off(
    word: list[Residue], locator: Polynomial, evaluator: Polynomial, code: Checks
) -> list[Residue]:
    """`word` less the error, in place. With no evaluator the word is bits, and each error a 1."""
    q, done = locator[0].q, list[Residue]()
    if not isinstance(q, BinaryField):
        size = min(len(word), isqrt(2 * len(word)))
        zeros = _by_batches(
            locator, evaluator, code, size, lambda i, *own: done.append(_forney(word[i], *own))
        )
        done[-1] = release(zeros, done[-1])
        return done
    field, cut, end = q, len(locator), len(locator) + len(evaluator)

    def run(values: IntArray) -> IntArray:
        plain, derivative, scaled = _rows(code, cut - 1, field)
        errors = field.matmul(plain, values[:cut]) == 0
        if end > cut:
            slopes = field.inverse(field.matmul(derivative, values[1:cut]))
            errors = errors * field.times(field.matmul(scaled, values[cut:end]), slopes)
        return np.asarray(values[end:] ^ errors)

    def build() -> Block:
        visit = chien.add_error(field) if end > cut else chien.flip_at_roots(field)
        return _chien(field, (cut, end - cut, field.bits if end > cut else 1), code, visit)

    search = Operation((word[0].q,) * len(word), run, build, end * len(word), stacked=True)
    return apply(search, locator + evaluator, word)


def apply_phases(
    mark: Residue,
    locator: Polynomial,
    evaluator: Polynomial,
    code: Checks,
    phase: Callable[[int], Block],
) -> Residue:
    """Apply `phase(i)` to the error at each position i. The result is `mark`, as for `phased`."""
    if isinstance(q := locator[0].q, BinaryField):
        sizes = len(locator), len(evaluator), 0
        block = _chien(q, sizes, code, chien.phase_of_error(q, phase))
        return phased(mark, locator + evaluator, block)

    def visit(place: int, *values: Residue) -> None:
        nonlocal mark
        mark = _phase(mark, phase(place), *values)

    size = min(len(code.points), len(evaluator) // 2 + 1)
    zeros = _by_batches(locator, evaluator, code, size, visit)
    return release(zeros, mark)


def _chien(q: BinaryField, sizes: tuple[int, int, int], code: Checks, visit: chien.Visit) -> Block:
    roots, scales = (q.inverse(values).tolist() for values in code)
    return joined(chien.chien_search(q, sizes, roots, scales, visit), "locator evaluator word")


def _rows(code: Checks, radius: int, q: int) -> list[IntArray]:
    """What evaluates the locator, its derivative and the scaled evaluator at each 1/point."""
    plain = powers(reciprocals(code.points, q), [1] * len(code.points), radius + 1, q).T
    degrees = np.arange(1, radius + 1) % characteristic(q)
    scales = products(code.points, reciprocals(code.multipliers, q), q)
    return [plain, *(products(plain[:, :-1], own, q) for own in (degrees, scales[:, None]))]


def _by_batches(
    locator: Polynomial, evaluator: Polynomial, code: Checks, size: int, visit: Callable[..., None]
) -> Sequence[Residue]:
    """Call `visit(position, value, slope, numerator)`, and return the registers of those values.

    The values at one batch become those at the next by adding the difference, and zero at the
    end, which takes half the gates of computing and erasing each.
    """
    q, positions = locator[0].q, len(code.points)
    polynomials, tables = (locator, locator[1:], evaluator), _rows(code, len(evaluator), q)
    held = [[Residue(0, q)] * size for _ in polynomials]
    for start in range(0, positions + size, size):
        with section("root search"):
            for values, coefficients, rows in zip(held, polynomials, tables, strict=True):
                step = _batch(rows, start, size) - _batch(rows, start - size, size)
                for place, change in enumerate(matmul(step, coefficients)):
                    values[place] += change
        with section("error values"):
            for place in range(min(size, positions - start)):
                visit(start + place, *(values[place] for values in held))
    return [value for values in held for value in values]


def _batch(rows: IntArray, start: int, size: int) -> IntArray:
    """`size` rows from `start` on, with zeros beyond either end."""
    inside = rows[max(start, 0) : start + size]
    return np.pad(inside, ((0, size - len(inside)), (0, 0)))


@subroutine
def _forney(entry: Residue, value: Residue, slope: Residue, numerator: Residue) -> Residue:
    entry += select(value == 0, numerator, 0) / slope
    return entry


@subroutine
def _phase(
    mark: Residue, phase: Block, value: Residue, slope: Residue, numerator: Residue
) -> Residue:
    return phased(mark, -(select(value == 0, numerator, 0) / slope), phase)
