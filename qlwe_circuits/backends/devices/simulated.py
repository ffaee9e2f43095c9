"""Aer: without noise, with the user's noise model, or as a model of a device."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.backends.devices.base import Prepared, Runner, prepared_for
from qlwe_circuits.backends.pruning import pruned, visible_width
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.simulation.aer import Simulation
from qlwe_circuits.backends.simulation.forecast import check_forecast
from qlwe_circuits.backends.simulation.methods import LANES, choose_methods
from qlwe_circuits.backends.simulation.noise import calibrated_noise, in_noisy_gates
from qlwe_circuits.backends.simulation.noiseless import WithLanes, noiseless_simulation
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.limits import within_limit

_HOPELESS_GATES = 3000


class _Planned(Prepared):
    """The lanes run another synthesis than Aer does, so the size depends on the method."""

    def size(self) -> tuple[int, int, int]:
        assert isinstance(self.simulation, WithLanes)
        plan, first = self.simulation.plan, self.simulation.methods[0]
        return plan.size if plan and first.name == LANES else super().size()

    def as_run_by(self, method: str) -> Prepared:
        assert self.simulation
        methods = [each for each in self.simulation.methods if each.name == method]
        return replace(self, simulation=replace(self.simulation, methods=methods))


def _is_substitute(prepared: Prepared) -> bool:
    assert isinstance(prepared.simulation, WithLanes) and prepared.simulation.plan
    part = prepared.experiment.part
    return part is None or prepared.simulation.plan.block is not block_of(part)


class _OnAer(Runner):
    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        runs = []
        for i, prepared in enumerate(batch):
            assert prepared.simulation
            counts, method = prepared.simulation.sample(shots, stream(seed, f"shots {i}"), watch)
            ran = prepared.as_run_by(method) if isinstance(prepared, _Planned) else prepared
            run = replace(self._blank_run(ran, seed), counts=counts, method=method)
            runs.append(replace(run, substituted=method == LANES and _is_substitute(ran)))
        return runs


class Noiseless(_OnAer):
    name = "aer"
    noisy = False

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        circuit, simulation = noiseless_simulation(experiment, shots)
        check_forecast(simulation.methods[0])
        return _Planned(experiment, circuit, simulation)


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
