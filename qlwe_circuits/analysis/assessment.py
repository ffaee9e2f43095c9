"""How far a solver is from what Theorem 3 asks, by exact simulation of small sizes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.bounds import p_max, theorem2_bound, theorem3_bound
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import listed
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.blocks.boolean.tables import register_values
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.reductions.given_solvers import SolverLike, as_isis_solver
from qlwe_circuits.reductions.setting import setting_for
from qlwe_circuits.simulation.dense import check_dense, final_state, place_register, read_register
from qlwe_circuits.solvers.base import BaseSolver
from qlwe_circuits.solvers.custom import CircuitSolver

_WHAT = "assessing a solver"


@dataclass(frozen=True, repr=False)
class Assessment(Report):
    """How far a solver is from perfect, as means over y. A y with no solution counts as a failure.

    Attributes:
        eps: The distance of its output from uniform over the solutions. An abort is no solution.
        eps_prime: The chance that its extractor misses the tape.
        fidelity: The modulus of the mean overlap of Theorem 3's state with |W_y>.
        fidelity_bound: The appendix's bound on that, 1 - eps - eps'.
        success_bound: What Theorem 2 then promises the S|LWE> solver, if p_max is within reach.
    """

    eps: float
    eps_prime: float
    fidelity: float
    fidelity_bound: float
    success_bound: float | None

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def _rows(self) -> Iterable[tuple[str, str]]:
        yield "eps", f"{self.eps:.4f} from solution-uniform"
        yield "eps'", f"{self.eps_prime:.4f} from randomness-recoverable"
        bound = f"at least {self.fidelity_bound:.4f}" if self.fidelity_bound > 0 else "vacuous"
        yield "fidelity", f"{self.fidelity:.4f} (the appendix's bound: {bound})"
        if self.success_bound is not None:
            promise = f"at least {self.success_bound:.4f}" if self.success_bound else "vacuous"
            yield "S|LWE> success", f"Theorem 2's bound: {promise}"


def assess_solver(
    solver: SolverLike, *, amplitude: AmplitudeLike | None = None, instance: Instance | None = None
) -> Assessment:
    """Measure what Theorem 3 asks of a solver, on a state vector of all its qubits.

    This is exponential in their number, and so for small sizes.

    Args:
        solver: A `Solver`, its name, or its compiled extractor or IC|LWE> unitary.
        amplitude: One whose transform is flat on the set T of allowed solutions: "binary", which
            is the default, or "box:B".
        instance: The matrix A and the modulus, unless the solver carries them.

    Returns:
        eps, eps', the fidelity and the bounds that follow.
    """
    setting = setting_for(solver, instance, amplitude)
    instance, noise = setting.instance, setting.amplitude
    tuned = as_isis_solver(solver, instance, noise)
    whole, solving = tuned.sampler_block(), tuned.sampler_block(extract=False)
    check_dense(whole.width, whole.cost.cx, _WHAT, passes=2)
    pairs, counts = _solutions(tuned, noise)
    syndromes = register_values(instance.n, instance.q)

    # Each y has the weight 1 / q^n in these states, so sums over them are means over y.
    solved = np.abs(_on_every_syndrome(solving, syndromes)) ** 2
    read = read_register(np.arange(len(solved)), _pair_qubits(solving))
    aborted = read_register(np.arange(len(solved)), solving.outputs.get("abort", ())) != 0
    chances = np.bincount(read, solved * ~aborted)[pairs]
    eps = 1 - np.minimum(chances, 1 / (counts * len(syndromes))).sum()

    final = _on_every_syndrome(whole, syndromes)
    # A solver that works in place uses its tape up.
    tape = whole.outputs["rest"][: tuned.tape_bits] if isinstance(tuned, CircuitSolver) else ()
    eps_prime = np.sum(np.abs(final[read_register(np.arange(len(final)), tape) != 0]) ** 2)
    overlaps = final[place_register(pairs, _pair_qubits(whole))] / np.sqrt(counts * len(syndromes))
    eps, eps_prime, fidelity = (
        float(np.clip(v, 0, 1)) for v in (eps, eps_prime, abs(overlaps.sum()))
    )

    best = p_max(instance, noise)
    promise = None if best is None else theorem2_bound(1 - best**0.5, 1 - fidelity)
    return Assessment(eps, eps_prime, fidelity, theorem3_bound(eps, eps_prime), promise)


def _solutions(solver: BaseSolver, noise: Amplitude) -> tuple[IntArray, IntArray]:
    """Each x of T as the value of (`syndrome`, `dual`), and how many share its syndrome."""
    instance = solver.instance
    duals = {factor.dual for factor in noise.factors}
    if not duals or not all(dual.is_flat for dual in duals):
        raise InputError(f"Theorem 3 needs f^ flat on T, as binary or box:B, not {noise.label}")
    words, _ = listed(noise.pieces(dual=True), _WHAT)
    indices = matmul_mod(words, instance.matrix.T, instance.q) @ instance.q ** np.arange(instance.n)
    packed = words @ (1 << solver.windows[0].bits * np.arange(instance.m))
    shift = instance.n * coordinate_bits(instance.q)
    pairs = register_values(instance.n, instance.q)[indices] | packed << shift
    return pairs, np.bincount(indices)[indices]


def _pair_qubits(block: Block) -> tuple[int, ...]:
    return block.outputs["syndrome"] + block.outputs["dual"]


def _on_every_syndrome(block: Block, syndromes: IntArray) -> NDArray[np.complex128]:
    start = np.zeros(1 << block.width, complex)
    start[place_register(syndromes, block.inputs["syndrome"])] = len(syndromes) ** -0.5
    return final_state(Compiled(block).circuit, start)
