"""The mean score of an accepted shot, with the decoder's failures included.

Let f be the amplitude, D the errors that are decoded rightly, and p their mass. Shift each set at
random. In the mean score, only pairs e, e' in D that differ at one position i then interfere:

    chance + (sigma / p) sum over such pairs of conj(f(e')) f(e) g_i(e'_i - e_i),

where sigma^2 = share (1 - share). Each pair is counted from an e that is in error at i. Then e' is
either lighter, with that error removed, or has another value there. Where D holds all errors, this
is the formula of Jordan et al. (arXiv:2408.08292).

The narrow form accepts every shot. There p is 1 in this formula, and the pairs are all those for
which e XOR the guess is the same, whether or not that is zero.
"""

from dataclasses import dataclass, replace
from math import comb, sqrt
from statistics import NormalDist
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.listings import Floats
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.weights import log_binomials, mean_gain
from qlwe_circuits.amplitudes.weight import BoundedWeight, MarkedStates
from qlwe_circuits.limits import active_limits
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.decoding import Decoding
from qlwe_circuits.programs.runs import can_list

_Z_95 = NormalDist().inv_cdf(0.975)
# An estimate draws as many errors as take this many steps to decode, within these bounds.
_STEPS, _FEWEST, _MOST = 10**9, 320, 20_000
_SMALLEST_MASS = 1e-24
_BATCH_ENTRIES = 1 << 23


class Runs(Protocol):
    """A decoder that runs on plain numbers; see `Decoding`."""

    @property
    def narrow(self) -> bool: ...

    @property
    def effort(self) -> int: ...

    def leftovers(self, errors: NDArray) -> NDArray: ...


class Score(NamedTuple):
    """`satisfied` is None if no shot is accepted. Its `interval` is None if it is exact."""

    p: Rate
    satisfied: float | None
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Profile:
    """A decoder's performance at each weight t from 0 up, which gives the score of any amplitude.

    Attributes:
        decoded: The chance that an error of weight t is decoded.
        lighter: The chance that it is, and still is when one of its t errors is removed.
        changed: The mean gain for each of its t errors, from pairs that differ in its value.
        narrow: Whether the shots in which it fails count too.
    """

    decoded: Floats
    lighter: Floats
    changed: Floats
    narrow: bool = False

    @classmethod
    def monotone(cls, decoded: Floats, problem: Constraints, narrow: bool = False) -> "Profile":
        """For a decoder that corrects all lighter errors too, and is blind to their values."""
        return cls(decoded, decoded, decoded * (1 - 2 * problem.share), narrow)

    def score(self, weights: Floats, problem: Constraints) -> Score:
        """Errors past the end of the profile count as failures."""
        size = min(len(weights), len(self.decoded))
        w, t = weights[:size], np.arange(size)
        if not (p := float(w**2 @ self.decoded[:size])) and not self.narrow:
            return Score(Rate(0.0), None)
        gain = w[1:] * w[:-1] @ (_coupling(t, problem) * self.lighter[:size])[1:]
        gain += w**2 @ (t * self.changed[:size])
        return Score(
            Rate.exact(round(p, 14) or p), problem.chance + float(gain if self.narrow else gain / p)
        )


def scored(problem: Constraints, decoding: Runs, weights: Floats, seed: int) -> Score:
    """Exact if the decoded errors can be listed, and else estimated."""
    if (profile := exact_profile(problem, decoding, len(weights) - 1)) is not None:
        return profile.score(weights, problem)
    return sampled_score(problem, decoding, weights, stream(seed, "score"))


