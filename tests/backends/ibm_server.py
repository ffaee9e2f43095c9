"""A stand-in for IBM's service on 127.0.0.1, and the set-up that keeps the real client on it.

Run as a module, it is the `qlwe` command under that set-up.
"""

import json
import os
import signal
import sys
import threading
import time
from base64 import urlsafe_b64encode
from collections import deque
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy as np
import pytest
import qiskit_ibm_runtime as runtime
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel, QuantumProgramResultModel
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.accounts import AccountManager
from qiskit_ibm_runtime.api.session import PostForcelistRetry
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeManilaV2
from qiskit_ibm_runtime.quantum_program.converters import quantum_program_from_2_0

from qlwe_circuits.backends import watch
from qlwe_circuits.backends.ibm import submission

HOST = "127.0.0.1"
TOKEN = "made-up-token-0123456789"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
OTHER_CRN = CRN.replace(":instance:", ":second:")
INSTANCES = {CRN: "ours", OTHER_CRN: "second"}
# Each device's calibration, and the length of its queue.
DEVICES = {"ibm_wide": (FakeGuadalupeV2, 7), "ibm_narrow": (FakeManilaV2, 2)}
DROP = None

_allowed_ports = []


def guard(event, args):
    """An audit hook that refuses every address but our server's, while one is in use."""
    if not _allowed_ports:
        return
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = args[1]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        address = args
    else:
        return
    if not isinstance(address, tuple) or address[:2] != (HOST, _allowed_ports[0]):
        raise PermissionError(f"the tests may not reach {address}")


sys.addaudithook(guard)


def environment(url, folder):
    """The variables that point every part of the client at our server, and at `folder`."""
    (folder / "credentials.env").touch()
    return {
        "IAM_URL": url,
        "GLOBAL_SEARCH_URL": url,
        "GLOBAL_CATALOG_URL": url,
        "IBM_CREDENTIALS_FILE": str(folder / "credentials.env"),
        "QISKIT_IBM_TOKEN": TOKEN,
        "QISKIT_IBM_INSTANCE": CRN,
        "QLWE_JOBS_DIR": str(folder / "jobs"),
        "HOME": str(folder),
        "no_proxy": "*",
    }


def confine(patch):
    """Arm the guard, and give the client what it takes only as arguments."""
    url, real = os.environ["IAM_URL"], runtime.QiskitRuntimeService
    saved = str(Path(os.environ["HOME"], ".qiskit", "qiskit-ibm.json"))

    def service():
        account = AccountManager.get(filename=saved)
        return real(token=account.token, instance=account.instance, url=url, url_resolver=resolve)

    def resolve(*_):
        return url

    patch(sys.modules[__name__], "_allowed_ports", [urlparse(url).port])
    patch(runtime, "QiskitRuntimeService", service)
    patch(PostForcelistRetry, "get_backoff_time", lambda _: 0)


@pytest.fixture(name="server")
def server_fixture(monkeypatch, tmp_path):
    """A new server, with the real client confined to it and the package on its clock."""
    server = Server()
    for name in [name for name in os.environ if name.startswith("QISKIT_IBM_")]:
        monkeypatch.delenv(name)
    for name, value in environment(server.url, tmp_path).items():
        monkeypatch.setenv(name, value)
    confine(monkeypatch.setattr)
    monkeypatch.setattr(watch, "monotonic", lambda: server.now)
    monkeypatch.setattr(watch, "sleep", server.pass_time)
    monkeypatch.setattr(submission, "_recent", deque(maxlen=submission._recent.maxlen))
    earlier = set(threading.enumerate())
    yield server
    server.close()
    # A call that timed out goes on in its thread, and must end while it is still confined.
    for thread in set(threading.enumerate()) - earlier:
        if thread.name == "qlwe-wait":
            thread.join()


