"""An S|LWE> oracle, from a name, an object, a solver, a function, a circuit or its file."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.gadgets import Trapdoor
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import IN_MEMORY, check_instance
from qlwe_circuits.oracles.babai import BabaiOracle
from qlwe_circuits.oracles.base import Oracle
from qlwe_circuits.oracles.bound import BoundOracle, OraclePart, is_oracle, oracle_of
from qlwe_circuits.oracles.circuit import CircuitOracle
from qlwe_circuits.oracles.gadget import GadgetOracle
from qlwe_circuits.oracles.ldpc import BitFlipOracle, MinSumOracle
from qlwe_circuits.oracles.lookup import LookupOracle
from qlwe_circuits.oracles.prange import PrangeOracle
from qlwe_circuits.oracles.program import ProgramOracle
from qlwe_circuits.oracles.reed_solomon import ReedSolomonOracle
from qlwe_circuits.oracles.table import DecoderFunction, TableOracle
from qlwe_circuits.programs.decoder import Decoder
from qlwe_circuits.reductions.given_solvers import (
    SOLVER_NAMES,
    SolverLike,
    as_solver,
    solver_behind,
)
from qlwe_circuits.reductions.setting import Setting, setting_for
from qlwe_circuits.user_code import resolved

ORACLES: dict[str, Callable[[], object]] = {
    "lookup": LookupOracle,
    "prange": PrangeOracle,
    "gadget": GadgetOracle,
    "babai": BabaiOracle,
    "reed-solomon": ReedSolomonOracle,
    "bit-flip": BitFlipOracle,
    "min-sum": MinSumOracle,
}
ORACLE_NAMES = (*ORACLES, *SOLVER_NAMES)

OracleLike: TypeAlias = Oracle | Trapdoor | Decoder | DecoderFunction | SolverLike


def as_oracle(spec: OracleLike | None, instance: Instance, amplitude: Amplitude) -> BoundOracle:
    """A solver or an IC|LWE> unitary becomes an oracle by Theorem 2."""
    if isinstance(spec := resolved(spec), Compiled):
        check_instance(spec, instance, "oracle")
    if isinstance(spec, OraclePart):
        if amplitude.is_same(oracle_of(spec).amplitude):
            return oracle_of(spec)
        # Compiled for another amplitude, it is still an oracle, but only as it stands.
        if "word" in spec.inputs:
            return BoundOracle(CircuitOracle(spec, instance), instance, amplitude)
    return BoundOracle(_source(spec, instance, amplitude), instance, amplitude)


def oracle_setting(
    oracle: object,
    instance: Instance | None,
    amplitude: AmplitudeLike | None,
    aim: str | None = None,
    error: float | None = None,
) -> Setting:
    """For a solver other than pgm, the amplitude is `binary` by default."""
    is_binary = _is_solver(oracle := resolved(oracle)) and name_in(oracle) != "pgm"
    return setting_for(oracle, instance, amplitude, aim, error, binary=is_binary)


def _source(spec: Any, instance: Instance, amplitude: Amplitude) -> object:
    if name_in(spec) in ORACLES:
        return ORACLES[name_in(spec)]()
    if isinstance(spec, type):
        raise InputError(f"the oracle {spec.__name__} is a class; give an object of it")
    if is_oracle(spec):
        return spec
    if _is_solver(spec):
        return as_solver(spec, instance, amplitude)
    if isinstance(spec, IN_MEMORY) or (
        isinstance(spec, str | os.PathLike) and os.path.exists(spec)
    ):
        return CircuitOracle(spec, instance)
    if isinstance(spec, Trapdoor):
        return GadgetOracle(spec)
    if isinstance(spec, Decoder):
        return ProgramOracle(spec)
    if callable(spec):
        return TableOracle(spec)
    if hasattr(spec, "build"):
        raise InputError(
            "an oracle needs a `name` and a method build(instance, amplitude, goal), and a solver "
            f"a `name`, an `instance` and a method build(goal), but {spec!r:.80} has neither"
        )
    problem = "give an oracle" if spec is None else f"unknown oracle {str(spec)[:80]!r}"
    raise InputError(
        f"{problem}: `oracle` takes {', '.join(ORACLE_NAMES)}, a QASM or QPY file, or FILE.py:NAME"
    )


def _is_solver(spec: object) -> bool:
    return name_in(spec) in SOLVER_NAMES or (bool(solver_behind(spec)) and not is_oracle(spec))