def exact_profile(problem: Constraints, decoding: Runs, most: int) -> Profile | None:
    """Up to the weight `most`, from all errors or all syndromes. None if both are too many."""
    q, m = int(problem.q), problem.m
    light = light_errors(problem, most)
    runs = min(light, decoding.syndromes) if isinstance(decoding, Decoding) else light
    runs = light if decoding.narrow else runs
    if not can_list(runs, m, decoding.effort // 8 + most * q):
        return None
    if runs < light and isinstance(decoding, Decoding):
        return _profile(problem, decoding.corrected())
    flat = np.full(most + 1, (most + 1) ** -0.5)
    errors = BoundedWeight(q, m, "", MarkedStates.uniform(q, m), flat).listings()[0].points
    kinds = classes(decoding, errors)
    right = _profile(problem, errors[kinds == 0])
    if not decoding.narrow:
        return right
    decoded = np.pad(right.decoded, (0, most + 1 - len(right.decoded)))
    return replace(_profile(problem, errors, kinds), decoded=decoded, narrow=True)


def classes(decoding: Runs, errors: NDArray) -> NDArray[np.uint64]:
    """For each row, 0 if it is decoded. In the narrow form, others get a hash of what is left."""
    rows, found = max(min(_BATCH_ENTRIES, active_limits()["entries"]) // errors.shape[1], 1), []
    for batch in np.array_split(errors, -(-len(errors) // rows)):
        left = decoding.leftovers(batch)
        if decoding.narrow:
            salts = stream(0, "classes").integers(0, 2**64, left.shape[1], np.uint64)
            found.append(left.astype(np.uint64) @ salts)
        else:
            found.append(left.any(axis=1).astype(np.uint64))
    return np.concatenate(found)


def light_errors(problem: Constraints, most: int) -> int:
    """The errors of weight up to `most`, or a number past all listing."""
    return sum(comb(problem.m, t) * (problem.q - 1) ** t for t in range(min(most, 40) + 1))


def trials(problem: Constraints, decoding: Runs) -> int:
    return int(np.clip(_STEPS // (decoding.effort + 30 * problem.m), _FEWEST, _MOST))


def sampled_score(
    problem: Constraints, decoding: Runs, weights: Floats, rng: np.random.Generator
) -> Score:
    """The exact score of a perfect decoder, less what failures lose on a sample of errors."""
    count, masses = trials(problem, decoding), weights**2
    t = rng.choice(len(weights), count, p=masses / masses.sum())
    errors = drawn_errors(problem, t, rng)
    kinds = classes(decoding, errors)
    if not (right := (kinds == 0) | decoding.narrow).any():
        return Score(Rate.sampled(0, count), None)
    by_removal = _coupling(t, problem) * weights[t - 1] / weights[t]
    lost = ~right * (by_removal + t * (1 - 2 * problem.share))
    if len(rows := np.flatnonzero(right & (t > 0))):
        # One pair of each kind for each decoded error, at a random one of its positions.
        errors, each = errors[rows], np.arange(len(rows))
        at = np.array([rng.choice(np.flatnonzero(error)) for error in errors])
        old, errors[each, at] = errors[each, at].astype(np.int64), 0
        lost[rows] += by_removal[rows] * (classes(decoding, errors) != kinds[rows])
        if problem.q > 2:
            g, errors[each, at] = problem.states, (new := _drawn_values(problem, at, rng))
            terms = g[at, problem.field.minus(new, old)] / (g[at, new] * g[at, old].conj())
            lost[rows] += (
                t[rows] * _sigma(problem) * terms.real * (classes(decoding, errors) != kinds[rows])
            )
    p, accepted = Rate.sampled(int((kinds == 0).sum()), count), right.mean()
    gain = (mean_gain(weights, problem.m, problem.share) - lost.mean()) / accepted
    # The error of a ratio, with one more sample that loses all, as rare failures may not be drawn.
    spread = sqrt(np.var(lost - gain * ~right) * count + gain**2) / count / accepted
    mean = problem.chance + gain
    low, value, high = np.clip(mean + _Z_95 * spread * np.arange(-1, 2), 0, problem.m).tolist()
    return Score(p, value, (low, high))


def drawn_errors(problem: Constraints, weights: IntArray, rng: np.random.Generator) -> NDArray:
    """An error of each of these weights, with its values drawn from the sets' states."""
    errors = np.zeros((len(weights), problem.m), np.min_scalar_type(problem.q))
    for row, weight in zip(errors, weights.tolist(), strict=True):
        row[rng.choice(problem.m, weight, replace=False, shuffle=False)] = 1
    if problem.q > 2:
        rows, at = np.nonzero(errors)
        errors[rows, at] = _drawn_values(problem, at, rng)
    return errors


def _drawn_values(problem: Constraints, at: IntArray, rng: np.random.Generator) -> IntArray:
    # Each row's masses add up to 1, so one search serves all rows.
    ends = np.cumsum(np.abs(problem.states[:, 1:]) ** 2, axis=1).clip(max=1)
    ends += np.arange(problem.m)[:, None]
    places = np.searchsorted(ends.ravel(), at + rng.random(len(at)), side="right")
    return (places - at * (problem.q - 1)).clip(0, problem.q - 2) + 1


def _profile(problem: Constraints, decoded: IntArray, kinds: NDArray | None = None) -> Profile:
    """From all accepted errors up to some weight, with their classes. A 64-bit hash pairs them."""
    g, m, weights = problem.states, problem.m, np.count_nonzero(decoded, axis=1)
    salts = stream(0, "hash").integers(0, 2**64, (m, problem.q), np.uint64)
    salts[:, 0] = 0
    rows, at = np.nonzero(decoded)
    values, keys, masses = (
        decoded[rows, at],
        np.zeros(len(decoded), np.uint64) if kinds is None else kinds.copy(),
        np.ones(len(decoded)),
    )
    np.add.at(keys, rows, salts[at, values])
    np.multiply.at(masses, rows, np.abs(g[at, values]) ** 2)
    masses *= np.exp(-log_binomials(m, m)[weights])
    possible = np.abs(g[at, values]) ** 2 > _SMALLEST_MASS
    rows, at, values = rows[possible], at[possible], values[possible]
    without, changed = keys[rows] - salts[at, values], np.zeros(len(rows))
    for other in range(1, problem.q) if problem.q > 2 else ():
        step = g[at, problem.field.minus(np.full_like(values, other), values)]
        term = (step * (g[at, other] / g[at, values]).conj()).real
        changed += _sigma(problem) * term * np.isin(without + salts[at, other], keys)
    size, t = weights.max(initial=0) + 1, weights[rows]
    pairs = (masses[rows] / t * each for each in (np.isin(without, keys), changed))
    sums = np.bincount(weights, masses, size), *(np.bincount(t, each, size) for each in pairs)
    right, lighter, changed = (each.astype(float) for each in sums)
    return Profile(right, lighter, changed)


def _coupling(t: IntArray, problem: Constraints) -> Floats:
    """What the pairs between the weights t - 1 and t add to the score, at unit amplitudes."""
    return 2 * _sigma(problem) * np.sqrt(t * (problem.m - t + 1.0))


def _sigma(problem: Constraints) -> float:
    return sqrt(problem.share * (1 - problem.share))
