"""Other simulators, each in a child process and on the form of the circuit that suits it."""

import multiprocessing
import resource
from collections.abc import Callable
from math import pi
from multiprocessing.connection import Connection
from time import process_time

from qiskit import QuantumCircuit, transpile

from qlwe_circuits import Experiment
from qlwe_circuits.backends.pruning import pruned

_MEMORY = 6 << 30
_TOFFOLI_GATES = ["x", "cx", "ccx", "h", "p", "ry", "u", "cz", "cp"]


def _with_toffolis(experiment: Experiment) -> QuantumCircuit:
    circuit = experiment.part.toffoli_circuit()
    # A Toffoli gate up to signs is cheaper for them as a Toffoli gate and those signs.
    whole = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "qlwe_rccx":
            whole.cz(step.qubits[0], step.qubits[2])
            whole.h(step.qubits[2])
            whole.ccx(*step.qubits)
            whole.h(step.qubits[2])
            whole.ccx(*step.qubits)
        else:
            whole.append(step)
    return transpile(whole, basis_gates=_TOFFOLI_GATES, optimization_level=0)


def qblaze(experiment: Experiment, shots: int) -> Callable[[], object]:
    """The final state alone, with no shots drawn."""
    from qblaze import Simulator

    circuit = experiment.part.toffoli_circuit().remove_final_measurements(False)
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    gates = [(step.name, [index[q] for q in step.qubits], step.params) for step in circuit.data]

    def run() -> None:
        state = Simulator(thread_count=1)
        for name, qubits, angles in gates:
            *controls, target = qubits
            if name in ("p", "cp", "cz"):
                state.mcphase([(qubit, True) for qubit in qubits], *(angles or [pi]))
            elif name in ("h", "ry", "u"):
                getattr(state, "u3" if name == "u" else name)(target, *angles)
            else:
                if name == "qlwe_rccx":
                    state.mcphase(list(zip(qubits, (True, False, True), strict=True)), pi)
                state.mcx([(qubit, True) for qubit in controls], target)
        state.flush()

    return run


def ddsim(experiment: Experiment, shots: int) -> Callable[[], object]:
    from mqt.core import load
    from mqt.ddsim import CircuitSimulator

    circuit = load(_with_toffolis(experiment))
    return lambda: CircuitSimulator(circuit, seed=1).simulate(shots)


def chain(experiment: Experiment, shots: int) -> Callable[[], object]:
    """With the qubits in the order that keeps its bonds narrow."""
    from qiskit_aer import AerSimulator

    circuit = pruned(experiment.circuit)[0]
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)

    def run() -> None:
        if not simulator.run(circuit, shots=shots).result().success:
            raise RuntimeError

    return run


PEERS = {"qblaze": qblaze, "DDSIM": ddsim, "Aer MPS": chain}


def peer_seconds(name: str, experiment: Experiment, shots: int, most: int) -> float | str:
    """Its CPU seconds, or how it ended within `most` of them."""
    try:
        run = PEERS[name](experiment, shots)
    except ImportError:
        return "not installed"

    def child(pipe: Connection) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (most, most))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        start = process_time()
        run()
        pipe.send(process_time() - start)

    context = multiprocessing.get_context("fork")
    results, pipe = context.Pipe(False)
    process = context.Process(target=child, args=(pipe,))
    process.start()
    process.join()
    if results.poll():
        return results.recv()
    return f"over {most}" if process.exitcode == -9 else "fails"
