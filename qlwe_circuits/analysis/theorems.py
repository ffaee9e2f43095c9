"""What the theorems say about an instance and an amplitude, with no simulation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import ceil, floor, sqrt
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra import bounds
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance, drawn_from
from qlwe_circuits.algebra.optimum import p_max_range
from qlwe_circuits.algebra.rates import Rate, if_affordable, interval_text
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.algebra.syndromes import syndrome_masses
from qlwe_circuits.algebra.tails import tail
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.analysis.needs import needs_text, solver_needs
from qlwe_circuits.analysis.reach import Reach, default_amplitude, reach
from qlwe_circuits.analysis.targets import TargetLike, chosen_target
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.oracles.circuit import CircuitOracle
from qlwe_circuits.reductions.given_oracles import OracleLike, as_oracle, oracle_setting

Value = TypeVar("Value")

# Above this many syndromes the JSON form gives only the range of w_y.
_LISTED = 4096


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Report):
    """What the theorems say about an instance and an amplitude. A value past a limit is None.

    `w` and `p_max` take about m q^n steps, or m q^(n+1) where some w_y is nearly zero. The JSON
    gives `w_min`, `w_max`, the count of zeros `unreachable`, and up to 4,096 syndromes the list
    `w_y`, with y at place sum y_i q^i. Its `vacuous` lists the bounds that say nothing.

    For a product amplitude eta comes from convolutions. It is right to a few parts in a million
    down to 10^-290, and is 0 only if no mass lies outside T. It is only an upper bound where the
    rounding of an array or a circuit hides the tail, where the distribution of the l2 norm is past
    the limit `table`, or where the tail comes from rare large coordinates. It describes f as
    defined; a circuit drops amplitudes below 10^-14.

    Attributes:
        instance: The matrix A and the modulus.
        amplitude: The name of the noise amplitude f.
        w: The squared norms w_y of the states |W_y> before normalising, indexed by y's entries.
        p_max: The best mean success that any S|LWE> algorithm has.
        target: The set T in which a solution must lie, as a SPEC.
        radius: The radius of T, if it is a ball.
        eta: The mass of |f^|^2 outside T.
        gaussian_radius: The radius that the paper takes for a Gaussian amplitude.
        gaussian_eta: The mass outside that ball.
        oracle: The name of the oracle, if one was given.
        p: Its mean success over s, or p_max without one.
        solver_eps: The solver's distance from uniform over the solutions, as given.
        extractor_eps: How often its extractor fails, as given.
        reasons: For each value that is None, the limit that it passed.
        p_interval: The 95% interval of `p` if that was sampled, and None if it is exact.
        upper_bounds: Which of `eta` and `gaussian_eta` are only upper bounds. A radius that was
            chosen from such a bound is large enough, but may not be the least.
        solvers: For "filter" at a prime q, or "staged" at a power of two: the `pass_rate` of a
            sample, and the `m_needed` for a random matrix. The filter also has the `degree` of its
            equations and their `unknowns`.
        log2_p_max_range: Where `p_max` is None, the least and the most that its logarithm can be.
        reach: For an instance from `Instance.standard`, how far each built-in method is from that
            set. It prints as a table, and has `to_dict()`.
    """

    instance: Instance
    amplitude: str
    w: NDArray[np.float64] | None
    p_max: float | None
    target: str | None
    radius: float | None
    eta: float | None
    gaussian_radius: float | None
    gaussian_eta: float | None
    oracle: str | None
    p: float | None
    solver_eps: float
    extractor_eps: float
    reasons: dict[str, str]
    p_interval: tuple[float, float] | None = None
    upper_bounds: tuple[str, ...] = ()
    solvers: dict[str, dict[str, float]] = field(default_factory=dict)
    log2_p_max_range: tuple[float, float] | None = None
    reach: Reach | None = None

    @property
    def theorem1(self) -> float | None:
        """The least success of the forward reduction given acceptance, on average over y."""
        if self.p is None or self.eta is None:
            return None
        return bounds.theorem1_bound(Rate(self.p, self.p_interval).least, self.eta)

    @property
    def theorem2(self) -> float | None:
        """The least S|LWE> success from an IC|LWE> unitary with the fidelity of `theorem3`."""
        if self.p_max is None:
            return None
        return bounds.theorem2_bound(1 - sqrt(self.p_max), 1 - self.theorem3)

    @property
    def theorem3(self) -> float:
        """The least IC|LWE> fidelity from a solver with `solver_eps` and `extractor_eps`."""
        return bounds.theorem3_bound(self.solver_eps, self.extractor_eps)

    def to_dict(self) -> dict[str, Any]:
        names = "amplitude p_max target radius eta gaussian_radius gaussian_eta oracle p"
        theorems = {name: getattr(self, name) for name in ("theorem1", "theorem2", "theorem3")}
        w = self.w
        return {
            **{name: getattr(self.instance, name) for name in "qnm"},
            **{name: getattr(self, name) for name in names.split()},
            "p_interval": self.p_interval and list(self.p_interval),
            "upper_bounds": list(self.upper_bounds),
            "w_y": None if w is None or w.size > _LISTED else w.ravel(order="F").tolist(),
            "w_min": None if w is None else float(w.min()),
            "w_max": None if w is None else float(w.max()),
            "unreachable": None if w is None else int((w == 0).sum()),
            "solver_eps": self.solver_eps,
            "extractor_eps": self.extractor_eps,
            **theorems,
            "vacuous": [
                name for name, bound in theorems.items() if bound is not None and bound <= 0
            ],
            "solvers": self.solvers,
            "log2_p_max_range": self.log2_p_max_range and list(self.log2_p_max_range),
            "reach": self.reach and self.reach.to_dict(),
            "reasons": self.reasons,
        }

    def _rows(self) -> Iterable[tuple[str, str]]:
        instance = self.instance
        yield "instance", f"n = {instance.n}, m = {instance.m}, q = {instance.q}"
        yield "amplitude", self.amplitude
        if self.w is not None:
            zeros = int((self.w == 0).sum())
            gaps = f"; 0 for {zeros:,} of {self.w.size:,} syndromes" if zeros else ""
            yield (
                "w_y",
                f"{self.w.min():.6g} to {self.w.max():.6g}, mean q^n = {self.w.size:,}{gaps}",
            )
        yield "p_max", self._shown("p_max")
        if self.log2_p_max_range:
            least, most = self.log2_p_max_range
            # Rounded outwards, so that what is printed holds too.
            yield "p_max range", f"2^{floor(10 * least) / 10:,} to 2^{ceil(10 * most) / 10:,}"
        yield from ((name, needs_text(needs)) for name, needs in self.solvers.items())
        yield "target", self.target or "none"
        yield "eta", self._shown("eta")
        if self.gaussian_radius is not None:
            eta = "" if self.gaussian_eta is None else f", eta = {self.gaussian_eta:.4g}"
            if "gaussian_eta" in self.upper_bounds:
                eta = f", eta {self._shown('gaussian_eta')}"
            yield "paper's ball", f"radius {self.gaussian_radius:.6g}{eta} (the target gaussian)"
        if self.oracle is not None:
            yield f"p of {self.oracle}", self._shown("p") + interval_text(self.p_interval)
        source = self.oracle or "the best oracle"
        yield (
            "Theorem 1",
            f"with {source}, " + bounds.bound_text(self.theorem1, "mean ISIS success"),
        )
        given = f"for eps = {self.solver_eps:g} and eps' = {self.extractor_eps:g}, "
        yield "Theorem 3", given + bounds.bound_text(self.theorem3, "IC|LWE> fidelity")
        yield "Theorem 2", "at that fidelity, " + bounds.bound_text(self.theorem2, "S|LWE> success")
        if self.reach:
            yield from self.reach._rows()

    def _shown(self, name: str) -> str:
        value = getattr(self, name)
        if value is None:
            return f"not computed: {self.reasons[name]}"
        return f"{'at most ' * (name in self.upper_bounds)}{value:.8g}"


def analyze(
    instance: Instance,
    amplitude: AmplitudeLike | None = None,
    *,
    target: TargetLike | None = None,
    eta: float | None = None,
    oracle: OracleLike | None = None,
    solver_eps: float = 0.0,
    extractor_eps: float = 0.0,
) -> Analysis:
    """Compute p_max, eta and the bounds of Theorems 1 to 3, with no run.

    Only the p of an oracle that is given as a circuit comes from simulating it.

    Args:
        instance: The matrix A and the modulus.
        amplitude: The noise amplitude f. An oracle that is compiled, or a solver, implies one.
            For an instance from `Instance.standard`, the set's own noise is the default.
        target: The set T: a SPEC such as "l2:3", a predicate, or with `eta` a norm. For a
            standard set for SIS, the default is its bound.
        eta: Take the least radius that leaves out no more than this mass.
        oracle: An S|LWE> oracle, whose p replaces p_max in Theorem 1.
        solver_eps: For Theorem 3, a solver's distance from uniform over the solutions.
        extractor_eps: For Theorem 3, how often its extractor fails.

    Returns:
        The values and the bounds.
    """
    solver_eps = _probability(solver_eps, "solver's eps")
    extractor_eps = _probability(extractor_eps, "extractor's eps")
    standard = drawn_from(checked_instance(instance))
    if standard and amplitude is None and not isinstance(oracle, Compiled):
        amplitude = default_amplitude(standard.name)
    if standard and standard.norm and target is None and eta is None:
        target = f"{standard.norm}:{standard.bound}"
    f = oracle_setting(oracle, instance, amplitude).amplitude
    reasons: dict[str, str] = {}

    def unless_costly(name: str, compute: Callable[[], Value]) -> Value | None:
        try:
            return compute()
        except LimitError as error:
            reasons[name] = str(error)
            return None

    ball = unless_costly("eta", lambda: chosen_target(f, target, eta))
    outside = unless_costly("eta", lambda: tail(f, ball)) if ball else None
    radius = gaussian = None
    if f.gaussian is not None:
        radius = bounds.gaussian_radius(f.m, f.q, f.gaussian)
        gaussian = unless_costly("gaussian_eta", lambda: tail(f, chosen_target(f, "gaussian")))
    tails = {"eta": outside, "gaussian_eta": gaussian}
    masses = unless_costly("p_max", lambda: syndrome_masses(instance, f))
    w = (
        None
        if masses is None
        else (masses * len(masses) ** 2).reshape((f.q,) * instance.n, order="F")
    )
    best = None if masses is None else bounds.optimum(masses)
    name, rate = None, None if best is None else Rate(best)
    if oracle is not None:
        bound = as_oracle(oracle, instance, f)
        name = bound.name
        if isinstance(oracle, Compiled) and oracle.error:
            # The p of its own approximate gates, not that of the oracle that it was compiled from.
            bound = BoundOracle(CircuitOracle(oracle, instance), instance, f)
        rate = unless_costly("p", bound.rate)
    if rate is None:
        reasons.setdefault("p", "it is past the limits on tables")
    return Analysis(
        instance,
        f.label,
        w=w,
        p_max=best,
        target=ball.label if ball else None,
        radius=ball.radius if ball else None,
        eta=outside.eta if outside else None,
        gaussian_radius=radius,
        gaussian_eta=gaussian.eta if gaussian else None,
        oracle=name,
        p=None if rate is None else rate.value,
        solver_eps=solver_eps,
        extractor_eps=extractor_eps,
        reasons=reasons,
        p_interval=rate and rate.interval,
        upper_bounds=tuple(key for key, found in tails.items() if found and found.is_bound),
        solvers=solver_needs(instance, f),
        log2_p_max_range=if_affordable(lambda: p_max_range(instance, f)) if best is None else None,
        reach=reach(standard.name) if standard else None,
    )


def _probability(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"the {what} must be from 0 to 1, not {value!r}")
    return float(value)
