import io
import re
import sys
import time

import pytest

import qlwe_circuits as qc
from qlwe_circuits import progress
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.progress import activity, progress_bar, show_progress


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal

    def wait_for(self, pattern):
        deadline = time.monotonic() + 30
        while not re.search(pattern, self.getvalue()):
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def screen(self):
        """The lines that a terminal is left with."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for part in line.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


@pytest.fixture
def stderr(monkeypatch):
    for name in "_QUIET_SECONDS", "_TICK_SECONDS", "_LOG_QUIET_SECONDS":
        monkeypatch.setattr(progress, name, 0.01)

    def opened(is_terminal):
        monkeypatch.setattr(sys, "stderr", Stream(is_terminal))
        return sys.stderr

    return opened


def test_quick_work_and_unwanted_progress_are_silent(stderr, monkeypatch):
    stream = stderr(True)
    with show_progress(False):
        time.sleep(0.05)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 60)
    with show_progress():
        time.sleep(0.05)
    assert stream.getvalue() == ""


def test_a_pipe_gets_few_whole_lines_that_name_the_block(stderr, monkeypatch):
    stream = stderr(False)
    monkeypatch.setattr(sys, "stdout", Stream(True))
    monkeypatch.setattr(progress, "_LOG_INTERVAL_SECONDS", 3600)

    def slow_cost():
        with show_progress(), show_progress():
            stream.wait_for("\n")
            time.sleep(0.1)
        return Cost()

    assert Block("adder", 1, {}, {}, [], cost=slow_cost).cost == Cost()
    assert re.fullmatch(r"counting adder \[00:\d\d\]\n", stream.getvalue())
    assert sys.stdout.getvalue() == ""


def test_a_wait_is_named_by_its_watch(stderr):
    stream, watch = stderr(False), Watch(None, False)
    watch.activity = "waiting for a job"
    with show_progress():
        watch.wait(lambda: stream.wait_for("waiting for a job"))


def test_a_terminal_keeps_only_the_output_and_the_bars(stderr, monkeypatch):
    terminal = stderr(True)
    monkeypatch.setattr(sys, "stdout", terminal)
    with pytest.raises(KeyboardInterrupt), show_progress():
        terminal.wait_for(r"working \[00:\d\d\]$")
        print("a", end="")
        time.sleep(0.05)
        print("b")
        terminal.wait_for(r"working \[00:\d\d\]$")
        with progress_bar(True, total=2, bar_format="{n} of the rows") as bar:
            print("warning", file=sys.stderr)
            terminal.wait_for(r"warning\n\r0 of the rows")
            bar.update(2)
        terminal.wait_for(r"working \[00:\d\d\]$")
        raise KeyboardInterrupt
    assert terminal.screen() == ["ab", "warning", "2 of the rows", ""]
    assert sys.stdout is sys.stderr is terminal


@pytest.mark.parametrize("is_terminal", [True, False])
def test_bars_are_redrawn_only_on_a_terminal(stderr, is_terminal):
    stream = stderr(is_terminal)
    with progress_bar(True, total=2) as outer, progress_bar(True, total=3, leave=False):
        outer.update(2)
    shown = stream.getvalue()
    assert "2/2" in shown
    assert ("\r" in shown) == ("\x1b" in shown) == is_terminal


def test_the_blocks_that_are_being_built_are_read_from_the_stack(monkeypatch):
    seen, append = set(), BlockBuilder.cx

    def spy(self, *qubits):
        seen.add((self.name, activity(sys._getframe())))
        return append(self, *qubits)

    monkeypatch.setattr(BlockBuilder, "cx", spy)
    assert qc.compile_step("encode", qc.Instance([[1, 2, 6]], 19), aim="toffoli").circuit
    assert any(doing.endswith(f"building {name}") for name, doing in seen)
