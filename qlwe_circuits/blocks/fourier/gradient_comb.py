"""The approximate QFT of `comb`, with every rotation done by adding to one phase gradient."""

from functools import lru_cache
from math import floor, tau

import numpy as np

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.fourier.comb import Bell, least_design
from qlwe_circuits.blocks.fourier.pieces import divide
from qlwe_circuits.blocks.states.preparation import tree_on_gradient
from qlwe_circuits.blocks.toffoli.gradient import gradient_bits, gradient_qft, phase_table
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates

# A table on two windows of this size takes about as many ANDs as two additions of its entry.
_WINDOW = 3
_ROUNDING_SHARE = 0.25


@lru_cache(maxsize=64)
def gradient_comb_qft(q: int, error: float) -> Block:
    """QFT over Z_q on `word`, with a `gradient`, to within `error` of at least LEAST_ERROR."""
    bits = coordinate_bits(q)
    wide, steps, comb, peak, bound = least_design(q, (1 - _ROUNDING_SHARE) * error)
    tables = 2 * (comb.bits + 1 + -(-bits // _WINDOW) * -(-comb.bits // _WINDOW))
    size = max(gradient_bits(tables, _ROUNDING_SHARE * error), wide)
    builder = BlockBuilder("QFT")
    x, gradient = builder.input("word", bits), builder.input("gradient", size)
    repeat = builder.call(_bell(comb, size), value=x, gradient=gradient)["cell"]
    periods = divide([q << place for place in range(comb.bits)], bits, ripple=True)
    word = builder.call(periods.inverse(), quotient=repeat, remainder=x)["word"]
    dual = builder.call(gradient_qft(wide, size), word=word[:-1], gradient=gradient)["word"]
    y, offset = builder.call(divide(steps, peak.bits, ripple=True), word=dual + word[-1:]).values()
    builder.call(_bell(peak, size).inverse(), value=y, cell=offset, gradient=gradient)
    builder.global_phase(-tau * comb.centre * comb.carrier)
    return builder.finish(bound, word=y, gradient=gradient)


def _bell(bell: Bell, size: int) -> Block:
    """`Bell.block`, with one table of phases for each window of the value and of the spectrum."""
    builder = BlockBuilder("bell")
    value, gradient = builder.input("value", len(bell.shifts)), builder.input("gradient", size)
    dual = builder.call(tree_on_gradient(bell.sampled_spectrum(), size), gradient=gradient)["word"]
    for start in range(0, len(value), _WINDOW):
        weights = bell.shifts[start : start + _WINDOW]
        shifts = (np.arange(1 << len(weights))[:, None] >> np.arange(len(weights)) & 1) @ weights
        for place, window in enumerate(coordinates(dual, _WINDOW)):
            frequencies = (np.arange(1 << len(window)) << place * _WINDOW) / 2**bell.bits
            frequencies += 0 if place else floor(bell.carrier)
            table = phase_table(-tau * np.outer(frequencies, shifts).ravel(), size)
            builder.call(table, select=value[start : start + _WINDOW] + window, gradient=gradient)
    back = gradient_qft(bell.bits, size).inverse()
    cell = builder.call(back, word=dual, gradient=gradient)["word"]
    return builder.finish(value=value, cell=cell, gradient=gradient)
