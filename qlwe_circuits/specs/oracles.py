"""An S|LWE> oracle, from a name, an object, a solver, a function, a circuit or its file."""

import os
from collections.abc import Callable
from typing import TypeAlias

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in, takes
from qlwe_circuits.algebra.gadgets import Trapdoor
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.compiled import Compiled, origin_of
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import IN_MEMORY, check_instance
from qlwe_circuits.oracles.base import Oracle, TunedOracle
from qlwe_circuits.oracles.custom import CircuitOracle, CustomOracle
from qlwe_circuits.oracles.filter import FilterOracle
from qlwe_circuits.oracles.gadget import GadgetOracle
from qlwe_circuits.oracles.lookup import LookupOracle
from qlwe_circuits.oracles.prange import PrangeOracle
from qlwe_circuits.oracles.program import ProgramOracle
from qlwe_circuits.oracles.reed_solomon import ReedSolomonOracle
from qlwe_circuits.oracles.table import DecoderFunction, TableOracle
from qlwe_circuits.programs.decoder import Decoder
from qlwe_circuits.reductions.reverse import Iclwe, ReverseOracle
from qlwe_circuits.solvers.base import Solver
from qlwe_circuits.specs.solvers import SOLVER_NAMES, SOLVERS, SolverLike, as_iclwe

ORACLES: dict[str, Callable[[], TunedOracle]] = {
    "lookup": LookupOracle,
    "prange": PrangeOracle,
    "gadget": GadgetOracle,
    "filter": FilterOracle,
    "reed-solomon": ReedSolomonOracle,
}
ORACLE_NAMES = ("pgm", *ORACLES, *SOLVERS)

OracleLike: TypeAlias = Oracle | Trapdoor | Decoder | DecoderFunction | SolverLike


def as_oracle(spec: OracleLike | None, instance: Instance, amplitude: Amplitude) -> TunedOracle:
    """A solver or an IC|LWE> unitary becomes an oracle by Theorem 2."""
    name, origin = name_in(spec), origin_of(spec)
    if isinstance(spec, Compiled):
        check_instance(spec, instance, "oracle")
    # A part that was compiled for another amplitude is still an oracle, but only as it stands.
    same = origin.amplitude is None or amplitude.is_same(origin.amplitude)
    given = origin.recipe if origin.recipe is not None and same else spec
    if name in ORACLES:
        return ORACLES[name]()
    if name in SOLVER_NAMES or _is_solver(given):
        return ReverseOracle(as_iclwe(spec, instance, amplitude))
    if isinstance(given, TunedOracle):
        return given
    if isinstance(spec, IN_MEMORY) or (
        isinstance(spec, str | os.PathLike) and os.path.exists(spec)
    ):
        return CircuitOracle(spec, instance)
    if isinstance(spec, Trapdoor):
        return GadgetOracle(spec)
    if isinstance(spec, Decoder):
        return ProgramOracle(spec)
    if isinstance(spec, type):
        raise InputError(f"the oracle {spec.__name__} is a class; give an object of it")
    if isinstance(spec, Oracle) and takes(spec.build, 3):
        return CustomOracle(spec)
    if callable(spec):
        return TableOracle(spec)
    if hasattr(spec, "build"):
        raise InputError(
            "an oracle needs a `name` and a method build(instance, amplitude, goal), and a solver "
            f"a `name`, an `instance` and a method build(goal), but {spec!r:.80} has neither"
        )
    problem = "give an oracle" if spec is None else f"unknown oracle {str(spec)[:80]!r}"
    raise InputError(f"{problem}: `oracle` takes {', '.join(ORACLE_NAMES)}, or a QASM or QPY file")


def implies_binary(spec: object) -> bool:
    """Whether this oracle is a solver, for which the amplitude is `binary` by default."""
    return name_in(spec) in (*SOLVERS, "filter") or _is_solver(origin_of(spec).recipe or spec)


def _is_solver(spec: object) -> bool:
    """An oracle may keep an instance too, so the two protocols differ in what `build` takes."""
    if isinstance(spec, Iclwe):
        return True
    return isinstance(spec, Solver) and not takes(spec.build, 3)
