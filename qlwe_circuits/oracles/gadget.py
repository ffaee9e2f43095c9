"""Polynomial-time decoding of gadget matrices, and of matrices with a gadget trapdoor.

The columns of G = I_n (x) (1, 2, 4, ...) may stand in any order among others. With a trapdoor R
such that A [R; I] = G, R^T times the other coordinates is first added to the last nk.
"""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.gadgets import GadgetLayout, Trapdoor, gadget_layout
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import listed
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, is_power_of_two, matmul_mod
from qlwe_circuits.blocks.arithmetic.gadget import decode_gadget
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.limits import check_limit

# The values and masses of one coordinate's noise.
Distribution = tuple[IntArray, NDArray[np.float64]]
_WHAT = "the success of gadget"


class GadgetOracle:
    """Apply the trapdoor, decode each row of G, copy its result out, and undo the rest."""

    name = "gadget"

    def __init__(self, trapdoor: Trapdoor | None = None) -> None:
        self._trapdoor = trapdoor

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        q, k = instance.q, coordinate_bits(instance.q)
        layout, decoder = gadget_layout(instance, self._trapdoor), decode_gadget(q, goal)
        builder = BlockBuilder("gadget")
        word = Word(builder, builder.input("word", instance.m * k), q, goal)
        guess = builder.input("guess", instance.n * k)
        word.shear(layout.columns.ravel().tolist(), layout.mixing, layout.sources)
        held: list[int] = []
        for row, columns in enumerate(layout.columns.tolist()):
            decoded = builder.call(decoder, word=word.qubits(columns))
            for source, target in zip(decoded["guess"], guess[row * k : row * k + k], strict=True):
                builder.cx(source, target)
            word.move(columns, builder.call(decoder.inverse(), **decoded)["word"])
            if not goal.share_work:
                held += builder.fresh(len(decoder.fresh))
        builder.release(held)
        word.shear(layout.columns.ravel().tolist(), layout.mixing, layout.sources, undo=True)
        return Compiled(builder.finish(word=word.qubits(), guess=guess))

    def success(self, instance: Instance, amplitude: Amplitude) -> float:
        return _success(gadget_layout(instance, self._trapdoor), amplitude)


def _success(layout: GadgetLayout, amplitude: Amplitude) -> float:
    """The rows are independent once the noise that the trapdoor mixes in is fixed.

    That noise is listed, so with a trapdoor the time is exponential in m - nk.
    """
    q, columns = amplitude.q, layout.columns.ravel()
    if amplitude.factors:
        pieces = amplitude.pieces(dual=False)
        mixed, masses = listed([pieces[i] for i in layout.sources], _WHAT)
        each = [(pieces[i].points[:, 0], pieces[i].masses) for i in columns]
        check_limit("table", len(masses) * len(columns), _WHAT)
        shifts = matmul_mod(mixed, layout.mixing.T, q)
    else:
        points, masses = amplitude.support()
        each = [(np.zeros(1, np.int64), np.ones(1))] * len(columns)
        shifts = (
            points[:, columns] + matmul_mod(points[:, layout.sources], layout.mixing.T, q)
        ) % q
    row_success, k = _by_bits if is_power_of_two(q) else _by_halving, coordinate_bits(q)
    for start in range(0, len(columns), k):
        masses = masses * row_success(each[start : start + k], shifts[:, start : start + k], q)
    return float(masses.sum())


def _by_bits(each: list[Distribution], shifts: IntArray, q: int) -> NDArray[np.float64]:
    """For each row of shifts, the chance that all noise is in [-q/4, q/4)."""
    success = np.ones(len(shifts))
    for (values, masses), column in zip(each, shifts.T, strict=True):
        distinct, places = np.unique(column, return_inverse=True)
        check_limit("table", len(distinct) * len(values), _WHAT)
        success *= (((distinct[:, None] + values + q // 4) % q < q // 2) @ masses)[places]
    return success


def _by_halving(each: list[Distribution], shifts: IntArray, q: int) -> NDArray[np.float64]:
    """For each row of shifts, the chance that the running sum ends at -e_0.

    The state is the joint distribution of the last noise and of that sum.
    """
    k, half, count = len(each), q // 2, len(shifts)
    widest = max(len(values) for values, _ in each)
    check_limit("table", count * widest * q, _WHAT)
    check_limit("table_steps", count * widest**2 * q * k * 10, _WHAT)
    noises = [shifts[:, [j]] + values for j, (values, _) in enumerate(each)]
    starts = q * np.arange(count)[:, None, None]
    state = np.zeros((count, len(each[-1][1]), q))
    state[:, :, half + (1 << k - 2)] = each[-1][1]
    for j in reversed(range(k - 1)):
        after = np.empty((count, len(each[j][1]), q))
        for i, mass in enumerate(each[j][1]):
            differences = (noises[j + 1] - 2 * noises[j][:, [i]] + half) % q
            sums = starts + (differences[:, :, None] + np.arange(q) >> 1)
            after[:, i] = mass * np.bincount(sums.ravel(), state.ravel(), count * q).reshape(-1, q)
        state = after
    return np.take_along_axis(state, (half - noises[0])[:, :, None] % q, axis=2).sum(axis=(1, 2))
