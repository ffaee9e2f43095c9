"""The QFT over Z_q on one coordinate: |x> -> q^(-1/2) sum_y w^(xy) |y>."""

from functools import lru_cache
from math import tau

import numpy as np

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.blocks.builder import Builder
from qlwe_circuits.blocks.fourier.binary import binary_qft
from qlwe_circuits.blocks.goal import EXACT, Goal
from qlwe_circuits.lattice.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.lattice.windows import Window
from qlwe_circuits.limits import check_limit


def qft(q: int, goal: Goal = EXACT) -> Block:
    """QFT over Z_q from `word` to `word`, whose qubits may be permuted."""
    if is_power_of_two(q):
        return binary_qft(coordinate_bits(q))
    check_limit("truth_table", q * q, f"the QFT over Z_{q}")
    return _dense(q)


@lru_cache
def _dense(q: int) -> Block:
    from qiskit import transpile
    from qiskit.synthesis import qs_decomposition

    bits = coordinate_bits(q)
    matrix = np.eye(1 << bits, dtype=complex)
    matrix[:q, :q] = np.fft.ifft(np.eye(q), norm="ortho")
    circuit = transpile(qs_decomposition(matrix), basis_gates=["u", "cx"], optimization_level=1)
    builder = Builder("QFT")
    word = builder.input("word", bits)
    builder.global_phase(circuit.global_phase)
    for gate in circuit.data:
        getattr(builder, gate.name)(*gate.params, *[circuit.find_bit(b).index for b in gate.qubits])
    return builder.finish(word=word)


def narrow_qft(q: int, window: Window, goal: Goal = EXACT) -> Block:
    """QFT over Z_q from `word` to `dual`, for words whose transform lies in the window."""
    builder = Builder("QFT")
    word = builder.input("word", coordinate_bits(q))
    for place, qubit in enumerate(word):
        builder.p(tau * ((-window.offset << place) % q) / q, qubit)
    dual = builder.call(qft(q, goal), word=word)["word"]
    builder.release(dual[window.bits :])
    return builder.finish(dual=dual[: window.bits])
