"""What IBM's client makes of a circuit under a sampler's options, and IBM's limits on that."""

import warnings
from copy import deepcopy
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qlwe_circuits.backends.devices.base import Prepared
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.devices.mapping import SMALLER, estimated_fidelity, qpu_seconds
from qlwe_circuits.backends.ibm.account import client
from qlwe_circuits.backends.pruning import visible
from qlwe_circuits.errors import InputError, LimitError, QlweWarning
from qlwe_circuits.limits import check_limit

# IBM's limits, which its client does not check.
MAX_EXECUTIONS = 10**7
MAX_TWO_QUBIT_GATES = 5 * 10**6
MAX_JOB_SECONDS = 3 * 3600
MAX_TAGS = 8


def sampler_options(given: Any, device: Device) -> Any:
    """A copy of a sampler's options, or the default ones, with what `device` asks for."""
    options = client().SamplerOptions() if given is None else deepcopy(given)
    if device.dynamical_decoupling:
        options.dynamical_decoupling.enable = True
    if device.twirling:
        options.twirling.enable_gates = options.twirling.enable_measure = True
    return options


def as_sent(prepared: Prepared, backend: Any, options: Any, shots: int) -> Prepared:
    """`prepared` with the circuit, the shots and the estimates of what the client will send."""
    if (kind := options.execution.meas_type) != "classified":
        raise InputError(f"the sampler's meas_type is {kind!r}, which gives no bits to decode")
    try:
        # The very function that the sampler's `run` calls.
        prepare = client("executor_sampler.prepare").prepare
        program, _ = prepare([prepared.circuit], options, shots, backend=backend)
    except (QiskitError, ValueError) as error:
        raise InputError(f"the sampler's options do not suit the circuit: {error}") from None
    (item,) = program.items
    total, twirling = program.shots * item.size(), options.twirling
    is_twirled = bool(twirling.enable_gates or twirling.enable_measure)
    check_limit("shots", total, "this run, once twirled,", "take fewer shots")
    is_fixed = "auto" not in (twirling.num_randomizations, twirling.shots_per_randomization)
    if is_fixed and total != shots:
        _warn(f"the sampler's twirling options make {total:,} shots, in place of {shots:,}")
    # Pulses also fill the device's unused qubits, whose errors reach no measurement.
    fidelity = estimated_fidelity(item.circuit, backend.target, visible(item.circuit))
    return replace(
        prepared,
        sent=item.circuit,
        shots=total,
        randomizations=item.size() if is_twirled else None,
        fidelity=fidelity,
        qpu_seconds=qpu_seconds(item.circuit, backend, total, options.execution.rep_delay),
    )


def check_circuit(circuit: QuantumCircuit, backend: Any) -> None:
    """Refuse a compiled circuit with gates that the device lacks, or on faulty qubits."""
    try:
        client("utils").validate_isa_circuits([circuit], backend.target)
        backend.check_faulty(circuit)
    except ValueError as error:
        raise InputError(f"{backend.name} cannot run the circuit: {error}") from None


def check_job(prepared: Prepared, options: Any) -> None:
    """Refuse what is too much for one job."""
    check_size(prepared.circuit, prepared.shots or 0)
    _check_time(prepared.qpu_seconds, options)


def check_size(circuit: QuantumCircuit, shots: int) -> None:
    if shots > MAX_EXECUTIONS:
        raise LimitError(
            f"{shots:,} shots are past IBM's limit of {MAX_EXECUTIONS:,} in a job; take fewer"
        )
    if (gates := circuit.num_nonlocal_gates()) > MAX_TWO_QUBIT_GATES:
        raise LimitError(
            f"the circuit has {gates:,} two-qubit gates, past IBM's limit of "
            f"{MAX_TWO_QUBIT_GATES:,}; {SMALLER}"
        )


def _check_time(seconds: float | None, options: Any) -> None:
    """IBM cancels a job that runs too long, and gives none of its shots."""
    if seconds is None:
        _warn("the device does not say how long its gates take, so the job's time is not checked")
        return
    if seconds > MAX_JOB_SECONDS:
        raise LimitError(
            f"the job would take about {seconds / 3600:,.1f} hours, and IBM cancels one after "
            f"{MAX_JOB_SECONDS // 3600}; take fewer shots"
        )
    allowed = options.max_execution_time or options.environment.max_execution_time
    if allowed and seconds > allowed:
        _warn(
            f"the job would take about {seconds:,.0f} s, and IBM cancels it after the sampler's "
            f"max_execution_time of {allowed:,} s"
        )


def check_tags(options: Any) -> None:
    if (count := len(options.environment.job_tags)) >= MAX_TAGS:
        raise InputError(
            f"the sampler has {count} job tags, but IBM takes {MAX_TAGS} and one is needed to "
            f"find the job again; keep at most {MAX_TAGS - 1}"
        )


def _warn(message: str) -> None:
    warnings.warn(message, QlweWarning, stacklevel=3)
