"""The numerical search behind the stored QFTs in `blocks/fourier/fitted_table.py`.

`python -m tools.fit_qft Q FITS SEED` prints an entry for that table.
It anneals over layouts of CX gates, and fits the one-qubit gates by Levenberg-Marquardt.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import pi, tau

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.fourier.choice import syntheses
from qlwe_circuits.blocks.synthesis.unitary import Matrix, euler_angles
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.gates import lowered
from qlwe_circuits.circuit.goal import EXACT

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]], [[1, 0], [0, 1]]])
_HADAMARD = (_PAULIS[0] + _PAULIS[2]) / np.sqrt(2)
_SOLVED = 2e-13
_PATIENCE = 300


@dataclass(frozen=True)
class Ansatz:
    """A gate on each qubit of a pair, then CX on it, for each pair; then a gate on every qubit."""

    pairs: list[tuple[int, int]]
    gates: Matrix
    outputs: tuple[int, ...]
    distance: float = np.inf

    @property
    def wires(self) -> NDArray[np.int64]:
        return np.array([*np.ravel(self.pairs), *range(len(self.outputs))], dtype=int)


def _embedded(gates: Matrix, wires: NDArray[np.int64], size: int) -> Matrix:
    """Each one-qubit gate as a matrix on all the qubits."""
    states = np.arange(size)
    bit = states >> wires[:, None] & 1
    agree = (states[:, None] ^ states) & ~(1 << wires[:, None, None]) == 0
    return gates[np.arange(len(wires))[:, None, None], bit[:, :, None], bit[:, None, :]] * agree


def _prefixes(ansatz: Ansatz) -> Matrix:
    """The product of the circuit up to each one-qubit gate."""
    states = np.arange(1 << len(ansatz.outputs))
    products = _embedded(ansatz.gates, ansatz.wires, len(states))
    for slot in range(1, len(products)):
        before = products[slot - 1]
        if slot % 2 == 0 and slot <= 2 * len(ansatz.pairs):
            control, target = ansatz.pairs[slot // 2 - 1]
            before = before[states ^ (states >> control & 1) << target]
        products[slot] = products[slot] @ before
    return products


def _turned(gates: Matrix, turns: NDArray[np.float64]) -> Matrix:
    """Each gate followed by exp(i turn . (X, Y, Z, 1))."""
    size = np.linalg.norm(turns[:, :3], axis=1)[:, None, None]
    axis = np.tensordot(turns[:, :3], _PAULIS[:3], 1)
    rotation = np.cos(size) * np.eye(2) + 1j * np.sinc(size / np.pi) * axis
    return np.exp(1j * turns[:, 3, None, None]) * rotation @ gates


def fit(ansatz: Ansatz, q: int) -> Ansatz:
    """The nearest local optimum of the one-qubit gates."""
    size, inner = 1 << len(ansatz.outputs), 2 * len(ansatz.pairs)
    rows = sum((np.arange(q) >> i & 1) << qubit for i, qubit in enumerate(ansatz.outputs))
    wanted = np.zeros((size, q), dtype=complex)
    wanted[rows] = np.fft.ifft(np.eye(q), norm="ortho")
    # A turn that commutes with the next CX is left to the gate after it.
    free = np.ones((len(ansatz.gates), 4), dtype=bool)
    free[:-1, 3] = free[:inner:2, 2] = free[1:inner:2, 0] = False
    slots, axes = np.nonzero(free)
    generators = 1j * _embedded(_PAULIS[axes], ansatz.wires[slots], size)
    products, damping = _prefixes(ansatz), 0.1 * q
    history = [np.linalg.norm(products[-1][:, :q] - wanted)]
    while history[-1] > _SOLVED / 10 and (len(history) < 9 or history[-1] < 0.97 * history[-9]):
        frames = products[slots]
        slopes = frames.conj().mT @ (generators @ frames[:, :, :q])
        jacobian = slopes.reshape(len(slots), -1).view(float)
        residual = (products[-1].conj().T @ wanted - np.eye(size, q)).ravel().view(float)
        turns = np.zeros(free.shape)
        normal = jacobian @ jacobian.T + damping * np.eye(len(slots))
        turns[free] = np.linalg.solve(normal, jacobian @ residual)
        trial = replace(ansatz, gates=_turned(ansatz.gates, turns))
        trial_products = _prefixes(trial)
        distance = np.linalg.norm(trial_products[-1][:, :q] - wanted)
        if distance < history[-1]:
            ansatz, products, damping = trial, trial_products, max(damping / 4, 1e-11)
        else:
            damping *= 6
        history.append(min(distance, history[-1]))
    return replace(ansatz, distance=float(history[-1]))


def _without(ansatz: Ansatz, index: int) -> Ansatz:
    """One CX fewer, its one-qubit gates merged into the next on their qubits."""
    gates, wires, slots = ansatz.gates.copy(), list(ansatz.wires), [2 * index, 2 * index + 1]
    for slot in slots:
        gates[wires.index(wires[slot], slot + 1)] @= gates[slot]
    pairs = ansatz.pairs[:index] + ansatz.pairs[index + 1 :]
    return Ansatz(pairs, np.delete(gates, slots, axis=0), ansatz.outputs)


def _with_another(ansatz: Ansatz, rng: np.random.Generator) -> Ansatz:
    """One CX more, anywhere."""
    index = int(rng.integers(len(ansatz.pairs) + 1))
    control, target = map(int, rng.permutation(len(ansatz.outputs))[:2])
    pairs = [*ansatz.pairs[:index], (control, target), *ansatz.pairs[index:]]
    return Ansatz(pairs, np.insert(ansatz.gates, [2 * index] * 2, np.eye(2), 0), ansatz.outputs)


def _shaken(ansatz: Ansatz, rng: np.random.Generator) -> Ansatz:
    turns = rng.normal(scale=rng.choice([0.03, 0.1, 0.3]), size=(len(ansatz.gates), 4))
    return replace(ansatz, gates=_turned(ansatz.gates, turns))


def search(q: int, fits: int, rng: np.random.Generator) -> Ansatz:
    """The shortest exact circuit among that many fits, of which the first is always exact."""
    solved = (a for a in islice(_fits(q, rng), fits) if a.distance < _SOLVED)
    return min(solved, key=lambda ansatz: len(ansatz.pairs))


def _fits(q: int, rng: np.random.Generator) -> Iterator[Ansatz]:
    """Without end: a solution, and the attempts to shorten it again and again."""
    starts = [_from_block(b) for b in syntheses(q, EXACT) if b.width == coordinate_bits(q)]
    while True:
        current = fit(starts.pop(), q) if starts else _random_solution(q, rng)
        if current.distance < _SOLVED:
            yield current
        while current.distance < _SOLVED:
            attempts = _one_shorter(current, q, rng)
            for current in attempts:
                yield current


def _one_shorter(solved: Ansatz, q: int, rng: np.random.Generator) -> Iterator[Ansatz]:
    """First drop a CX of the solution, then move CX gates about while the fit does not worsen."""
    current = replace(solved, distance=np.inf)
    for attempt in range(_PATIENCE):
        longer = solved if attempt <= len(solved.pairs) // 2 else _with_another(current, rng)
        trial = fit(_shaken(_without(longer, int(rng.integers(len(longer.pairs)))), rng), q)
        if trial.distance < current.distance + rng.exponential(0.03):
            current = trial
        yield current
        if current.distance < _SOLVED:
            return


def _random_solution(q: int, rng: np.random.Generator) -> Ansatz:
    """A random layout, lengthened until it fits."""
    bits = coordinate_bits(q)
    outputs = tuple(map(int, rng.permutation(bits)))
    ansatz = Ansatz([], np.array([np.eye(2, dtype=complex)] * bits), outputs)
    while ansatz.distance > _SOLVED:
        ansatz = fit(_shaken(_with_another(ansatz, rng), rng), q)
    return ansatz


def _from_block(block: Block) -> Ansatz:
    """The same circuit, up to a global phase."""
    standard = get_standard_gate_name_mapping()
    waiting = [np.eye(2, dtype=complex)] * block.width
    pairs, gates = [], []
    for name, qubits, angles in lowered(block.gates()):
        if name == "cx":
            pairs.append((qubits[0], qubits[1]))
            for qubit in qubits:
                gates.append(waiting[qubit])
                waiting[qubit] = np.eye(2, dtype=complex)
        elif qubits:
            waiting[qubits[0]] = standard[name].base_class(*angles).to_matrix() @ waiting[qubits[0]]
    waiting[0] = waiting[0] * np.exp(1j * sum(a[0] for _, on, a in block.gates() if not on))
    return Ansatz(pairs, np.array(gates + waiting), block.outputs["word"])


def table_entry(ansatz: Ansatz) -> str:
    """The circuit in the format of `FITTED`."""
    gates, wires = ansatz.gates.copy(), list(ansatz.wires)
    rows, phase = [], 0.0
    for slot, gate in enumerate(gates):
        is_inner, is_target = slot < 2 * len(ansatz.pairs), slot % 2 == 1
        # The last turn of a gate commutes with its CX, and is passed on to the next gate.
        frame = _HADAMARD if is_inner and is_target else np.eye(2)
        theta, phi, lam, own_phase = euler_angles(frame @ gate)
        phase += own_phase
        if is_inner and is_target:
            theta, lam = pi / 2 - theta, lam + pi  # H Ry(theta) = Ry(pi/2 - theta) Z
        if is_inner:
            gates[wires.index(wires[slot], slot + 1)] @= (
                frame @ np.diag([1, np.exp(1j * phi)]) @ frame
            )
        rows.append([theta, lam] if is_inner else [theta, phi, lam])
    inner = [[*pair, *rows[2 * i], *rows[2 * i + 1]] for i, pair in enumerate(ansatz.pairs)]
    lines = [[*ansatz.outputs, phase % tau], *inner, *rows[2 * len(inner) :]]
    return "\n".join(" ".join(str(round(number, 15)) for number in line) for line in lines)


if __name__ == "__main__":
    modulus, budget, seed = map(int, sys.argv[1:])
    print(table_entry(search(modulus, budget, np.random.default_rng(seed))))
