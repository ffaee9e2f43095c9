"""Chooses between Aer's methods and the lanes for an experiment without noise."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from math import inf

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile

from qlwe_circuits.backends.pruning import pruned
from qlwe_circuits.backends.runs import Experiment, is_edited
from qlwe_circuits.backends.simulation.aer import Simulation
from qlwe_circuits.backends.simulation.forecast import check_forecast, duration
from qlwe_circuits.backends.simulation.methods import (
    LANES,
    QUICK_SECONDS,
    Method,
    choose_methods,
    with_rival,
)
from qlwe_circuits.backends.simulation.wide.outcomes import sample
from qlwe_circuits.backends.simulation.wide.plan import Plan, best_plan
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.records import postponed
from qlwe_circuits.limits import within_limit

# To build a circuit and try it on Aer takes about this long, and so much more for each gate.
_TRIAL_SECONDS, _TRIAL_GATE_SECONDS = 5, 2e-4
_LONG_SECONDS = 20


@dataclass(frozen=True)
class WithLanes(Simulation):
    """Its last method carries out `plan`. That method's circuit has only the classical bits."""

    plan: Plan | None = None

    def _attempt(
        self, method: Method, shots: int, rng: np.random.Generator, watch: Watch
    ) -> Counter[int] | None:
        if method.name != LANES or self.plan is None:
            return super()._attempt(method, shots, rng, watch)
        check_forecast(method, watch)
        forecast = f", roughly {duration(method.seconds)}" * (method.seconds > _LONG_SECONDS)
        watch.activity = f"simulating {self.plan.block.width:,} qubits ({LANES}{forecast})"
        return sample(self.plan, shots, rng, watch)


def noiseless_simulation(experiment: Experiment, shots: int) -> tuple[QuantumCircuit, WithLanes]:
    """The circuit for Aer, and the methods. A circuit that Aer will not see is not built."""
    plan = _plan(experiment, shots, inf) if experiment.is_deferred else None
    if plan and plan.fits:
        trial = _TRIAL_SECONDS + _TRIAL_GATE_SECONDS * plan.block.cost.gates
        if plan.seconds < trial:
            lanes = _method(plan)
            return lanes.circuit, WithLanes([lanes], plan=plan)
    circuit = experiment.circuit
    if circuit.count_ops().keys() - {"cx", "u", "measure", "barrier"}:
        circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    methods = choose_methods(pruned(circuit)[0], shots, noisy=False)
    if not experiment.is_deferred and methods[-1].seconds > QUICK_SECONDS:
        plan = _plan(experiment, shots, methods[-1].seconds)
    if plan:
        can_finish = plan.fits and within_limit("seconds", int(plan.seconds))
        methods = with_rival(methods, _method(plan), can_finish)
    return circuit, WithLanes(methods, plan=plan)


def _plan(experiment: Experiment, shots: int, rival_seconds: float) -> Plan | None:
    part = experiment.part
    if part is not None and is_edited(part):
        return None
    own = [] if part is None else [postponed(block_of(part))]
    blocks = chain(own, experiment.alternatives() if experiment.alternatives else ())
    registers, postselect = experiment.registers, experiment.postselect
    return best_plan(blocks, registers, postselect, shots, rival_seconds)


def _method(plan: Plan) -> Method:
    sizes = (len(plan.block.outputs[name]) for name in plan.registers)
    return Method(LANES, QuantumCircuit(*map(ClassicalRegister, sizes)), plan.seconds)
