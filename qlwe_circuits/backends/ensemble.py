"""An experiment on independent samples, which takes many shots of a few small circuits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice
from math import prod
from typing import Any

from qiskit import QuantumCircuit

from qlwe_circuits.backends.devices.base import Prepared, Runner
from qlwe_circuits.backends.devices.mapping import LOADING_SECONDS
from qlwe_circuits.backends.runs import Counts, Experiment, Run
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.limits import check_limit

# An ensemble's counts begin with this register, which says whose shot it was.
NUMBER = "circuit number"


@dataclass(frozen=True, kw_only=True)
class Ensemble(Experiment):
    """One shot of it takes `uses[i]` shots of `circuits[i]`. `circuit` is the largest of those.

    They measure the same registers. A job gives all its circuits equal shots, so some are spare.
    """

    circuits: tuple[QuantumCircuit, ...]
    uses: tuple[int, ...]

    @classmethod
    def of(
        cls, circuits: Sequence[QuantumCircuit], uses: Sequence[int], task: dict[str, Any]
    ) -> "Ensemble":
        largest = max(circuits, key=lambda circuit: (circuit.num_qubits, len(circuit)))
        return cls(largest, task, circuits=tuple(circuits), uses=tuple(uses))


@dataclass(frozen=True, kw_only=True)
class PreparedEnsemble(Prepared):
    """Its size is that of its largest member, and its fidelity that of all samples together."""

    members: tuple[Prepared, ...]
    each: int

    def size(self) -> tuple[int, int, int]:
        qubits, gates, depth = map(max, *(member.size() for member in self.members), (0, 0, 0))
        return qubits, gates, depth


def prepare_ensemble(runner: Runner, ensemble: Ensemble, shots: int) -> PreparedEnsemble:
    each = shots * max(ensemble.uses)
    check_limit("shots", each * len(ensemble.uses), "a shot for every sample", "take fewer")
    members = tuple(runner.prepare(Experiment(c, ensemble.task), each) for c in ensemble.circuits)
    first = {field.name: getattr(members[0], field.name) for field in fields(Prepared)}
    first |= {"experiment": ensemble, "shots": sum(m.shots or each for m in members)}
    if any(member.fidelity is not None for member in members):
        rates = (1.0 if member.fidelity is None else member.fidelity for member in members)
        first["fidelity"] = prod(map(pow, rates, ensemble.uses))
    if all(member.qpu_seconds for member in members):
        seconds = sum(member.qpu_seconds or 0 for member in members)
        first["qpu_seconds"] = seconds - (len(members) - 1) * LOADING_SECONDS
    whole = PreparedEnsemble(**first, members=members, each=each)
    runner.checked(whole)
    return whole


def members_of(prepared: Prepared, shots: int) -> tuple[Sequence[Prepared], int]:
    """The circuits to run for one experiment, and the shots of each."""
    if isinstance(prepared, PreparedEnsemble):
        return prepared.members, prepared.each
    return [prepared], shots


def run_members(
    runner: Runner, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch
) -> list[Run]:
    """For a runner that knows single circuits. Those with equal shots go to it together."""
    plans = [members_of(prepared, shots) for prepared in batch]
    runs: dict[int, Run] = {}
    for turn, each in enumerate(dict.fromkeys(each for _, each in plans)):
        places = [place for place, plan in enumerate(plans) if plan[1] == each]
        members = [member for place in places for member in plans[place][0]]
        done = iter(runner.run(members, each, seed + (turn << 64), watch))
        for place in places:
            own = list(islice(done, len(plans[place][0])))
            runs[place] = replace(_joined(batch[place], own), seed=seed)
    return [runs[place] for place in range(len(batch))]


def with_numbers(run: Run, prepared: Prepared) -> Run:
    """A run with the register that tells an ensemble's circuits apart, if it needs one."""
    is_ensemble = isinstance(prepared, PreparedEnsemble)
    return replace(run, registers=(NUMBER, *run.registers)) if is_ensemble else run


def numbered(counts: Sequence[Counts]) -> Counts:
    return {(i, *key): count for i, each in enumerate(counts) for key, count in each.items()}


def _joined(prepared: Prepared, runs: Sequence[Run]) -> Run:
    if not isinstance(prepared, PreparedEnsemble):
        return runs[0]
    largest = max(runs, key=lambda run: (run.two_qubit_gates, run.depth))
    return replace(with_numbers(largest, prepared), counts=numbered([run.counts for run in runs]))
