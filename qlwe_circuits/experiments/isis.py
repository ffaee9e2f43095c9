"""Runs the forward reduction, and checks every solution classically."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance, name_in
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, as_shown, coordinate_bits
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.algebra.solutions import Problem
from qlwe_circuits.algebra.tails import tail
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.backends.devices.device import Backend, Device
from qlwe_circuits.backends.execute import checked_shots, execute
from qlwe_circuits.backends.runs import Deferred, Experiment, Run, circuit_or_deferred, is_large
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.experiments.accepted import accepted_words
from qlwe_circuits.experiments.isis_rates import reference_rates
from qlwe_circuits.experiments.isis_result import IsisResult
from qlwe_circuits.limits import check_limit
from qlwe_circuits.parts.forward import forward_for, oracle_setting
from qlwe_circuits.reductions.forward import MEASURED, Built, Forward
from qlwe_circuits.specs.amplitudes import AmplitudeLike
from qlwe_circuits.specs.oracles import OracleLike
from qlwe_circuits.specs.setting import as_syndrome
from qlwe_circuits.specs.targets import TargetLike, as_target, chosen_target

# Version 2 may have `base` and `basis`, without which a task of version 1 reads the same.
TASK_VERSION = 2
# Up to so many qubits, the lanes can hold the whole word, so that any form will do.
_WIDE_WORD = 20


def solve_isis(
    instance: Instance,
    syndrome: ArrayLike,
    *,
    oracle: OracleLike,
    amplitude: AmplitudeLike | None = None,
    target: TargetLike | None = None,
    eta: float | None = None,
    literal: bool = False,
    amplify: bool | int = False,
    aim: str | None = None,
    error: float | None = None,
    backend: Backend = "aer",
    shots: int = 1000,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> IsisResult:
    """Find x in the target with Ax = y, by Algorithm 1 on an S|LWE> oracle.

    Args:
        instance: The matrix A and the modulus.
        syndrome: y, with n entries.
        oracle: A name, an `Oracle`, a `Trapdoor`, a decoder as a function, a solver, or a circuit
            that takes `word` to `guess`: compiled, from Qiskit, or in a file.
        amplitude: The noise amplitude f. An oracle that is compiled, or a solver, implies one.
        target: The set T in which x must lie: a SPEC such as "l2:3", a predicate, or with `eta` a
            norm. By default it is the least ball that holds 99% of |f^|^2.
        eta: Take the least radius that leaves out no more than this mass.
        literal: Whether to build the paper's box word for word, at a higher cost.
        amplify: The rounds of amplitude amplification, or True for the best number.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The solutions, each checked classically, and their rates beside Theorem 1's bound.
    """
    checked_shots(shots)
    f = oracle_setting(oracle, checked_instance(instance), amplitude).amplitude
    check_simulable(instance, f, backend)
    options: dict[str, Any] = {"target": target, "eta": eta, "literal": literal, "amplify": amplify}
    experiment = isis_experiment(
        instance, syndrome, oracle=oracle, amplitude=f, aim=aim, error=error, **options
    )
    task = experiment.task
    (run,) = execute(
        [experiment], backend, shots=shots, seed=seed, timeout=timeout, progress=progress
    )
    if callable(target):
        # A function cannot be stored, but its verdicts on this run can.
        passed = _solutions(task, *accepted_words(run, Readout.from_task(task)), as_target(target))
        task = task | {"members": [list(word) for word in passed]}
    return decode_isis(task, run)


def isis_experiment(
    instance: Instance,
    syndrome: ArrayLike,
    *,
    oracle: OracleLike,
    amplitude: AmplitudeLike | None = None,
    target: TargetLike | None = None,
    eta: float | None = None,
    literal: bool = False,
    amplify: bool | int = False,
    aim: str | None = None,
    error: float | None = None,
) -> Experiment:
    """Build the circuit of `solve_isis`, to run later.

    Args:
        instance: The matrix A and the modulus.
        syndrome: y, with n entries.
        oracle: A name, an `Oracle`, a `Trapdoor`, a decoder as a function, a solver, or a circuit
            that takes `word` to `guess`: compiled, from Qiskit, or in a file.
        amplitude: The noise amplitude f. An oracle that is compiled, or a solver, implies one.
        target: The set T in which x must lie: a SPEC such as "l2:3", a predicate, or with `eta` a
            norm. By default it is the least ball that holds 99% of |f^|^2.
        eta: Take the least radius that leaves out no more than this mass.
        literal: Whether to build the paper's box word for word, at a higher cost.
        amplify: The rounds of amplitude amplification, or True for the best number.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.

    Returns:
        An experiment for `run` or `preflight`.
    """
    setting = oracle_setting(oracle, checked_instance(instance), amplitude, aim, error)
    ball = chosen_target(setting.amplitude, target, eta)
    forward = forward_for(setting, oracle, syndrome, literal, amplify)
    return forward_experiment(forward, setting.goal, ball)


def forward_experiment(forward: Forward, goal: Goal, target: Target) -> Experiment:
    instance, f = forward.instance, forward.amplitude
    problem = Problem(instance, forward.syndrome, target)
    built, compiled, circuit, alternatives = _circuits(forward, goal)
    readout, p, solvable = built.form.readout, built.oracle.success, problem.has_solution()
    if solvable is False:
        warnings.warn("the target holds no solution for this syndrome", QlweWarning, stacklevel=3)
    outside = if_affordable(lambda: tail(f, target))
    task = {
        "kind": "isis",
        "version": TASK_VERSION,
        "q": instance.q,
        "n": instance.n,
        "m": instance.m,
        "A": instance.matrix.tolist(),
        **readout.to_task(),
        "syndrome": list(forward.syndrome),
        "amplitude": f.label,
        "oracle": built.oracle.name,
        "target": target.label,
        "literal": forward.literal,
        "form": built.form.name,
        "rounds": built.rounds,
        "error": compiled.error,
        "p": p and p.value,
        "p_interval": p and p.interval and list(p.interval),
        "eta": outside and outside.eta,
        "eta_is_bound": bool(outside and outside.is_bound),
        "solvable": solvable,
        **reference_rates(compiled, alternatives(), problem, readout),
    }
    return Experiment(circuit, task, alternatives, postselect="check")


def _circuits(
    forward: Forward, goal: Goal
) -> tuple[Built, Compiled, QuantumCircuit | Deferred, Callable[[], Iterator[Block]]]:
    """What is built now, the experiment's circuit, and its alternatives.

    A large circuit in the syndrome frame is first built for the lanes alone. Counting its other
    forms would take much longer than the run.
    """
    is_wide = forward.instance.m * coordinate_bits(forward.instance.q) > _WIDE_WORD
    ahead = forward.in_syndrome_frame() if is_wide and not goal.error else None
    built = ahead if ahead and is_large(ahead.block) else forward.build(goal)
    compiled = Compiled(built.block, MEASURED)
    toffoli_core = cache(lambda: forward.with_toffoli_core(built))

    def build() -> QuantumCircuit:
        final = compiled
        if built is ahead:
            final = Compiled(forward.build(goal, form="syndrome").block, MEASURED)
        final.circuit.metadata = {}
        return final.circuit

    def alternatives() -> Iterator[Block]:
        # Another synthesis of an approximate circuit would have another law.
        yield built.block if built is ahead or compiled.error else toffoli_core()

    return built, compiled, circuit_or_deferred(build, compiled.measured, built.block), alternatives


def check_simulable(instance: Instance, amplitude: Amplitude, backend: Backend) -> None:
    """Refuse at once a run on a simulator whose state fits in no form.

    When columns have d non-zero entries, about q^d values of s tie one half of the word to the
    other, however the qubits are ordered. The lanes need only the q^(m - n) syndromes.
    """
    backend = backend.backend if isinstance(backend, Device) else backend
    name = name_in(backend)
    is_clifford = instance.q == 2 and amplitude.is_binary
    if is_clifford or not (name == "aer" or name.startswith("fake")):
        return
    density = int(np.median(np.count_nonzero(instance.matrix, axis=0)))
    bits = sum(window.bits for window in amplitude.windows)
    digits = min(2 * density, max(instance.m - instance.n, 0))
    check_limit(
        "memory",
        16 * min(instance.q**digits, 1 << bits),
        f"simulating the forward reduction on {bits:,} qubits or more",
        "cost it with `estimate()`, bound it with `analyze()`, take a smaller n",
    )


def decode_isis(task: dict[str, Any], run: Run) -> IsisResult:
    """The result of a run. Each solution is checked against A, y and the target."""
    if task["version"] not in (1, TASK_VERSION):
        raise InputError(f"this isis task has version {task['version']}; upgrade qlwe-circuits")
    if task["target"] != "predicate":
        target = as_target(task["target"])
    elif "members" in task:
        target = as_target(set(map(tuple, task["members"])).__contains__)
    else:
        warnings.warn(
            "the target was a predicate, which a task cannot hold, so only Ax = y is checked",
            QlweWarning,
            stacklevel=2,
        )
        target = as_target(lambda word: True)
    words, counts = accepted_words(run, Readout.from_task(task))
    hits = _solutions(task, words, counts, target)
    zeros = 0 if any(task["syndrome"]) else int(counts[~words.any(axis=1)].sum())
    return IsisResult(task, run, run.tally("check")[(0,)], hits, zeros)


def _solutions(
    task: dict[str, Any], words: IntArray, counts: IntArray, target: Target
) -> dict[Vector, int]:
    """The accepted shots that hold a solution, by centred vector, the shortest first."""
    instance = Instance(task["A"], task["q"])
    problem = Problem(instance, as_syndrome(task["syndrome"], instance), target)
    good = problem.solved_by(words)
    found: Counter[Vector] = Counter()
    for word, count in zip(words[good], counts[good], strict=True):
        found[tuple(as_shown(word, instance.q).tolist())] += int(count)
    return {x: found[x] for x in sorted(found, key=lambda x: (sum(v * v for v in x), x))}
