"""Makes a real device's checks on its fake, so that a dry run there shows what IBM would refuse."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qlwe_circuits.backends.devices.base import Prepared, Runner
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.ibm import program
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import InputError, LimitError, QlweWarning


class Rehearsal(Runner):
    """Runs as `runner` does. The first failed check is a warning, since a simulation can go on."""

    def __init__(self, runner: Runner, backend: Any, options: Any, device: Device) -> None:
        self.name = runner.name
        self._runner, self._backend = runner, backend
        self._options = program.sampler_options(options, device)
        self._is_changed = device.twirling or device.dynamical_decoupling
        self._has_warned = False

    def prepare(self, experiment: Experiment, shots: int) -> Prepared:
        with self._warning():
            program.check_tags(self._options)
            program.check_size(experiment.circuit, 0)
        prepared = self._runner.prepare(experiment, shots)
        with self._warning():
            program.check_circuit(prepared.circuit, self._backend)
            sent = replace(prepared, shots=prepared.shots or shots)
            if self._is_changed:
                sent = program.as_sent(prepared, self._backend, self._options, shots)
            program.check_job(sent, self._options)
        return prepared

    def checked(self, prepared: Prepared) -> Prepared:
        with self._warning():
            program.check_job(prepared, self._options)
        return prepared

    def run(self, batch: Sequence[Prepared], shots: int, seed: int, watch: Watch) -> list[Run]:
        return self._runner.run(batch, shots, seed, watch)

    @contextmanager
    def _warning(self) -> Iterator[None]:
        try:
            yield
        except (InputError, LimitError) as error:
            if not self._has_warned:
                self._has_warned = True
                message = f"on IBM's real device this would be refused: {error}"
                warnings.warn(message, QlweWarning, stacklevel=3)