class Server(ThreadingHTTPServer):
    """Tests steer it by its attributes.

    A new job goes through `script`, one state for each poll, and stays in the last. `faults` maps
    "METHOD /path" to replies that replace the next true ones, after the request has had its effect;
    `refusals` replace them for good, and before, and may name an instance as in "GET /jobs second".

    It keeps the service's rules: see `_submit` and `_verdict`. A job is seen by its own instance
    only. Its clock, `now`, moves only by `pass_time`.
    """

    def __init__(self):
        super().__init__((HOST, 0), _Handler)
        self.url = f"http://{HOST}:{self.server_port}"
        self.script = ["Queued", "Running", "Completed"]
        self.jobs, self.batches, self.faults, self.refusals = {}, {}, {}, {}
        self.requests, self.submission_times = [], []
        self.now = 0.0
        self.batch_life = 8 * 3600
        self._closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._closing.set()
        self.shutdown()
        self.server_close()

    def pass_time(self, seconds):
        self.now += seconds

    def hang(self):
        """A reply that never comes, while an hour passes."""
        self.pass_time(3600)
        self._closing.wait()
        return 404, {}

    def answer(self, method, path, query, body, headers):
        request, instance = f"{method} {path}", headers.get("Service-CRN")
        self.requests.append(request)
        for key in f"{request} {INSTANCES.get(instance)}", request, "*":
            if key in self.refusals:
                return self.refusals[key]
        parts = path.strip("/").split("/")
        is_known = instance in INSTANCES and headers.get("Authorization", "").startswith("Bearer ")
        if parts[0] in ("backends", "instances", "jobs", "sessions") and not is_known:
            return _error(401, "no token, or no such instance")
        reply = self._route(method, parts, query, body, instance)
        return self.faults[request].pop(0) if self.faults.get(request) else reply

    def _route(self, method, parts, query, body, instance):
        jobs = {name: job for name, job in self.jobs.items() if job["instance"] == instance}
        match method, *parts:
            case "POST", "identity", "token":
                return _access_token(parse_qs(body)["apikey"][0])
            case "POST", "v3", "resources", "search":
                item = {"service_plan_unique_id": "plan", "tags": []}
                item["doc"] = {"extensions": {"allocated": True}}
                return 200, {"items": [item | {"crn": c, "name": n} for c, n in INSTANCES.items()]}
            case ("GET", "plan") | ("GET", "instances", "usage"):
                return 200, {}
            case "GET", "backends":
                return 200, {"devices": [_listing(name) for name in DEVICES]}
            case "GET", "backends", name, part:
                return 200, _device(name, part)
            case "POST", "sessions":
                self.batches[name := f"batch{len(self.batches)}"] = json.loads(body)
                self.batches[name].setdefault("max_ttl", self.batch_life)
                return 200, {"id": name}
            case "GET", "sessions", name:
                return 200, self.batches[name]
            case "PATCH", "sessions", name:
                self.batches[name] |= json.loads(body)
                return 200, {}
            case "POST", "jobs":
                return self._submit(json.loads(body) | {"instance": instance})
            case "GET", "jobs":
                found = [j for j in jobs.values() if set(query.get("tags", ())) <= set(j["tags"])]
                found = found if query.get("sort") == ["ASC"] else found[::-1]
                page = found[int(query.get("offset", [0])[0]) :][: int(query["limit"][0])]
                return 200, {"jobs": [_summary(job) for job in page], "count": len(found)}
            case _, "jobs", name, *rest if name in jobs:
                return _job(jobs[name], *rest)
        return _error(404, "not found")

    def _submit(self, job):
        if sum(self.now - then < 60 for then in self.submission_times) >= 5:
            return _error(429, "too many requests")
        if len(job.setdefault("tags", [])) > 8:
            return _error(400, "a job takes 8 tags")
        if not self.batches.get(job.get("session_id"), {}).get("accepting_jobs", True):
            return _error(409, "the batch is closed")
        self.submission_times.append(self.now)
        verdict = _verdict(job, self.batches.get(job.get("session_id")))
        job |= {"id": f"job{len(self.jobs)}", "script": [verdict] if verdict else list(self.script)}
        self.jobs[job["id"]] = job
        return 200, _summary(job)

    def program(self, name):
        """The circuits and shots of a job, as the client sent them."""
        return _program(self.jobs[name])


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode("latin-1")
        reply = self.server.answer(self.command, url.path, parse_qs(url.query), body, self.headers)
        if callable(reply):
            reply = reply()
        if reply is DROP:
            return
        data = (reply[1] if isinstance(reply[1], str) else json.dumps(reply[1])).encode()
        self.send_response(reply[0])
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    do_POST = do_PATCH = do_GET

    def log_message(self, *_):
        pass


def _error(status, message):
    return status, {"error": {"message": message, "code": status}}


@cache
def _target(name):
    return DEVICES[name][0]().target


