"""Predicts what each of Aer's methods would cost, and chooses among them.

| Method | Chosen for |
|---|---|
| `statevector` | Narrow circuits, and much entangled ones that fit the limit `memory` |
| `stabilizer` | Wide Clifford circuits without noise |
| `matrix_product_state` | Wide circuits with little entanglement, and all that fit nothing else |
| `density_matrix` | Narrow circuits with noise, when one pass is cheaper than one for each shot |

Where a state vector is slow or does not fit, these are tried in turn: a matrix product state, if
one trial shot drops no Schmidt weight above 1e-13; without noise, the same with each qubit measured
as soon as it only controls other gates; and then the state vector, or a matrix product state with
bonds of any width. Aer itself drops weights below 1e-16. The stabilizer method takes an angle
within 1e-13 of a multiple of pi/2 as that multiple.

The choice rests on the circuit alone, never on a clock, so that a seed fixes the counts.
The constants are rough seconds on one core; only their ratios matter much.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from math import inf, pi
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Clifford

from qlwe_circuits.backends.simulation.early import measured_early
from qlwe_circuits.circuit.gates import is_multiple
from qlwe_circuits.circuit.qiskit_internals import append_instructions
from qlwe_circuits.limits import active_limits, check_limit, within_limit
from qlwe_circuits.simulation.work import cores

MEMORY_ADVICE = (
    'cost the circuit with `estimate()`, or try `aim="qubits"`, `staged` or a smaller instance'
)

DENSITY_MATRIX, LANES = "density_matrix", "lanes"
CHAIN = "matrix_product_state"
# A run that is predicted to end sooner than this is not worth a process of its own.
QUICK_SECONDS = 0.5

_AMPLITUDE_BYTES = 16
_SITE_BYTES = 256
_GATE_SECONDS = 4e-6
_SHOT_SECONDS = 2e-6
_AMPLITUDE_SECONDS = 3e-9
_SVD_SECONDS = 2e-8
_TABLEAU_SECONDS = 1e-8
# An attempt with bounded bonds may waste this share of the time of the state vector after it.
_ATTEMPT_SHARE = 0.5
# With noise the attempt is one noiseless trial, which may take as long as this many shots.
_TRIAL_SHARE = 4
_LEAST_BOND = 4
_BLIND_ATTEMPT_SECONDS = 3  # where no other method has a cost to compare with
_LAST_CHANCE_SECONDS = 30  # where the method after it will be refused
# A gate, and a step of one, on a matrix product state whose bonds stay within this width.
_CHAIN_GATE_SECONDS, _MOVE_SECONDS, _EARLY_BOND = 1e-5, 2e-6, 16
# An attempt logs each bond at each step, which on a wide chain takes gigabytes.
_LOG_SECONDS = 6e-8
# Attempts before the lanes may take this share of their time.
_RIVAL_SHARE = 0.1
# With more qubits than this on both sides of a cut, bonds that outgrow an attempt grow without end.
_THIN_CUT = 20


@dataclass(frozen=True)
class Method:
    """One way to simulate a circuit. `seconds` is infinite when the cost cannot be predicted.

    A matrix product state with a `bond` gives up, rather than approximate, if it needs a wider one.
    With `by_shot` the circuit measures midway, so that each shot is a simulation of its own.
    """

    name: str
    circuit: QuantumCircuit
    seconds: float
    bond: int | None = None
    by_shot: bool = False

    @property
    def least_seconds(self) -> float:
        """The time if it makes full use of every core."""
        return self.seconds / cores()


def choose_methods(circuit: QuantumCircuit, shots: int, noisy: bool) -> list[Method]:
    """The methods to try in turn. With noise, each shot is a simulation of its own."""
    width = circuit.num_qubits
    check_limit("memory", width * _SITE_BYTES, f"simulating {width} qubits", MEMORY_ADVICE)
    chain = Method(CHAIN, circuit, inf)
    last, once = _dense(circuit, shots, noisy) or (chain, inf)
    if not noisy and is_dynamic(circuit):
        return [replace(last, seconds=once * shots, by_shot=True)]
    if last.seconds < QUICK_SECONDS or last.name == DENSITY_MATRIX:
        return [last]
    if not noisy and (tableau := _stabilizer(circuit, shots)):
        return [min(tableau, last, key=lambda method: method.seconds)]
    methods, budget = [last], once * (_TRIAL_SHARE if noisy else _ATTEMPT_SHARE)
    by_shot, moves = shots * len(circuit) * _CHAIN_GATE_SECONDS, _moves(circuit)
    if not noisy and by_shot < last.seconds and (early := measured_early(circuit)):
        seconds = by_shot + shots * moves * _MOVE_SECONDS
        methods.insert(0, Method(chain.name, early, seconds, _EARLY_BOND, by_shot=True))
        budget = by_shot * _ATTEMPT_SHARE
    budget = budget if budget < inf else _BLIND_ATTEMPT_SECONDS
    if last.seconds < inf and not within_limit("seconds", int(last.least_seconds)):
        budget = min(budget, _LAST_CHANCE_SECONDS)
    return [*_attempt(circuit, moves, budget), *methods]


def with_rival(methods: list[Method], rival: Method, can_finish: bool) -> list[Method]:
    """The same with `rival` in the last place if it is quicker, after any attempts that may pay.

    One that cannot finish still replaces a hopeless matrix product state, to be refused at once.
    """
    last = methods[-1]
    if rival.seconds >= last.seconds:
        return methods
    is_thin = _widest_cut(last.circuit) <= _THIN_CUT
    if not can_finish and (last.seconds < inf or is_thin):
        return methods
    budget = _RIVAL_SHARE * min(rival.seconds, active_limits()["seconds"])
    early = [each for each in methods if each.by_shot and each.seconds < 2 * budget]
    budget = budget if is_thin else min(budget, _BLIND_ATTEMPT_SECONDS)
    moves = _moves(last.circuit)
    if can_finish and moves * last.circuit.num_qubits * _LOG_SECONDS > budget:
        return [*early, rival]
    return [*_attempt(last.circuit, moves, budget), *early, rival]


def with_gamble(methods: list[Method], gamble: Method) -> list[Method]:
    """The same with a method of unknown cost, if no other is sure to finish."""
    *attempts, last = methods
    if last.seconds < inf and within_limit("seconds", int(last.least_seconds)):
        return methods
    is_thin = last.seconds == inf and _widest_cut(last.circuit) <= _THIN_CUT
    return [*attempts, gamble, *[last] * is_thin]


def is_dynamic(circuit: QuantumCircuit) -> bool:
    """Whether it resets or has control flow, so that Aer simulates each shot apart."""
    return not circuit.count_ops().keys().isdisjoint(("reset", *CONTROL_FLOW_OP_NAMES))


def _attempt(circuit: QuantumCircuit, moves: int, seconds: float) -> list[Method]:
    """A matrix product state whose bonds are bounded so that it takes no longer, if any is."""
    bond = int((seconds / moves / _SVD_SECONDS) ** (1 / 3))
    return [Method(CHAIN, circuit, inf, bond)] if bond >= _LEAST_BOND else []


def _dense(circuit: QuantumCircuit, shots: int, noisy: bool) -> tuple[Method, float] | None:
    """A method that holds the whole state, if one fits, and the time of one state vector."""
    width = circuit.num_qubits
    if not within_limit("memory", _AMPLITUDE_BYTES << width):
        return None
    # Aer fuses gates to about one sweep for each pair, unless it samples errors between them.
    sweeps = len(circuit) if noisy else 2 * (circuit.num_nonlocal_gates() + width)
    once = len(circuit) * _GATE_SECONDS + sweeps * 2**width * _AMPLITUDE_SECONDS
    dense = Method("statevector", circuit, once * (shots if noisy else 1) + shots * _SHOT_SECONDS)
    if noisy and within_limit("memory", _AMPLITUDE_BYTES << 2 * width):
        # A density matrix holds every error at once, so it serves all the shots.
        seconds = len(circuit) * 4**width * _AMPLITUDE_SECONDS + shots * _SHOT_SECONDS
        if seconds < dense.seconds:
            return Method(DENSITY_MATRIX, circuit, seconds), once
    return dense, once


def _moves(circuit: QuantumCircuit) -> int:
    """About how many decompositions a matrix product state takes: one for each step of a gate."""
    return 1 + sum(high - low for low, high in _pairs(circuit))


def _widest_cut(circuit: QuantumCircuit) -> int:
    """Over all cuts of the chain, the most qubits on the thinner side that have a gate across."""
    width = circuit.num_qubits
    lowest, highest = list(range(width)), list(range(width))
    for low, high in set(_pairs(circuit)):
        lowest[high], highest[low] = min(lowest[high], low), max(highest[low], high)
    left, right = [0] * width, [0] * width
    for qubit in range(width):
        for changes, start, stop in (left, qubit, highest[qubit]), (right, lowest[qubit], qubit):
            changes[start] += 1
            changes[stop] -= 1
    return max(map(min, accumulate(left), accumulate(right)), default=0)


def _pairs(circuit: QuantumCircuit) -> Iterator[tuple[int, int]]:
    """The places of the qubits of each two-qubit gate, the lower first."""
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    for qubits in (op.qubits for op in circuit.data):
        if len(qubits) == 2:
            first, second = index[qubits[0]], index[qubits[1]]
            yield min(first, second), max(first, second)


def _stabilizer(circuit: QuantumCircuit, shots: int) -> Method | None:
    """The circuit in Clifford gates, if it has no others."""
    width = circuit.num_qubits
    if not within_limit("memory", width**2):
        return None
    instructions = []
    for instruction in circuit.data:
        if instruction.name != "u":
            instructions.append(instruction)
        elif (gates := _clifford_gates(*instruction.params)) is not None:
            instructions += (gate.replace(qubits=instruction.qubits) for gate in gates)
        else:
            return None
    result = circuit.copy_empty_like()
    append_instructions(result, instructions)
    seconds = len(result) * _GATE_SECONDS + shots * circuit.num_clbits * width**2 * _TABLEAU_SECONDS
    return Method("stabilizer", result, seconds)


@lru_cache(maxsize=1024)
def _clifford_gates(theta: float, phi: float, lam: float) -> list[Any] | None:
    # At a pole only the sum or the difference of the other two angles counts.
    if is_multiple(theta, pi):
        phi, lam = 0.0, lam + phi if is_multiple(theta, 2 * pi) else lam - phi
    if not all(is_multiple(angle, pi / 2) for angle in (theta, phi, lam)):
        return None
    return list(Clifford.from_matrix(UGate(theta, phi, lam).to_matrix()).to_circuit().data)


def check_statevector(width: int) -> None:
    """Refuse a width that a simulator with no method but the state vector cannot hold."""
    what = f"a state vector of {width} qubits"
    check_limit("memory", _AMPLITUDE_BYTES << width, what, 'use `backend="aer"`')
