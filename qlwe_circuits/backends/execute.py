"""Runs experiments on any backend."""

import sys
import warnings
from collections.abc import Sequence

from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.backends.devices.base import Prepared
from qlwe_circuits.backends.devices.choice import runner_for
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.ensemble import Ensemble, members_of, prepare_ensemble, run_members
from qlwe_circuits.backends.ibm.hardware import Hardware
from qlwe_circuits.backends.preflight import Preflight
from qlwe_circuits.backends.pruning import visible_width
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.limits import check_limit

DEFAULT_SHOTS = 1000


def execute(
    experiments: Sequence[Experiment],
    backend: Backend = "aer",
    *,
    shots: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> list[Run]:
    """The outcomes of each experiment, within `timeout` seconds.

    With `progress`, and always before paying for hardware, a device's preflight is shown on
    standard error.
    """
    seed = chosen_seed(seed)
    with Watch(timeout, progress) as watch:
        if not experiments:
            return []
        plan = _Plan(experiments, backend, shots, watch)
        for report in plan.reports(devices_only=True):
            if progress or isinstance(plan.runner, Hardware):
                print(report, end="\n\n", file=sys.stderr, flush=True)
            _warn_of_noise(report)
        if isinstance(plan.runner, Hardware):
            return plan.runner.run(plan.batch, plan.shots, seed, watch)
        return run_members(plan.runner, plan.batch, plan.shots, seed, watch)


def dry_run(
    experiment: Experiment,
    backend: Backend = "aer",
    *,
    shots: int | None = None,
    timeout: float | None = None,
) -> Preflight:
    """Compile an experiment for a backend and make every check, but run nothing."""
    with Watch(timeout, progress=False) as watch:
        (report,) = _Plan([experiment], backend, shots, watch).reports(devices_only=False)
    _warn_of_noise(report)
    return report


def checked_shots(shots: int) -> int:
    shots = whole_number(shots, "the number of shots", 1)
    check_limit("shots", shots, "this run", "take fewer shots")
    return shots


class _Plan:
    def __init__(
        self, experiments: Sequence[Experiment], backend: Backend, shots: int | None, watch: Watch
    ) -> None:
        self.shots = checked_shots(DEFAULT_SHOTS if shots is None else shots)
        for experiment in experiments:
            _check_experiment(experiment)
        self.runner = runner_for(
            backend, lambda: max(visible_width(each.circuit) for each in experiments), watch
        )
        self.batch = [self._prepared(each, shots is None) for each in experiments]

    def _prepared(self, experiment: Experiment, is_default: bool) -> Prepared:
        if not isinstance(experiment, Ensemble):
            return self.runner.prepare(experiment, self.shots)
        return prepare_ensemble(self.runner, experiment, 1 if is_default else self.shots)

    def reports(self, *, devices_only: bool) -> list[Preflight]:
        return [self._report(p) for p in self.batch if p.fidelity is not None or not devices_only]

    def _report(self, prepared: Prepared) -> Preflight:
        q, n, m = (prepared.experiment.task.get(key) for key in "qnm")
        estimates = prepared.fidelity, prepared.qpu_seconds, prepared.randomizations
        shots, circuits = prepared.shots or self.shots, len(members_of(prepared, self.shots)[0])
        return Preflight(q, n, m, self.runner.name, shots, *prepared.size(), *estimates, circuits)


def _check_experiment(experiment: Experiment) -> None:
    if not isinstance(experiment, Experiment):
        raise InputError(f"only an experiment can be run, not {type(experiment).__name__}")
    if not experiment.registers:
        raise InputError("the circuit measures nothing into a register, so a run has no outcome")


def _warn_of_noise(report: Preflight) -> None:
    if report.is_noise:
        warnings.warn(
            f"on {report.backend} the estimated fidelity is {report.estimated_fidelity:.2g}, so "
            "the result will be mostly noise; try a smaller instance",
            QlweWarning,
            stacklevel=3,
        )