def _verdict(job, batch):
    """The state in which a job ends that was accepted but breaks a rule, or else None."""
    program, target = _program(job), _target(job["backend"])
    rest = job["params"]["options"].get("rep_delay") or 250e-6
    executions = seconds = 0
    for item in program.items:
        circuit = item.circuit
        for op in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in op.qubits)
            if op.name != "barrier" and not target.instruction_supported(op.name, qubits):
                return {"status": "Failed", "reason": f"the device has no {op.name} on {qubits}"}
        executions += (shots := program.shots * item.size())
        seconds += shots * (rest + circuit.estimate_duration(target))
    if executions > 10**7:
        return {"status": "Failed", "reason": "too many executions"}
    if seconds > (job.get("cost") or 3 * 3600):
        return {"status": "Cancelled", "reason": "ran too long", "reason_code": 1305}
    if batch:
        batch["used"] = (start := batch.get("used", 0)) + seconds
        if start > batch["max_ttl"]:
            return {"status": "Failed", "reason": "the batch ended while the job was queued"}
    return None


def _access_token(key):
    if key != TOKEN:
        return 400, {"errorCode": "BXNIM0415E", "errorMessage": f"API key {key} was not found"}
    now = int(time.time())
    parts = {"alg": "none"}, {"iat": now, "exp": now + 3600}, {}
    token = ".".join(urlsafe_b64encode(json.dumps(part).encode()).decode() for part in parts)
    return 200, {"access_token": token, "refresh_token": "none", "expires_in": 3600}


def _listing(name):
    qubits, queue = _device(name, "configuration")["n_qubits"], DEVICES[name][1]
    return {"name": name, "status": {"name": "online"}, "qubits": qubits, "queue_length": queue}


def _device(name, part):
    if part == "status":
        return {"state": True, "status": "active"}
    fake = DEVICES[name][0]
    file = fake.conf_filename if part == "configuration" else fake.props_filename
    return json.loads(Path(fake.dirname, file).read_text()) | {"backend_name": name}


def _summary(job):
    state = job["script"][0]
    state = {"status": state} if isinstance(state, str) else state
    keys = {key: job.get(key) for key in ("id", "backend", "tags", "session_id")}
    return keys | {
        "private": job.get("private", False),
        "state": state,
        "program": {"id": job["program_id"]},
    }


def _job(job, action=None):
    if action == "cancel":
        if _summary(job)["state"]["status"] not in ("Queued", "Running"):
            return _error(409, "the job has ended")
        job["script"] = ["Cancelled"]
        return 204, ""
    if action == "results":
        text = _results(job) if job["script"] == ["Completed"] else ""
        if text and job.get("private"):
            job["results"] = ""
        return 200 if text else 204, text
    summary = _summary(job)
    job["script"] = job["script"][1:] or job["script"]
    return 200, summary


def _program(job):
    return quantum_program_from_2_0(ParamsModel.model_validate(job["params"]))[0]


def _results(job):
    """Noiseless outcomes of the very circuits that were sent."""
    if "results" not in job:
        program = _program(job)
        data = [_item_results(item, program.shots) for item in program.items]
        sent = job["params"]["quantum_program"]
        job["results"] = QuantumProgramResultModel(
            data=[{"results": results, "metadata": {}} for results in data],
            metadata={"chunk_timing": []},
            passthrough_data=sent["passthrough_data"],
            semantic_role=sent["semantic_role"],
        ).model_dump_json()
    return job["results"]


def _item_results(item, shots):
    if not hasattr(item, "samplex"):
        arrays = _bits(item.circuit, shots)
    else:
        item.samplex.finalize()
        drawn = item.samplex.sample(item.samplex_arguments, num_randomizations=item.shape[0], rng=1)
        bound = [item.circuit.assign_parameters(row.tolist()) for row in drawn["parameter_values"]]
        runs = [_bits(circuit, shots) for circuit in bound]
        arrays = {name: np.stack([run[name] for run in runs]) for name in runs[0]}
        arrays |= {name: drawn[name] for name in drawn if name.startswith("measurement_flips")}
    return {name: CompressedTensorModel.from_numpy(array) for name, array in arrays.items()}


def _bits(circuit, shots):
    simulator = AerSimulator(method="matrix_product_state", seed_simulator=1)
    memory = simulator.run(circuit, shots=shots, memory=True).result().data()["memory"]
    values = [int(shot, 16) for shot in memory]
    return {
        register.name: np.array(
            [[value >> circuit.find_bit(bit).index & 1 for bit in register] for value in values],
            bool,
        )
        for register in circuit.cregs
    }


if __name__ == "__main__":
    from qlwe_circuits.cli.main import main

    # A test run in the background would pass on its deafness to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    confine(setattr)
    sys.exit(main())
