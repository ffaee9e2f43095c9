"""Babai's decoders: success, cost, the solutions' length, and the gates against fpylll."""

from time import process_time

import fpylll
import numpy as np

import qlwe_circuits as qc
from benchmarks.table import print_table

# n, m, q, and the width R of the Gaussian noise.
CASES = [(8, 16, 257, 7), (16, 32, 257, 5), (32, 96, 3329, 20)]
DECODERS = {
    "rounding, LLL": {"rounding": True},
    "nearest plane, LLL": {},
    "nearest plane, BKZ 20": {"block_size": 20},
}
WORDS = 1000


def measured(n: int, m: int, q: int, width: int, name: str) -> tuple[object, ...]:
    instance, noise = qc.Instance.random(n, m, q, seed=1), f"gaussian:{width}"
    oracle, start = qc.BabaiOracle(**DECODERS[name]), process_time()
    cost = qc.estimate("isis", instance, oracle=oracle, amplitude=noise, aim="toffoli", error=1e-3)
    seconds = process_time() - start
    syndromes = np.random.default_rng(1).integers(0, q, (100, n))
    classical = np.linalg.norm([oracle.baseline(instance, y) for y in syndromes], axis=1).mean()
    # A coordinate of x has the distribution |f^|^2.
    x = np.arange(q) - q // 2
    masses = np.abs(np.fft.fftshift(np.fft.fft(np.exp(-np.pi * x**2 / width**2 / 2)))) ** 2
    quantum = float(np.sqrt(m * masses @ x**2 / masses.sum()))
    p = qc.analyze(instance, noise, oracle=oracle).p
    sizes = f"{n}, {m}, {q}"
    return sizes, width, name, p, cost.toffoli_gates, cost.qubits, quantum, classical, seconds


def agreement(kind: str) -> tuple[object, ...]:
    n, m, q, width = CASES[1]
    instance, rng = qc.Instance.random(n, m, q, seed=1), np.random.default_rng(1)
    rows = np.vstack([instance.matrix, q * np.eye(m, dtype=int)]).tolist()
    matrix = fpylll.LLL.reduction(fpylll.IntegerMatrix.from_matrix(rows)).submatrix(n, 0, n + m, m)
    basis, planes = np.array([list(row) for row in matrix]), fpylll.GSO.Mat(matrix, update=True)
    words = rng.integers(0, q, (WORDS, m))
    if kind != "uniform":
        noise = np.rint(rng.normal(0, width / np.sqrt(2 * np.pi), (WORDS, m))).astype(int)
        words = (words[:, :n] @ instance.matrix + noise) % q
    expected = (words - [planes.babai(word) for word in words.tolist()] @ basis) % q
    decoder = qc.BabaiOracle(basis).build_program(instance)
    part = qc.Program(lambda z: {"error": decoder.function(z)}, {"z": (m, q)}).compile()
    with qc.override_limits(gates=10**8):
        result = qc.evaluate(part, z=words @ decoder.checks.T % q)
    same = (result["error"] == expected).all(axis=1) & np.isclose(result.phases, 1)
    return kind, WORDS, int(same.sum())


def main() -> None:
    header = ["n, m, q", "R", "decoder", "p", "Toffoli", "qubits", "length", "classical", "s"]
    rows = (measured(*case, name) for case in CASES for name in DECODERS)
    print_table("All of Algorithm 1, with the aim toffoli and the error 1e-3", header, rows)
    rows = map(agreement, ("codeword and noise", "uniform"))
    print_table("The gates at (16, 32, 257)", ["words", "number", "agree with fpylll"], rows)


if __name__ == "__main__":
    main()
