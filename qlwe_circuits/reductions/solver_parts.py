"""The parts of the reverse reduction, which turns an ISIS solver into an S|LWE> solver."""

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.blocks.arithmetic.windows import to_windows
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.bound import BoundOracle, OraclePart
from qlwe_circuits.oracles.solver import SlweSolver
from qlwe_circuits.reductions.given_solvers import SolverLike, as_iclwe, as_isis_solver, as_solver
from qlwe_circuits.reductions.setting import Setting, compiled, setting_for
from qlwe_circuits.solvers.base import SolverPart


def extractor(
    solver: SolverLike | None,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """A solver's randomness extractor, x -> (Ax, tape), which is the solver run backwards.

    Args:
        solver: A `Solver`, "heralded" or "recursive", or a compiled extractor.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled argument, or "binary".
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A map from `bits` to `syndrome`, `tape` and `abort`. It holds where `abort` is all zero.
    """
    setting = setting_for(solver, instance, amplitude, aim, error)
    isis = as_isis_solver(solver, setting.instance, setting.amplitude)
    return SolverPart(compiled("extractor", isis.extractor_block, setting.origin), isis)


def isis_solver(
    solver: SolverLike | None,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """An ISIS solver as a reversible circuit, (y, tape) -> x with Ax = y.

    Args:
        solver: A `Solver`, "heralded" or "recursive", or a compiled extractor.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled argument, or "binary".
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A map from `syndrome` and `tape` to `bits` and `abort`. It holds where `abort` is all zero.
    """
    setting = setting_for(solver, instance, amplitude, aim, error)
    isis = as_isis_solver(solver, setting.instance, setting.amplitude)
    return SolverPart(compiled("solver", isis.solver_block, setting.origin), isis)


def iclwe(
    solver: SolverLike | None,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """Theorem 3: the IC|LWE> unitary |y>|0> -> |y>|W_y>, from an ISIS solver.

    The solver runs on a superposition of all tapes, and its extractor erases the tape. That leaves
    the sum of all solutions of Ax = y, whose inverse Fourier transform is |W_y>.

    Args:
        solver: A `Solver`, "heralded" or "recursive", or a compiled extractor. Or "pgm" for the
            exact unitary of any product amplitude, whose size is exponential in n.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled argument, or "binary".
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A map from `syndrome` to `syndrome` and `word`. If the solver can fail, there is also
        an output `abort` or `rest`, which is |0> as far as it succeeds.
    """
    setting = setting_for(solver, instance, amplitude, aim, error)
    unitary = as_iclwe(solver, setting.instance, setting.amplitude)
    part = compiled("iclwe", unitary.block, setting.origin)
    return OraclePart(part, BoundOracle(unitary, setting.instance, setting.amplitude))


def slwe_from_iclwe(
    unitary: SolverLike | None,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    edcp: bool = False,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """Theorem 2: a circuit that recovers s from |psi_s>, from an IC|LWE> unitary.

    Args:
        unitary: What `iclwe` returned, or any circuit on `syndrome` and `word` that maps
            |y>|0> to |y>|W_y>, with the right phases between different y. Whatever `iclwe` takes
            will do as well.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled argument, or "binary".
        edcp: Whether to start from the Fourier transform of |psi_s>, as `edcp_state` prepares it.
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A circuit with the input `word`, or with `edcp` the input `bits`. It measures `guess`, and
        `abort` if the solver can abort. Without `edcp` it serves as an oracle.
    """
    setting = setting_for(unitary, instance, amplitude, aim, error)
    return solver_part(as_solver(unitary, setting.instance, setting.amplitude), setting, edcp)


def solver_part(solver: SlweSolver, setting: Setting, edcp: bool = False) -> Compiled:
    def build(goal: Goal) -> Block:
        first = (to_windows if edcp else to_dual)(setting.instance.q, solver.windows, goal)
        return in_sequence("solver", first, solver.solving(goal))

    name = "edcp-solver" if edcp else "slwe-solver"
    part = compiled(name, build, setting.origin, ("guess", "abort"))
    return OraclePart(part, BoundOracle(solver, setting.instance, setting.amplitude))
