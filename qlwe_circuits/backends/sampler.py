"""The exact simulator as a Qiskit primitive."""

from collections.abc import Iterable
from uuid import uuid4

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import (
    BasePrimitiveJob,
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub, SamplerPubLike
from qiskit.providers import JobStatus

from qlwe_circuits.algebra.seeds import chosen_seed, stream
from qlwe_circuits.backends.execute import checked_shots
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.simulation.noiseless import noiseless_simulation
from qlwe_circuits.backends.watch import Watch, checked_timeout
from qlwe_circuits.errors import InputError


class Sampler(BaseSamplerV2):
    """Samples any `QuantumCircuit` without noise, by the same method as the backend "aer".

    That is the simulator for wide circuits wherever it is quicker than Aer's own methods. A circuit
    may measure midway, reset, and use `if_test`, `switch` and `for_loop`.

    Args:
        seed: Fixes the shots of every call, on any number of cores. By default each call draws one.
        default_shots: The shots of a circuit for which none are given.
        timeout: The most seconds for one call of `run`.
    """

    def __init__(
        self, *, seed: int | None = None, default_shots: int = 1024, timeout: float | None = None
    ) -> None:
        self._seed = None if seed is None else chosen_seed(seed)
        self._shots, self._timeout = checked_shots(default_shots), checked_timeout(timeout)

    def run(self, pubs: Iterable[SamplerPubLike], *, shots: int | None = None) -> BasePrimitiveJob:
        """Run circuits. The work is done before this returns, so that Ctrl-C can stop it.

        Args:
            pubs: Circuits, or tuples of a circuit, its parameter values and its shots.
            shots: The shots of a circuit that gives none of its own.

        Returns:
            A finished job. The metadata of each result names the `method` that gave it.
        """
        if isinstance(pubs, QuantumCircuit):
            raise InputError("`Sampler.run` takes a list of circuits, as in `run([circuit])`")
        shots, seed = (
            self._shots if shots is None else checked_shots(shots),
            chosen_seed(self._seed),
        )
        try:
            coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        except (TypeError, ValueError) as error:
            raise InputError(f"the sampler cannot take this: {error}") from None
        with Watch(self._timeout, progress=False) as watch:
            results = [
                _result(pub, stream(seed, f"shots {i}"), watch) for i, pub in enumerate(coerced)
            ]
        return _FinishedJob(PrimitiveResult(results, {"version": 2, "seed": seed}))


class _FinishedJob(BasePrimitiveJob):
    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(uuid4()))
        self._result = result

    def result(self) -> PrimitiveResult:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancel(self) -> bool:
        return False

    in_final_state, cancelled = done, running


def _result(pub: SamplerPub, rng: np.random.Generator, watch: Watch) -> SamplerPubResult:
    shots, circuits = checked_shots(pub.shots), pub.parameter_values.bind_all(pub.circuit)
    sizes = {register.name: register.size for register in pub.circuit.cregs}
    arrays = {
        r: np.zeros((*pub.shape, shots, -(-size // 8)), np.uint8) for r, size in sizes.items()
    }
    method = None
    for index in np.ndindex(*pub.shape):
        experiment = Experiment(circuits[index], {})
        if not experiment.registers:
            continue
        counts, method = noiseless_simulation(experiment, shots).sample(shots, rng, watch)
        order = rng.permutation(np.arange(len(counts)).repeat(list(counts.values())))
        for place, array in enumerate(arrays.values()):
            octets = b"".join(values[place].to_bytes(array.shape[-1]) for values in counts)
            array[index] = np.frombuffer(octets, np.uint8).reshape(len(counts), -1)[order]
    data = DataBin(**{r: BitArray(arrays[r], size) for r, size in sizes.items()}, shape=pub.shape)
    metadata = {"shots": shots, "circuit_metadata": pub.circuit.metadata, "method": method}
    return SamplerPubResult(data, metadata)
