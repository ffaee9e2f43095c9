"""A state as a list of basis states with amplitudes, and any gates on it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.backends.simulation.wide.shape import renumbered
from qlwe_circuits.simulation.lanes import Bits, Instructions, Lanes, packed
from qlwe_circuits.simulation.netlist import NO_QUBIT, H, Netlist, one_qubit_matrix

Amplitudes = NDArray[np.complex128]
# Called with the bytes and the elementary steps before each stretch of work.
Meter = Callable[[int, int], None]

# An amplitude below this is rounding.
NOTHING = 1e-13
# Neighbouring gates on this many qubits act as one matrix, which spreads a term only if it must.
_FUSED_QUBITS = 8
_STEPS_A_GATE, _STEPS_A_TERM = 5000, 100


@dataclass(frozen=True)
class Terms:
    """`bits` has a row for each qubit, and a column for each of the `amplitudes`."""

    bits: Bits
    amplitudes: Amplitudes

    def __len__(self) -> int:
        return len(self.amplitudes)


def final_terms(gates: Netlist, meter: Meter) -> Terms:
    """The state that the gates make of |0>."""
    terms = Terms(np.zeros((gates.width, 1), np.uint8), np.ones(1, complex))
    branches = np.append(np.flatnonzero(gates.kinds >= H), len(gates))
    position = 0
    while position < len(gates):
        stop = branches[branches.searchsorted(position)]
        if stop > position:
            meter(0, len(terms) * (gates.width + (stop - position) // 64))
            terms = _permuted(terms, gates[position:stop])
        else:
            stop = position + _fused_length(gates[position:])
            terms = _mixed(terms, gates[position:stop], meter)
        position = stop
    return terms


def terms_bytes(count: int, width: int) -> int:
    """The memory that it takes to work on a list of terms."""
    return count * (100 + 3 * width)


def distinct(bits: Bits) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first column of each kind, and the kind of every column."""
    varying = bits[bits.min(axis=1, initial=1) < bits.max(axis=1, initial=0)]
    kinds = np.zeros(bits.shape[1], np.int64)
    first, start = kinds[:1].copy(), 0
    while start < len(varying):
        stop = start + 62 - len(first).bit_length()
        for row in varying[start:stop]:
            kinds += kinds
            kinds += row
        _, first, kinds = np.unique(kinds, return_index=True, return_inverse=True)
        start = stop
    return first, kinds


def value_of(bits: Bits) -> NDArray[np.int64]:
    """Each column as a number, least significant bit first."""
    return np.einsum("b,bt->t", 1 << np.arange(len(bits)), bits)


def _permuted(terms: Terms, gates: Netlist) -> Terms:
    lanes = Lanes(gates.width, len(terms))
    lanes.rows[:] = packed(terms.bits)
    lanes.run(Instructions(gates, checked=False))
    return Terms(lanes.read(range(gates.width)), terms.amplitudes * lanes.take_phases())


def _fused_length(gates: Netlist) -> int:
    touched = {NO_QUBIT}
    for length, qubits in enumerate(gates.qubits):
        touched.update(qubits.tolist())
        if len(touched) > _FUSED_QUBITS + 1:
            return length
    return len(gates)


def _mixed(terms: Terms, gates: Netlist, meter: Meter) -> Terms:
    from scipy.sparse import csr_array

    piece = renumbered(gates)
    values, column = np.unique(value_of(terms.bits[piece.wires]), return_inverse=True)
    meter(0, len(gates) * (_STEPS_A_GATE + (len(values) << len(piece.wires))))
    images = _images(piece.gates, values)
    matrix = csr_array(np.where(np.abs(images) > NOTHING, images, 0).T)
    first, rest = distinct(np.delete(terms.bits, piece.wires, axis=0))
    most = min(int(np.diff(matrix.indptr)[column].sum()), len(first) * len(images))
    meter(terms_bytes(most, gates.width), (len(terms) + most) * (_STEPS_A_TERM + gates.width))
    state = csr_array((terms.amplitudes, (rest, column)), shape=(len(first), len(values)))
    after = (state @ matrix).tocoo()
    kept = np.abs(after.data) > NOTHING
    bits = terms.bits.take(first[after.row[kept]], axis=1)
    bits[piece.wires] = after.col[kept] >> np.arange(len(piece.wires))[:, None] & 1
    return Terms(bits, after.data[kept])


def _images(gates: Netlist, values: NDArray[np.int64]) -> Amplitudes:
    """The columns of a few qubits' unitary for these basis states."""
    images = np.zeros((1 << gates.width, len(values)), complex)
    images[values, np.arange(len(values))] = 1
    state = images.reshape(*[2] * gates.width, -1)

    def at(qubits: tuple[int, ...], *bits: int) -> Amplitudes:
        fixed = dict(zip(qubits, bits, strict=True))
        return state[tuple(fixed.get(qubit, slice(None)) for qubit in range(gates.width)[::-1])]

    for name, qubits, angles in gates.gates():
        on = [1] * (len(qubits) - 1)
        low, high = at(qubits, *on, 0), at(qubits, *on, 1)
        if name in ("p", "cp", "cz"):
            high *= np.exp(1j * angles[0]) if angles else -1
        elif name in ("h", "ry", "u"):
            (a, b), (c, d) = one_qubit_matrix(name, angles)
            low[...], high[...] = a * low + b * high, c * low + d * high
        else:
            low[...], high[...] = high.copy(), low.copy()
            if name in ("rccx", "and", "unand"):
                at(qubits, 1, 0, 1)[...] *= -1
    return images
