"""Runs a tool in a process of its own, so that it can be timed out and may crash."""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from multiprocessing.connection import Connection
from time import perf_counter
from typing import NamedTuple

from benchmarks.peers.check import TooEntangledError, infidelity
from benchmarks.peers.rows import Built, Row, SkippedError

_IMPORT_SECONDS = _CHECK_SECONDS = 180
_WARM_UP = [Row("encode", 4, 1, 1), Row("qft", 4), Row("gaussian", 4)]
# Level 3 rounds away what is near the identity, which leaves a peer about this far off.
_TOLERANCE = 1e-7


class Result(NamedTuple):
    tool: str
    way: str
    note: str
    cx: int | None = None
    depth: int | None = None
    qubits: int | None = None
    seconds: float | None = None
    infidelity: float | None = None
    wrong: bool = False


class Tool:
    """`missing` is the reason why the tool could not be imported, if so."""

    def __init__(self, name: str, timeout: float) -> None:
        self.name, self.timeout = name, timeout
        self.missing: str | None = None
        self._ways: dict[str, list[str]] = {}
        self._timed_out: dict[tuple[str, str, bool], int] = {}
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(self.name, far_end), daemon=True)
        self._process.start()
        far_end.close()
        answer = self._receive(_IMPORT_SECONDS)
        self._ways, self.missing = ({}, answer) if isinstance(answer, str) else (answer, None)

    def _receive(self, seconds: float) -> object:
        """The worker's next message. A string says why there is none, and then it is stopped."""
        try:
            answer = self._pipe.recv() if self._pipe.poll(seconds) else "timed out"
        except EOFError:
            answer = "crashed"
        if isinstance(answer, str):
            self.close()
        return answer

    def close(self) -> None:
        self._process.kill()
        self._process.join()

    def results(self, row: Row) -> Iterator[Result]:
        """One result for each of the tool's ways that applies to the row."""
        for way in self._ways.get(row.table, []):
            family = row.table, way, row.is_binary
            if row.q > self._timed_out.get(family, row.q):
                yield Result(self.name, way, "skipped: timed out on a smaller q")
            elif result := self._run(row, way):
                if result.note == "timed out":
                    self._timed_out[family] = row.q
                yield result

    def _run(self, row: Row, way: str) -> Result | None:
        if not self._process.is_alive():
            self._start()
        self._pipe.send((row, way))
        built = self._receive(self.timeout)
        if isinstance(built, str):
            return Result(self.name, way, built)
        if built is None or built.cx is None:
            return built
        checked = self._receive(_CHECK_SECONDS)
        return built._replace(note=f"check {checked}") if isinstance(checked, str) else checked


def _serve(name: str, pipe: Connection) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        try:
            ways = import_module(f"benchmarks.peers.with_{name}").WAYS
        except ImportError as error:
            pipe.send(str(error))
            return
        # A tool's first call loads code, which is no part of the time to build a circuit.
        for row in _WARM_UP:
            for build in ways.get(row.table, {}).values():
                build(row)
        pipe.send({table: list(builds) for table, builds in ways.items()})
        while True:
            row, way = pipe.recv()
            for message in _measure(name, way, ways[row.table][way], row):
                pipe.send(message)


def _measure(
    name: str, way: str, build: Callable[[Row], Built | None], row: Row
) -> Iterator[Result | None]:
    """The costs as soon as they are known, then the same with the outcome of the check."""
    start = perf_counter()
    try:
        built = build(row)
    except SkippedError as reason:
        yield Result(name, way, f"skipped: {reason}")
        return
    except Exception as error:  # whatever a peer raises is a result to report
        yield Result(name, way, f"failed: {type(error).__name__}")
        return
    seconds = perf_counter() - start
    if built is None:
        yield None
        return
    circuit = built.circuit
    cx = circuit.count_ops().get("cx", 0)
    yield (result := Result(name, way, "", cx, circuit.depth(), circuit.num_qubits, seconds))
    try:
        loss = infidelity(row, built)
    except TooEntangledError:
        yield result._replace(note="check skipped: too entangled")
        return
    wrong = not loss <= max(row.error**2, _TOLERANCE)
    yield result._replace(note="WRONG" if wrong else "correct", infidelity=loss, wrong=wrong)
