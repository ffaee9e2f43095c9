"""Chooses among the syntheses of the QFT, without building those that cannot win."""

from collections.abc import Iterator
from functools import lru_cache
from math import isqrt

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.fourier.binary import (
    binary_qft,
    narrow_binary_qft,
    plain_narrow_binary_qft,
)
from qlwe_circuits.blocks.fourier.chirp import chirp_qft
from qlwe_circuits.blocks.fourier.comb import LEAST_ERROR, comb_qft
from qlwe_circuits.blocks.fourier.fitted import fitted_qft
from qlwe_circuits.blocks.fourier.fitted_table import FITTED
from qlwe_circuits.blocks.fourier.folded import folded_qft
from qlwe_circuits.blocks.fourier.givens import givens_qft
from qlwe_circuits.blocks.fourier.gradient_comb import gradient_comb_qft
from qlwe_circuits.blocks.fourier.gray import binary_weights, gray_transform
from qlwe_circuits.blocks.fourier.narrow import swept_qft
from qlwe_circuits.blocks.fourier.pieces import add_ramp, may_ripple
from qlwe_circuits.blocks.fourier.split import split_qft
from qlwe_circuits.blocks.toffoli.gradient import gradient_qft, with_gradient
from qlwe_circuits.blocks.toffoli.phases import with_and_phases
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.limits import check_limit, within_limit

# The sizes, in qubits, at which a synthesis has any chance.
_FOLDED_UP_TO = {"gates": 6, "depth": 6, "qubits": 7, "toffoli": 6}
_CHIRP_FROM = 6
_CHIRP_UP_TO = {"gates": 10, "depth": 10, "qubits": 15, "toffoli": 10}
_GIVENS_UP_TO = 6
_COMB_FROM = 7
_SWEPT_WINDOW_UP_TO = 4


def qft(q: int, goal: Goal = EXACT) -> Block:
    """QFT over Z_q from `word` to `word`, whose qubits may be permuted."""
    check_limit(
        "truth_table",
        _table_rows(q, goal),
        f"the exact QFT over Z_{q}",
        f"grant each QFT an error of {LEAST_ERROR:g} or more with `error`",
    )
    return _cheapest(q, goal)


def narrow_qft(q: int, window: Window, goal: Goal = EXACT) -> Block:
    """QFT over Z_q from `word` to `dual`, for words whose transform lies in the window."""
    return goal.best(_shifted(q, window, way) for way in _narrow_syntheses(q, window.bits, goal))


def _table_rows(q: int, goal: Goal) -> int:
    """The rows of the chirp's table of angles, if the largest prime factor of q needs one."""
    bits = coordinate_bits(_largest_prime_factor(q))
    return 2 << bits if bits > _CHIRP_FROM and goal.error < LEAST_ERROR else 0


@lru_cache(maxsize=256)
def _cheapest(q: int, goal: Goal) -> Block:
    if is_power_of_two(q):
        bits = coordinate_bits(q)
        ways = [binary_qft(bits, goal.error), gray_transform(binary_weights(bits))]
    else:
        ways = [fitted_qft(q)] if q in FITTED else []
        if goal.counts_t or not ways:
            ways += syntheses(q, goal)
    if goal.counts_t:
        ways = [*map(with_and_phases, ways)]
    if may_ripple(q, goal) and (added := qft_on_gradient(q, goal)):
        ways.append(with_gradient(added))
    return goal.best(ways)


def qft_on_gradient(q: int, goal: Goal) -> Block | None:
    """The QFT with no rotation but those that make its `gradient`, if q and the goal allow one."""
    if is_power_of_two(q):
        return gradient_qft(coordinate_bits(q), coordinate_bits(q))
    return gradient_comb_qft(q, goal.error) if goal.error >= LEAST_ERROR else None


def syntheses(q: int, goal: Goal) -> Iterator[Block]:
    """The constructions worth counting for a modulus that is no power of two."""
    if q % 2:
        yield from _odd_syntheses(q, goal)
        return
    odd, exact = q // (q & -q), Goal("toffoli") if goal.counts_t else EXACT
    for r in (odd, *(r for r in FITTED if odd < r < q and r % odd == 0 and q % r == 0)):
        yield split_qft(r, _cheapest(r, goal), q // r, _cheapest(q // r, exact), goal)


def _odd_syntheses(q: int, goal: Goal) -> Iterator[Block]:
    bits, prime = coordinate_bits(q), _largest_prime_factor(q)
    approximate, exact = goal.error >= LEAST_ERROR, Goal(goal.aim)
    if bits <= _FOLDED_UP_TO[goal.aim]:
        yield folded_qft(q)
    if goal.counts_t and bits <= _GIVENS_UP_TO:
        yield givens_qft(q)
    # Above its range the chirp is built only where no other synthesis applies.
    chirp_bits = _CHIRP_UP_TO[goal.aim]
    least_bits = _CHIRP_FROM - 1 if goal.counts_t else _CHIRP_FROM
    if bits >= least_bits and (bits <= chirp_bits or (q == prime and not approximate)):
        yield chirp_qft(q, goal)
    if prime < q and (coordinate_bits(prime) <= chirp_bits or not approximate):
        rest = q // prime
        yield split_qft(prime, _cheapest(prime, exact), rest, _cheapest(rest, exact), goal)
    if approximate and bits >= _COMB_FROM and not goal.counts_t:
        yield comb_qft(q, goal.error)


def _narrow_syntheses(q: int, kept: int, goal: Goal) -> Iterator[Block]:
    bits = coordinate_bits(q)
    if is_power_of_two(q):
        yield narrow_binary_qft(bits, kept, goal.error)
        if goal.counts_t:
            yield with_and_phases(plain_narrow_binary_qft(bits, kept))
    elif kept < bits and kept <= _SWEPT_WINDOW_UP_TO:
        yield (swept := _swept(q, kept, goal.error))
        is_costly = _table_rows(q, goal) > swept.cost.cx
        if is_costly or not within_limit("truth_table", _table_rows(q, goal)):
            return
    whole = qft(q, goal)
    yield whole.relabelled(outputs={"dual": whole.outputs["word"][:kept]})


_swept = lru_cache(maxsize=256)(swept_qft)


def _shifted(q: int, window: Window, transform: Block) -> Block:
    """Subtracting the offset after the transform is a layer of phases before it."""
    builder = BlockBuilder("QFT")
    word = builder.input("word", coordinate_bits(q))
    add_ramp(builder, word, int(window.offset), q)
    return builder.finish(**builder.call(transform, word=word))


@lru_cache(maxsize=256)
def _largest_prime_factor(q: int) -> int:
    least = next((factor for factor in range(2, isqrt(q) + 1) if q % factor == 0), None)
    return q if least is None else _largest_prime_factor(q // least)
