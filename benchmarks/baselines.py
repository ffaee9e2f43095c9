"""What the runs must be compared with: methods that entangle nothing."""

from itertools import combinations, product
from math import comb

import numpy as np

from qlwe_circuits import Instance

TRIALS = 20_000


def one_qubit_success(instance: Instance, secret: list[int]) -> float:
    """Measure each qubit of the EDCP-bar state alone, with no noise, and take the likeliest s.

    The bases are chosen from A alone, one at a time, to keep any two secrets' outcomes apart.
    Trying every secret is exponential in n.
    """
    q, rng = instance.q, np.random.default_rng(1)
    secrets = np.array(list(product(range(q), repeat=instance.n)))
    phases = 2 * np.pi / q * (secrets @ instance.matrix)
    bases = np.pi * np.arange(2 * q) / (2 * q)
    ones = np.sin((phases.T[:, None] - bases[:, None]) / 2) ** 2  # column, basis, secret
    roots = np.sqrt([ones, 1 - ones])
    overlaps = np.einsum("ocbs,ocbt->cbst", roots, roots)
    columns, chosen = np.arange(instance.m), np.zeros(instance.m, int)
    for column in [*columns] * 3:
        others = np.delete(overlaps[columns, chosen], column, axis=0).prod(axis=0)
        chosen[column] = (overlaps[column] * others).sum(axis=(1, 2)).argmin()
    chances, right = ones[columns, chosen], secrets.tolist().index(secret)
    bits = rng.random((TRIALS, instance.m)) < chances[:, right]
    scores = bits @ np.log(chances + 1e-300) + ~bits @ np.log(1 - chances + 1e-300)
    return float(np.mean((scores + 1e-9 * rng.random(scores.shape)).argmax(axis=1) == right))


def prange_success(instance: Instance, syndrome: list[int], weight: int) -> float:
    """How often solving Ax = y on n random independent columns gives an x of at most this weight.

    q is prime. Every choice of columns is tried if there are at most TRIALS, or else a sample.
    """
    n, m, rng = instance.n, instance.m, np.random.default_rng(1)
    if comb(m, n) <= TRIALS:
        choices = np.array(list(combinations(range(m), n)))
    else:
        choices = rng.random((TRIALS, m)).argsort()[:, :n]
    systems = np.column_stack([instance.matrix, syndrome]).astype(int)
    solutions = (_solved(systems[:, [*columns, m]], instance.q) for columns in choices)
    return float(np.mean([np.count_nonzero(x) <= weight for x in solutions if x is not None]))


def _solved(system: np.ndarray, q: int) -> np.ndarray | None:
    """The x of a square system [A | y] mod a prime, or None if A is singular."""
    for i in range(len(system)):
        pivot = i + system[i:, i].argmax()
        if not system[pivot, i]:
            return None
        row = system[pivot] * pow(int(system[pivot, i]), -1, q) % q
        system[pivot] = system[i]
        system = (system - np.outer(system[:, i], row)) % q
        system[i] = row
    return system[:, -1]
