"""The success p of any oracle, from its circuit. This is exponential in m, and limited so."""

import warnings
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, all_vectors, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.windows import read_windows
from qlwe_circuits.blocks.boolean.tables import register_values
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.dense import check_dense, final_state, place_register, read_register

_WHAT = "the success of the oracle"
_FLIPS = {"x", "cx", "ccx", "rccx", "and", "unand"}
_PHASES = {"phase", "p", "cz", "cp"}


def simulated_success(instance: Instance, amplitude: Amplitude, block: Block) -> Rate:
    """p for a block from `word`, or from `dual` in the amplitude's windows, to `guess`."""
    if "word" in block.inputs and _is_classical(block):
        return _classical_success(instance, amplitude, block)
    return _quantum_success(instance, amplitude, block)


def decoder_success(instance: Instance, amplitude: Amplitude, guesses: IntArray) -> Rate:
    """Each word c is decoded rightly for one secret only: the one with the noise c - A^T D(c)."""
    q, m = instance.q, instance.m
    noise = (all_vectors(m, q) - matmul_mod(guesses, instance.matrix, q)) % q
    masses = np.abs(amplitude.table()[noise @ q ** np.arange(m)]) ** 2
    return Rate.exact(masses[(guesses < q).all(axis=1)].sum() / q**instance.n)


def _is_classical(block: Block) -> bool:
    check_limit("gates", block.cost.gates, _WHAT)
    return all(name in _FLIPS or name in _PHASES for name, _, _ in block.gates())


def _classical_success(instance: Instance, amplitude: Amplitude, block: Block) -> Rate:
    """Runs a reversible circuit on all words at once, so its work qubits may be many."""
    q, m, k = instance.q, instance.m, coordinate_bits(instance.q)
    check_limit("table", q**m * m, _WHAT)
    flips = [qubits for name, qubits, _ in block.gates() if name in _FLIPS]
    check_limit("table_steps", q**m * (len(flips) + block.width), _WHAT)
    words, bits = register_values(m, q), np.zeros((block.width, q**m), bool)
    for place, qubit in enumerate(block.inputs["word"]):
        bits[qubit] = words >> place & 1
    for *controls, target in flips:
        bits[target] ^= bits[controls].all(axis=0)
    guesses = bits[list(block.outputs["guess"])].T.reshape(q**m, -1, k) @ (1 << np.arange(k))
    if (guesses >= q).any():
        _warn_of_large_guesses(q)
    return decoder_success(instance, amplitude, guesses)


def _quantum_success(instance: Instance, amplitude: Amplitude, block: Block) -> Rate:
    """Simulates the oracle on every |psi_s> at once, with s in idle qubits above it."""
    q, n = instance.q, instance.n
    width = block.width + coordinate_bits(q**n)
    check_dense(width, block.cost.cx, _WHAT)
    ((port, qubits),) = block.inputs.items()
    values, states = (_words if port == "word" else _duals)(instance, amplitude)
    start = np.zeros((1 << width - block.width, 1 << block.width), complex)
    start[: q**n, place_register(values, qubits)] = states
    state = final_state(Compiled(block).circuit, start.ravel() / q ** (n / 2))
    masses = np.abs(state.reshape(start.shape)[: q**n]) ** 2
    guesses = read_register(np.arange(1 << block.width), block.outputs["guess"])
    secrets = register_values(n, q)
    if masses[:, ~np.isin(guesses, secrets)].sum() > 1e-12:
        _warn_of_large_guesses(q)
    return Rate.exact(masses[guesses == secrets[:, None]].sum())


def _words(instance: Instance, amplitude: Amplitude) -> tuple[IntArray, NDArray]:
    """Values of the register `word`, and for each s the amplitudes of |psi_s> on them."""
    q, m = instance.q, instance.m
    f, words = amplitude.table(), all_vectors(m, q)
    shifts = matmul_mod(all_vectors(instance.n, q), instance.matrix, q)
    states = [f[(words - shift) % q @ q ** np.arange(m)] for shift in shifts]
    return register_values(m, q), np.array(states)


def _duals(instance: Instance, amplitude: Amplitude) -> tuple[IntArray, NDArray]:
    """The same for the register `dual`, which holds the transform."""
    q, windows = instance.q, amplitude.windows
    values = np.arange(1 << sum(window.bits for window in windows))
    words, is_word = read_windows(values, windows, q)
    if amplitude.factors:
        dual = reduce(np.kron, [f.dual.inside(f.window) for f in reversed(amplitude.factors)])
    else:
        dual = amplitude.joint_dual
    shifts = matmul_mod(all_vectors(instance.n, q), instance.matrix, q)
    return values[is_word], dual * np.exp(2j * np.pi / q * matmul_mod(shifts, words[is_word].T, q))


def _warn_of_large_guesses(q: int) -> None:
    warnings.warn(
        f"the oracle can leave {q} or more in a coordinate of guess; that counts as a wrong guess, "
        "but the literal and symmetrized circuits, which subtract it mod q, are then not exact",
        QlweWarning,
        stacklevel=2,
    )
