"""Whether a decoder's checks belong to the instance."""

import numpy as np
from scipy.sparse import csr_array, vstack

from qlwe_circuits.algebra.elimination import rank
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import matmul_mod
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.errors import InputError


def are_its_own(checks: Matrix, instance: Instance) -> bool:
    """Whether the instance was given by these very checks."""
    if not instance.by_checks or checks is instance.checks:
        return instance.by_checks
    return (
        checks.shape == instance.checks.shape
        and Instance.from_checks(checks, instance.q) == instance
    )


def check_annihilates(checks: Matrix, instance: Instance, name: str) -> None:
    q, m = instance.q, instance.m
    if checks.shape[1] != m:
        raise InputError(f"`checks` of {name} has {checks.shape[1]} columns, but A has {m}")
    if are_its_own(checks, instance):
        return
    if instance.by_checks and is_prime(q):
        both = vstack([csr_array(instance.checks), csr_array(checks)], format="csr")
        if rank(both, q) > m - instance.n:
            raise InputError(f"`checks` of {name} are those of another code than the instance's")
        return
    # Freivalds's test of G A^T = 0 on random codewords, which errs with probability 2^-40.
    secrets = stream(0, "checks").integers(0, q, (40, instance.n))
    products = matmul_mod(checks, matmul_mod(secrets, instance.entries, q).T, q)
    if len(wrong := np.flatnonzero(products.any(axis=1))):
        raise InputError(f"row {wrong[0] + 1} of `checks` of {name} does not solve Ax = 0 mod {q}")
