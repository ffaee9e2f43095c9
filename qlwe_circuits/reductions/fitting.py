"""The solver for an instance and an amplitude, when the caller names none."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import filtering
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.limits import within_limit
from qlwe_circuits.reductions.given_solvers import DEFAULT_SOLVER, SolverLike

# pgm is quick to simulate on a word of this many qubits, and possible on a transform of this many.
_QUICK_WORD, _WIDEST_DUAL = 20, 24
_MOST_SYNDROME_BITS = 12


def fitting_solver(spec: SolverLike | None, instance: Instance, f: Amplitude) -> SolverLike:
    """The caller's solver; or else heralded, filter or pgm, whichever is first to fit."""
    if spec is not None:
        return spec
    if is_power_of_two(instance.q) and f.is_binary:
        return DEFAULT_SOLVER
    if not f.factors or not is_prime(instance.q):
        return "pgm"
    plan = if_affordable(lambda: filtering(instance, f))
    if plan is not None and within_limit("entries", plan.unknowns * (plan.unknowns + 1)):
        is_hopeful = instance.m * plan.pass_rate >= plan.unknowns
        is_wide = instance.m * coordinate_bits(instance.q) > _QUICK_WORD
        if instance.m >= plan.m_needed or (is_hopeful and is_wide):
            return "filter"
    # Where neither can succeed, the filter says what it would take.
    return "pgm" if _suits_pgm(instance, f) else "filter"


def needs_stages(instance: Instance, f: Amplitude) -> bool:
    """Whether only a staged run can take the instance."""
    has_levels = is_power_of_two(instance.q) and instance.q > 2
    return has_levels and bool(f.factors) and not f.is_binary and not _suits_pgm(instance, f)


def _suits_pgm(instance: Instance, f: Amplitude) -> bool:
    is_narrow = sum(window.bits for window in f.windows) <= _WIDEST_DUAL
    return is_narrow and instance.n * coordinate_bits(instance.q) <= _MOST_SYNDROME_BITS
