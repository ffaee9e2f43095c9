"""The real IBM client against our own server. Resuming is tested in tests/cli/test_job.py."""

import json
import re
import stat
import sys
from dataclasses import replace

import pytest
import qiskit_ibm_runtime as runtime
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qlwe_circuits import preflight
from qlwe_circuits.backends.devices.device import Device
from qlwe_circuits.backends.ensemble import Ensemble
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.ibm import program, submission
from qlwe_circuits.backends.ibm.account import UnreachableError
from qlwe_circuits.backends.ibm.hardware import Hardware
from qlwe_circuits.backends.ibm.records import read_record
from qlwe_circuits.errors import BackendError, InputError, LimitError, QlweWarning
from qlwe_circuits.limits import override_limits
from tests.backends import ibm_server
from tests.backends.circuits import CAT_OUTCOMES, cat, measured
from tests.backends.ibm_server import CRN, DROP, HOST, TOKEN, server_fixture  # noqa: F401

NARROW = Device("ibm_narrow", layouts=1)
UNAVAILABLE = 503, {}
FIXED_TWIRLING = {"enable_gates": True, "num_randomizations": 3, "shots_per_randomization": 5}
UNSURE = r"number 2 may have been sent: .*`fetch_job..qlwe-\w+..`; number 3 was not sent"


def submit(backend=NARROW, experiment=None, **options):
    return execute([experiment or cat()], backend, shots=64, **options)[0]


def records(tmp_path):
    return {path.stem: json.loads(path.read_text()) for path in tmp_path.glob("jobs/*.json")}


def sampler_with(**options):
    backend = runtime.QiskitRuntimeService().backend("ibm_narrow")
    return Device(runtime.Sampler(backend, options), layouts=1)


def test_the_guard_refuses_every_address_but_the_servers(server):
    # These only raise audit events; no socket is opened.
    sys.audit("socket.connect", None, (HOST, server.server_port))
    for address in (("example.invalid", server.server_port), (HOST, 0), "a-unix-socket"):
        with pytest.raises(PermissionError):
            sys.audit("socket.connect", None, address)
    with pytest.raises(PermissionError):
        sys.audit("socket.getaddrinfo", "example.invalid", 443, 0, 0, 0)


@pytest.mark.filterwarnings("error::DeprecationWarning:qiskit_ibm_runtime")
def test_a_job_is_submitted_polled_and_fetched(server, tmp_path, capsys):
    run = submit("IBM_Narrow", seed=5)
    assert set(run.counts) == CAT_OUTCOMES
    assert (run.backend, run.job_id, run.shots, run.seed) == ("ibm_narrow", "job0", 64, 5)
    assert (run.noisy, run.registers, run.qubits) == (True, ("pair", "last"), 3)
    assert server.requests.count("GET /jobs/job0") == 3
    assert server.jobs["job0"]["program_id"] == "executor"
    assert not server.batches
    assert list(records(tmp_path)) == ["job0"]
    shown = capsys.readouterr().err
    assert shown.index("estimated QPU time") < shown.index("job job0")


def test_a_dry_run_describes_the_circuit_that_is_later_sent(server, tmp_path):
    report = preflight(cat(), "ibm_narrow", shots=4000)
    assert not server.jobs and not records(tmp_path)
    assert 0.8 < report.estimated_fidelity < 1
    assert 3 < report.estimated_qpu_seconds < 3.1
    submit("ibm_narrow")
    sent = server.program("job0").items[0].circuit
    assert (report.two_qubit_gates, report.depth) == (sent.count_ops()["cx"], sent.depth())


@pytest.mark.parametrize(("width", "name"), [(3, "ibm_narrow"), (6, "ibm_wide")])
def test_the_least_busy_device_is_wide_enough(server, width, name):
    assert preflight(cat(width), Device("least_busy", layouts=1)).backend == name


