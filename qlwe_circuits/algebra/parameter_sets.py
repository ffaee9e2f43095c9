"""The standard parameter sets, as the lattice estimator (Albrecht et al.) models them."""

from dataclasses import dataclass, replace

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.modules import grid_matrix
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError

IDENTITY_SUFFIX = "+identity"


@dataclass(frozen=True)
class ParameterSet:
    """The size and structure of a scheme's matrix, and the problem that it rests on.

    Attributes:
        name: As `Instance.standard` takes it.
        n: The rows of A.
        m: The columns of A, those of an identity included.
        q: The modulus.
        degree: A is a grid of negacyclic blocks of this size, which is 1 for no structure.
        has_identity: Whether A = [A' | I].
        eta: For LWE, the parameter of the centred binomial noise.
        deviation: For LWE with no `eta`, the standard deviation of the Gaussian noise.
        norm: For SIS, "l2" or "linf".
        bound: For SIS, how long a solution may be.
    """

    name: str
    n: int
    m: int
    q: int
    degree: int
    has_identity: bool = False
    eta: int | None = None
    deviation: float | None = None
    norm: str | None = None
    bound: float | None = None

    @property
    def problem(self) -> str:
        return "SIS" if self.norm else "LWE"

    def with_identity(self) -> "ParameterSet":
        """The form [A' | I], in which a short secret is n more coordinates of the noise."""
        if self.has_identity:
            return self
        return replace(self, name=self.name + IDENTITY_SUFFIX, m=self.m + self.n, has_identity=True)

    def draw(self, rng: np.random.Generator) -> IntArray:
        """A matrix whose polynomials or entries are uniform, but for the identity."""
        d, width = self.degree, self.m - self.n * self.has_identity
        matrix = grid_matrix(rng.integers(0, self.q, (self.n // d, width // d, d)), self.q)
        return np.hstack([matrix, np.eye(self.n, self.m - width, dtype=np.int64)])


def _ml_kem(rank: int, eta: int) -> ParameterSet:
    return ParameterSet(f"ml-kem-{256 * rank}", 256 * rank, 256 * rank, 3329, 256, eta=eta)


def _ml_dsa(rows: int, columns: int, bound: int) -> ParameterSet:
    """Forging a signature on a new message: the matrix has the public key as one more column."""
    n, m = 256 * rows, 256 * (columns + 1 + rows)
    return ParameterSet(
        f"ml-dsa-{rows}{columns}", n, m, 8380417, 256, True, norm="linf", bound=bound
    )


def _falcon(n: int, bound: float) -> ParameterSet:
    return ParameterSet(f"falcon-{n}", n, 2 * n, 12289, n, True, norm="l2", bound=bound)


def _frodo(n: int, bits: int, deviation: float) -> ParameterSet:
    return ParameterSet(f"frodokem-{n}", n, n + 16, 2**bits, 1, deviation=deviation)


PARAMETER_SETS = {
    each.name: each
    for each in (
        _ml_kem(2, eta=3),
        _ml_kem(3, eta=2),
        _ml_kem(4, eta=2),
        _ml_dsa(4, 4, 350_209),
        _ml_dsa(6, 5, 724_481),
        _ml_dsa(8, 7, 769_537),
        _falcon(512, 5833.9072),
        _falcon(1024, 8382.4081),
        _frodo(640, 15, 2.8),
        _frodo(976, 16, 2.3),
        _frodo(1344, 16, 1.4),
    )
}


def parameter_set(name: object) -> ParameterSet:
    """The set with this name, in any letter case."""
    text = name.strip().lower() if isinstance(name, str) else ""
    found = PARAMETER_SETS.get(text.removesuffix(IDENTITY_SUFFIX))
    if found is None:
        raise InputError(
            f"unknown parameter set {quoted(name)}; choose from {', '.join(PARAMETER_SETS)}"
        )
    return found.with_identity() if text.endswith(IDENTITY_SUFFIX) else found
