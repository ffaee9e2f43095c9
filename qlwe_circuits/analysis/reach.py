"""How far each built-in solver and oracle is from a standard parameter set."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import floor, lgamma, log, log2, log10, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from qlwe_circuits.algebra import reduction_model as model
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import filtering
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.optimum import mean_overlap
from qlwe_circuits.algebra.pairs import pairings
from qlwe_circuits.algebra.parameter_sets import ParameterSet, parameter_set
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.algebra.sample_counts import samples_needed
from qlwe_circuits.amplitudes import as_amplitude
from qlwe_circuits.solvers.sieve.heralded import columns_needed

# A method's name, its figures, and the same in words.
_Row = tuple[str, dict[str, Any], str]


@dataclass(frozen=True, repr=False)
class Reach(Report):
    """How far each method is from a parameter set, always in the form [A' | I].

    Attributes:
        parameters: The set, in that form.
        figures: For `p_max` and each method, its numbers. A huge or tiny one is a logarithm.
        texts: The same in words.
    """

    parameters: ParameterSet
    figures: dict[str, dict[str, Any]]
    texts: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        chosen = self.parameters
        return {**vars(chosen), "problem": chosen.problem, "methods": self.figures}

    def _rows(self) -> Iterable[tuple[str, str]]:
        chosen = self.parameters
        ring = f"over Z_q[X]/(X^{chosen.degree} + 1)" if chosen.degree > 1 else "with no structure"
        yield "set", f"{chosen.name}: {chosen.problem} {ring}, {_goal_text(chosen)}"
        yield "its form", f"[A' | I] with n = {chosen.n}, m = {chosen.m}, for the rows below"
        yield from self.texts.items()


def reach(name: str) -> Reach:
    """Compare what each built-in method needs, or reaches, with what a standard set offers."""
    chosen = parameter_set(name).with_identity()
    rows = [*(_sis_rows if chosen.norm else _lwe_rows)(chosen), *_other_rows(chosen)]
    return Reach(chosen, {row[0]: row[1] for row in rows}, {row[0]: row[2] for row in rows})


def default_amplitude(name: str) -> str:
    """The SPEC of the set's noise. For SIS, f^ is flat on a box whose vectors meet the bound."""
    chosen = parameter_set(name)
    if chosen.norm:
        return f"box:{_box(chosen)}"
    if chosen.deviation:
        return f"gaussian:{chosen.deviation * sqrt(2 * np.pi):.6g}"
    return f"binomial:{chosen.eta}"


def _box(chosen: ParameterSet) -> int:
    bound = chosen.bound or 0
    return floor(bound if chosen.norm == "linf" else bound * sqrt(3 / chosen.m) - 0.5)


def _goal_text(chosen: ParameterSet) -> str:
    if chosen.norm:
        return f"solutions of {chosen.norm} length at most {chosen.bound:,g}"
    if chosen.deviation:
        return f"Gaussian noise of deviation {chosen.deviation}"
    return f"centred binomial noise with eta = {chosen.eta}"


def _lwe_rows(chosen: ParameterSet) -> Iterator[_Row]:
    n, m, q = chosen.n, chosen.m, chosen.q
    # The counts of samples are for a random matrix, so only its height matters.
    shape = Instance(np.ones((n, 1), np.int64), q)
    amplitude = as_amplitude(default_amplitude(chosen.name), shape)
    (factor,) = amplitude.factors
    yield _p_max_row(chosen, np.abs(factor.dual.dense()) ** 2)
    if is_power_of_two(q):
        k, rate = coordinate_bits(q), pairings(amplitude).pass_rate
        needed = samples_needed(columns_needed(n, k, staged=True), rate)
        yield _samples_row("staged", log10(needed), m)
        yield _samples_row("heralded", log10(columns_needed(n, k)), m, "the amplitude binary")
        yield _samples_row("recursive", k * log10(n + 1), m, "the amplitude binary")
    else:
        yield _samples_row("filter", log10(filtering(shape, amplitude).m_needed), m)
    success = n * log2(factor.likeliest[1])
    yield "prange", {"log2_p": success}, f"p = 2^{success:.0f}"
    deviation = chosen.deviation or sqrt((chosen.eta or 0) / 2)

    def decoded(root_hermite: float) -> float:
        return model.log2_success(model.profile(n, m, q, root_hermite), deviation)

    success, block = decoded(model.LLL_FACTOR), model.least_block(m, lambda f: decoded(f) >= -1)
    text = f"p near 2^{success:.0f} after LLL; {_block_text(block)} reaches 1/2 (heuristic)"
    yield "babai", {"log2_p": success, "block_size": block}, text


def _sis_rows(chosen: ParameterSet) -> Iterator[_Row]:
    n, m, q, bound = chosen.n, chosen.m, chosen.q, chosen.bound or 0
    width = 2 * _box(chosen) + 1
    yield _p_max_row(chosen, np.full(width, 1 / width))
    # The filter leaves q - width + 1 values, and needs a sample for each monomial of that degree.
    degree = q - width + 1
    monomials = (lgamma(n + degree + 1) - lgamma(n + 1) - lgamma(degree + 1)) / log(10)
    yield _samples_row("filter", monomials, m, f"equations of degree {degree:,}")

    def length(deviation: float, entries: int) -> float:
        """The median length of a vector with so many random entries."""
        if chosen.norm == "l2":
            return deviation * sqrt(entries)
        return min(deviation * NormalDist().inv_cdf((1 + 0.5 ** (1 / entries)) / 2), q // 2)

    def reached(root_hermite: float) -> float:
        return length(model.solution_deviation(model.profile(n, m, q, root_hermite), q), m)

    def against(found: float) -> str:
        return f"length near {found:,.0f}, which is {found / bound:.3g} times the bound"

    # It decodes only where there is no noise, so n entries of x are uniform, and the rest zero.
    found = length(q / sqrt(12), n)
    yield "prange", {"length": found}, against(found)
    found, block = reached(model.LLL_FACTOR), model.least_block(m, lambda f: reached(f) <= bound)
    text = f"after LLL, {against(found)}; {_block_text(block)} reaches it (heuristic)"
    yield "babai", {"length": found, "block_size": block}, text


def _other_rows(chosen: ParameterSet) -> Iterator[_Row]:
    n, m, q = chosen.n, chosen.m, chosen.q
    if not is_power_of_two(q):
        yield from (
            (name, {}, "needs q to be a power of two") for name in ("heralded", "recursive")
        )
    else:
        yield "filter", {}, "needs a prime q"
    for name, length in ("pgm", n), ("lookup", m - n):
        size = length * log2(q)
        yield name, {"log2_table": size}, f"needs a table of 2^{size:.0f} entries"
    yield _samples_row("gadget", log10(n * coordinate_bits(q)), m, "a trapdoor")
    yield "reed-solomon", {}, "needs a Reed-Solomon code"
    yield from ((name, {}, "needs sparse checks") for name in ("bit-flip", "min-sum"))


def _p_max_row(chosen: ParameterSet, masses: np.ndarray) -> _Row:
    overlap = mean_overlap(masses, chosen.n, chosen.m, chosen.q, chosen.degree)
    least = -float(np.logaddexp2(0, overlap))
    # Rounded towards the weaker bound.
    shown = f"1 - 2^-{floor(-overlap)}" if overlap < -1 else f"2^{floor(least)}"
    text = f"at least {shown} on average over A', for {default_amplitude(chosen.name)}"
    return "mean p_max", {"log2_least": least, "log2_most_failure": min(overlap, 0.0)}, text


def _samples_row(name: str, log10_needed: float, m: int, also: str = "") -> _Row:
    needed = f"10^{log10_needed:.0f}"
    if log10_needed < 20:
        needed = format(10**log10_needed, ",.0f" if log10_needed < 9 else ".3g")
    text = f"needs {also and also + ', and '}m near {needed}; there are {m:,}"
    return name, {"log10_m_needed": log10_needed}, text


def _block_text(block: int | None) -> str:
    return "no block size" if block is None else f"BKZ with block size {block}"
