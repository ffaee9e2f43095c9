"""The Reed-Solomon decoder: its gates against galois's decoder, and its cost."""

from collections.abc import Iterator
from itertools import combinations, product
from time import process_time

import galois
import numba
import numpy as np

from benchmarks.table import print_table
from qlwe_circuits.circuit.block import part_cost
from qlwe_circuits.programs.reed_solomon import subtract_error
from qlwe_circuits.simulation.evaluation import evaluate_block

# (p, k): Toffoli gates and qubits of the shift-register step of Jordan et al., arXiv:2408.08292,
# as a public test of that circuit quotes their table.
PUBLISHED = {
    (67, 32): (999_850, 907),
    (131, 64): (4_607_692, 1_912),
    (257, 128): (21_546_662, 4_101),
    (521, 256): (101_011_904, 8_850),
}
STEP = "shift register"


def every_error(p: int, radius: int) -> np.ndarray:
    errors = []
    for weight in range(radius + 1):
        for places in combinations(range(p - 1), weight):
            for values in product(range(1, p), repeat=weight):
                errors.append(np.zeros(p - 1, int))
                errors[-1][list(places)] = values
    return np.array(errors)


def seeded_errors(p: int, radius: int, each: int) -> np.ndarray:
    rng, weights = np.random.default_rng(1), np.repeat(np.arange(radius + 1), each)
    errors = rng.integers(1, p, (len(weights), p - 1)) * (np.arange(p - 1) < weights[:, None])
    return rng.permuted(errors, axis=1)


def agreement(p: int, k: int, errors: np.ndarray) -> tuple[object, ...]:
    field = galois.GF(p)
    code = galois.ReedSolomon(p - 1, p - 1 - k, field=field)
    words = code.encode(field.Random((len(errors), code.k), seed=1)) + field(errors)
    points = np.array(code.H[0]).tolist()
    block = subtract_error(p, points, points, k, k // 2)
    ours = evaluate_block(block, p, syndrome=np.array(words @ code.H.T), noise=np.array(words))
    same = (ours["noise"] == np.array(code.decode(words, output="codeword"))).all(axis=1)
    return p, k, len(errors), int((same & np.isclose(ours.phases, 1)).sum())


def costs() -> Iterator[tuple[object, ...]]:
    for (p, k), published in PUBLISHED.items():
        start = process_time()
        block = subtract_error(p, range(1, p), [1] * (p - 1), k, k // 2)
        # The first section of that name is the step, and the second its undoing.
        step = next(part for part, _, _ in block.parts if getattr(part, "name", "") == STEP)
        one_way = part_cost(step).toffoli
        yield p, k, *published, one_way, block.cost.toffoli, block.width, process_time() - start


def main() -> None:
    numba.set_num_threads(1)  # galois starts threads for each word, which crawls on a busy machine
    checks = [(11, 4, every_error(11, 2)), (67, 32, seeded_errors(67, 16, 1000))]
    header = ["p", "k", "errors", "agree with galois"]
    print_table("The gates on errors of weight up to k/2", header, (agreement(*c) for c in checks))
    header = ["p", "k", "published step", "its qubits", "our step", "whole decoder", "qubits", "s"]
    print_table("Toffoli gates, for m = p - 1 and the radius k/2", header, costs())


if __name__ == "__main__":
    main()
