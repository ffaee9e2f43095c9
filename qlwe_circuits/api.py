"""The public API, imported as `qlwe_circuits.NAME`. Everything else is internal."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.gadgets import Trapdoor, gadget_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.opi import random_sets
from qlwe_circuits.algebra.reed_solomon import reed_solomon_instance
from qlwe_circuits.amplitudes import AmplitudeFamily, as_amplitude, bounded_weight
from qlwe_circuits.analysis.assessment import Assessment, assess_solver
from qlwe_circuits.analysis.estimate import Estimate
from qlwe_circuits.analysis.physical import PhysicalCost
from qlwe_circuits.analysis.theorems import Analysis, analyze
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.preflight import Preflight
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.sampler import Sampler
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweError, QlweWarning
from qlwe_circuits.files import load_instance
from qlwe_circuits.interop.export import export
from qlwe_circuits.interop.public_builder import Builder, Register
from qlwe_circuits.limits import override_limits
from qlwe_circuits.listing import choices
from qlwe_circuits.oracles.babai import BabaiOracle
from qlwe_circuits.oracles.base import Oracle
from qlwe_circuits.oracles.ldpc import BitFlipOracle, MinSumOracle
from qlwe_circuits.oracles.reed_solomon import ReedSolomonOracle
from qlwe_circuits.problems.base import Problem
from qlwe_circuits.problems.fetch import PendingJob, fetch_job
from qlwe_circuits.problems.isis.experiment import isis_experiment, solve_isis
from qlwe_circuits.problems.isis.part import isis_from_slwe
from qlwe_circuits.problems.isis.result import IsisResult
from qlwe_circuits.problems.linsat.experiment import linsat_experiment, solve_linsat
from qlwe_circuits.problems.linsat.part import linsat
from qlwe_circuits.problems.linsat.result import LinsatResult
from qlwe_circuits.problems.opi.experiment import opi_experiment, solve_opi
from qlwe_circuits.problems.opi.part import opi
from qlwe_circuits.problems.opi.result import OpiResult
from qlwe_circuits.problems.options import Option
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.running import preflight, run
from qlwe_circuits.problems.slwe.experiment import slwe_experiment, solve_slwe
from qlwe_circuits.problems.slwe.filter_result import FilterResult
from qlwe_circuits.problems.slwe.result import SlweResult
from qlwe_circuits.problems.slwe.staged import solve_slwe_staged
from qlwe_circuits.problems.storage import load, save
from qlwe_circuits.programs.decoder import Decoder, decoder
from qlwe_circuits.programs.functions import count, lookup, matmul, select, swap_if
from qlwe_circuits.programs.integers import Integer
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.repetition import for_each, iterate
from qlwe_circuits.programs.structure import section, subroutine
from qlwe_circuits.programs.values import Bit, Residue
from qlwe_circuits.reductions.basic_parts import add_syndrome, edcp_state, encode, qft, slwe_state
from qlwe_circuits.reductions.filter_parts import SampleFilter, filter_sample, filter_solver
from qlwe_circuits.reductions.oracle_parts import slwe_oracle, symmetrize
from qlwe_circuits.reductions.solver_parts import extractor, iclwe, isis_solver, slwe_from_iclwe
from qlwe_circuits.simulation.evaluation import Evaluation, evaluate
from qlwe_circuits.solvers.base import Solver
from qlwe_circuits.solvers.custom import CircuitSolver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.program import ProgramSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.solvers.sieve.completion import mat_extend
from qlwe_circuits.steps import compile_step, estimate
from qlwe_circuits.studies.plotting import plot
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import SweepTable, load_sweep

__all__ = [
    "Amplitude",
    "AmplitudeFamily",
    "Analysis",
    "Assessment",
    "BabaiOracle",
    "BackendError",
    "Bit",
    "BitFlipOracle",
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
    "Integer",
    "IsisResult",
    "LimitError",
    "LinsatResult",
    "MinSumOracle",
    "OpiResult",
    "Option",
    "Oracle",
    "PendingJob",
    "PhysicalCost",
    "Preflight",
    "Problem",
    "Program",
    "ProgramSolver",
    "QlweError",
    "QlweWarning",
    "RecursiveSolver",
    "ReedSolomonOracle",
    "Register",
    "Residue",
    "Result",
    "SampleFilter",
    "Sampler",
    "SlweResult",
    "Solver",
    "SweepTable",
    "Trapdoor",
    "add_syndrome",
    "analyze",
    "as_amplitude",
    "assess_solver",
    "bounded_weight",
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
    "for_each",
    "gadget_instance",
    "iclwe",
    "isis_experiment",
    "isis_from_slwe",
    "isis_solver",
    "iterate",
    "linsat",
    "linsat_experiment",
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
    "solve_linsat",
    "solve_opi",
    "solve_slwe",
    "solve_slwe_staged",
    "subroutine",
    "swap_if",
    "sweep",
    "symmetrize",
]
