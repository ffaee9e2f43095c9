"""Samples a circuit on Aer, by the method that fits."""

from collections import Counter
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile

from qlwe_circuits.errors import BackendError
from qlwe_circuits.execution.simulation.methods import QUICK_SECONDS, Method, choose_methods
from qlwe_circuits.execution.simulation.process import call_aer_apart
from qlwe_circuits.execution.simulation.pruning import pruned
from qlwe_circuits.execution.simulation.worker import call_aer
from qlwe_circuits.execution.watch import Watch

# Aer seeds shot i with seed + i, so seeds are drawn from a range that keeps them far apart.
_SEEDS = 2**62
_SHOTS_AT_ONCE = 10**6


def noiseless_methods(circuit: QuantumCircuit, shots: int) -> list[Method]:
    """How to simulate the part of a circuit that its measurements see."""
    if circuit.count_ops().keys() - {"cx", "u", "measure", "barrier"}:
        circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    return choose_methods(pruned(circuit)[0], shots, noisy=False)


def sample(
    methods: list[Method], shots: int, rng: np.random.Generator, watch: Watch, noise: Any = None
) -> tuple[Counter[int], str]:
    """Counts by the value of all classical bits, and the method that gave them."""
    for method in methods:
        watch.activity = f"simulating {method.circuit.num_qubits} qubits by {method.name}"
        options = {"method": method.name, "noise_model": noise, **method.options}
        options |= {"shots": shots, "seed_simulator": int(rng.integers(_SEEDS))}
        watch.check()
        if method.seconds is not None and method.seconds < QUICK_SECONDS and shots < _SHOTS_AT_ONCE:
            reply = call_aer(method.circuit, options)
        else:
            reply = call_aer_apart(method.circuit, options, watch)
        if isinstance(reply, str):
            raise BackendError(f"Aer failed while {watch.activity}: {reply}")
        if reply is not None:
            return Counter(reply), method.name
    raise AssertionError("the last method never truncates")
