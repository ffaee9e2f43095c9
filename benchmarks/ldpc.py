"""The LDPC decoders: their gates against plain numpy, and their success beside the ldpc package."""

from time import process_time

import numpy as np
from ldpc import BpDecoder
from scipy import sparse

import qlwe_circuits as qc
from benchmarks import plain_ldpc
from benchmarks.table import print_table
from qlwe_circuits.algebra.gallager import gallager_checks

M, ITERATIONS, ERRORS = 1_200, 6, 1_000
DECODERS = {qc.BitFlipOracle: plain_ldpc.bit_flip, qc.MinSumOracle: plain_ldpc.min_sum}
PEERS = {
    "min-sum": {"bp_method": "minimum_sum", "ms_scaling_factor": 0.8},
    "sum-product": {"bp_method": "product_sum"},
}


def irregular(m: int) -> sparse.csr_array:
    """Columns of weight 3 to 18, about half of them 18, on 5m/8 checks of weight about 4 to 55."""
    rng, rows = np.random.default_rng(1), 5 * m // 8
    shares = [0.17, 0.13, 0.09, 0.04, 0.05, 0.05, 0.47]
    weights = rng.choice([3, 4, 5, 7, 10, 14, 18], m, p=shares)
    pull = np.interp(np.linspace(0, 1, rows), [0, 2 / 3, 1], [4, 14, 55])
    ones = np.concatenate([rng.choice(rows, k, False, pull / pull.sum()) for k in weights])
    places = ones, np.repeat(np.arange(m), weights)
    return sparse.csr_array((np.ones(len(ones), int), places), (rows, m))


def drawn(checks: sparse.csr_array, density: float) -> tuple[np.ndarray, np.ndarray]:
    errors = np.random.default_rng(2).random((ERRORS, checks.shape[1])) < density
    return errors, errors @ checks.T % 2


def gates(oracle: type, aim: str) -> tuple[object, ...]:
    checks, start = gallager_checks(M, 3, 6, seed=1), process_time()
    decoder = oracle(ITERATIONS).build_program(qc.Instance.from_checks(checks, 2))
    program = qc.Program(lambda s: {"error": decoder.function(s)}, {"s": (checks.shape[0], 2)})
    cost = qc.estimate(part := program.compile(aim))
    seconds, (_, syndromes) = process_time() - start, drawn(checks, 0.055)
    with qc.override_limits(gates=10**8):
        result = qc.evaluate(part, s=syndromes)
    expected = DECODERS[oracle](checks.toarray(), syndromes, ITERATIONS)
    same = (result["error"] == expected).all(axis=1) & np.isclose(result.phases, 1)
    return decoder.name, aim, cost.toffoli_gates, cost.qubits, seconds, int(same.sum())


def success(name: str, checks: sparse.csr_array, density: float) -> tuple[object, ...]:
    (errors, syndromes), code = drawn(checks, density), qc.Instance.from_checks(checks, 2)
    guesses = [oracle(ITERATIONS).build_program(code).in_numpy(syndromes) for oracle in DECODERS]
    for options in PEERS.values():
        matrix = sparse.csr_matrix(checks, dtype=np.uint8)
        peer = BpDecoder(
            matrix, error_rate=density, max_iter=ITERATIONS, schedule="serial", **options
        )
        guesses.append(np.array([peer.decode(row) for row in syndromes.astype(np.uint8)]))
    return name, density, *(float((each == errors).all(axis=1).mean()) for each in guesses)


def main() -> None:
    header = ["decoder", "aim", "Toffoli", "qubits", "CPU s", "agree with numpy"]
    rows = (gates(oracle, aim) for oracle in DECODERS for aim in ("toffoli", "qubits"))
    print_table(f"({M}, 3, 6), {ITERATIONS} iterations, {ERRORS} errors", header, rows)
    codes = [
        ("(3, 6)", gallager_checks(M, 3, 6, seed=1), (0.01, 0.045, 0.055, 0.065)),
        ("(5, 6)", gallager_checks(M, 5, 6, seed=1), (0.1,)),
        ("irregular", irregular(M), (0.04, 0.06)),
    ]
    header = ["code", "density", "bit-flip", "min-sum", *(f"ldpc, {name}" for name in PEERS)]
    rows = (success(name, checks, each) for name, checks, own in codes for each in own)
    print_table(f"Errors corrected at m = {M} in {ITERATIONS} iterations", header, rows)


if __name__ == "__main__":
    main()
