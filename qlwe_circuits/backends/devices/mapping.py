"""Compiles a circuit for a device, and estimates what running it there gives and costs."""

from collections.abc import Iterable
from math import prod
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target, generate_preset_pass_manager

from qlwe_circuits.backends.pruning import pruned
from qlwe_circuits.errors import InputError, LimitError

SMALLER = 'try a smaller instance, or `backend="aer"`'

# Past this many gates in all attempts together, the outcome is noise on any layout.
_SEARCH_GATES = 40_000
# IBM's rule of thumb: loading a job, and the wait between shots where a device states none.
LOADING_SECONDS = 2.0
_REST_SECONDS = 250e-6


def mapped(circuit: QuantumCircuit, backend: Any, layouts: int) -> QuantumCircuit:
    """The best of several compilations of a circuit's visible part.

    Their seeds are fixed, so that a dry run describes the very circuit that a later run submits.
    """
    visible, target = pruned(circuit)[0], backend.target
    if "if_else" in circuit.count_ops() and not {"if_else", "reset"} <= {*target.operation_names}:
        raise InputError(
            f"{backend.name} has no feed-forward (`if_else` and `reset`), which this circuit "
            "needs; compile it without `narrow`, or take another device"
        )
    if target.num_qubits and visible.num_qubits > target.num_qubits:
        raise LimitError(
            f"the circuit needs {visible.num_qubits} qubits, past the {target.num_qubits} of "
            f"{backend.name}; {SMALLER}"
        )
    attempts = max(1, min(layouts, _SEARCH_GATES // len(visible)))
    level = 3 if len(visible) < _SEARCH_GATES else 1
    try:
        candidates = [
            generate_preset_pass_manager(level, target=target, seed_transpiler=seed).run(visible)
            for seed in range(attempts)
        ]
    except QiskitError as error:
        raise InputError(f"cannot compile for {backend.name}: {error.message}") from None
    return max(candidates, key=lambda c: (estimated_fidelity(c, target), -c.num_nonlocal_gates()))


def error_rate(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    """The calibrated error of one instruction; 0 where the device states none."""
    properties = target[name].get(qubits) if name in target else None
    return min(properties.error or 0.0, 1.0) if properties else 0.0


def estimated_fidelity(
    circuit: QuantumCircuit, target: Target, part: Iterable[CircuitInstruction] | None = None
) -> float:
    """The product of 1 - error over the circuit, or a `part` of it. Idle qubits do not decay."""
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    return prod(
        1 - error_rate(target, op.name, tuple(index[qubit] for qubit in op.qubits))
        for op in (circuit.data if part is None else part)
    )


def qpu_seconds(
    circuit: QuantumCircuit, backend: Any, shots: int, rest: float | None = None
) -> float | None:
    """The time that the device would be busy, if it states how long its gates take.

    `rest` is the wait between shots, if it is not the device's default.
    """
    try:
        duration = circuit.estimate_duration(backend.target)
    except QiskitError:
        return None
    if rest is None:
        rest = getattr(backend, "default_rep_delay", None) or _REST_SECONDS
    return LOADING_SECONDS + shots * (rest + duration)
