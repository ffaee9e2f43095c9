"""Chooses between Aer's methods and the lanes for an experiment without noise."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from math import inf
from operator import itemgetter

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile

from qlwe_circuits.backends.pruning import pruned
from qlwe_circuits.backends.runs import Counts, Experiment, is_edited, is_large_circuit
from qlwe_circuits.backends.simulation.aer import Simulation
from qlwe_circuits.backends.simulation.deferring import DeferredCircuit
from qlwe_circuits.backends.simulation.forecast import check_forecast, duration
from qlwe_circuits.backends.simulation.methods import (
    LANES,
    QUICK_SECONDS,
    Method,
    choose_methods,
    is_dynamic,
    with_gamble,
    with_rival,
)
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.interop.unrolling import Refusal
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.bits import packed
from qlwe_circuits.simulation.forwards import Question
from qlwe_circuits.simulation.outcomes import Planned

# To build a large circuit and try it on Aer takes about this long, and so much more for each gate.
_TRIAL_SECONDS, _TRIAL_GATE_SECONDS = 5, 2e-4
_LONG_SECONDS, _MANY_ROTATIONS = 20, 100_000
# No other method is tried first, unless the lanes are predicted to take longer than this.
_SHORT_SECONDS = 200


@dataclass(frozen=True)
class WithLanes(Simulation):
    """The method `lanes` carries out `plan`, which is for `block` or else for the Qiskit circuit.

    If there are methods `after`, it first gets `trial` seconds. Only then are those worked out.
    """

    plan: Planned | None = None
    block: Block | None = None
    trial: float = inf
    after: Callable[[], list[Method]] | None = None

    def sample(self, shots: int, rng: np.random.Generator, watch: Watch) -> tuple[Counts, str]:
        if self.after is None:
            return super().sample(shots, rng, watch)
        try:
            return super().sample(shots, rng, watch)
        except LimitError:
            watch.activity = "choosing another method"
        return WithLanes(self.after(), plan=self.plan).sample(shots, rng, watch)

    def _attempt(
        self, method: Method, shots: int, rng: np.random.Generator, watch: Watch
    ) -> Counter[int] | None:
        if method.name != LANES or self.plan is None:
            return super()._attempt(method, shots, rng, watch)
        check_forecast(method, watch)
        is_long = _LONG_SECONDS < method.seconds < inf
        forecast = f", roughly {duration(method.seconds)} on one core" if is_long else ""
        watch.activity = f"simulating a wide circuit ({LANES}{forecast})"
        try:
            outcomes = self.plan.outcomes(rng, self.trial)
        except LimitError:
            if method is self.methods[-1]:
                raise
            return None
        values = packed(np.vstack(list(outcomes.bits.values())).T)
        numbers = (int.from_bytes(octets.tobytes(), "little") for octets in values)
        return Counter(dict(zip(numbers, outcomes.weights.tolist(), strict=True)))


def in_cx_and_u(circuit: QuantumCircuit) -> QuantumCircuit:
    if circuit.count_ops().keys() - {"cx", "u", "measure", "barrier"}:
        return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    return circuit


def noiseless_simulation(experiment: Experiment, shots: int) -> WithLanes:
    """The methods to try. A circuit that Aer will not be given is not built."""

    @cache
    def on_aer() -> list[Method]:
        circuit = in_cx_and_u(experiment.circuit)
        return choose_methods(circuit if is_dynamic(circuit) else pruned(circuit)[0], shots, False)

    part = experiment.part
    is_own = part is not None and not is_edited(part)
    is_large = experiment.is_deferred if is_own else is_large_circuit(experiment.circuit)
    if not is_large and not is_dynamic(experiment.circuit) and on_aer()[-1].seconds < QUICK_SECONDS:
        return WithLanes(on_aer())
    block = block_of(part) if part is not None and is_own else None
    try:
        plan, block = _best_plan(
            experiment, block, shots, is_edited=part is not None and not is_own
        )
    except (LimitError, Refusal):
        return WithLanes(on_aer())
    route = plan.best
    sizes = (len(plan.question.registers[name]) for name in experiment.registers)
    seconds = route.seconds if route.is_sure else inf
    lanes = Method(LANES, QuantumCircuit(*map(ClassicalRegister, sizes)), seconds)

    def with_aer() -> list[Method]:
        if not route.is_sure:
            return with_gamble(on_aer(), lanes)
        return with_rival(on_aer(), lanes, route.fits and within_limit("seconds", int(seconds)))

    gates = len(experiment.circuit) if block is None else block.cost.gates
    trial = _TRIAL_SECONDS + _TRIAL_GATE_SECONDS * gates
    rival = inf if is_large else on_aer()[-1].seconds
    if not route.is_sure:
        trial = min(trial, rival / 2)
        return WithLanes([lanes], plan=plan, block=block, trial=trial, after=with_aer)
    # A trial of a matrix product state can take far longer than predicted.
    is_allowed = route.fits and within_limit("seconds", int(seconds))
    if is_allowed and seconds < min(max(trial, _SHORT_SECONDS), rival):
        return WithLanes([lanes], plan=plan, block=block, after=with_aer)
    return WithLanes(with_aer(), plan=plan, block=block)


def _best_plan(
    experiment: Experiment, block: Block | None, shots: int, is_edited: bool
) -> tuple[Planned, Block | None]:
    """Another synthesis is used only if the experiment's own gates would be slow."""
    others = experiment.alternatives if not is_edited else None

    def planned(block: Block | None) -> tuple[float, Planned, Block | None]:
        if block is None:
            plan = planned_circuit(experiment.circuit, experiment.postselect, shots)
        else:
            plan = Planned.of_block(block, experiment.registers, experiment.postselect, shots)
        return plan.best.seconds if plan.best.fits else inf, plan, block

    is_slow_to_plan = others and block and block.cost.rotations > _MANY_ROTATIONS
    found = [] if is_slow_to_plan else [planned(block)]
    if others and (not found or found[0][0] > _LONG_SECONDS):
        with suppress(LimitError):
            for other in others():
                found.append(planned(other))
    own, *rest = found or [planned(block)]
    return min([own, *(each for each in rest if 2 * each[0] < own[0])], key=itemgetter(0))[1:]


def planned_circuit(
    circuit: QuantumCircuit, postselect: str | None, shots: int | None, trusting: bool = True
) -> Planned:
    """A plan for the counts of its registers, or with no `shots` for their probabilities."""
    if circuit.parameters:
        name = circuit.parameters[0].name
        raise InputError(f"the circuit has the unbound parameter {name}; give it a value")
    read = DeferredCircuit(circuit, trusting=trusting)
    question = Question(read.registers, read.registers.get(postselect or "", ()))
    plan = Planned.of_gates(read.gates, question, shots, is_shuffled=not is_dynamic(circuit))
    if read.has_trusted:
        return replace(plan, literal=lambda: planned_circuit(circuit, postselect, shots, False))
    return plan