@pytest.mark.parametrize(("name", "width"), [("ibm_nowhere", 3), ("least_busy", 17)])
def test_without_such_a_device_the_others_are_listed(server, name, width):
    with pytest.raises(InputError, match=r"ibm_wide \(16 qubits\)"):
        preflight(cat(width), name)


def test_several_circuits_go_in_one_batch(server):
    flipped = QuantumCircuit(2)
    flipped.x(1)
    first, second = execute([cat(), measured(flipped)], NARROW, shots=64)
    assert (set(first.counts), second.counts) == (CAT_OUTCOMES, {(2,): 64})
    assert [job["session_id"] for job in server.jobs.values()] == ["batch0", "batch0"]
    assert server.batches["batch0"]["mode"] == "batch"
    assert server.batches["batch0"]["accepting_jobs"] is False


@pytest.mark.parametrize(
    ("life", "batches"), [(8 * 3600, [0, 0, 0]), (250, [0, 0, 1]), (60, [0, 1, 2])]
)
def test_a_list_is_split_among_batches_that_outlive_it(server, monkeypatch, life, batches):
    # Each job takes about 53 s, so in one batch of 60 s the server would fail the third.
    server.script, server.batch_life = ["Completed"], life
    few = ibm_server._item_results
    monkeypatch.setattr(ibm_server, "_item_results", lambda item, _: few(item, 8))
    runs = execute([cat()] * 3, NARROW, shots=200_000)
    assert [server.jobs[run.job_id]["session_id"] for run in runs] == [f"batch{i}" for i in batches]
    assert not any(batch["accepting_jobs"] for batch in server.batches.values())


def test_work_that_would_outlive_the_users_batch_is_refused(server):
    batch = runtime.Batch(runtime.QiskitRuntimeService().backend("ibm_narrow"), max_time=100)
    device = Device(runtime.Sampler(batch), layouts=1)
    assert 50 < preflight(cat(), device, shots=200_000).estimated_qpu_seconds < 60
    with pytest.raises(LimitError, match=r"about 1[01]\d s, but .* ends in 100 s"):
        execute([cat()] * 2, device, shots=200_000)
    with pytest.raises(LimitError, match="ends in 100 s"):
        execute([cat()] * 10, device, shots=1)  # at five submissions a minute
    server.batches["batch0"]["started_at"] = "2020-01-01T00:00:00Z"
    with pytest.raises(LimitError, match="ends in 0 s"):
        preflight(cat(), device)
    assert not server.jobs


@pytest.mark.filterwarnings("ignore:.*twirling")
@pytest.mark.parametrize(
    ("options", "twirling", "shots"),
    [
        (None, False, 10**7 + 1),
        ({"twirling": {"num_randomizations": 2, "shots_per_randomization": 10**7}}, True, 1),
        ({"environment": {"job_tags": list("abcdefgh")}}, False, 1),
    ],
)
def test_a_fake_device_warns_of_what_the_real_one_refuses(server, options, twirling, shots):
    def dry_run(backend):
        backend = backend if options is None else runtime.Sampler(backend, options)
        with override_limits(shots=10**8):
            preflight(cat(), Device(backend, layouts=1, twirling=twirling), shots=shots)

    with pytest.raises((InputError, LimitError)) as refusal:
        dry_run(runtime.QiskitRuntimeService().backend("ibm_narrow"))
    with pytest.warns(QlweWarning, match=f"would be refused: {re.escape(str(refusal.value))}"):
        dry_run(FakeManilaV2())


def test_a_fake_device_warns_of_a_job_past_three_hours():
    # This device waits 4 ms between shots.
    device = Device("fake_miami", layouts=1)
    with pytest.warns(QlweWarning, match=r"refused: the job would take about 8\.9 hours"):
        preflight(cat(), device, shots=8_000_000)
    # No circuit of the filter solver takes three hours, but they share one job.
    shared = Ensemble.of([cat().circuit] * 2, [1, 1], cat().task)
    with pytest.warns(QlweWarning, match=r"about 4\.4 hours"):
        preflight(shared, device, shots=2_000_000)


