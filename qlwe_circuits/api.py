"""The public API, imported as `qlwe_circuits.NAME`. Everything else is internal."""

from qlwe_circuits.blocks.compiled import Compiled
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweError, QlweWarning
from qlwe_circuits.execution.backends import preflight
from qlwe_circuits.execution.decode import run
from qlwe_circuits.execution.devices.device import Device
from qlwe_circuits.execution.export import export
from qlwe_circuits.execution.ibm.fetch import PendingJob, fetch_job
from qlwe_circuits.execution.isis import isis_experiment, solve_isis
from qlwe_circuits.execution.isis_result import IsisResult
from qlwe_circuits.execution.preflight import Preflight
from qlwe_circuits.execution.runs import Experiment
from qlwe_circuits.execution.slwe import SlweResult, slwe_experiment, solve_slwe
from qlwe_circuits.execution.staged import solve_slwe_staged
from qlwe_circuits.execution.storage import load, save
from qlwe_circuits.lattice.files import load_instance
from qlwe_circuits.lattice.gadgets import Trapdoor, gadget_instance
from qlwe_circuits.lattice.instance import Instance
from qlwe_circuits.lattice.sieve.completion import mat_extend
from qlwe_circuits.limits import override_limits
from qlwe_circuits.reductions.analysis import Analysis, analyze
from qlwe_circuits.reductions.assessment import Assessment, assess_solver
from qlwe_circuits.reductions.estimate import Estimate
from qlwe_circuits.reductions.steps import compile_step, estimate
from qlwe_circuits.solvers.custom import CircuitSolver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.studies.plots import plot
from qlwe_circuits.studies.sweeps import sweep
from qlwe_circuits.studies.table import SweepTable, load_sweep

__all__ = [
    "Analysis",
    "Assessment",
    "BackendError",
    "CircuitSolver",
    "Compiled",
    "Device",
    "Estimate",
    "Experiment",
    "HeraldedSolver",
    "InputError",
    "Instance",
    "IsisResult",
    "LimitError",
    "PendingJob",
    "Preflight",
    "QlweError",
    "QlweWarning",
    "RecursiveSolver",
    "SlweResult",
    "SweepTable",
    "Trapdoor",
    "analyze",
    "assess_solver",
    "compile_step",
    "estimate",
    "export",
    "fetch_job",
    "gadget_instance",
    "isis_experiment",
    "load",
    "load_instance",
    "load_sweep",
    "mat_extend",
    "override_limits",
    "plot",
    "preflight",
    "run",
    "save",
    "slwe_experiment",
    "solve_isis",
    "solve_slwe",
    "solve_slwe_staged",
    "sweep",
]
