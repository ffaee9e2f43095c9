"""Aer: without noise, with the user's noise model, or as a model of a device."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.backends.devices.base import Prepared, Runner, prepared_for
from qlwe_circuits.backends.pruning import pruned, visible_width
from qlwe_circuits.backends.runs import Counts, Experiment, Run
from qlwe_circuits.backends.simulation.aer import Simulation
from qlwe_circuits.backends.simulation.forecast import check_forecast
from qlwe_circuits.backends.simulation.methods import LANES, choose_methods
from qlwe_circuits.backends.simulation.noise import calibrated_noise, in_noisy_gates
from qlwe_circuits.backends.simulation.noiseless import WithLanes, in_cx_and_u, noiseless_simulation
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.limits import within_limit

_HOPELESS_GATES = 3000


class _OnAer(Runner):
    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        runs = []
        for i, prepared in enumerate(batch):
            assert prepared.simulation
            counts, method = prepared.simulation.sample(shots, stream(seed, f"shots {i}"), watch)
            runs.append(self._finished(prepared, seed, counts, method))
        return runs

    def _finished(self, prepared: Prepared, seed: int, counts: Counts, method: str) -> Run:
        return replace(self._blank_run(prepared, seed), counts=counts, method=method)


class _Planned(Prepared):
    """Its `circuit` is empty, since the experiment's may never be built."""

    def block(self, method: str) -> Block | None:
        """The block that this method runs, if it does not run the experiment's circuit."""
        assert isinstance(self.simulation, WithLanes)
        return self.simulation.block if method == LANES else None

    def size(self, method: str | None = None) -> tuple[int, int, int]:
        """A block is counted before any of its gates cancel, and its depth is a bound."""
        assert self.simulation
        if block := self.block(method or self.simulation.methods[0].name):
            return block.width, block.cost.cx, block.cost.depth + 1
        circuit = self.experiment.circuit
        is_lowered = (method or self.simulation.methods[0].name) != LANES
        return Prepared(self.experiment, in_cx_and_u(circuit) if is_lowered else circuit).size()


class Noiseless(_OnAer):
    name = "aer"
    noisy = False

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        simulation = noiseless_simulation(experiment, shots)
        check_forecast(simulation.methods[0])
        return _Planned(experiment, QuantumCircuit(), simulation)

    def _finished(self, prepared: Prepared, seed: int, counts: Counts, method: str) -> Run:
        assert isinstance(prepared, _Planned)
        block, experiment = prepared.block(method), prepared.experiment
        is_own = block is None or (
            experiment.part is not None and block is block_of(experiment.part)
        )
        size, registers = prepared.size(method), experiment.registers
        return Run(self.name, seed, False, *size, registers, counts, method, substituted=not is_own)


class WithNoiseModel(_OnAer):
    name = "aer"

    def __init__(self, model: Any) -> None:
        self._model = model

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        circuit = in_noisy_gates(experiment.circuit, self._model)
        methods = choose_methods(circuit, shots, noisy=True)
        return Prepared(experiment, circuit, Simulation(methods, self._model))


def _warn_if_hopeless(circuit: QuantumCircuit, device: str) -> None:
    """Said before the circuit is mapped, since that alone can take minutes."""
    gates = circuit.num_nonlocal_gates()
    if gates > _HOPELESS_GATES and not within_limit("memory", 16 << visible_width(circuit)):
        warnings.warn(
            f"with {gates:,} two-qubit gates, and too wide for a state vector, a run on {device} "
            'may never finish and would be mostly noise; try `backend="aer"` or `estimate()`',
            QlweWarning,
            stacklevel=2,
        )


class FakeDevice(_OnAer):
    """A device's layout and calibration. Its own `run` would need a state vector of all qubits."""

    def __init__(self, backend: Any, layouts: int) -> None:
        self.name = backend.name
        self._backend = backend
        self._layouts = layouts

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        _warn_if_hopeless(experiment.circuit, self.name)
        prepared = prepared_for(self._backend, experiment, shots, self._layouts)
        circuit, places = pruned(prepared.circuit)
        methods = choose_methods(circuit, shots, noisy=True)
        noise = calibrated_noise(circuit, places, self._backend.target)
        return replace(prepared, simulation=Simulation(methods, noise))
