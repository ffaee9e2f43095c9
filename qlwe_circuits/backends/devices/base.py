"""What every kind of backend offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qiskit import QuantumCircuit

from qlwe_circuits.backends.devices.mapping import estimated_fidelity, mapped, qpu_seconds
from qlwe_circuits.backends.pruning import visible_width
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.simulation.aer import Simulation
from qlwe_circuits.backends.watch import Watch


@dataclass(frozen=True)
class Prepared:
    """An experiment, with its circuit as one backend will run it.

    IBM's client changes a circuit on its way out. Then `sent` and `shots` are what it makes of
    ours, and `randomizations` is the number of twirled copies.
    """

    experiment: Experiment
    circuit: QuantumCircuit
    simulation: Simulation | None = None
    fidelity: float | None = None
    qpu_seconds: float | None = None
    sent: QuantumCircuit | None = None
    shots: int | None = None
    randomizations: int | None = None

    def size(self) -> tuple[int, int, int]:
        """Qubits, two-qubit gates and depth. Of a device's qubits only those in use count."""
        circuit = self.circuit
        qubits = circuit.num_qubits if circuit.layout is None else visible_width(circuit)
        sent = circuit if self.sent is None else self.sent
        return qubits, sent.num_nonlocal_gates(), sent.depth()


class Runner(ABC):
    """Prepares experiments at no cost, and then runs them."""

    name: str
    noisy: bool = True

    @abstractmethod
    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        """Compile, and refuse what cannot run."""

    def checked(self, prepared: Prepared) -> Prepared:
        """Refuse what is too much for one job, if this backend limits its jobs."""
        return prepared

    @abstractmethod
    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]: ...

    def _blank_run(self, prepared: Prepared, seed: int) -> Run:
        """All of a run but its outcomes."""
        registers = prepared.experiment.registers
        return Run(self.name, seed, self.noisy, *prepared.size(), registers, {})


def prepared_for(backend: Any, experiment: Experiment, shots: int, layouts: int) -> Prepared:
    """An experiment compiled for a Qiskit backend, with estimates if that has calibrations."""
    prepared = Prepared(experiment, mapped(experiment.circuit, backend, layouts))
    fidelity = estimated_fidelity(prepared.circuit, backend.target)
    if fidelity == 1:
        return prepared
    seconds = qpu_seconds(prepared.circuit, backend, shots)
    return replace(prepared, fidelity=fidelity, qpu_seconds=seconds)
