"""Runs the forward reduction, and checks every solution classically."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance, name_in
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.analysis.targets import TargetLike, chosen_target
from qlwe_circuits.backends.devices.device import Backend, Device
from qlwe_circuits.backends.execute import checked_shots, execute
from qlwe_circuits.backends.runs import Experiment, is_large
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import EXACT
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.base import decode, with_progress
from qlwe_circuits.problems.isis.part import forward_for
from qlwe_circuits.problems.isis.result import IsisResult, verdicts
from qlwe_circuits.problems.isis.task import isis_task
from qlwe_circuits.reductions.forward import MEASURED, Forward
from qlwe_circuits.reductions.given_oracles import OracleLike, oracle_setting
from qlwe_circuits.user_code import resolved

# Past so many qubits in the word, only the syndrome frame can be simulated.
_WIDE_WORD = 20


@with_progress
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
    narrow: bool = False,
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
        narrow: Whether to measure the noise as it is made, which takes fewer qubits. The oracle
            must decode syndromes. There is no `check`, so every shot counts, also where it fails.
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
    experiment = isis_experiment(
        instance,
        syndrome,
        oracle=oracle,
        amplitude=f,
        target=target,
        eta=eta,
        literal=literal,
        amplify=amplify,
        narrow=narrow,
        aim=aim,
        error=error,
    )
    task = experiment.task
    (run,) = execute(
        [experiment], backend, shots=shots, seed=seed, timeout=timeout, progress=progress
    )
    if callable(target := resolved(target)):
        # A function cannot be stored, but its verdicts on this run can.
        task = task | {"members": verdicts(task, run, target)}
    return cast(IsisResult, decode(task, run))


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
    narrow: bool = False,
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
        narrow: Whether to measure the noise as it is made, which takes fewer qubits. The oracle
            must decode syndromes. There is no `check`, so every shot counts, also where it fails.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.

    Returns:
        An experiment for `run` or `preflight`.
    """
    setting = oracle_setting(oracle, checked_instance(instance), amplitude, aim, error)
    ball = chosen_target(setting.amplitude, target, eta)
    forward = forward_for(setting, oracle, syndrome, literal, amplify, narrow)
    if forward.form is None and instance.m * coordinate_bits(instance.q) > _WIDE_WORD:
        forward = replace(forward, form="syndrome")
    built = forward.build(setting.goal)
    part = Compiled(built.block, MEASURED)
    # Two exact syntheses agree only where every block gets the inputs that it was made for.
    is_classical = built.form.name == "syndrome" and not part.error
    others = (
        partial(_with_toffoli_core, forward) if is_classical and is_large(built.block) else None
    )
    task = isis_task(forward, built, part, built.form.readout, ball, others() if others else ())
    return Experiment(part, task, others, postselect="check")


def _with_toffoli_core(forward: Forward) -> Iterator[Block]:
    """Lazy, since the predicted rate is often out of reach and then never asks for it."""
    yield replace(forward, form="syndrome", core="toffoli").build(EXACT).block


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
