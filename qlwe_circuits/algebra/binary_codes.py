"""Recognises a binary code that has an algebraic decoder, from its matrix alone and in any basis.

It is a Reed-Solomon code over GF(2^b) with each symbol written as b bits, or else a BCH code.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import gcd
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.binary_fields import MOST_BITS, BinaryField, default_field, field_of
from qlwe_circuits.algebra.elimination import Systematic, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, matmul_mod
from qlwe_circuits.algebra.reed_solomon import Checks, cauchy_checks, parity_checks, powers
from qlwe_circuits.errors import InputError

# Each random codeword exposes a false zero at least half the time. An exact check follows.
_PROBES = 64


class AlgebraicCode(NamedTuple):
    """A code inside a generalised Reed-Solomon code, which has `rows` checks over `field`.

    A position of that code takes `size` coordinates, and the pivots of `form` are whole positions.
    """

    field: int
    checks: Checks
    rows: int
    size: int
    form: Systematic

    @property
    def is_bch(self) -> bool:
        return isinstance(self.field, BinaryField) and self.size == 1

    @property
    def at_pivots(self) -> Checks:
        places = [pivot // self.size for pivot in self.form.pivots[:: self.size]]
        return Checks(*([values[i] for i in places] for values in self.checks))

    def matrix(self, count: int) -> IntArray:
        """The first checks, as a matrix over the instance's Z_q."""
        rows, field = powers(*self.checks, count, self.field), self.field
        if not isinstance(field, BinaryField):
            return rows
        return field.to_bits(rows.T).T if self.is_bch else field.expand(rows).astype(np.int64)


def algebraic_code(instance: Instance) -> AlgebraicCode:
    """The structure of the code that the rows of A span, or an error that says what it lacks."""
    q, n, m = instance.q, instance.n, instance.m
    if q > 2 or m <= 2 or n >= m:
        form = systematic_form(instance.matrix, q)
        return AlgebraicCode(q, parity_checks(instance, form), m - n, 1, form)
    form = systematic_form(instance.matrix, q, merit=list(range(m, 0, -1)))
    if not form.is_complete:
        raise InputError(f"the rows of A must be independent, but its rank is {len(form.pivots)}")
    for field, block in _over_fields(form.reduced[:, n:]) if form.pivots == [*range(n)] else ():
        with suppress(InputError):
            return AlgebraicCode(field, cauchy_checks(block, field), len(block.T), field.bits, form)
    if code := _as_bch(form):
        return code
    raise InputError(
        "for q = 2 the rows of A must span a BCH code in its cyclic order, or a Reed-Solomon code "
        f"over GF(2^b) with b bits a symbol, for b up to {MOST_BITS}; this A does neither"
    )


def _over_fields(block: IntArray) -> Iterator[tuple[BinaryField, IntArray]]:
    """Each field over which the map c -> c @ block is linear, and its matrix there."""
    for bits in range(2, MOST_BITS + 1):
        if gcd(*block.shape) % bits or sum(block.shape) > bits << bits:
            continue
        # Row t of a square of b x b is its entry times x^t, so a carry shows the polynomial.
        images = block.reshape(len(block), -1, bits) @ (1 << np.arange(bits))
        squares = images.reshape(-1, bits, images.shape[1])
        carry = int((squares[:, :-1] << 1 ^ squares[:, 1:]).max())
        polynomial = carry or default_field(bits).polynomial
        if polynomial >> bits == 1 and is_irreducible(polynomial):
            field, entries = field_of(polynomial), images[::bits]
            if np.array_equal(field.expand(entries.T).T, block):
                yield field, entries


def is_irreducible(polynomial: int) -> bool:
    for divisor in range(2, 1 << (polynomial.bit_length() + 1) // 2):
        rest = polynomial
        while (shift := rest.bit_length() - divisor.bit_length()) >= 0:
            rest ^= divisor << shift
        if not rest:
            return False
    return True


def _as_bch(form: Systematic) -> AlgebraicCode | None:
    """The longest run of zeros of the code among the powers of any primitive m-th root of unity."""
    m = form.reduced.shape[1]
    bits = next((b for b in range(2, MOST_BITS + 1) if (1 << b) % m == 1), None)
    if bits is None:
        return None
    field, places = default_field(bits), np.arange(m)
    roots = field.power(field.generator, (field - 1) // m * places)
    zeros, rng = places.tolist(), np.random.default_rng(0)
    for word in matmul_mod(rng.integers(0, 2, (_PROBES, len(form.pivots))), form.reduced, 2):
        support = np.flatnonzero(word)
        zeros = [j for j in zeros if not np.bitwise_xor.reduce(roots[j * support % m])]
    is_zero, runs = np.isin(places, zeros), [(0, 0, 0)]
    for step in (step for step in range(1, m // 2 + 1) if gcd(step, m) == 1):
        gaps = np.flatnonzero(~is_zero[step * places % m])
        lengths = np.diff(gaps, append=gaps[0] + m) - 1
        runs.append((int(lengths.max()), step, step * int(gaps[lengths.argmax()] + 1)))
    count, step, start = max(runs, key=lambda run: run[0])
    checks = Checks(roots[step * places % m].tolist(), roots[start * places % m].tolist())
    code = AlgebraicCode(field, checks, count, 1, form)
    return code if count and not matmul_mod(form.reduced, code.matrix(count).T, 2).any() else None
