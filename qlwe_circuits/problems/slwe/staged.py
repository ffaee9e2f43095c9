"""Staged runs: an exact simulation of a sieve on EDCP-bar qubits, not a break of LWE."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import checked_instance, name_in
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two, pack_vector
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rates import wilson_interval
from qlwe_circuits.algebra.sample_counts import samples_needed
from qlwe_circuits.algebra.seeds import chosen_seed, stream
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.backends.devices.device import Backend, Device
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.backends.simulation.product_state import ProductState
from qlwe_circuits.backends.simulation.survivors import Survivors
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems.base import with_progress
from qlwe_circuits.problems.slwe.levelling import Levelling
from qlwe_circuits.problems.slwe.result import SlweResult, decode_slwe
from qlwe_circuits.problems.slwe.task import describe, secret_or_random
from qlwe_circuits.reductions.setting import setting_for
from qlwe_circuits.solvers.sieve.heralded import columns_needed
from qlwe_circuits.solvers.sieve.plan import check_rank
from qlwe_circuits.solvers.sieve.staged import Outcome, check_staged, sieve


@dataclass(frozen=True, repr=False)
class StagedResult(SlweResult):
    """A staged run is one shot, which aborts if the samples run out."""

    def _rows(self) -> Iterable[tuple[str, str]]:
        task, run = self.task, self.run
        yield from self._answer_rows(f"the samples ran out at level {len(task['columns'])}")
        if "pass_rate" in task:
            passed = f"{task['columns'][0]:,} of {task['m']:,} samples"
            yield "levelled", f"{passed}; each passes with probability {task['pass_rate']:.3g}"
        yield "qubits by level", " -> ".join(f"{size:,}" for size in task["columns"])
        yield "m needed", f"about {task['m_needed']:,} for a random matrix"
        yield (
            "run",
            f"{run.two_qubit_gates:,} CX in {task['circuits']:,} circuits on aer, seed {run.seed}",
        )


@with_progress
def solve_slwe_staged(
    instance: Instance,
    secret: ArrayLike | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> SlweResult:
    """Recover s from its EDCP-bar qubits, measuring the heralded solver's tape level by level.

    Each level is compiled from the outcomes so far and runs on Aer, so m may be in the millions.
    Aer holds two qubits at a time. With an amplitude other than "binary", a first measurement
    turns some of the samples into such qubits.

    Args:
        instance: The matrix A, whose modulus is a power of two.
        secret: s, with n entries, or None to draw it from the seed. Only the qubits depend on it.
        amplitude: The noise amplitude f, a product; "binary" by default.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The result of one shot, which gives the secret or nothing.
    """
    seed, levels = chosen_seed(seed), _levels(checked_instance(instance))
    s = secret_or_random(instance, secret, seed)
    f = setting_for(None, instance, amplitude).amplitude
    needed, levelled = columns_needed(instance.n, levels, staged=True), {}
    levelling = None if f.is_binary else Levelling(instance, f)
    if levelling is None:
        check_staged(instance)
    else:
        needed, levelled = (
            samples_needed(needed, levelling.pass_rate),
            {"pass_rate": levelling.pass_rate},
        )
        _check_samples(instance, levels, needed)
    with Watch(timeout, progress) as watch:

        def report(level: int, done: int, total: int) -> None:
            watch.activity = f"sieving level {level} of {levels}"
            watch.check(f"{done:,} of {total:,} sets")

        # The secret enters here and nowhere else: `sieve` gets A, and qubits it can only measure.
        if levelling is None:
            phases = 2 * np.pi * np.array(instance.encode(s)) / instance.q
            qubits, width = ProductState(phases, stream(seed, "staged"), report), 2
            outcome = sieve(instance, qubits)
        else:
            watch.activity = "levelling the samples"
            qubits = survivors = Survivors(stream(seed, "staged"), report)
            columns, outcome = levelling.measure(s, survivors, watch.check), Outcome(None, (0,))
            if columns.size:
                outcome = sieve(Instance(columns, instance.q), qubits, is_given=False)
            width = survivors.width
    task = describe("staged", instance, f, s, "heralded") | {
        **levelled,
        "predicted_rate": None,
        "columns": list(outcome.columns),
        "m_needed": needed,
        "circuits": qubits.runs,
    }
    found = pack_vector(outcome.secret or (), instance.q), int(outcome.secret is None)
    size = width, qubits.two_qubit_gates, qubits.depth
    return decode_staged(
        task, Run("aer", seed, False, *size, ("guess", "abort"), {found: 1}, "statevector")
    )


def check_default_stages(backend: Backend, shots: int | None) -> None:
    """With no solver named, a run is staged only where that does what was asked."""
    name = backend.backend if isinstance(backend, Device) else backend
    if name_in(name) != "aer" or shots not in (None, 1):
        raise InputError(
            "at this size only `solve_slwe_staged()` takes this amplitude and modulus, and it runs "
            'one shot on aer; leave out `shots` and `backend`, or try `solver="pgm"`'
        )


def _levels(instance: Instance) -> int:
    if not is_power_of_two(q := instance.q):
        fits = "filter takes a prime" if is_prime(q) else "pgm takes any modulus at a small n"
        raise InputError(f"a staged run needs q to be a power of two, not {q}; the solver {fits}")
    return coordinate_bits(q)


def _check_samples(instance: Instance, levels: int, needed: int) -> None:
    if instance.m < instance.n * levels:
        raise InputError(
            f"m = {instance.m} is too small: the secret has {instance.n * levels} bits, and each "
            f"sample gives one qubit at most; a random matrix needs m near {needed:,}"
        )
    check_rank(instance)


def decode_staged(task: dict[str, Any], run: Run) -> StagedResult:
    fields = vars(decode_slwe(task, run))
    if fields["recovered"] is None:
        # A run that aborts makes no guess at all.
        fields |= {"success_rate": 0.0, "interval": wilson_interval(0, 1), "guesses": {}}
    return StagedResult(**fields)
