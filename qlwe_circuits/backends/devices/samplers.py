"""Any Qiskit backend or sampler that the user brings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit import transpile
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.backends.devices.base import Prepared, Runner, prepared_for
from qlwe_circuits.backends.ibm.program import as_sent
from qlwe_circuits.backends.pruning import pruned, register_name
from qlwe_circuits.backends.runs import Counts, Experiment, Run
from qlwe_circuits.backends.simulation.methods import check_statevector
from qlwe_circuits.backends.simulation.noise import in_noisy_gates
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import BackendError, QlweError


class Foreign(Runner):
    """Runs through `sampler`, or else through `backend`; either may be None.

    `ibm_options` are those of a sampler of IBM's, which twirls on a fake device too.
    """

    def __init__(self, backend: Any, sampler: Any, layouts: int, ibm_options: Any) -> None:
        from qiskit_aer import AerSimulator

        self._backend, self._sampler, self._layouts = backend, sampler, layouts
        self._ibm_options = ibm_options
        self.name = backend.name if backend else type(sampler).__name__
        self._is_aer = isinstance(backend, AerSimulator)
        self._is_dense = isinstance(backend or sampler, BasicSimulator | StatevectorSampler)
        self._noise = backend.options.noise_model if self._is_aer else None
        self.noisy = not (self._is_dense or (self._is_aer and self._noise is None))

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        if self._backend and (self._backend.coupling_map or not (self._is_aer or self._is_dense)):
            prepared = prepared_for(self._backend, experiment, shots, self._layouts)
            if self._ibm_options is None:
                return prepared
            return as_sent(prepared, self._backend, self._ibm_options, shots)
        # Compiling for Aer's own target would refuse a wide circuit, whatever the method.
        if self._noise is not None:
            return Prepared(experiment, in_noisy_gates(experiment.circuit, self._noise))
        visible = pruned(experiment.circuit)[0]
        if self._is_dense:
            check_statevector(visible.num_qubits)
        return Prepared(
            experiment, transpile(visible, basis_gates=["cx", "u"], optimization_level=0)
        )

    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        watch.activity = f"running on {self.name}"
        sampler, circuits = self._sampler or self._seeded_sampler(seed), [p.circuit for p in batch]
        try:
            results = watch.wait(lambda: sampler.run(circuits, shots=shots).result())
        except QlweError:
            raise
        except Exception as error:
            raise BackendError(f"{self.name} failed: {error}") from error
        runs = [self._blank_run(prepared, seed) for prepared in batch]
        return [
            replace(run, counts=sampled_counts(result, len(run.registers)))
            for run, result in zip(runs, results, strict=True)
        ]

    def _seeded_sampler(self, seed: int) -> BackendSamplerV2:
        options = {}
        if hasattr(self._backend.options, "seed_simulator"):
            options["seed_simulator"] = int(stream(seed, "shots").integers(2**31))
        return BackendSamplerV2(backend=self._backend, options=options)


def sampled_counts(result: Any, registers: int) -> Counts:
    """The counts in one of a sampler's results."""
    arrays = [result.data[register_name(i)].array for i in range(registers)]
    columns = [[int.from_bytes(shot.tobytes()) for shot in array] for array in arrays]
    return dict(sorted(Counter(zip(*columns, strict=True)).items()))
