"""The decoders of `programs.ldpc` in numpy, bit for bit, for the many runs of an estimate."""

from itertools import groupby

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.sparse import Matrix, compressed, line_counts
from qlwe_circuits.programs.interpreter import integer_type
from qlwe_circuits.programs.ldpc import layers, tuning


def bit_flip(syndromes: IntArray, checks: Matrix, iterations: int) -> IntArray:
    weights = line_counts(checks, 0)
    # A sum that wraps keeps its parity, so the type need hold only a column's weight.
    kind = integer_type(int(weights.max()))
    matrix, given = compressed(checks).astype(kind), syndromes.T.astype(kind, order="C")
    errors = np.zeros((len(weights), len(syndromes)), kind)
    for _ in range(iterations):
        errors ^= matrix.T @ (given + matrix @ errors & 1) > weights[:, None] // 2
    return errors.T


def min_sum(syndromes: IntArray, checks: Matrix, iterations: int) -> IntArray:
    weights, runs = line_counts(checks, 0), len(syndromes)
    most = max(5 * int(weights.max()) + 4, int(line_counts(checks, 1).max()))
    kind, rows = integer_type(most), compressed(checks).tolil().rows
    is_heavy, priors = tuning(checks)
    totals, groups = np.repeat(np.array(priors, kind)[:, None], runs, axis=1), []
    for layer in layers(checks):
        for _, alike in groupby(sorted(layer, key=lambda i: len(rows[i])), lambda i: len(rows[i])):
            positions = np.array(rows[own := list(alike)].tolist()).T
            parities = -syndromes.T[own].astype(kind, order="C")
            groups.append((positions, parities, np.zeros((*positions.shape, runs), kind)))
    for positions, parities, messages in groups * iterations:
        beliefs = totals[positions] - messages
        signs = -(beliefs < 0).astype(kind)
        sizes, messages[:] = beliefs ^ signs, 0
        for level in (2, 4, 6) if is_heavy else (1, 3, 4):
            is_weak = (sizes < level).astype(kind)
            messages += is_weak.sum(axis=0, dtype=kind) == is_weak
        messages ^= signs ^ np.bitwise_xor.reduce(signs) ^ parities
        totals[positions] = beliefs + messages
    return (totals < 0).T.astype(np.int8)
