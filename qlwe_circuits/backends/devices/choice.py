"""From whatever the user gives as a backend to the runner for it."""

import sys
import warnings
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from typing import Any

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit.providers.fake_provider import GenericBackendV2

from qlwe_circuits.backends.devices.base import Runner
from qlwe_circuits.backends.devices.device import Backend, Device
from qlwe_circuits.backends.devices.samplers import Foreign
from qlwe_circuits.backends.devices.simulated import FakeDevice, Noiseless, WithNoiseModel
from qlwe_circuits.backends.devices.work_check import WorkChecked
from qlwe_circuits.backends.ibm.account import LEAST_BUSY, client, find_device
from qlwe_circuits.backends.ibm.hardware import Hardware
from qlwe_circuits.backends.ibm.rehearsal import Rehearsal
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.errors import InputError, QlweWarning

_NAMES = "aer, a fake device such as fake_boston, a real one such as ibm_boston, or least_busy"


def runner_for(backend: Backend, width: Callable[[], int], watch: Watch) -> Runner:
    """`width` gives the number of qubits that the least busy device must have."""
    device = backend if isinstance(backend, Device) else Device(backend)
    runner = _runner(device, width, watch)
    if (device.dynamical_decoupling or device.twirling) and not isinstance(runner, Hardware):
        warnings.warn(
            f"dynamical decoupling and twirling act on IBM's hardware only, not on {runner.name}",
            QlweWarning,
            stacklevel=2,
        )
    if device.check_work and not runner.noisy:
        message = f"`check_work` drops no shot on {runner.name}, which has no noise"
        warnings.warn(message, QlweWarning, stacklevel=2)
    elif device.check_work and not isinstance(runner, Hardware):
        # A job's shots are dropped where they are fetched, which may be in another process.
        return WorkChecked(runner)
    return runner


def _runner(device: Device, width: Callable[[], int], watch: Watch) -> Runner:
    backend: Any = device.backend
    sampler = None
    if isinstance(backend, str):
        if (name := backend.strip().lower()) == "aer":
            return Noiseless()
        backend = _named(name, width, watch)
    elif _is(backend, "qiskit_aer.noise", "NoiseModel"):
        return Noiseless() if backend.is_ideal() else WithNoiseModel(backend)
    elif isinstance(backend, BaseSamplerV2):
        backend, sampler = _backend_of(backend), backend
    elif not isinstance(backend, BackendV2):
        raise InputError(
            f"a backend is a name ({_NAMES}), an Aer noise model, or a Qiskit backend or sampler, "
            f"not {type(backend).__name__}"
        )
    if _is(backend, "qiskit_ibm_runtime", "IBMBackend"):
        return Hardware(backend, sampler, device, watch)
    is_fake = _is(backend, "qiskit_ibm_runtime.fake_provider.fake_backend", "FakeBackendV2")
    options = sampler.options if sampler and _is(sampler, "qiskit_ibm_runtime", "Sampler") else None
    if sampler is None and (is_fake or isinstance(backend, GenericBackendV2)):
        runner: Runner = FakeDevice(backend, device.layouts)
    else:
        runner = Foreign(backend, sampler, device.layouts, options)
    return Rehearsal(runner, backend, options, device) if is_fake else runner


def _named(name: str, width: Callable[[], int], watch: Watch) -> Any:
    if name.startswith("fake_"):
        return _fake_device(name)
    if name.startswith("ibm_") or name == LEAST_BUSY:
        return find_device(name, width(), watch)
    raise InputError(f"unknown backend {name!r}; give {_NAMES}")


@cache
def _fake_device(name: str) -> Any:
    classes = vars(client("fake_provider")).values()
    fakes = {kind.backend_name: kind for kind in classes if getattr(kind, "backend_name", None)}
    if name not in fakes:
        nearest = ", ".join(get_close_matches(name, fakes, cutoff=0))
        raise InputError(f"unknown fake device {name!r}; the nearest names are {nearest}")
    return fakes[name]()


def _backend_of(sampler: Any) -> Any:
    """Samplers have no common way to name their backend, and Aer's has only a private one."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


def _is(value: Any, module: str, kind: str) -> bool:
    """`isinstance` without a slow import: nobody holds an instance of a class not yet loaded."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))
