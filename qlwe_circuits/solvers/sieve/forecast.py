"""The rates that a solver's S|LWE> circuit will show, from its classical runs.

The circuit sends x to (y', tape, flags), where y' = Ax unless a flag is set. Two inputs interfere
when they share the tape and the flags, with the relative phase w^(s . slip), slip = Ax - y'.
"""

from dataclasses import dataclass

import numpy as np

from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.modular import IntArray, Vector, all_vectors, matmul_mod
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.solvers.sieve.classical import extract, random_aborts, solve
from qlwe_circuits.solvers.sieve.plan import Plan

_EFFORT = 2**14


@dataclass(frozen=True)
class Forecast:
    """`success` is the chance that the guess is right, aborted shots included.

    `samples` is the number of random tapes behind the figures, or None where they are exact.
    """

    success: float
    abort_rate: float
    samples: int | None = None


def forecast(
    plan: Plan, secret: Vector | None = None, *, effort: int = _EFFORT, flags: bool = True
) -> Forecast:
    """Exact if `effort` classical runs are enough, and sampled otherwise.

    Without a secret it is the mean over all. Without `flags` it is for a circuit that keeps none.
    """
    if len(plan.levels) == 1:
        return Forecast(1.0, 0.0)
    active = _active_columns(plan)
    if len(active) < effort.bit_length():
        return _exact(plan, active, secret, flags)
    return _sampled(plan, max(16, min(effort, 64 * effort // plan.instance.m)), secret, flags)


def abort_rate(plan: Plan) -> Rate:
    """The share of runs that abort. On a large plan this is much quicker than `forecast`."""
    instance = plan.instance
    is_small = instance.m < _EFFORT and len(_active_columns(plan)) < _EFFORT.bit_length()
    if is_small or len(plan.levels) == 1:
        return Rate(forecast(plan).abort_rate)
    runs = max(32, min(_EFFORT // 4, 64 * _EFFORT // (instance.n * instance.m)))
    return Rate.sampled(int(random_aborts(plan, runs, stream(0, "aborts")).sum()), runs)


def _active_columns(plan: Plan) -> list[int]:
    """The bits of x that matter. Each of the others only shifts y by a tape bit's column."""
    vectors, n = parities(plan.instance.matrix), plan.instance.n
    active: set[int] = set()
    for group in plan.levels[0].groups:
        pivots = pick_basis(vectors, reversed(group.columns), n)
        if group.passes:
            passed = next(c for c in reversed(group.columns) if c not in pivots.labels)
            active.update([passed], pivots.express(vectors[passed]) or ())
    return sorted(active.union(pivots.labels))


def _slips(plan: Plan, bits: np.ndarray, syndromes: IntArray) -> IntArray:
    return (bits @ plan.instance.matrix.T - syndromes) % plan.instance.q


def _classes(*keys: np.ndarray) -> IntArray:
    """A number for each row, shared by the rows that are equal in every key."""
    rows = np.ascontiguousarray(np.hstack([np.ascontiguousarray(k).view(np.uint8) for k in keys]))
    return np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)[1]


def _exact(plan: Plan, active: list[int], secret: Vector | None, keep_flags: bool) -> Forecast:
    instance = plan.instance
    bits = np.zeros((2 ** len(active), instance.m), dtype=np.uint8)
    bits[:, active] = all_vectors(len(active), 2)
    syndromes, tapes, flags = extract(plan, bits)
    slips = _slips(plan, bits, syndromes)
    seen = flags & keep_flags
    if secret is None:
        weights = np.bincount(_classes(tapes, seen, slips)) ** 2.0
    else:
        phases = 2 * np.pi * matmul_mod(slips, secret, instance.q) / instance.q
        classes = _classes(tapes, seen)
        weights = (
            np.bincount(classes, np.cos(phases)) ** 2.0
            + np.bincount(classes, np.sin(phases)) ** 2.0
        )
    success = np.sum(weights) / len(bits) / instance.q**instance.n
    return Forecast(float(success), float(flags.any(axis=1).mean()))


def _sampled(plan: Plan, samples: int, secret: Vector | None, keep_flags: bool) -> Forecast:
    instance, rng = plan.instance, stream(0, "forecast")
    tapes = np.tile(rng.integers(0, 2, (samples, plan.tape_bits), dtype=np.uint8), (2, 1))
    syndromes = rng.integers(0, instance.q, (2 * samples, instance.n))
    bits, flags = solve(plan, syndromes, tapes)
    slips = _slips(plan, bits, syndromes)
    gaps = slips[:samples] - slips[samples:]
    interfere = ~((flags[:samples] ^ flags[samples:]) & keep_flags).any(axis=1)
    if secret is None:
        overlaps = ~gaps.any(axis=1)
    else:
        overlaps = np.cos(2 * np.pi * matmul_mod(gaps, secret, instance.q) / instance.q)
    success = max(0.0, float(np.mean(interfere * overlaps)))
    return Forecast(success, float(flags.any(axis=1).mean()), samples)
