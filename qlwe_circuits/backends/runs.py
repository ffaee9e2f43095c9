"""What goes to a backend, and what comes back."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled, block_of, check_listable
from qlwe_circuits.circuit.pickling import reduced

Counts = dict[tuple[int, ...], int]

_SMALL_WIDTH, _FEW_GATES = 16, 3000
_MEASURING = ("measure", *CONTROL_FLOW_OP_NAMES)


def is_large(block: Block) -> bool:
    """Whether its circuit is so large that Aer may never be given it."""
    return block.width > _SMALL_WIDTH and block.cost.gates > _FEW_GATES


def is_large_circuit(circuit: QuantumCircuit) -> bool:
    return circuit.num_qubits > _SMALL_WIDTH and len(circuit) > _FEW_GATES


class _CircuitField:
    """A field that takes a circuit or a part, and always reads as a circuit."""

    def __get__(self, experiment: "Experiment | None", owner: type) -> QuantumCircuit:
        if experiment is None:
            raise AttributeError("the field has no default")
        given = vars(experiment)["circuit"]
        return given.circuit if isinstance(given, Compiled) else given

    def __set__(self, experiment: "Experiment", given: QuantumCircuit | Compiled) -> None:
        vars(experiment)["circuit"] = given
        if isinstance(given, Compiled):
            check_listable(block_of(given))


@dataclass(frozen=True)
class Experiment:
    """A measured circuit, with all that is needed to decode its outcomes.

    Attributes:
        circuit: The circuit. It may be given as a measured `Compiled`, whose circuit is then built
            when it is first asked for. If the circuit is edited, the edited circuit runs.
        task: What decoding needs, as plain JSON. `task["kind"]` names the decoder, so that another
            process can decode a saved job.
        alternatives: Lists other syntheses with the same distribution, as blocks with no inputs,
            for the simulation method `lanes`. One runs only where the experiment's own gates would
            be slow, and `Run.substituted` then says so.
        postselect: A register such that, of the shots in which it is not zero, only the rate
            matters.
    """

    circuit: QuantumCircuit
    task: dict[str, Any]
    alternatives: Callable[[], Iterable[Block]] | None = None
    postselect: str | None = None

    @property
    def part(self) -> Compiled | None:
        """The part that it was made from, if it was not made from a Qiskit circuit."""
        given = vars(self)["circuit"]
        return given if isinstance(given, Compiled) else None

    @property
    def is_deferred(self) -> bool:
        """Whether the circuit is so large that a run without noise may never build it."""
        return self.part is not None and is_large(block_of(self.part))

    @property
    def registers(self) -> tuple[str, ...]:
        """The names of the classical registers, if anything is measured."""
        if self.part is not None and not _is_built(self.part):
            return self.part.measured
        is_measured = not self.circuit.count_ops().keys().isdisjoint(_MEASURING)
        return tuple(register.name for register in self.circuit.cregs if is_measured)

    def __reduce__(self) -> tuple[object, ...]:
        return reduced(self)


# Set afterwards, since in the class it would look like a default.
Experiment.circuit = _CircuitField()


def _is_built(part: Compiled) -> bool:
    return "circuit" in vars(part)


def is_edited(part: Compiled) -> bool:
    """Whether the part's Qiskit circuit has been changed, so that its block no longer says it."""
    if not _is_built(part):
        return False
    original = inspect.getattr_static(type(part), "circuit").func(part)
    return part.circuit.cregs != original.cregs or part.circuit.data != original.data


@dataclass(frozen=True)
class Run:
    """The outcomes of one experiment, and the size of the circuit as that backend ran it.

    A key of `counts` holds one integer for each of the classical `registers`. `substituted` is
    true if another synthesis ran in place of the experiment's own gates. Where shots were dropped
    for a qubit that did not return to |0>, `unfiltered` holds the counts of all shots.
    """

    backend: str
    seed: int
    noisy: bool
    qubits: int
    two_qubit_gates: int
    depth: int
    registers: tuple[str, ...]
    counts: Counts = field(repr=False)
    method: str | None = None
    job_id: str | None = None
    substituted: bool = False
    unfiltered: Counts | None = field(default=None, repr=False)

    @property
    def shots(self) -> int:
        return sum(self.counts.values())

    def tally(self, *names: str) -> Counter[tuple[int, ...]]:
        """Counts over the named registers. One that the circuit lacks reads as zero."""
        total: Counter[tuple[int, ...]] = Counter()
        for values, count in sorted(self.counts.items()):
            read = dict(zip(self.registers, values, strict=True))
            total[tuple(read.get(name, 0) for name in names)] += count
        return total

    def summary(self) -> dict[str, Any]:
        """The keys that every result's JSON shares."""
        names = "backend method job_id noisy shots seed qubits two_qubit_gates depth"
        return {name: getattr(self, name) for name in names.split()}
