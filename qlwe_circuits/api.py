"""The public API, imported as `qlwe_circuits.NAME`. Everything else is internal."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.gadgets import Trapdoor, gadget_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.opi import random_sets
from qlwe_circuits.algebra.reed_solomon import reed_solomon_instance
from qlwe_circuits.analysis.assessment import Assessment, assess_solver
from qlwe_circuits.analysis.costs import estimate
from qlwe_circuits.analysis.estimate import Estimate
from qlwe_circuits.analysis.physical import PhysicalCost
from qlwe_circuits.analysis.theorems import Analysis, analyze
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.preflight import Preflight
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweError, QlweWarning
from qlwe_circuits.experiments.decode import preflight, run
from qlwe_circuits.experiments.fetch import PendingJob, fetch_job
from qlwe_circuits.experiments.filter_result import FilterResult
from qlwe_circuits.experiments.isis import isis_experiment, solve_isis
from qlwe_circuits.experiments.isis_result import IsisResult
from qlwe_circuits.experiments.opi import opi_experiment, solve_opi
from qlwe_circuits.experiments.opi_result import OpiResult
from qlwe_circuits.experiments.slwe import slwe_experiment, solve_slwe
from qlwe_circuits.experiments.slwe_result import SlweResult
from qlwe_circuits.experiments.staged import solve_slwe_staged
from qlwe_circuits.experiments.storage import load, save
from qlwe_circuits.files import load_instance
from qlwe_circuits.interop.export import export
from qlwe_circuits.interop.public_builder import Builder, Register
from qlwe_circuits.limits import override_limits
from qlwe_circuits.listing import choices
from qlwe_circuits.oracles.base import Oracle
from qlwe_circuits.oracles.reed_solomon import ReedSolomonOracle
from qlwe_circuits.parts.basic import add_syndrome, edcp_state, encode, qft, slwe_state
from qlwe_circuits.parts.filtering import SampleFilter, filter_sample, filter_solver
from qlwe_circuits.parts.forward import isis_from_slwe, slwe_oracle, symmetrize
from qlwe_circuits.parts.opi import opi
from qlwe_circuits.parts.reverse import extractor, iclwe, isis_solver, slwe_from_iclwe
from qlwe_circuits.programs.decoder import Decoder, decoder
from qlwe_circuits.programs.functions import count, lookup, matmul, select, swap_if
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Bit, Residue
from qlwe_circuits.simulation.evaluation import Evaluation, evaluate
from qlwe_circuits.solvers.base import Solver
from qlwe_circuits.solvers.custom import CircuitSolver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.program import ProgramSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.solvers.sieve.completion import mat_extend
from qlwe_circuits.specs.amplitudes import AmplitudeFamily, as_amplitude
from qlwe_circuits.steps import compile_step
from qlwe_circuits.studies.plots import plot
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import SweepTable, load_sweep

__all__ = [
    "Amplitude",
    "AmplitudeFamily",
    "Analysis",
    "Assessment",
    "BackendError",
    "Bit",
    "Builder",
    "CircuitSolver",
    "Compiled",
    "Cost",
    "Decoder",
    "Device",
    "Estimate",
    "Evaluation",
    "Experiment",
    "FilterResult",
    "Goal",
    "HeraldedSolver",
    "InputError",
    "Instance",
    "IsisResult",
    "LimitError",
    "OpiResult",
    "Oracle",
    "PendingJob",
    "PhysicalCost",
    "Preflight",
    "Program",
    "ProgramSolver",
    "QlweError",
    "QlweWarning",
    "RecursiveSolver",
    "ReedSolomonOracle",
    "Register",
    "Residue",
    "SampleFilter",
    "SlweResult",
    "Solver",
    "SweepTable",
    "Trapdoor",
    "add_syndrome",
    "analyze",
    "as_amplitude",
    "assess_solver",
    "choices",
    "compile_step",
    "count",
    "decoder",
    "edcp_state",
    "encode",
    "estimate",
    "evaluate",
    "export",
    "extractor",
    "fetch_job",
    "filter_sample",
    "filter_solver",
    "gadget_instance",
    "iclwe",
    "isis_experiment",
    "isis_from_slwe",
    "isis_solver",
    "load",
    "load_instance",
    "load_sweep",
    "lookup",
    "mat_extend",
    "matmul",
    "opi",
    "opi_experiment",
    "override_limits",
    "plot",
    "preflight",
    "qft",
    "random_sets",
    "reed_solomon_instance",
    "run",
    "save",
    "section",
    "select",
    "slwe_experiment",
    "slwe_from_iclwe",
    "slwe_oracle",
    "slwe_state",
    "solve_isis",
    "solve_opi",
    "solve_slwe",
    "solve_slwe_staged",
    "subroutine",
    "swap_if",
    "sweep",
    "symmetrize",
]
