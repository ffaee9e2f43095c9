"""Measures the work qubits, which should end in |0>, and drops the shots in which one did not."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from qiskit import QuantumCircuit

from qlwe_circuits.backends.devices.base import Prepared, Runner
from qlwe_circuits.backends.pruning import visible
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Ports
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.errors import QlweWarning

# The last classical register of a checked experiment. Job records store this name.
WORK = "work check"


class WorkChecked(Runner):
    """Runs as `runner` does, and keeps only the shots whose work qubits read zero."""

    def __init__(self, runner: Runner) -> None:
        self.name = runner.name
        self._runner = runner

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        return self._runner.prepare(with_work_measured(experiment), shots)

    def checked(self, prepared: Prepared) -> Prepared:
        return self._runner.checked(prepared)

    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        return [clean_shots(run) for run in self._runner.run(batch, shots, seed, watch)]


def with_work_measured(experiment: Experiment) -> Experiment:
    """The experiment with the register `WORK`, or unchanged if it has no work qubit to measure."""
    part = experiment.part
    if part is None or part.circuit.data != _rebuilt(part, {}).data:
        _warn("only an unedited compiled part names its work qubits, so no shot is dropped")
        return experiment
    # A qubit that the other measurements do not depend on would add only errors of its own.
    block, circuit = block_of(part), part.circuit
    used = {qubit for op in visible(circuit) if op.name != "barrier" for qubit in op.qubits}
    work = tuple(qubit for qubit in block.cleared if circuit.qubits[qubit] in used)
    if not work:
        _warn("the circuit returns no qubit to |0>, so no shot is dropped")
        return experiment
    # Built again, since the gates that only clear work qubits were left out.
    measured = Experiment(_rebuilt(part, {WORK: work}), experiment.task)
    assert measured.registers[-1] == WORK, "a part's circuit measures what `measured` names"
    return measured


def _rebuilt(part: Compiled, more: Ports) -> QuantumCircuit:
    """The circuit as the part's own class builds it, with more registers measured."""
    block = block_of(part)
    twin: Compiled = object.__new__(type(part))
    vars(twin).update(vars(part), measured=(*part.measured, *more))
    vars(twin).pop("circuit", None)
    vars(twin)["_block"] = block.relabelled(outputs={**block.outputs, **more})
    return twin.circuit


def clean_shots(run: Run) -> Run:
    """A run without its register `WORK`, and without the shots in which that was not zero."""
    if run.registers[-1:] != (WORK,):
        return run
    kept = {key[:-1]: count for key, count in run.counts.items() if not key[-1]}
    every: Counter[tuple[int, ...]] = Counter()
    for key, count in run.counts.items():
        every[key[:-1]] += count
    run = replace(run, registers=run.registers[:-1], counts=dict(every))
    if not kept:
        _warn("no shot left its work qubits in |0>, so this result is that of all shots")
        return run
    return replace(run, counts=kept, unfiltered=run.counts)


def _warn(message: str) -> None:
    warnings.warn(f"`check_work`: {message}", QlweWarning, stacklevel=3)
