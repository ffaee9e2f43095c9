"""The optimum p_max, and the bounds of the paper's theorems. A bound of 0 or less is vacuous."""

from math import pi, sqrt

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import rate_range
from qlwe_circuits.algebra.syndromes import syndrome_masses
from qlwe_circuits.errors import LimitError


def p_max(instance: Instance, amplitude: Amplitude) -> float | None:
    """The best success that any S|LWE> algorithm has, or None when past the limits."""
    try:
        return optimum(syndrome_masses(instance, amplitude))
    except LimitError:
        return None


def optimum(masses: NDArray[np.float64]) -> float:
    """p_max = (E_y sqrt(w_y / q^n))^2, from the distribution w_y / q^(2n)."""
    return min(1.0, float(np.sqrt(masses).sum() ** 2 / len(masses)))


def theorem1_bound(p: float, eta: float) -> float:
    """The least success of the forward reduction given acceptance, on average over y."""
    return p * (1 - eta) - 2 * sqrt(max(0.0, p * (1 - p) * eta))


def theorem1_with_error(bound: float, accepted: float, error: float) -> float:
    """The same bound for a circuit that is `error` from one which accepts with that chance.

    The accepted part of the state moves by error / sqrt(accepted) once it is normalised. The least
    rate that this leaves is convex in the ideal one, so it holds for the mean over y as well.
    """
    if bound <= 0 or not error:
        return bound
    return rate_range(bound, error / sqrt(accepted) if accepted else 1.0)[0]


def theorem2_bound(eps: float, eps_prime: float) -> float:
    """The least S|LWE> success, for sqrt(p_max) = 1 - eps and IC|LWE> fidelity 1 - eps'.

    The paper squares a bound on an overlap, which says nothing once that bound is negative.
    """
    return max(0.0, 1 - eps - eps_prime - 2 * sqrt(max(0.0, eps * eps_prime))) ** 2


def theorem3_bound(eps: float, eps_prime: float = 0.0) -> float:
    """The least IC|LWE> fidelity from a solver that is eps from solution-uniform.

    Its extractor fails with probability eps', as in the appendix.
    """
    return 1 - eps - eps_prime


def gaussian_radius(m: int, q: int, r: float) -> float:
    """The radius in the paper's Gaussian instantiation: the typical norm under |f^|^2."""
    return sqrt(m) * q / (sqrt(8 * pi) * r)


def bound_text(bound: float | None, what: str) -> str:
    """A lower bound on `what`, in words."""
    if bound is None:
        return f"no bound on {what}: it needs a value that was not computed"
    if bound <= 0:
        return f"the bound on {what} is {bound:.4g}, which is vacuous"
    return f"{what} at least {bound:.6g}"