def test_a_list_keeps_to_five_submissions_a_minute(server):
    server.script = ["Completed"]
    runs = execute([cat()] * 6, NARROW, shots=8)
    assert [run.job_id for run in runs] == [f"job{i}" for i in range(6)]
    # None was turned away, and none waited for longer than it had to.
    assert server.requests.count("POST /jobs") == 6
    assert server.submission_times == [0] * 5 + [61]


def test_a_limit_that_another_program_used_up_is_waited_out(server):
    server.submission_times = [0] * 5
    assert submit().job_id == "job0"
    assert (server.requests.count("POST /jobs"), server.submission_times[5:]) == (2, [61])


def test_a_limit_that_never_lifts_ends_the_run(server, tmp_path):
    server.refusals["POST /jobs"] = 429, {}
    with pytest.raises(BackendError, match=r"too many requests.*was not submitted$"):
        submit()
    assert not records(tmp_path)


def test_a_list_that_times_out_at_the_limit_says_which_were_sent(server, tmp_path):
    submission._recent.extend([0] * 3)
    with pytest.raises(BackendError, match="5 jobs a minute") as caught:
        execute([cat()] * 4, NARROW, timeout=30)
    assert str(caught.value).endswith(
        'numbers 1 to 2 were sent: go on with `fetch_job("job0")`, `fetch_job("job1")`; '
        "numbers 3 to 4 were not sent"
    )
    assert set(records(tmp_path)) == set(server.jobs) == {"job0", "job1"}


@pytest.mark.parametrize(
    ("stop", "rest"),
    [
        (BackendError("refused"), "numbers 2 to 3 were not sent"),
        (UnreachableError("cut off"), UNSURE),
        (KeyboardInterrupt(), UNSURE),
    ],
)
def test_a_list_that_stops_half_way_says_which_were_sent(server, monkeypatch, stop, rest):
    def second_stops(*arguments, real=Hardware._submit):
        if server.jobs:
            raise stop
        return real(*arguments)

    monkeypatch.setattr(Hardware, "_submit", second_stops)
    words = f"number 1 was sent: go on with `fetch_job..job0..`; {rest}$"
    with pytest.raises(type(stop), match=words):
        execute([cat()] * 3, NARROW)
    assert list(server.jobs) == ["job0"]


def test_a_failure_in_a_batch_names_the_other_jobs(server):
    server.script = ["Cancelled"]
    with pytest.raises(BackendError, match=r"job0 was cancelled.*`fetch_job..job1..`"):
        execute([cat(), cat()], NARROW)


def test_the_users_sampler_lends_its_batch_and_options(server):
    batch = runtime.Batch(runtime.QiskitRuntimeService().backend("ibm_narrow"))
    sampler = runtime.Sampler(batch, {"environment": {"job_tags": ["mine"]}})
    assert set(submit(sampler).counts) == CAT_OUTCOMES
    assert server.jobs["job0"]["session_id"] == "batch0"
    assert server.jobs["job0"]["tags"][0] == "mine"
    assert sampler.options.environment.job_tags == ["mine"]
    assert "accepting_jobs" not in server.batches["batch0"]


