"""The qubits that independent samples leave, when all their other qubits are measured on Aer."""

from collections.abc import Callable, Sequence

import numpy as np
from qiskit_aer.library import SaveStatevector

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.backends.simulation.product_state import ProductState
from qlwe_circuits.circuit import lowering
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import BackendError
from qlwe_circuits.simulation.dense import place_register


class Survivors(ProductState):
    """It starts with no qubits. Each sample that passes adds one."""

    def __init__(self, rng: np.random.Generator, report: Callable[[int, int, int], None]) -> None:
        super().__init__(np.zeros(0), rng, report)
        self.width = 2

    def draw(self, part: Compiled, samples: int) -> IntArray:
        """Run a circuit once for each sample, and give its `pair`, or -1 if its `flag` is set.

        The output `qubit` is kept, in the state that the measured bits leave it in.
        """
        circuit, ports = part.circuit.copy(), part.outputs
        read: Sequence[int] = ports["pair"] + ports["flag"]
        circuit.append(SaveStatevector(circuit.num_qubits), circuit.qubits)
        lowering.measure(circuit, {"bits": tuple(read)})
        seed = int(self._rng.integers(2**62))
        result = self._simulator.run(
            circuit, shots=samples, seed_simulator=seed, memory=True
        ).result()
        if not result.success:
            raise BackendError(f"Aer failed: {result.status}")
        outcomes = np.array([int(shot, 16) for shot in result.data()["memory"]])
        state, places = np.asarray(result.data()["statevector"]), place_register(outcomes, read)
        zero, one = state[places], state[places | 1 << ports["qubit"][0]]
        angles = np.transpose([2 * np.arctan2(abs(one), abs(zero)), np.angle(one * zero.conj())])
        passed = outcomes >> len(ports["pair"]) == 0
        self._angles += map(tuple, angles[passed].tolist())
        self.runs += 1
        self.two_qubit_gates += samples * part.two_qubit_gates
        self.width, self.depth = max(self.width, part.qubits), max(self.depth, part.depth)
        return np.where(passed, outcomes, -1)

    def reorder(self, order: Sequence[int]) -> None:
        """Give qubit `order[j]` the number j."""
        self._angles = [self._angles[old] for old in order]
