"""The exact sampler of |W^_y> for any product amplitude, with gates linear in m.

Let N_i(y) be the mass with which the columns from i on reach y. Given what is left of the
syndrome, x_i is drawn with amplitudes f^(x) sqrt(N_(i+1)(y - a_i x) / N_i(y)), and a_i x_i is
taken off. Each draw is a table on the syndrome, so the size is exponential in n.
"""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.syndromes import SyndromeSpace
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.blocks.boolean.tables import spread
from qlwe_circuits.blocks.synthesis.multiplexer import diagonal, multiplexed_qubit
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

_ADVICE = "choose an oracle or solver that is polynomial in n, cost other steps with `estimate()`"


def optimal_sampler(instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> Block:
    """`syndrome` -> `dual`: |y> -> |W^_y> in place, phases included, wherever w_y > 0.

    In the basis of an information set, what is left of y in the end is x on that set, so its
    columns need neither tables nor qubits of their own.
    """
    _check_size(instance, amplitude)
    q, n, k, windows = instance.q, instance.n, coordinate_bits(instance.q), amplitude.windows
    values = [factor.dual.inside(factor.window) for factor in amplitude.factors]
    form = systematic_form(instance.matrix, q, [window.bits for window in windows])
    kept, matrix = (form.pivots, form.reduced) if form.is_complete else ([], instance.matrix)

    builder = BlockBuilder("optimal sampler")
    left = builder.input("syndrome", n * k)
    if kept:
        left = _change_basis(builder, left, form.transform, instance.matrix[:, kept], q, goal)
    offset = matmul_mod(matrix, [window.offset for window in windows], q)
    if offset.any():
        left = builder.call(add_constant(-offset % q, q, goal), word=left)["word"]
    dual: dict[int, Qubits] = {}
    for column, draw in reversed(_draws(matrix, q, values, kept, goal)):
        drawn = builder.call(draw, syndrome=left)
        step = add_product(matrix[:, [column]], q, windows[column].bits, goal).inverse()
        after = builder.call(step, source=drawn["value"], target=drawn["syndrome"])
        dual[column], left = after["source"], after["target"]
    for column, held in zip(kept, coordinates(left, k), strict=False):
        dual[column] = _add_phases(builder, held[: windows[column].bits], values[column], goal)
        builder.release(held[windows[column].bits :])
    if not kept:
        builder.release(left)
    return builder.finish(dual=[qubit for column in sorted(dual) for qubit in dual[column]])


def _check_size(instance: Instance, amplitude: Amplitude) -> None:
    if not amplitude.factors:
        raise InputError("pgm needs a product amplitude, with one factor for each coordinate")
    bits = instance.n * coordinate_bits(instance.q) - 1
    widest = max(window.bits for window in amplitude.windows)
    check_limit("truth_table", 1 << bits + widest, "each table of pgm", _ADVICE)
    check_limit("gates", instance.m << bits + widest + 1, "listing the gates of pgm", _ADVICE)


def _draws(
    matrix: IntArray, q: int, values: list[NDArray], kept: list[int], goal: Goal
) -> list[tuple[int, Block]]:
    """Each column outside `kept` with the block that draws it, the last to be drawn first."""
    n, m = matrix.shape
    space = SyndromeSpace(n, q, "each table of pgm")
    mass = np.ones(1) if kept else space.origin()
    for column in kept:
        mass = np.kron(np.pad(np.abs(values[column]) ** 2, (0, q - len(values[column]))), mass)
    draws = []
    for column in sorted(set(range(m)) - set(kept), reverse=True):
        shifts = np.arange(len(values[column]))[:, None] * matrix[:, column] % q
        reach = np.array([space.shifted(mass, shift) for shift in shifts])
        amplitudes = values[column][:, None] * np.sqrt(reach)
        draws.append((column, _draw(spread(amplitudes, n, q, 0.0), values[column], goal)))
        mass = np.sum(np.abs(amplitudes) ** 2, axis=0)
    return draws


def _draw(amplitudes: NDArray, values: NDArray, goal: Goal) -> Block:
    """|y> -> |y> sum_x amplitudes[x, y] |x>, normalised. Its phases are those of `values`."""
    bits, rows = coordinate_bits(len(amplitudes)), amplitudes.shape[1]
    builder = BlockBuilder("draw")
    syndrome = builder.input("syndrome", coordinate_bits(rows))
    # Signs come for free with the last rotation; other phases need a diagonal.
    is_real = np.isrealobj(amplitudes)
    level = amplitudes if is_real else np.abs(amplitudes)
    level = np.pad(level, ((0, (1 << bits) - len(level)), (0, 0)))
    tables = []
    for _ in range(bits):
        zero, one = level[::2], level[1::2]
        level = np.hypot(zero, one)
        tables.append(np.where(level > 0, 2 * np.arctan2(one, zero), np.nan).ravel())
    value: Qubits = ()
    for angles in reversed(tables):
        value = (
            builder.call(multiplexed_qubit(angles, goal), select=syndrome + value)["target"] + value
        )
    if not is_real:
        value = _add_phases(builder, value, values, goal)
    return builder.finish(syndrome=syndrome, value=value)


def _add_phases(builder: BlockBuilder, register: Qubits, values: NDArray, goal: Goal) -> Qubits:
    if not np.angle(values).any():
        return register
    phases = np.full(1 << len(register), np.nan)
    phases[: len(values)] = np.where(values == 0, np.nan, np.angle(values))
    return builder.call(diagonal(phases, goal), word=register)["word"]


def _change_basis(
    builder: BlockBuilder, register: Qubits, matrix: IntArray, inverse: IntArray, q: int, goal: Goal
) -> Qubits:
    """y -> matrix @ y. The copy that this needs fits in qubits that are not yet drawn."""
    k = coordinate_bits(q)
    if (np.count_nonzero(matrix, axis=1) == 1).all() and matrix.max() == 1:
        held = coordinates(register, k)
        return tuple(qubit for row in matrix.argmax(axis=1) for qubit in held[row])
    copy = builder.fresh(len(register))
    both = builder.call(add_product(matrix, q, k, goal), source=register, target=copy)
    erase = add_product(inverse, q, k, goal).inverse()
    both = builder.call(erase, source=both["target"], target=both["source"])
    builder.release(both["target"])
    return both["source"]
