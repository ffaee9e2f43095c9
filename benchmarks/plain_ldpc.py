"""Bit flipping and layered min-sum from their definitions, as the reference for the gates."""

import numpy as np


def bit_flip(checks: np.ndarray, syndromes: np.ndarray, iterations: int) -> np.ndarray:
    matrix, errors = checks.astype(float), np.zeros((len(syndromes), checks.shape[1]), int)
    for _ in range(iterations):
        errors ^= 2 * ((syndromes + errors @ matrix.T) % 2 @ matrix) > checks.sum(axis=0)
    return errors


def min_sum(checks: np.ndarray, syndromes: np.ndarray, iterations: int) -> np.ndarray:
    """On half-integers, one check at a time."""
    weights = checks.sum(axis=0)
    levels, firmness = ([2, 4, 6], 4) if weights.max() > 4 else ([1, 3, 4], 2)
    rows = [np.flatnonzero(row) for row in checks]
    messages = [np.full((len(syndromes), len(row)), 0.5) for row in rows]
    totals = np.tile(weights // 2 + firmness + 1.0, (len(syndromes), 1))
    for i in layered(checks) * iterations:
        beliefs = totals[:, rows[i]] - messages[i]
        for place in range(len(rows[i])):
            others = np.delete(beliefs, place, axis=1)
            least = np.abs(others).min(axis=1, initial=np.inf)
            sign = np.sign(others).prod(axis=1) * (-1.0) ** syndromes[:, i]
            messages[i][:, place] = sign * (np.searchsorted(levels, least) + 0.5)
        totals[:, rows[i]] = beliefs + messages[i]
    return (totals < 1).astype(int)


def layered(checks: np.ndarray) -> list[int]:
    """The checks in order: each pass takes those that are left and meet none that it has taken."""
    order, left = [], list(range(len(checks)))
    while left:
        taken = np.zeros(checks.shape[1], int)
        for i in left[:]:
            if not taken @ checks[i]:
                taken += checks[i]
                order.append(i)
                left.remove(i)
    return order
