"""What module structure saves, and a check of the gates against kyber-py at full size.

Run `python -m benchmarks.modules`. The check needs `pip install kyber-py`. The exit status is 1 if
it fails or a target is missed.
"""

import sys
from collections.abc import Iterator
from copy import deepcopy
from importlib import import_module
from time import process_time

import numpy as np

import qlwe_circuits as qc
from benchmarks.table import print_table

SEED = 1
# The most Toffoli gates and qubits that `encode` should take.
TARGETS = {"ml-kem-512": (3e6, 14_000), "4 x 4 mod 8380417": (3.4e7, 49_000)}
OTHER_SETS = ("ml-kem-512+identity", "ml-dsa-44", "falcon-512")


def instances() -> Iterator[tuple[str, qc.Instance]]:
    yield "ml-kem-512", qc.Instance.standard("ml-kem-512", SEED)
    grid = np.random.default_rng(SEED).integers(0, 8380417, (4, 4, 256))
    yield "4 x 4 mod 8380417", qc.Instance.from_polynomials(grid, 8380417)
    yield from ((name, qc.Instance.standard(name, SEED)) for name in OTHER_SETS)


def costs(missed: list[str]) -> Iterator[list[object]]:
    for name, instance in instances():
        start = process_time()
        ours = qc.estimate("encode", instance, aim="toffoli")
        seconds = process_time() - start
        # Shuffling the columns hides the blocks, and keeps every entry.
        shuffled = np.random.default_rng(SEED).permutation(instance.matrix, axis=1)
        plain = qc.estimate("encode", qc.Instance(shuffled, instance.q), aim="toffoli")
        toffoli, qubits = TARGETS.get(name, (np.inf, np.inf))
        has_more_cx = ours.two_qubit_gates > plain.two_qubit_gates
        if ours.toffoli_gates > toffoli or ours.qubits > qubits or has_more_cx:
            missed.append(name)
        counts = [ours.toffoli_gates, plain.toffoli_gates, ours.two_qubit_gates]
        yield [name, instance.n, instance.m, *counts, plain.two_qubit_gates, ours.qubits, seconds]


def agrees_with_kyber(cases: int = 8) -> bool:
    """Run the gates of `encode` for a matrix that kyber-py expands, against its own As + e."""
    kem = import_module("kyber_py.ml_kem").ML_KEM_512
    rng = np.random.default_rng(SEED)
    transformed = kem._generate_matrix_from_seed(rng.bytes(32))
    matrix = deepcopy(transformed).from_ntt()  # which works in place
    grid = [[matrix[i, j].coeffs for j in range(kem.k)] for i in range(kem.k)]
    secrets, words = rng.integers(0, 3329, (2, cases, kem.k, 256))
    expected = []
    for secret, word in zip(secrets.tolist(), words.tolist(), strict=True):
        s, e = (kem.M.vector([*map(kem.R, each)]) for each in (secret, word))
        total = (transformed @ s.to_ntt()).from_ntt() + e
        expected.append([x % 3329 for i in range(kem.k) for x in total[i, 0].coeffs])
    instance = qc.Instance.from_polynomials(grid, 3329, transpose=True)
    with qc.override_limits(gates=10**8):
        step = qc.compile_step("encode", instance, aim="toffoli")
        found = qc.evaluate(step, secret=secrets.reshape(cases, -1), word=words.reshape(cases, -1))
    return np.array_equal(found["word"], expected)


def main() -> int:
    missed: list[str] = []
    header = ["Matrix", "n", "m", "Toffoli", "Shuffled", "CX", "Shuffled", "Qubits", "CPU seconds"]
    print_table('`encode` with aim="toffoli"', header, costs(missed))
    start = process_time()
    agrees = agrees_with_kyber()
    print(f"\nThe gates agree with kyber-py: {agrees} ({process_time() - start:.0f} CPU seconds)")
    if missed:
        print(f"Targets missed: {', '.join(missed)}")
    return int(bool(missed) or not agrees)


if __name__ == "__main__":
    sys.exit(main())
