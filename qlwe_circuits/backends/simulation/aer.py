"""Samples a circuit on Aer, by the method that fits."""

import warnings
from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qlwe_circuits.backends.runs import Counts
from qlwe_circuits.backends.simulation.forecast import check_forecast, duration
from qlwe_circuits.backends.simulation.methods import (
    CHAIN,
    DENSITY_MATRIX,
    MEMORY_ADVICE,
    QUICK_SECONDS,
    Method,
)
from qlwe_circuits.backends.simulation.process import call_aer_apart
from qlwe_circuits.backends.simulation.worker import call_aer
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import BackendError, QlweWarning

# Aer seeds shot i with seed + i, so seeds are drawn from a range that keeps them far apart.
_SEEDS = 2**62
# Where each shot is a simulation of its own, shots in parts show the progress.
_PARTS = 10
_LEAST_PART = 100
_LONG_SECONDS, _VERY_LONG_SECONDS = 60, 300


class _MethodFailedError(Exception):
    """Aer crashed or reported a failure, which says nothing about its other methods."""


@dataclass(frozen=True)
class Simulation:
    """The methods to try in turn, and the Aer noise model if there is one."""

    methods: list[Method]
    noise: Any = None

    def sample(self, shots: int, rng: np.random.Generator, watch: Watch) -> tuple[Counts, str]:
        """The counts, and the name of the method that gave them."""
        failures: list[str] = []
        for method in self.methods:
            try:
                flat = self._attempt(method, shots, rng, watch)
            except _MethodFailedError as error:
                bonds = " with bounded bonds" if method.bond else ""
                failures.append(f"{method.name}{bonds} failed ({error})")
                if method is not self.methods[-1]:
                    message = f"Aer's {failures[-1]}, so the next method is tried"
                    warnings.warn(message, QlweWarning, stacklevel=2)
                continue
            if flat is not None:
                return _by_register(flat, method.circuit), method.name
        # The last method has no bound on its bonds, so it cannot have given way.
        width = self.methods[-1].circuit.num_qubits
        raise BackendError(f"Aer could not simulate {width} qubits: {'; '.join(failures)}")

    def _attempt(
        self, method: Method, shots: int, rng: np.random.Generator, watch: Watch
    ) -> Counter[int] | None:
        check_forecast(method, watch)
        long = _LONG_SECONDS < method.seconds < inf
        forecast = f", roughly {duration(method.seconds)} on one core" if long else ""
        activity = f"simulating {method.circuit.num_qubits} qubits ({method.name}{forecast})"
        watch.activity = activity
        # One noiseless shot tells how wide the bonds get, before any time goes into sampling.
        if method.bond and _call(method, 1, None, rng, watch) is None:
            return None
        _warn_if_slow(method)
        unbounded = replace(method, bond=None)
        if not method.by_shot and (self.noise is None or method.name == DENSITY_MATRIX):
            return _call(unbounded, shots, self.noise, rng, watch)
        total: Counter[int] = Counter()
        part = max(-(-shots // _PARTS), _LEAST_PART)
        for done in range(0, shots, part):
            watch.activity = f"{activity}, {done:,} of {shots:,} shots done"
            total.update(_call(unbounded, min(part, shots - done), self.noise, rng, watch))
        return total


def _warn_if_slow(method: Method) -> None:
    if method.seconds == inf and method.bond is None:
        problem = "is too wide for a state vector and much entangled, so it may never finish"
    elif _VERY_LONG_SECONDS < method.seconds < inf:
        problem = "will be slow to simulate"
    else:
        return
    warnings.warn(f"the circuit {problem}; {MEMORY_ADVICE}", QlweWarning, stacklevel=2)


def _call(
    method: Method, shots: int, noise: Any, rng: np.random.Generator, watch: Watch
) -> Counter[int] | None:
    """Counts by the value of all classical bits, or None if the bond was too narrow."""
    watch.check()
    seed = int(rng.integers(_SEEDS))
    options = {"method": method.name, "noise_model": noise, "shots": shots, "seed_simulator": seed}
    # Aer keeps this setting from run to run, and a log that is left on slows every later shot.
    options["mps_log_data"] = bool(method.bond)
    if method.bond:
        options["matrix_product_state_max_bond_dimension"] = method.bond
    # Aer's matrix product states are known to crash, which in this process would end the caller.
    if method.seconds < QUICK_SECONDS and method.name != CHAIN:
        reply = call_aer(method.circuit, options)
    else:
        reply = call_aer_apart(method.circuit, options, watch)
    if isinstance(reply, str):
        raise _MethodFailedError(" ".join(reply.split()))
    return None if reply is None else Counter(reply)


def _by_register(flat: Counter[int], circuit: QuantumCircuit) -> Counts:
    places = [[circuit.find_bit(bit).index for bit in register] for register in circuit.cregs]
    counts: Counter[tuple[int, ...]] = Counter()
    for value, count in flat.items():
        key = (sum((value >> bit & 1) << i for i, bit in enumerate(bits)) for bits in places)
        counts[tuple(key)] += count
    return dict(sorted(counts.items()))
