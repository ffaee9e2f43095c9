"""A user's bit-flipping decoder in plain loops, beside the built-in: the time to cost and run."""

from time import process_time

import numpy as np
from scipy import sparse

import qlwe_circuits as qc
from benchmarks.table import print_table
from qlwe_circuits.algebra.gallager import gallager_checks

ITERATIONS, RUNS, DENSITY = 5, 1000, 0.015


def plainly_written(checks: sparse.csr_array) -> qc.Decoder:
    """In each iteration, flip every position at which most checks fail."""
    neighbours = checks.T.tolil().rows

    @qc.decoder(checks=checks)
    def loops(syndrome: list[qc.Residue]) -> list[qc.Residue]:
        error = [qc.Bit(0)] * len(neighbours)
        for _ in range(ITERATIONS):
            flips = [qc.count([syndrome[i] for i in own]) > len(own) // 2 for own in neighbours]
            error = [bit ^ flip for bit, flip in zip(error, flips, strict=True)]
            changes = qc.matmul(checks, flips)
            syndrome = [bit ^ change for bit, change in zip(syndrome, changes, strict=True)]
        return error

    return loops


def measured(m: int, is_built_in: bool) -> tuple[object, ...]:
    checks = gallager_checks(m, 3, 6, seed=1)
    code, noise = qc.Instance.from_checks(checks, 2), f"bernoulli:{DENSITY}"
    built_in = qc.BitFlipOracle(ITERATIONS).build_program(code)
    decoder = built_in if is_built_in else plainly_written(checks)
    syndromes = (np.random.default_rng(2).random((RUNS, m)) < DENSITY) @ checks.T % 2
    times = [process_time()]
    cost = qc.estimate("isis", code, oracle=decoder, amplitude=noise, aim="toffoli", error=1e-3)
    times.append(process_time())
    errors = decoder(syndromes, 2)
    times.append(process_time())
    agree = int((errors == built_in.in_numpy(syndromes)).all(axis=1).sum())
    return m, decoder.name, cost.toffoli_gates, cost.qubits, *np.diff(times), agree


def main() -> None:
    header = ["m", "decoder", "Toffoli", "qubits", "estimate", "trace and run", "agree with numpy"]
    rows = (measured(m, is_built_in) for m in (1_200, 12_000) for is_built_in in (False, True))
    print_table(f"{ITERATIONS} iterations; CPU seconds; {RUNS} runs", header, rows)


if __name__ == "__main__":
    main()
