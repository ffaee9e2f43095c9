"""What every S|LWE> run starts from: the secret, the task, and the state before the solver."""

from itertools import count
from typing import Any

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit, QuantumRegister

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.bounds import p_max
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.seeds import chosen_seed, stream
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.specs.setting import as_secret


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


def joined(state: Compiled, solving: Compiled) -> QuantumCircuit:
    """The barrier keeps a transpiler from cancelling the solver's QFT against the preparation."""
    word = dict(zip(state.outputs["word"], solving.inputs["word"], strict=True))
    work = count(len(word))
    places = [word[qubit] if qubit in word else next(work) for qubit in range(state.qubits)]
    circuit = solving.circuit.copy_empty_like("slwe")
    circuit.metadata = {}
    if state.qubits > solving.qubits:
        circuit.add_register(QuantumRegister(state.qubits - solving.qubits, "state_work"))
    circuit.compose(state.circuit, places, inplace=True, copy=False)
    circuit.barrier()
    circuit.compose(solving.circuit, range(solving.qubits), inplace=True, copy=False)
    return circuit
