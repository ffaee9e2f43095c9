"""Prepares a state from its amplitudes, and the uniform superposition over Z_q."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from math import asin, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.states.schmidt import ROUNDING, reversed_bits, schmidt_state, widest_cut
from qlwe_circuits.blocks.synthesis.multiplexer import diagonal, multiplexed_qubit
from qlwe_circuits.blocks.synthesis.unitary import Matrix
from qlwe_circuits.blocks.toffoli.gradient import (
    gradient_bits,
    phase_table,
    rotated_qubit,
    suits_gradient,
    with_gradient,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import picked
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

# Up to this length every synthesis is built, since that takes no time.
_SHORT = 64
# An entry this far below the largest is a zero that rounding has blurred.
_NOISE = 1e-15


def prepare(amplitudes: ArrayLike, goal: Goal = EXACT) -> Block:
    """|0> -> the normalised vector in `word`, global phase included.

    A vector with no structure takes about one CX for each entry. A smooth, flat, narrow or
    product vector takes a number that is linear in the qubits.
    """
    vector = np.asarray(amplitudes, dtype=complex)
    if vector.ndim != 1 or not np.isfinite(vector).all() or not vector.any():
        raise InputError("the amplitudes must be a list of finite numbers that are not all zero")
    check_limit("truth_table", len(vector), "preparing a state from its amplitudes")
    return cheapest_state(vector, goal)


def cheapest_state(vector: Matrix, goal: Goal) -> Block:
    """`prepare` without its checks."""
    # Real and imaginary parts apart, since a complex division overflows on tiny numbers.
    parts = np.pad(vector, (0, (1 << coordinate_bits(len(vector))) - len(vector))).view(float)
    scaled = (parts / np.abs(parts).max()).view(complex)
    scaled[np.abs(scaled) < _NOISE] = 0
    scaled /= np.linalg.norm(scaled)
    ways = list(_syntheses(scaled, goal.error))
    if suits_gradient(goal, len(scaled)):
        size = gradient_bits(coordinate_bits(len(scaled)) + 1, goal.error)
        # Making and undoing the gradient takes 2 (size - 3) rotations, so fewer cannot be beaten.
        if goal.best(ways).cost.rotations > 2 * (size - 3):
            ways.append(with_gradient(tree_on_gradient(scaled, size)))
    return goal.best(ways)


def _syntheses(vector: Matrix, error: float) -> Iterator[Block]:
    bits, support = coordinate_bits(len(vector)), np.count_nonzero(vector)
    if vector[0] and (vector[:support] == vector[0]).all():
        yield _flat(support, bits, float(np.angle(vector[0])))
    # With b qubits across its widest cut, a Schmidt synthesis takes 4^b / 2 to 4^(b+1) k CX.
    scale = 4 ** widest_cut(vector, error)[1]
    if support <= max(_SHORT, 4 * bits * scale):
        yield _tree(vector)
    if len(vector) <= _SHORT:
        backwards = _tree(vector[reversed_bits(bits)])
        yield backwards.relabelled(outputs={"word": backwards.outputs["word"][::-1]})
    if scale <= max(_SHORT, 4 * support):
        yield schmidt_state(vector, error)


def _tree(vector: Matrix) -> Block:
    """Each qubit rotated by the value of those above it, and then the phases."""
    phase = float(np.angle(vector[np.abs(vector).argmax()]))
    turned = vector * np.exp(-1j * phase)
    is_real = np.linalg.norm(turned.imag) < ROUNDING
    builder = BlockBuilder("prepare")
    word: tuple[int, ...] = ()
    for angles in _tree_angles(turned.real if is_real else np.abs(vector)):
        word = builder.call(multiplexed_qubit(angles), select=word)["target"] + word
    if is_real:
        builder.global_phase(phase)
    else:
        builder.call(diagonal(np.where(vector == 0, np.nan, np.angle(vector))), word=word)
    return builder.finish(word=word)


def _tree_angles(level: NDArray) -> list[NDArray]:
    """From the top qubit down, its Ry angle for each value of the qubits above it."""
    tables = []
    while len(level) > 1:
        zero, one = level[::2], level[1::2]
        level = np.hypot(zero, one)
        tables.append(np.where(level > 0, 2 * np.arctan2(one, zero), np.nan))
    return tables[::-1]


def tree_on_gradient(vector: Matrix, bits: int) -> Block:
    """|0> -> the normalised vector in `word`, with a `gradient` of `bits` qubits for the angles."""
    is_real = not vector.imag.any()
    builder = BlockBuilder("prepare")
    gradient, word = builder.input("gradient", bits), tuple[int, ...]()
    for angles in _tree_angles(vector.real if is_real else np.abs(vector)):
        found = builder.call(rotated_qubit(angles, bits), select=word, gradient=gradient)
        word = found["target"] + word
    if not is_real:
        builder.call(phase_table(np.angle(vector), bits), select=word, gradient=gradient)
    return builder.finish(gradient=gradient, word=word)


def controlled_state(state: Block) -> Block:
    """`control` -> the same and `word`, which holds the state if the control is set, else zero.

    The gates that leave |0...0> as it is need no control.
    """
    builder = BlockBuilder(state.name)
    (control,), places = builder.input("control", 1), builder.fresh(state.width)
    for name, qubits, angles in state.gates(places):
        if name == "x":
            builder.cx(control, *qubits)
        elif name == "phase":
            builder.p(angles[0], control)
        elif name == "h":
            builder.ry(pi / 4, *qubits)
            builder.cx(control, *qubits)
            builder.ry(-pi / 4, *qubits)
        elif name in ("ry", "u"):
            theta, phi, lam = (*angles, 0.0, 0.0)[:3]
            builder.p(lam, *qubits)
            for half in theta / 2, -theta / 2:
                builder.ry(half, *qubits)
                builder.cx(control, *qubits)
            builder.p(phi, *qubits)
        else:
            builder.parts.append((name, qubits, angles))
    builder.release(picked(places, state.cleared))
    word = picked(places, state.outputs["word"])
    return builder.finish(state.cost.error, control=[control], word=word)


def uniform(q: int, goal: Goal = EXACT) -> Block:
    """|0> -> the uniform superposition of 0 to q - 1 in `word`: exact, in under 2k CX."""
    return _flat(q, coordinate_bits(q), 0.0)


@lru_cache(maxsize=256)
def _flat(count: int, bits: int, phase: float) -> Block:
    """After Shukla and Vedula. Each one-bit of `count` stands for a run of values below it.

    A value keeps the higher bits of `count`, has a zero at that bit, and is free below.
    """
    builder = BlockBuilder("uniform")
    word = builder.fresh(bits)
    builder.global_phase(phase)
    ones = [place for place in range(bits + 1) if count >> place & 1]
    for qubit in word[: ones[0]]:
        builder.h(qubit)
    for low, high in pairwise(ones):
        # The higher qubit ends in |1> for this run and the shorter ones.
        angle = 2 * asin(sqrt(1 / (count >> low)))
        if low == ones[0]:
            builder.ry(angle, word[high])
        else:
            _split(builder, word[low], word[high], angle, angle / 2)
        for qubit in word[low:high]:
            # H where the control is 0, and nothing where it is 1.
            builder.h(qubit)
            _split(builder, word[high], qubit, 0.0, pi / 4)
    return builder.finish(word=word)


def _split(builder: BlockBuilder, control: int, target: int, total: float, first: float) -> None:
    """Ry(total) on `target`, with a CX after the first part of the turn."""
    builder.ry(first, target)
    builder.cx(control, target)
    builder.ry(total - first, target)
