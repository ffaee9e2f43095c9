"""The states of quadric sets in GF(2^b): all non-zero values alike, but for a quadratic sign.

So every set shares one block that makes the uniform state, and adds only Clifford gates to it.
"""

from cmath import exp, phase
from functools import cache, lru_cache
from math import acos

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.set_states import character_sums
from qlwe_circuits.blocks.states.preparation import controlled_state, uniform
from qlwe_circuits.blocks.toffoli.integers import is_zero
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.blocks.toffoli.lookup import to_coefficients
from qlwe_circuits.blocks.toffoli.parities import flip_all
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import gate_cost
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal


def quadric_states(allowed: NDArray[np.bool_], field: BinaryField, goal: Goal) -> Block | None:
    """As `set_states`, exactly; or None unless the set of every row is a quadric."""
    if abs(2 * int(allowed[0].sum()) - field) ** 2 != int(field):
        return None
    sums = character_sums(1 - 2 * allowed.astype(np.int32), field)
    # A state has the opposite signs. At 0, where it vanishes, they are those of a quadratic.
    terms = to_coefficients(np.ascontiguousarray(sums.T > 0))
    monomials = np.flatnonzero(terms.any(axis=1))
    if (sums**2 != int(field)).any() or np.bitwise_count(monomials).max(initial=0) > 2:
        return None
    builder = BlockBuilder("error values from the quadrics")
    marks = builder.input("bits", len(allowed))
    for mark in np.flatnonzero(terms[0]).tolist():
        builder.p(np.pi, marks[mark])
    word = builder.call(_all_non_zero(field.bits, len(marks), goal), bits=marks)["word"]
    monomials = monomials[monomials > 0]
    return builder.finish(
        **builder.call(_signs(monomials, terms[monomials], field.bits), word=word)
    )


def _signs(monomials: NDArray[np.intp], is_used: NDArray[np.bool_], bits: int) -> Block:
    """A Z or CZ gate for each monomial, on each coordinate whose column of `is_used` has it."""

    def fill(builder: BlockBuilder, word: Qubits) -> None:
        for qubits, used in zip(coordinates(word, bits), is_used.T, strict=True):
            for monomial in monomials[used].tolist():
                on = [qubit for place, qubit in enumerate(qubits) if monomial >> place & 1]
                builder.cz(*on) if len(on) == 2 else builder.p(np.pi, *on)

    pairs = int(is_used[np.bitwise_count(monomials) == 2].sum())
    cost = gate_cost("cz") * pairs + gate_cost("p", (np.pi,)) * (int(is_used.sum()) - pairs)
    depth = 3 * int(is_used.sum(axis=0).max(initial=0))
    return deferred("signs", {"word": is_used.shape[1] * bits}, 0, cost.with_depth(depth), fill)


@lru_cache(maxsize=8)
def _all_non_zero(bits: int, count: int, goal: Goal) -> Block:
    return each_coordinate("non-zero values", [_non_zero(bits)] * count, goal)


@cache
def _non_zero(bits: int) -> Block:
    """`bits` -> `word`, from |0> to |0>, and from |1> to the uniform state of the other values.

    One step of exact amplitude amplification (Long, quant-ph/0106071) takes 0 out of the uniform
    state of all values. The word then says whether it was marked.
    """
    builder, share = BlockBuilder("non-zero value"), 2.0**-bits
    angle = acos((1 - 2 * share) / (2 - 2 * share))
    (mark,) = builder.input("bits", 1)
    word = builder.call(controlled_state(uniform(1 << bits)), control=[mark])["word"]
    _phase_at_zero(builder, mark, word, -angle)
    for qubit in word:
        builder.h(qubit)
    _phase_at_zero(builder, mark, word, angle)
    for qubit in word:
        builder.h(qubit)
    builder.p(-phase(exp(1j * angle) + share / (1 - share)), mark)
    builder.x(mark)
    builder.call(is_zero(bits).inverse(), value=word, flag=[mark])
    return builder.finish(word=word)


def _phase_at_zero(builder: BlockBuilder, mark: int, word: Qubits, angle: float) -> None:
    """One more AND than `add_phase_at` takes, for one rotation in place of its three."""
    flip_all(builder, word)
    ladder = [mark]
    for qubit in word:
        ladder.append(builder.compute_and(ladder[-1], qubit))
    builder.p(angle, ladder[-1])
    for qubit in reversed(word):
        top = ladder.pop()
        builder.erase_and(ladder[-1], qubit, top)
    flip_all(builder, word)
