"""The set T in which a solution must lie, from what the user gives."""

from collections.abc import Callable
from math import isfinite
from numbers import Real
from typing import TypeAlias

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.bounds import gaussian_radius
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.tails import default_target, smallest_ball
from qlwe_circuits.algebra.targets import NORMS, Target
from qlwe_circuits.errors import InputError
from qlwe_circuits.user_code import resolved

SPECS = "l2:B, linf:B, weight:W, binary, gaussian"

# A SPEC such as "l2:3", or a test on a tuple of centred residues.
TargetLike: TypeAlias = str | Callable[[Vector], object]


def chosen_target(
    amplitude: Amplitude, spec: TargetLike | None = None, eta: float | None = None
) -> Target:
    """T from what the user gave: a SPEC or predicate, an eta with or without a norm, or nothing."""
    name = name_in(spec := resolved(spec))
    if eta is not None:
        if isinstance(eta, bool) or not isinstance(eta, Real) or not 0 <= float(eta) < 1:
            raise InputError(f"eta must be at least 0 and below 1, not {eta!r}")
        if spec is not None and name not in NORMS:
            raise InputError(
                f"eta chooses the radius, so the target can only name a norm: {', '.join(NORMS)}"
            )
        return smallest_ball(amplitude, name or "l2", float(eta))
    if name == "gaussian":
        if amplitude.gaussian is None:
            raise InputError("the target gaussian is the paper's ball for the amplitude gaussian:R")
        radius = gaussian_radius(amplitude.m, amplitude.q, amplitude.gaussian)
        return Target.ball("l2", radius)
    return default_target(amplitude) if spec is None else as_target(spec)


def as_target(spec: TargetLike | Target) -> Target:
    """T from a SPEC with its bound, or from a predicate on a tuple of centred residues."""
    if isinstance(spec, Target):
        return spec
    if callable(spec):
        return Target("predicate", predicate=spec)
    if not isinstance(spec, str):
        raise InputError(f"the target must be one of {SPECS}, or a predicate, not {spec!r}")
    name, colon, text = (part.strip() for part in spec.lower().partition(":"))
    if name == "binary" and not colon:
        return Target(name)
    if name not in NORMS:
        raise InputError(f"unknown target {spec!r}; choose from {SPECS}")
    try:
        radius = float(text)
    except ValueError:
        raise InputError(f"the target {spec!r} needs a bound, as in {name}:2, or an eta") from None
    if not isfinite(radius) or radius < 0:
        raise InputError(f"the bound of the target {spec!r} must be finite and at least 0")
    return Target.ball(name, radius)