@pytest.mark.filterwarnings("ignore:the sampler's twirling")
@pytest.mark.parametrize(
    ("options", "shots", "copies"),
    [
        ({"twirling": {"enable_gates": True, "enable_measure": True}}, 128, 2),
        ({"twirling": FIXED_TWIRLING}, 15, 3),
        ({"dynamical_decoupling": {"enable": True}, "execution": {"rep_delay": 4e-4}}, 100, None),
    ],
)
def test_the_preflight_describes_what_the_server_gets(server, options, shots, copies):
    device = sampler_with(**options)
    report, plain = (preflight(cat(4), each, shots=100) for each in (device, NARROW))
    (run,) = execute([cat(4)], device, shots=100)
    (item,) = (sent := server.program("job0")).items
    assert report.shots == run.shots == sent.shots * item.size() == shots
    assert report.randomizations == copies
    assert report.depth == run.depth == item.circuit.depth() > plain.depth
    assert report.two_qubit_gates == item.circuit.count_ops()["cx"]
    assert report.qubits == plain.qubits == 4
    assert 0.99 * plain.estimated_fidelity < report.estimated_fidelity < plain.estimated_fidelity
    rest = options.get("execution", {}).get("rep_delay", 250e-6)
    shot = rest + item.circuit.estimate_duration(FakeManilaV2().target)
    assert report.estimated_qpu_seconds == pytest.approx(2 + shots * shot)


def test_shots_that_a_sampler_overrides_are_warned_of_and_limited(server):
    with pytest.warns(QlweWarning, match="make 15 shots, in place of 1,000"):
        assert "3 x 5 shots" in repr(preflight(cat(), sampler_with(twirling=FIXED_TWIRLING)))
    device = sampler_with(twirling=FIXED_TWIRLING | {"shots_per_randomization": 4 * 10**6})
    with override_limits(shots=10**8), pytest.raises(LimitError, match="12,000,000 shots are past"):
        preflight(cat(), device, shots=12 * 10**6)


def test_ibms_sampler_on_a_fake_device_is_described_as_truly():
    device = Device(runtime.Sampler(FakeManilaV2(), {"twirling": FIXED_TWIRLING}), layouts=1)
    with pytest.warns(QlweWarning, match="make 15 shots"):
        assert preflight(cat(), device).shots == submit(device).shots == 15


@pytest.mark.filterwarnings("ignore:.*mostly noise")
def test_a_job_past_three_hours_is_refused(server):
    # 3,000 CX of 0.3 to 0.6 microseconds each, and 250 microseconds between shots.
    circuit = QuantumCircuit(2)
    for _ in range(3000):
        circuit.cx(0, 1)
        circuit.barrier()
    assert 1100 < preflight(measured(circuit), NARROW, shots=10**6).estimated_qpu_seconds < 2100
    with pytest.raises(LimitError, match=r"about \d\.\d hours, and IBM cancels one after 3"):
        execute([measured(circuit)], NARROW, shots=10**7)
    assert not server.jobs


def test_a_job_past_the_samplers_own_time_is_warned_of(server):
    with (
        pytest.warns(QlweWarning, match="max_execution_time of 10 s"),
        pytest.raises(BackendError, match="ran too long"),
    ):
        execute([cat()], sampler_with(max_execution_time=10), shots=10**5)


def test_a_sampler_that_gives_no_bits_is_refused(server):
    with pytest.raises(InputError, match="kerneled"):
        submit(sampler_with(execution={"meas_type": "kerneled"}))
    assert not server.jobs


def test_a_full_list_of_tags_is_refused_and_one_less_is_sent(server):
    with pytest.raises(InputError, match=r"has 8 job tags.*keep at most 7"):
        preflight(cat(), sampler_with(environment={"job_tags": list("abcdefgh")}))
    submit(sampler_with(environment={"job_tags": list("abcdefg")}))
    assert len(server.jobs["job0"]["tags"]) == 8


@pytest.mark.skipif(sys.platform == "win32", reason="has no such modes")
def test_records_are_readable_by_their_owner_only(server, tmp_path):
    submit()
    (record,) = (tmp_path / "jobs").iterdir()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (record.parent, record)] == [0o700, 0o600]
    record.chmod(0o644)
    read_record(record).save()
    assert stat.S_IMODE(record.stat().st_mode) == 0o600


def test_twirling_is_undone_in_the_counts(server):
    assert set(submit(replace(NARROW, twirling=True)).counts) == CAT_OUTCOMES
    assert hasattr(server.program("job0").items[0], "samplex")


