"""The amplitudes that a SPEC such as `gaussian:2` names."""

from collections.abc import Callable
from math import ceil, isfinite, isqrt, sqrt

import numpy as np

from qlwe_circuits.algebra.factors import Band, Factor, normalised
from qlwe_circuits.algebra.modular import centred
from qlwe_circuits.algebra.weights import best_weights
from qlwe_circuits.amplitudes.base import Preparable
from qlwe_circuits.amplitudes.product import Product
from qlwe_circuits.amplitudes.weight import BoundedWeight, MarkedStates
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

SPECS = "gaussian:R, bernoulli:P, binomial:ETA, uniform:B, box:B, binary, weight:L"
_FORMS = {form.partition(":")[0]: form for form in SPECS.split(", ")}
# Beyond 5 r a Gaussian's amplitude is below 1e-17 of its peak.
_GAUSSIAN_REACH = 5


def is_spec(spec: object) -> bool:
    return isinstance(spec, str) and spec.partition(":")[0].strip().lower() in _FORMS


def named_amplitude(spec: str, q: int, m: int) -> Preparable:
    name, colon, text = (part.strip() for part in spec.lower().partition(":"))
    if name == "binary":
        if colon:
            raise InputError(f"the amplitude binary takes no parameter, but got {spec!r}")
        return Product(q, m, name, (Factor(Band.flat(q, 0, 2), is_dual=True),) * m)
    try:
        number, label = float(text), f"{name}:{text}"
    except ValueError:
        raise InputError(f"the amplitude {spec!r} needs a number, as in {name}:1") from None
    if not isfinite(number):
        raise InputError(f"the amplitude {spec!r} is not finite")
    if name not in ("gaussian", "bernoulli") and (number < 0 or not number.is_integer()):
        raise InputError(f"{_FORMS[name]} needs a whole number from 0 up, not {number:g}")
    if name == "weight":
        if number > m:
            raise InputError(f"weight:L needs L at most m = {m}, not {number:g}")
        weights = best_weights(m, int(number), 1 / q)
        return BoundedWeight(q, m, label, MarkedStates.uniform(q, m), weights)
    factor = _FACTORS[name](number, q)
    return Product(q, m, label, (factor,) * m, factor.gaussian)


def _gaussian(r: float, q: int) -> Factor:
    """|f(e)|^2 in proportion to exp(-pi e^2 / r^2), on centred residues."""
    if r <= 0:
        raise InputError(f"gaussian:R needs R above 0, not {r:g}")
    reach = int(_GAUSSIAN_REACH * min(r, q))
    length = min(2 * reach + 1, q)
    check_limit("table", length, f"listing a Gaussian of width {ceil(r):,}")
    offset = -reach % q if length < q else 0
    noise = centred(offset + np.arange(length), q)
    return Factor(Band(q, offset, normalised(np.exp(-np.pi / 2 * (noise / r) ** 2))), gaussian=r)


def _bernoulli(p: float, q: int) -> Factor:
    if not 0 <= p <= 1:
        raise InputError(f"bernoulli:P needs a probability from 0 to 1, not {p:g}")
    check_limit("table", q, "listing the amplitudes of bernoulli")
    return Factor(
        Band.around(normalised(np.append(sqrt(1 - p), np.full(q - 1, sqrt(p / (q - 1))))))
    )


def _binomial(number: float, q: int) -> Factor:
    """|f(e)|^2 is the chance that eta fair coins less eta others give e mod q."""
    eta = int(number)
    # Beyond 9 sqrt(eta) the amplitude is below 1e-17 of its peak.
    reach = min(eta, 9 * isqrt(eta) + 9)
    check_limit("table", 2 * reach + 1, "listing the amplitudes of binomial")
    steps = np.arange(reach)
    side = np.cumprod((eta - steps) / (eta + steps + 1))
    masses = np.concatenate([side[::-1], [1], side])
    if len(masses) < q:
        return Factor(Band(q, -reach % q, normalised(np.sqrt(masses))))
    return Factor(
        Band(q, 0, normalised(np.sqrt(np.bincount(np.arange(-reach, reach + 1) % q, masses))))
    )


def _flat(bound: float, q: int) -> Band:
    return Band.flat(q, -int(bound), 2 * int(bound) + 1)


_FACTORS: dict[str, Callable[[float, int], Factor]] = {
    "gaussian": _gaussian,
    "bernoulli": _bernoulli,
    "binomial": _binomial,
    "uniform": lambda bound, q: Factor(_flat(bound, q)),
    "box": lambda bound, q: Factor(_flat(bound, q), is_dual=True),
}
