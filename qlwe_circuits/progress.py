"""Progress on standard error: one redrawn line on a terminal, and now and then a line elsewhere.

`show_progress` tells what any slow work is doing. Work that can say more opens a `progress_bar`,
which takes the line over once it is drawn.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from threading import Event, RLock, Thread, get_ident
from time import monotonic
from types import FrameType
from typing import Any

from tqdm import tqdm

# The silence at the start and the time between drawings: on a terminal, and in a file or a pipe.
_QUIET_SECONDS, _TICK_SECONDS = 2.0, 0.5
_LOG_QUIET_SECONDS, _LOG_INTERVAL_SECONDS = 5.0, 10.0

# What a function is doing to the block or the builder that it holds.
_VERBS = {"cost": "counting", "gates": "listing", "optimised": "optimising"}
_LIBRARIES = {
    "importlib": "loading libraries",
    "qiskit.transpiler": "transpiling",
    "qiskit_aer": "simulating",
}


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    """Once this thread's work is slow, show what it is doing. Within another call, do nothing."""
    global _status
    with _Bar.get_lock():
        status = _Status() if shown and _status is None and sys.stderr is not None else None
        _status = _status or status
    if status is None:
        yield
        return
    try:
        with status.running():
            yield
    finally:
        _status = None


def progress_bar(shown: bool, **style: Any) -> tqdm:
    """A `tqdm` of that style. A file or a pipe gets a line now and then, with no redrawing."""
    if not shown or sys.stderr is None:
        return _Bar(disable=True)
    if sys.stderr.isatty():
        stream = sys.stderr.stream if isinstance(sys.stderr, _Terminal) else sys.stderr
        return _Bar(file=stream, dynamic_ncols=True, **style)
    return _Bar(file=_Lines(), position=0, mininterval=_LOG_INTERVAL_SECONDS, **style)


def activity(frame: FrameType | None) -> str:
    """What a thread is doing, read from its stack so that no builder has to report it."""
    blocks: list[str] = []
    library = module = ""
    while frame is not None:
        name = frame.f_globals.get("__name__") or ""
        if name.startswith("qlwe_circuits."):
            # A run's `Watch` knows what it is waiting for.
            if frame.f_code.co_name == "wait" and (awaited := _text(frame, "self", "activity")):
                return awaited
            module = module or name.partition(".")[2]
            blocks += _block_in(frame)
        elif not module:
            library = next((v for k, v in _LIBRARIES.items() if name.startswith(k)), library)
        frame = frame.f_back
    # The outermost block says which step this is, and the innermost shows that it moves on.
    steps = dict.fromkeys(filter(None, (*blocks[-1:], library or "".join(blocks[:1]))))
    return ", ".join(steps) or (f"working in {module}" if module else "working")


def _block_in(frame: FrameType) -> list[str]:
    verb = _VERBS.get(frame.f_code.co_name)
    labels = (_text(frame, local, "name") for local in (("self", "block") if verb else ["builder"]))
    return [f"{verb or 'building'} {label}" for label in labels if label]


def _text(frame: FrameType, local: str, attribute: str) -> str:
    """A stored attribute of a local variable, if it is text. No property is run."""
    if local not in frame.f_code.co_varnames + frame.f_code.co_cellvars:
        return ""
    value = getattr(frame.f_locals.get(local), "__dict__", {}).get(attribute)
    return value if isinstance(value, str) else ""


class _Status:
    """The line of `show_progress`, which a thread of its own draws."""

    def __init__(self) -> None:
        self.bar: _Bar | None = None
        self.is_midline = False
        self._stream, self._is_terminal = sys.stderr, sys.stderr.isatty()
        self._worker, self._done = get_ident(), Event()
        self._start = self.drawn_at = monotonic()
        self._width = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = Thread(target=self._tick, name="qlwe-progress", daemon=True)
        with ExitStack() as stack:
            if self._is_terminal:
                stack.enter_context(redirect_stderr(_Terminal(sys.stderr)))
                if sys.stdout is not None and sys.stdout.isatty():
                    stack.enter_context(redirect_stdout(_Terminal(sys.stdout)))
            thread.start()
            try:
                yield
            finally:
                with _Bar.get_lock():
                    self._done.set()
                    self.erase()

    def erase(self) -> None:
        if self._width:
            self._write(f"\r{' ' * self._width}\r")
            self._width = 0

    def _tick(self) -> None:
        quiet = _QUIET_SECONDS if self._is_terminal else _LOG_QUIET_SECONDS
        interval = _TICK_SECONDS if self._is_terminal else _LOG_INTERVAL_SECONDS
        wait = quiet
        while not self._done.wait(wait):
            with _Bar.get_lock():
                is_due = self.drawn_at == self._start or monotonic() - self.drawn_at >= interval
                if is_due and not self._done.is_set() and not self.is_midline:
                    self._draw()
            wait = _TICK_SECONDS

    def _draw(self) -> None:
        self.drawn_at = monotonic()
        if self.bar is not None:
            self.bar.refresh()  # its clock goes on while it has nothing to report
            return
        doing = activity(sys._current_frames().get(self._worker))
        doing = "".join(c if c.isprintable() else "?" for c in doing)
        clock = f" [{tqdm.format_interval(self.drawn_at - self._start)}]"
        if not self._is_terminal:
            self._write(f"{doing}{clock}\n")
            return
        # A line that wraps cannot be redrawn.
        columns = 80
        with suppress(OSError, ValueError):
            columns = os.get_terminal_size(self._stream.fileno()).columns or columns
        line = doing[: max(columns - len(clock) - 1, 0)] + clock
        self._write(f"\r{line:{self._width}}")
        self._width = len(line)

    def _write(self, text: str) -> None:
        # The work must not fail because nobody reads its progress.
        with suppress(OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()


_status: _Status | None = None


class _Bar(tqdm):
    monitor_interval = 0  # the thread of `show_progress` refreshes it

    def display(self, msg: str | None = None, pos: int | None = None) -> Any:
        if _status is not None and not self.disable:
            _status.erase()
            _status.bar, _status.drawn_at = self, monotonic()
        return super().display(msg, pos)

    def close(self) -> None:
        with self.get_lock():
            super().close()
            if _status is not None and _status.bar is self:
                _status.bar = None


class _Terminal:
    """A terminal's stream that takes the progress off the line before anything is written."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        with _Bar.get_lock():
            if _status is not None and text:
                if _status.bar is not None and not _status.is_midline:
                    _status.bar.clear()
                _status.erase()
                _status.is_midline = not text.endswith("\n")
            return self.stream.write(text)


class _Lines:
    """Turns each redrawing into a line of its own, and drops what only erases or repeats."""

    def __init__(self) -> None:
        self._last = ""

    def write(self, text: str) -> None:
        if (line := text.strip()) and line != self._last:
            self._last = line
            print(line, file=sys.stderr, flush=True)


def _reset() -> None:
    """A fork lacks the drawing thread, which may have held the lock."""
    global _status
    _status = None
    _Bar.set_lock(RLock())


_reset()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_reset)
