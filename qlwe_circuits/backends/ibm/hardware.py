"""Checks experiments against an IBM device, and runs them there."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from functools import partial
from itertools import repeat
from math import inf
from typing import Any

from qlwe_circuits.backends.devices.base import Prepared, Runner, prepared_for
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.devices.work_check import with_work_measured
from qlwe_circuits.backends.ensemble import members_of, with_numbers
from qlwe_circuits.backends.ibm import batches, jobs, program
from qlwe_circuits.backends.ibm.account import client, explained
from qlwe_circuits.backends.ibm.records import Record, new_tag
from qlwe_circuits.backends.ibm.submission import Submission
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import InputError


class Hardware(Runner):
    """One job for each experiment. A `sampler` of the user's lends its mode and its options."""

    def __init__(self, backend: Any, sampler: Any, device: Device, watch: Watch) -> None:
        self.name = backend.name
        self._backend, self._layouts = backend, device.layouts
        self._service, self._checks_work = backend.service, device.check_work
        if sampler is not None and not isinstance(sampler, client().Sampler):
            raise InputError(
                f"jobs of {type(sampler).__name__} could not be resumed; "
                "pass the device itself, or a qiskit_ibm_runtime.Sampler"
            )
        self._mode = sampler.mode if sampler else None
        self._options = program.sampler_options(sampler.options if sampler else None, device)
        program.check_tags(self._options)
        # The client keeps the calibration, so that `prepare` never waits for the network.
        watch.activity = f"reading the calibration of {self.name}"
        with explained(self._service):
            watch.wait(lambda: (backend.properties(), backend.target))
        self._life = inf if self._mode is None else batches.seconds_left(self._mode, watch)

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        program.check_size(experiment.circuit, 0)
        if self._checks_work:
            experiment = with_work_measured(experiment)
        prepared = prepared_for(self._backend, experiment, shots, self._layouts)
        program.check_circuit(prepared.circuit, self._backend)
        return self.checked(program.as_sent(prepared, self._backend, self._options, shots))

    def checked(self, prepared: Prepared) -> Prepared:
        program.check_job(prepared, self._options)
        batches.check_life([prepared.qpu_seconds], self._life)
        return prepared

    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        seconds = [each.qpu_seconds for each in batch]
        batches.check_life(seconds, self._life)
        submission = Submission(self._service, len(batch), watch)
        with submission.accounted():
            with self._modes(seconds, watch) as modes:
                for each, mode in zip(batch, modes, strict=False):
                    blank = with_numbers(self._blank_run(each, seed), each)
                    record = Record(new_tag(), each.experiment.task, blank)
                    submission.add(record, partial(self._submit, mode, each, record, shots, watch))
            runs = []
            for job, record in submission.sent:
                jobs.job_status(self._service, job, watch, wait=True)
                runs.append(jobs.collect(self._service, job, record, watch).run)
        return runs

    def _modes(
        self, seconds: Sequence[float | None], watch: Watch
    ) -> AbstractContextManager[Iterator[Any]]:
        """Where each job goes: the user's own batch or session, the device, or a batch of ours."""
        if self._mode is not None or len(seconds) == 1:
            return nullcontext(repeat(self._mode or self._backend))
        return batches.modes_for(self._backend, seconds, watch)

    def _submit(
        self, mode: Any, prepared: Prepared, record: Record, shots: int, watch: Watch
    ) -> Any:
        members, shots = members_of(prepared, shots)
        circuits = [member.circuit for member in members]
        circuits[0].metadata = jobs.as_metadata(record)
        options = deepcopy(self._options)
        options.environment.job_tags = [*options.environment.job_tags, record.tag]
        with explained(self._service):
            sampler = client().Sampler(mode, options)
            return watch.wait(lambda: sampler.run(circuits, shots=shots))
