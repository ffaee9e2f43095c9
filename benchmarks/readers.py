"""Time and memory to read an instance, as its entries grow tenfold: `python -m benchmarks.readers`.

Each read runs in a new process, so that its peak memory is its own.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from benchmarks.table import print_table
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.files import load_instance, save_instance

N, Q = 100, 8380417


def _bracketed(file: BinaryIO, rows: IntArray, before: str = "", after: str = "") -> None:
    file.write(before.encode())
    np.savetxt(file, rows, fmt="[" + " ".join(["%d"] * rows.shape[1]) + "]")
    file.write(after.encode())


def _challenge(file: BinaryIO, matrix: IntArray) -> None:
    _bracketed(file, matrix[:1], f"{N}\n{matrix.shape[1]}\n{Q}\n0.005\n")
    _bracketed(file, matrix.T, "[", "]\n")


WRITERS: dict[str, Callable[[BinaryIO, IntArray], None]] = {
    "JSON": lambda file, matrix: save_instance(Instance(matrix, Q), file.name),
    "CSV": lambda file, matrix: np.savetxt(file, matrix, fmt="%d", delimiter=","),
    "savetxt, floats": np.savetxt,
    "fplll": lambda file, matrix: _bracketed(file, matrix, "[", "]\n"),
    "TU Darmstadt": _challenge,
    ".npy": np.save,
    ".npz, compressed": np.savez_compressed,
}


def _instance(entries: int) -> Instance:
    return Instance.random(N, entries // N, Q, seed=0)


def _write(name: str, entries: int, path: Path) -> None:
    with path.open("wb") as file:
        WRITERS[name](file, _instance(entries).matrix)


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _read(entries: int, path: Path) -> tuple[float, float]:
    memory, start = _peak_megabytes(), time.process_time()
    instance = load_instance(path, Q)
    cost = time.process_time() - start, _peak_megabytes() - memory
    if instance != _instance(entries):
        raise SystemExit("the instance read is not the one written")
    return cost


def _in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def _rows(largest: int, path: Path) -> Iterator[list[object]]:
    for name in WRITERS:
        before = (0.0, 0.0)
        for entries in (largest // 100, largest // 10, largest):
            _in_new_process(_write, name, entries, path)
            cost = _in_new_process(_read, entries, path)
            growth = [new / old if old else None for new, old in zip(cost, before, strict=True)]
            yield [name, entries, path.stat().st_size / 1e6, *cost, *growth]
            before = cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, choices=[10**6, 10**7], default=10**7)
    header = ["format", "entries", "file MB", "CPU s", "added peak MB", "time x", "memory x"]
    with TemporaryDirectory() as folder:
        rows = _rows(parser.parse_args().largest, Path(folder) / "instance")
        print_table(f"Reading an instance with n = {N}, q = {Q}", header, rows)


if __name__ == "__main__":
    main()
