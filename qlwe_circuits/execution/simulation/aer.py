"""Samples a circuit on Aer, by the method that fits."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qlwe_circuits.errors import BackendError
from qlwe_circuits.execution.runs import Counts
from qlwe_circuits.execution.simulation.methods import QUICK_SECONDS, Method
from qlwe_circuits.execution.simulation.process import call_aer_apart
from qlwe_circuits.execution.simulation.worker import call_aer
from qlwe_circuits.execution.watch import Watch

# Aer seeds shot i with seed + i, so seeds are drawn from a range that keeps them far apart.
_SEEDS = 2**62
# With noise each shot is a simulation of its own, so shots in parts show the progress.
_NOISY_PARTS = 10
_LEAST_PART = 100


@dataclass(frozen=True)
class Simulation:
    """The methods to try in turn, and the Aer noise model if there is one."""

    methods: list[Method]
    noise: Any = None

    def sample(self, shots: int, rng: np.random.Generator, watch: Watch) -> tuple[Counts, str]:
        """The counts, and the name of the method that gave them."""
        for method in self.methods:
            if (flat := self._attempt(method, shots, rng, watch)) is not None:
                return _by_register(flat, method.circuit), method.name
        raise AssertionError("the last method never truncates")

    def _attempt(
        self, method: Method, shots: int, rng: np.random.Generator, watch: Watch
    ) -> Counter[int] | None:
        total: Counter[int] = Counter()
        part = shots if self.noise is None else max(-(-shots // _NOISY_PARTS), _LEAST_PART)
        for done in range(0, shots, part):
            watch.activity = f"simulating {method.circuit.num_qubits} qubits ({method.name})"
            if part < shots:
                watch.activity += f", {done:,} of {shots:,} shots done"
            watch.check()
            options = method.options | {
                "method": method.name,
                "noise_model": self.noise,
                "shots": min(part, shots - done),
                "seed_simulator": int(rng.integers(_SEEDS)),
            }
            if method.seconds < QUICK_SECONDS:
                reply = call_aer(method.circuit, options)
            else:
                reply = call_aer_apart(method.circuit, options, watch)
            if reply is None:
                return None
            if isinstance(reply, str):
                raise BackendError(f"Aer failed while {watch.activity}: {reply}")
            total.update(reply)
        return total


def _by_register(flat: Counter[int], circuit: QuantumCircuit) -> Counts:
    places = [[circuit.find_bit(bit).index for bit in register] for register in circuit.cregs]
    counts: Counter[tuple[int, ...]] = Counter()
    for value, count in flat.items():
        key = (sum((value >> bit & 1) << i for i, bit in enumerate(bits)) for bits in places)
        counts[tuple(key)] += count
    return dict(sorted(counts.items()))
