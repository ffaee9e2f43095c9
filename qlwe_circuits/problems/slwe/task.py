"""What every S|LWE> run starts from: the secret, the task, and the state before the solver."""

from functools import cached_property
from itertools import count
from typing import Any

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit, QuantumRegister

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.bounds import p_max
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.seeds import chosen_seed, stream
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.reductions.setting import as_secret


def secret_or_random(instance: Instance, secret: ArrayLike | None, seed: int | None) -> Vector:
    """The caller's secret, checked, or else a uniform one from the seed."""
    if secret is None:
        secret = stream(chosen_seed(seed), "secret").integers(0, instance.q, instance.n)
    return as_secret(secret, instance)


def describe(
    kind: str, instance: Instance, amplitude: Amplitude, secret: Vector, solver: str
) -> dict[str, Any]:
    """The part of a task that every S|LWE> run has."""
    return {
        "kind": kind,
        "q": instance.q,
        "n": instance.n,
        "m": instance.m,
        "A": instance.matrix.tolist(),
        "solver": solver,
        "amplitude": amplitude.label,
        "secret": list(secret),
        "p_max": p_max(instance, amplitude),
    }


class Joined(Compiled):
    """A state, and then a solver that was compiled apart from it, on the solver's own qubits."""

    def __init__(self, state: Compiled, solving: Compiled) -> None:
        word = dict(zip(state.outputs["word"], solving.inputs["word"], strict=True))
        work = count(len(word))
        self._places = tuple(word[i] if i in word else next(work) for i in range(state.qubits))
        self._halves = state, solving
        first, second = block_of(state), block_of(solving)
        parts = [(first, self._places, ()), (second, tuple(range(second.width)), ())]
        width = max(first.width, second.width)
        super().__init__(Block("slwe", width, {}, second.outputs, parts), solving.measured)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The barrier keeps a transpiler from cancelling the solver's QFT against the state's."""
        state, solving = self._halves
        if self.measured != solving.measured:
            whole, second = self._block, block_of(solving)
            wider = Block(second.name, whole.width, second.inputs, whole.outputs, second.parts)
            solving = Compiled(wider, self.measured)
        circuit = solving.circuit.copy_empty_like("slwe")
        circuit.metadata = {}
        if state.qubits > solving.qubits:
            circuit.add_register(QuantumRegister(state.qubits - solving.qubits, "state_work"))
        circuit.compose(state.circuit, self._places, inplace=True, copy=False)
        circuit.barrier()
        circuit.compose(solving.circuit, range(solving.qubits), inplace=True, copy=False)
        return circuit
