"""Running on IBM from the command line, with the real client and our own server."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from qlwe_circuits.cli.main import main
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems.storage import load
from tests.backends.ibm_server import DROP, OTHER_CRN, TOKEN, server_fixture  # noqa: F401

ROOT = Path(__file__).parents[2]
CONFINED = [sys.executable, "-m", "tests.backends.ibm_server"]


@pytest.fixture
def slwe(tmp_path):
    (matrix := tmp_path / "A.json").write_text('{"q": 4, "A": [[1, 1, 2, 1]]}')
    options = "--secret 3 --seed 1 --shots 64 --backend ibm_wide --layouts 1 --json"
    return ["slwe", "--matrix", str(matrix), *options.split()]


@pytest.fixture
def qlwe(server, capsys):
    """The command in this process: its status, its JSON, and its standard error."""

    def call(*words):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        assert TOKEN not in out + err
        return status, json.loads(out) if out else None, err

    return call


def cut_off(server, qlwe, slwe):
    """Submit job0, and lose the connection while waiting for it."""
    server.refusals["GET /jobs/job0"] = DROP
    status, out, err = qlwe(*slwe)
    server.refusals.clear()
    assert (status, out) == (1, None)
    assert "cannot reach IBM Quantum" in err and "`qlwe job job0`" in err


def test_a_dry_run_prints_the_cost_and_submits_nothing(server, qlwe, slwe):
    status, out, _ = qlwe(*slwe, "--dry-run")
    assert (status, out["q"], out["n"], out["m"], out["backend"]) == (0, 4, 1, 4, "ibm_wide")
    assert min(out[key] for key in ("qubits", "two_qubit_gates", "estimated_qpu_seconds")) > 2
    assert not server.jobs


def test_a_path_that_cannot_be_written_is_found_before_submitting(server, qlwe, slwe, tmp_path):
    assert qlwe(*slwe, "--save", tmp_path / "missing" / "result.json")[0] == 2
    assert not server.jobs


def test_the_device_options_reach_the_job(server, qlwe, slwe):
    status, out, _ = qlwe(*slwe, "--twirling", "--dynamical-decoupling")
    assert (status, out["success_rate"]) == (0, 1)
    options = server.program("job0").passthrough_data["post_processor"]["options"]
    assert options["twirling"]["enable_gates"] and options["dynamical_decoupling"]["enable"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_after_ctrl_c_a_new_process_gives_the_same_result(server, qlwe, slwe):
    server.script = ["Queued"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": ROOT}
    with subprocess.Popen([*CONFINED, *slwe], **pipes) as first:
        try:
            while "GET /jobs/job0" not in server.requests and first.poll() is None:
                time.sleep(0.05)
            first.send_signal(signal.SIGINT)
            out, err = first.communicate(timeout=60)
        finally:
            first.kill()
    assert (first.returncode, out) == (130, "")
    assert "`qlwe job job0`" in err and "Traceback" not in err

    server.script = server.jobs["job0"]["script"] = ["Completed"]
    resumed = subprocess.run([*CONFINED, "job", "job0", "--json"], check=True, timeout=120, **pipes)
    uninterrupted = qlwe(*slwe)[1]
    assert json.loads(resumed.stdout) == uninterrupted | {"job_id": "job0"}
    assert uninterrupted["recovered"] == [3]


def test_a_job_shows_its_status_until_it_is_done(server, qlwe, slwe, tmp_path):
    cut_off(server, qlwe, slwe)
    server.jobs["job0"]["script"] = ["Queued"]
    saved = tmp_path / "result.json"
    assert qlwe("job", "job0", "--save", saved)[:2] == (1, {"job_id": "job0", "status": "queued"})
    assert not saved.exists()
    status, _, err = qlwe("job", "job0", "--wait", "--timeout", 1)
    assert status == 1 and "timed out" in err
    server.jobs["job0"]["script"] = ["Queued", "Queued", "Running", "Completed"]
    status, out, _ = qlwe("job", "job0", "--wait", "--save", saved)
    assert (status, out["recovered"]) == (0, [3])
    assert load(saved).to_dict() == out == qlwe("job", saved)[1]


def test_a_fetched_job_needs_ibm_no_more(server, qlwe, slwe, tmp_path):
    out = qlwe(*slwe)[1]
    server.requests.clear()
    record = tmp_path / "jobs" / "job0.json"
    assert qlwe("job", "job0")[1] == qlwe("job", record)[1] == out
    assert not server.requests
    with pytest.raises(InputError, match="fetch_job"):
        load(record)


def test_a_job_carries_its_own_record(server, qlwe, slwe, tmp_path):
    out = qlwe(*slwe)[1]
    (tmp_path / "jobs" / "job0.json").unlink()
    assert qlwe("job", "job0")[1] == out


def test_a_submission_that_was_cut_off_is_found_by_its_tag(server, qlwe, slwe):
    server.faults["POST /jobs"] = [(503, {}), DROP]
    server.refusals["GET /jobs"] = DROP
    status, _, err = qlwe(*slwe)
    (tag,) = server.jobs["job0"]["tags"]
    assert status == 1 and f"`qlwe job {tag}`" in err
    server.refusals.clear()
    status, out, _ = qlwe("job", tag, "--wait")
    assert (status, out["job_id"], out["recovered"]) == (0, "job0", [3])
    assert server.jobs["job1"]["script"] == ["Cancelled"]
    assert qlwe("job", tag)[1] == out


def sent_elsewhere(server, qlwe, slwe):
    """Leave job0 on the account's other instance, with a record that knows only its tag."""
    server.faults["POST /jobs"] = [DROP]
    server.refusals["GET /jobs"] = DROP
    assert qlwe(*slwe)[0] == 1
    server.refusals.clear()
    server.jobs["job0"]["instance"] = OTHER_CRN
    return server.jobs["job0"]["tags"][0]


