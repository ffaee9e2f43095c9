import os

import pytest

from tests.execution import ibm_server


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Our stand-in for IBM's service, with the real client confined to it."""
    server = ibm_server.Server()
    for name in [name for name in os.environ if name.startswith("QISKIT_IBM_")]:
        monkeypatch.delenv(name)
    for name, value in ibm_server.environment(server.url, tmp_path).items():
        monkeypatch.setenv(name, value)
    ibm_server.confine(monkeypatch.setattr)
    yield server
    server.close()
