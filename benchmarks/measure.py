"""Times a `qlwe` command in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple


class Measured(NamedTuple):
    status: int
    output: str
    seconds: float
    megabytes: float

    @property
    def json(self) -> dict[str, Any]:
        return json.loads(self.output)


def qlwe(line: str, files: Mapping[str, object] | None = None) -> Measured:
    """The wall time and peak memory of a whole command, Python's start included.

    It runs in an empty folder, to which `files` are first written as JSON.
    """
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        for name, body in (files or {}).items():
            Path(folder, name).write_text(json.dumps(body))
        start = perf_counter()
        command = [sys.executable, "-m", "qlwe_circuits", *line.split()]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Measured(process.returncode, output.read(), seconds, usage.ru_maxrss / unit)