@pytest.mark.parametrize("by", ["tag", "tag without a record", "id"])
def test_a_job_is_found_on_any_instance(server, qlwe, slwe, tmp_path, by):
    tag = sent_elsewhere(server, qlwe, slwe)
    if by != "tag":
        (tmp_path / "jobs" / f"{tag}.json").unlink()
    status, out, _ = qlwe("job", "job0" if by == "id" else tag, "--wait")
    assert (status, out["job_id"], out["recovered"]) == (0, "job0", [3])


def test_an_instance_that_does_not_answer_is_no_reason_to_submit_again(server, qlwe, slwe):
    tag = sent_elsewhere(server, qlwe, slwe)
    server.refusals["GET /jobs second"] = 403, {}
    status, _, err = qlwe("job", tag)
    assert status == 1 and "could not search the instance second" in err and "again" not in err
    server.refusals = {"GET /jobs ours": (403, {})}
    assert qlwe("job", tag, "--wait")[0] == 0


def test_a_private_result_is_read_once_and_kept(server, qlwe, slwe, tmp_path):
    tag = sent_elsewhere(server, qlwe, slwe)
    server.jobs["job0"]["private"] = True
    out = qlwe("job", tag, "--wait")[1]
    assert out["recovered"] == [3] and qlwe("job", tag)[1] == qlwe("job", "job0")[1] == out
    (tmp_path / "jobs" / "job0.json").unlink()
    status, _, err = qlwe("job", "job0")
    assert status == 1 and "result is empty; IBM deletes a private job's result" in err


def test_the_private_result_of_another_program_is_left_unread(server, qlwe, slwe, tmp_path):
    cut_off(server, qlwe, slwe)
    (tmp_path / "jobs" / "job0.json").unlink()
    server.jobs["job0"] |= {"private": True, "tags": [], "script": ["Completed"]}
    status, _, err = qlwe("job", "job0")
    assert status == 2 and "left unread" in err
    assert "GET /jobs/job0/results" not in server.requests


def test_a_submission_that_never_arrived_says_so(server, qlwe, slwe, tmp_path):
    server.refusals["POST /jobs"] = DROP
    assert qlwe(*slwe)[0] == 1
    server.refusals.clear()
    (record,) = (tmp_path / "jobs").iterdir()
    status, _, err = qlwe("job", record.stem)
    assert status == 1 and "never reached IBM Quantum" in err


@pytest.mark.parametrize(("state", "words"), [("Failed", "failed"), ("Cancelled", "was cancelled")])
def test_a_job_that_ended_badly_says_what_to_do(server, qlwe, slwe, state, words):
    cut_off(server, qlwe, slwe)
    server.jobs["job0"]["script"] = [state]
    status, _, err = qlwe("job", "job0")
    assert status == 1 and f"job job0 {words}" in err and "submit it again" in err


def test_an_unknown_job_is_bad_input(qlwe):
    status, _, err = qlwe("job", "job9")
    assert status == 2 and "knows no job job9" in err


@pytest.mark.parametrize(
    ("old", "new"), [('"run"', '"ran"'), ('"job0"', '"../job0"'), ('"version": 2', '"version": 9')]
)
def test_a_damaged_record_is_bad_input(server, qlwe, slwe, tmp_path, old, new):
    cut_off(server, qlwe, slwe)
    record = tmp_path / "jobs" / "job0.json"
    record.write_text(record.read_text().replace(old, new))
    status, _, err = qlwe("job", "job0")
    assert status == 2 and str(record) in err and err.count("\n") == 1
