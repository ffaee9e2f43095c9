"""The states |psi_s> and their transforms, for any amplitude."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.factors import Band, Factor
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, matmul_mod
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.blocks.boolean.tables import spread
from qlwe_circuits.blocks.fourier import narrow_qft
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.blocks.phases.bilinear import linear_phase
from qlwe_circuits.blocks.states.preparation import prepare, uniform
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, in_sequence
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.limits import check_limit

Kind = TypeVar("Kind", bound=Hashable)

# Up to this q it is worth listing all q amplitudes of a coordinate, to compare another synthesis.
SMALL_MODULUS = 4096
# Up to this q there are so few shifted amplitudes that each may have a synthesis of its own.
_TINY_MODULUS = 32


def noisy_word(
    instance: Instance, amplitude: Amplitude, secret: Sequence[int], goal: Goal = EXACT
) -> Block:
    """|0> -> `word` = |psi_s> = sum_e f(e) |A^T s + e>."""
    q, shifts = instance.q, instance.encode(secret)
    if not amplitude.factors:
        noise = amplitude.preparation or _joint_state(amplitude.joint, q, instance.m, goal)
        return in_sequence("noisy word", noise, add_constant(shifts, q, goal))
    centred_at_zero = cache(lambda factor: _noise(factor, goal))

    def coordinate(kind: tuple[Factor, int]) -> Block:
        factor, shift = kind
        if factor.is_dual:
            transform = narrow_qft(q, factor.window, goal).inverse()
            return in_sequence("noisy value", _dual(factor, shift, goal), transform)
        ways = [in_sequence("noisy value", centred_at_zero(factor), add_constant([shift], q, goal))]
        if q <= _TINY_MODULUS:
            ways.append(prepare(np.roll(factor.word.dense(), shift), goal))
        return goal.best(ways)

    kinds = list(zip(amplitude.factors, shifts, strict=True))
    ways = [_product("noisy word", kinds, coordinate, goal)]
    # Apart from their shifts the coordinates are equal, and equal blocks share their rotations.
    frames = {factor.is_dual for factor in amplitude.factors} if goal.counts_t else None
    if frames == {True}:
        back = to_dual(q, amplitude.windows, goal).inverse()
        ways.append(in_sequence("noisy word", dual_state(instance, amplitude, secret, goal), back))
    elif frames == {False}:
        noise = _product("noise", amplitude.factors, centred_at_zero, goal)
        ways.append(in_sequence("noisy word", noise, add_constant(shifts, q, goal)))
    return goal.best(ways)


def dual_state(
    instance: Instance, amplitude: Amplitude, secret: Sequence[int], goal: Goal = EXACT
) -> Block:
    """|0> -> `dual` = sum_x f^(x) w^(s.Ax) |x>, the EDCP-bar state, in `amplitude.windows`."""
    q, m, shifts = instance.q, instance.m, instance.encode(secret)
    if amplitude.factors:
        shared = {f: _held(f.dual, f.window, goal) for f in set(amplitude.factors)}
        state = _product("amplitude", amplitude.factors, shared.__getitem__, goal)
    else:
        state = _joint_state(amplitude.joint_dual, q, m, goal)
    return _with_phases("dual state", state, shifts, q, amplitude.windows, goal)


def _dual(factor: Factor, shift: int, goal: Goal) -> Block:
    state = _held(factor.dual, factor.window, goal)
    return _with_phases("dual value", state, [shift], factor.given.q, [factor.window], goal)


def _with_phases(
    name: str, state: Block, shifts: Sequence[int], q: int, windows: Sequence[Window], goal: Goal
) -> Block:
    """`state` times w^(shifts . x), for x held in windows, as the output `dual`."""
    builder = BlockBuilder(name)
    dual = builder.call(state)["word"]
    if any(shifts):
        phases = linear_phase(shifts, q, [window.bits for window in windows], goal)
        dual = builder.call(phases, word=dual)["word"]
        offsets = [window.offset for window in windows]
        builder.global_phase(2 * np.pi * int(matmul_mod(shifts, offsets, q)) / q)
    return builder.finish(dual=dual)


def _noise(factor: Factor, goal: Goal) -> Block:
    """f on one coordinate: its band prepared low and moved into place, or all of it at once."""
    band, q = factor.word, factor.word.q
    builder = BlockBuilder("noise")
    low = builder.call(_held(band, Window(band.offset, band.bits), goal))["word"]
    word = low + builder.fresh(coordinate_bits(q) - len(low))
    ways = [builder.finish(**builder.call(add_constant([band.offset], q, goal), word=word))]
    if q <= SMALL_MODULUS:
        ways.append(prepare(band.dense(), goal))
    return goal.best(ways)


def _held(band: Band, window: Window, goal: Goal) -> Block:
    """|0> -> `word` of `window.bits` qubits that holds the band."""
    length = len(band.values)
    if not band.is_flat or length == 1:
        return prepare(band.inside(window), goal)
    if band.offset == window.offset:
        return uniform(length, goal)
    ways = [in_sequence("flat", uniform(length, goal), add_constant([band.offset], band.q, goal))]
    if band.q <= SMALL_MODULUS:
        ways.append(prepare(band.inside(window), goal))
    return goal.best(ways)


def _joint_state(values: NDArray, q: int, m: int, goal: Goal) -> Block:
    k = coordinate_bits(q)
    check_limit("truth_table", 1 << k * m, "preparing a non-product amplitude", "use a product")
    return prepare(spread(values, m, q, 0.0), goal)


def _product(name: str, kinds: Sequence[Kind], build: Callable[[Kind], Block], goal: Goal) -> Block:
    blocks = {kind: build(kind) for kind in set(kinds)}
    return each_coordinate(name, [blocks[kind] for kind in kinds], goal)
