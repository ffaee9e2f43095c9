"""The amplitude that scores best with a given decoder, while at least half the shots are accepted.

The decoder's success at each weight is measured once, and ranks all amplitudes. The score that is
reported comes from fresh samples, so the choice does not flatter it.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt

import numpy as np

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.decoding import Decoders, Decoding
from qlwe_circuits.problems.linsat.noise import Noise
from qlwe_circuits.problems.linsat.score import (
    Profile,
    Score,
    classes,
    drawn_errors,
    exact_profile,
    light_errors,
    scored,
    trials,
)

LEAST_P = 0.5
# Past this L the bounded-weight amplitude costs far more gates than the product, and gains little.
_MOST_ERRORS = 16
# A simulator holds about this many errors in superposition.
_SIMULATED = 1 << 22
_TRIAL_DENSITY, _ROUNDS, _DENSITIES = 0.05, 3, 80


def best_noise(
    problem: Constraints, decoders: Decoders, seed: int
) -> tuple[Noise, Decoding, Score]:
    trial = decoders.bound(Noise(density=_TRIAL_DENSITY).amplitude(problem))
    profile, margin = exact_profile(problem, trial, problem.m), 0.0
    if profile is None:
        profile, margin = _sampled_profile(problem, trial, seed), 1.5 / sqrt(trials(problem, trial))
    ranked = list(_ranked(problem, profile))
    least = LEAST_P + margin
    while ranked := [(noise, p) for noise, p in ranked if p >= least]:
        noise, expected = ranked[0]
        decoding = decoders.bound(noise.amplitude(problem))
        score = scored(problem, decoding, noise.weights(problem), seed)
        if score.p.value >= LEAST_P:
            return noise, decoding, score
        least = min(expected + LEAST_P - score.p.value + margin, (expected + 1) / 2)
        ranked = ranked[1:]
    raise InputError(
        f"the decoder {trial.name} fails on most errors of every amplitude, even the lightest; "
        "is it written for this matrix? To run it anyway, give `errors` or `density`"
    )


def _ranked(problem: Constraints, profile: Profile) -> Iterator[tuple[Noise, float]]:
    """Amplitudes with their p, from the highest score down."""
    m, reach = problem.m, int(np.flatnonzero(profile.decoded > 0).max(initial=0)) + 1

    def tried(noises: list[Noise]) -> list[tuple[float, Noise, float]]:
        scores = ((noise, profile.score(noise.weights(problem), problem)) for noise in noises)
        return [(s.satisfied or 0, noise, s.p.value) for noise, s in scores if s.p.value >= LEAST_P]

    found = tried([Noise(errors) for errors in range(min(_MOST_ERRORS, m) + 1)])
    best = max(found, key=lambda each: each[0])[1].errors if found else m
    # A product amplitude holds all q^m errors, so it must not displace one that can be simulated.
    if light_errors(problem, m) <= _SIMULATED or light_errors(problem, best or 0) > _SIMULATED:
        densities = min(reach / m, 0.9) * np.linspace(1, 0, _DENSITIES, endpoint=False) ** 0.5
        found += tried([Noise(density=float(f"{each:.3g}")) for each in densities])
    for _, noise, p in sorted(found, key=lambda each: -round(each[0], 9)):
        yield noise, p


def _sampled_profile(problem: Constraints, decoding: Decoding, seed: int) -> Profile:
    """A falling curve through trials, which close in on the weights where decoding gives out."""
    from scipy.optimize import isotonic_regression  # too slow to import for every command

    m, rng = problem.m, stream(seed, "choice")
    count = trials(problem, decoding) // _ROUNDS
    weights, right = np.zeros(0, np.int64), np.zeros(0, bool)
    ladder = np.r_[0, np.geomspace(max(m / 1000, 1), m, count - 1)]
    for _ in range(_ROUNDS):
        more = np.rint(ladder).astype(np.int64)
        errors = drawn_errors(problem, more, rng)
        right = np.r_[right, classes(decoding, errors) == 0]
        weights = np.r_[weights, more]
        tried, places, counts = np.unique(weights, return_inverse=True, return_counts=True)
        fit = isotonic_regression(
            np.bincount(places, right) / counts, weights=counts, increasing=False
        )
        low, high = tried[fit.x > 0.95].max(initial=0), tried[fit.x < 0.05].min(initial=m)
        ladder = np.linspace(max(0.97 * low, 1), min(1.03 * high, m), count)
    decoded = np.interp(np.arange(m + 1), tried, fit.x)
    # Near its limit, a decoder may fail on an error that is lighter than one that it corrects.
    # The chance of that is taken to be proportional to its chance of failing at that weight.
    is_near = right[-count:] & (decoded[more] < 1)
    lighter, risk = errors[is_near], 1 - decoded[more[is_near]]
    for error in lighter:
        error[rng.choice(np.flatnonzero(error))] = 0
    seen = np.count_nonzero(classes(decoding, lighter)) if len(risk) else 0
    # Such events are rare, so the ratio starts from 1 in 10, which is about that of min-sum.
    slips = (seen + 1) / (risk.sum() + 10)
    kept = decoded * (1 - min(slips, 1) * (1 - decoded))
    return replace(Profile.monotone(decoded, problem, decoding.narrow), lighter=kept)
