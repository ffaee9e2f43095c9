"""A bit-flipping decoder on (3, 6) LDPC codes: the time to trace, cost and run it as a program."""

from collections.abc import Callable
from itertools import product
from time import process_time

import numpy as np
from scipy import sparse

import qlwe_circuits as qc
from benchmarks.table import print_table

ITERATIONS, RUNS, DENSITY = 5, 1000, 0.015


def gallager(m: int, seed: int = 1) -> sparse.csr_array:
    """Three layers of m/6 checks, each a random partition of the m positions into sixes."""
    rng = np.random.default_rng(seed)
    columns = np.concatenate([rng.permutation(m) for _ in range(3)])
    return sparse.csr_array((np.ones(3 * m, int), (np.arange(3 * m) // 6, columns)))


def outvoted(checks: list[qc.Residue]) -> qc.Bit:
    return qc.count(checks) > len(checks) // 2


def bit_flip(checks: sparse.csr_array, vote: Callable = outvoted) -> qc.Decoder:
    """In each iteration, flip every position at which most checks fail."""
    neighbours = checks.T.tolil().rows

    @qc.decoder(checks=checks)
    def flipping(syndrome: list[qc.Residue]) -> list[qc.Residue]:
        error = [qc.Bit(0)] * len(neighbours)
        for _ in range(ITERATIONS):
            flips = [vote([syndrome[i] for i in own]) for own in neighbours]
            error = [bit ^ flip for bit, flip in zip(error, flips, strict=True)]
            changes = qc.matmul(checks, flips)
            syndrome = [bit ^ change for bit, change in zip(syndrome, changes, strict=True)]
        return error

    return flipping


def in_numpy(checks: sparse.csr_array, syndromes: np.ndarray) -> np.ndarray:
    errors = np.zeros((len(syndromes), checks.shape[1]), int)
    for _ in range(ITERATIONS):
        errors ^= (syndromes + errors @ checks.T) % 2 @ checks > 1
    return errors


def measured(m: int, with_subroutine: bool) -> tuple[object, ...]:
    checks = gallager(m)
    decode = bit_flip(checks, qc.subroutine(outvoted) if with_subroutine else outvoted).function
    syndromes = (np.random.default_rng(2).random((RUNS, m)) < DENSITY) @ checks.T % 2
    times = [process_time()]
    program = qc.Program(lambda syndrome: {"error": decode(syndrome)}, {"syndrome": (m // 2, 2)})
    times.append(process_time())
    toffoli, qubits = program.block.cost.toffoli, program.block.width
    times.append(process_time())
    errors = program.run(syndrome=syndromes)["error"]
    times.append(process_time())
    agree = int((errors == in_numpy(checks, syndromes)).all(axis=1).sum())
    return m, "yes" if with_subroutine else "no", toffoli, qubits, *np.diff(times), agree


def main() -> None:
    header = ["m", "subroutine", "Toffoli", "qubits", "trace", "cost", "run", "agree with numpy"]
    rows = (measured(*case) for case in product((1_200, 3_000, 12_000), (False, True)))
    print_table(f"{ITERATIONS} iterations; CPU seconds; {RUNS} runs", header, rows)


if __name__ == "__main__":
    main()