def test_dynamical_decoupling_fills_idle_time(server):
    assert set(submit(replace(NARROW, dynamical_decoupling=True), cat(5)).counts) == CAT_OUTCOMES
    assert "delay" in server.program("job0").items[0].circuit.count_ops()


def test_register_names_that_crash_the_client_are_safe(server):
    run = submit(experiment=cat(names=("size", "values")))
    assert set(run.tally("size", "values")) == CAT_OUTCOMES


def test_ibms_limits_are_checked_before_submitting(server, monkeypatch):
    with override_limits(shots=10**8), pytest.raises(LimitError, match="10,000,000 in a job"):
        execute([cat()], NARROW, shots=10**7 + 1)
    with pytest.raises(LimitError, match="6 qubits, past the 5 of ibm_narrow"):
        submit(experiment=cat(6))
    monkeypatch.setattr(program, "MAX_TWO_QUBIT_GATES", 1)
    with pytest.raises(LimitError, match="2 two-qubit gates"):
        submit()
    assert not server.jobs


def test_the_instruction_set_is_checked_before_submitting(server, monkeypatch):
    monkeypatch.setattr("qlwe_circuits.backends.devices.base.mapped", lambda circuit, *_: circuit)
    with pytest.raises(InputError, match="ibm_narrow cannot run the circuit"):
        submit()
    assert not server.jobs


def test_nothing_is_submitted_unless_its_record_can_be_kept(server, tmp_path):
    (tmp_path / "jobs").write_text("a file where the folder should be")
    with pytest.raises(InputError, match="QLWE_JOBS_DIR"):
        submit()
    assert not server.jobs


def test_copies_made_by_a_retry_are_cancelled(server, tmp_path):
    server.faults["POST /jobs"] = [UNAVAILABLE]
    with pytest.warns(QlweWarning, match="the copy, job0, was cancelled"):
        run = submit()
    assert (run.job_id, set(run.counts)) == ("job1", CAT_OUTCOMES)
    assert server.jobs["job0"]["script"] == ["Cancelled"]
    assert list(records(tmp_path)) == ["job1"]


def test_a_copy_that_cannot_be_cancelled_is_reported(server):
    server.faults["POST /jobs"] = [UNAVAILABLE]
    server.refusals["POST /jobs/job0/cancel"] = 409, {}
    with pytest.warns(QlweWarning, match="job0, could not be cancelled"):
        assert submit().job_id == "job1"


def test_a_job_whose_id_never_came_back_is_found_by_its_tag(server):
    server.faults["POST /jobs"] = [DROP]
    assert submit().job_id == "job0"
    assert len(server.jobs) == 1


def test_a_refused_submission_leaves_no_record_and_shows_no_token(server, tmp_path):
    server.refusals["POST /jobs"] = 403, {"error": {"message": f"no time for {TOKEN}", "code": 1}}
    with pytest.raises(BackendError, match=r"no time for \*\*\*.*was not submitted$"):
        submit()
    assert not records(tmp_path)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"status": "Failed", "reason": "the fridge\nwarmed up"}, "failed .*the fridge warmed up"),
        (
            {"status": "Cancelled", "reason": "slow", "reason_code": 1305},
            "failed .*ran longer.*slow",
        ),
        ({"status": "Cancelled", "reason": "out of\nminutes"}, r"was cancelled \(out of minutes\)"),
        ("Cancelled", r"was cancelled \(IBM gives no reason\)"),
    ],
)
def test_a_job_that_ends_badly_says_to_submit_again(server, state, words):
    server.script = ["Running", state]
    with pytest.raises(BackendError, match=f"job job0 {words}.*submit it again") as caught:
        submit()
    assert "fetch_job" not in str(caught.value)


