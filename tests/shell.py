"""Runs the shell examples of a manual."""

import shlex
import subprocess

from qlwe_circuits.cli.main import main


def run_lines(script):
    for line in script.splitlines():
        # In this process, since starting Python and Qiskit for each would take minutes.
        if line.startswith("qlwe "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line
        else:
            subprocess.run(["bash", "-c", line], check=True)
