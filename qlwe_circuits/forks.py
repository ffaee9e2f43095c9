"""Keeps Qiskit from hanging in a forked process.

A fork inherits Qiskit's Rust thread pool without its threads, so work sent to that pool waits for
ever. Aer and the BLAS libraries restart their own threads.
"""

import os
import sys
from pathlib import Path

# Linux sets this flag on a process that was forked and has not started another program since.
_FORKED_FLAG = 0x40


def protect_forks() -> None:
    """Keep Qiskit on one thread in every later fork, and in this process if it is a fork."""
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=_use_one_thread)
    if "qiskit" in sys.modules and _is_fork():
        _use_one_thread()


def _use_one_thread() -> None:
    os.environ["QISKIT_IN_PARALLEL"] = "TRUE"
    os.environ.pop("QISKIT_FORCE_THREADS", None)


def _is_fork() -> bool:
    try:
        # The flags are the seventh field after the program's name, which may hold any character.
        return bool(
            int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]) & _FORKED_FLAG
        )
    except OSError:
        workers = sys.modules.get("multiprocessing")
        return workers is not None and workers.parent_process() is not None