def test_a_time_out_leaves_the_job_running_and_recorded(server, tmp_path):
    server.script = ["Queued"]
    with pytest.raises(BackendError, match=r"timed out.*`fetch_job..job0..`"):
        submit(timeout=3)
    assert server.jobs["job0"]["script"] == ["Queued"]
    assert records(tmp_path)["job0"]["task"] == cat().task


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ("POST /identity/token", "asking IBM Quantum for ibm_narrow; allow more with `timeout`$"),
        ("GET /backends/ibm_narrow/properties", "reading the calibration"),
        ("POST /jobs", "submitting.*may have been sent: find out with `fetch_job..qlwe-"),
        ("GET /jobs/job0", "waiting for job.*`fetch_job..job0..`"),
        ("GET /jobs/job0/results", "fetching the result.*Nothing is lost.*`fetch_job..job0..`"),
    ],
)
def test_a_time_out_ends_any_request_that_hangs(server, request_, words):
    server.refusals[request_] = server.hang
    with pytest.raises(BackendError, match=f"timed out after 3 s while {words}"):
        submit(timeout=3)


def test_a_dry_run_obeys_the_time_out(server):
    server.refusals["GET /backends"] = server.hang
    with pytest.raises(BackendError, match="timed out"):
        preflight(cat(), NARROW, timeout=3)


def test_a_private_result_that_was_cut_off_is_not_called_safe(server):
    server.faults["GET /jobs/job0/results"] = [(403, {})]
    with pytest.raises(BackendError, match="it may be lost") as caught:
        submit(sampler_with(environment={"private": True}))
    assert "Nothing is lost" not in str(caught.value)


def test_an_empty_result_is_called_empty(server, tmp_path):
    server.refusals["GET /jobs/job0/results"] = 204, ""
    with pytest.raises(BackendError, match=r"job0 has finished, but its result is empty; ask"):
        submit()
    assert list(records(tmp_path)) == ["job0"]


@pytest.mark.parametrize("reply", [DROP, UNAVAILABLE])
def test_an_outage_is_not_blamed_on_the_token(server, reply):
    server.refusals["*"] = reply
    with pytest.raises(BackendError, match="cannot reach IBM Quantum"):
        submit()


def test_a_bad_token_is_named_but_not_shown(server, monkeypatch, capsys):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "wrong-token")
    with pytest.raises(BackendError, match=r"refused the token.*QISKIT_IBM_TOKEN") as caught:
        submit()
    assert "wrong-token" not in f"{caught.value}{capsys.readouterr()}"
    assert caught.value.__suppress_context__


def test_a_wrong_instance_is_named(server, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN.replace("instance", "other"))
    with pytest.raises(BackendError, match=r"does not have access.*QISKIT_IBM_INSTANCE"):
        submit()


def test_the_token_is_never_printed_or_stored(server, tmp_path, capsys):
    submit(progress=True)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert tmp_path / "jobs" / "job0.json" in files
    assert TOKEN not in f"{[path.read_text() for path in files]}{capsys.readouterr()}"


def test_without_variables_the_saved_account_is_used(server, monkeypatch, tmp_path):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(BackendError, match=r"no IBM Quantum account.*save_account"):
        submit()
    assert not server.requests
    saved = tmp_path / ".qiskit" / "qiskit-ibm.json"
    saved.write_text("{ damaged")
    with pytest.raises(BackendError, match="account cannot be read"):
        submit()
    account = {"channel": "ibm_quantum_platform", "token": TOKEN, "instance": CRN}
    saved.write_text(json.dumps({"default-ibm-quantum-platform": account}))
    assert submit().job_id == "job0"


@pytest.mark.parametrize("name", ["ibm_narrow", "least_busy", "fake_never_loaded"])
def test_a_missing_extra_says_what_to_install(server, monkeypatch, name):
    for module in ("qiskit_ibm_runtime", "qiskit_ibm_runtime.fake_provider"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(BackendError, match=r"pip install \"qlwe-circuits\[ibm\]\""):
        submit(name)
