import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from qlwe_circuits.backends.children.child import ChildDiedError
from qlwe_circuits.backends.children.supervisor import Supervisor
from qlwe_circuits.errors import BackendError

ROOT = Path(__file__).parents[2]
EVALUATOR = """
import os, sys
from qlwe_circuits.backends.children.serving import serve
serve(os.getpid, eval)
"""
# Its child holds the interpreter's lock for ever, as Aer does, and is deaf to SIGIO, as on macOS.
PARENT = """
import os, signal, sys
from qlwe_circuits.backends.children.supervisor import Supervisor
signal.signal(signal.SIGIO, signal.SIG_IGN)
supervisor = Supervisor("evaluator")
with supervisor.child() as child:
    child.wait_until_ready()
    if sys.argv[1] == "fork" and not os.fork():
        sys.stdin.read()
        os._exit(0)
    print(child.greeting, flush=True)
    child.ask("sum(range(10**15))")
"""


@pytest.fixture
def supervisor(tmp_path, monkeypatch):
    (tmp_path / "evaluator.py").write_text(EVALUATOR)
    monkeypatch.syspath_prepend(tmp_path)
    yield (supervisor := Supervisor("evaluator"))
    supervisor.close()


def ask(supervisor, expression):
    with supervisor.child() as child:
        child.wait_until_ready()
        return child.ask(expression)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_child_is_kept_until_it_dies_and_what_it_prints_is_no_reply(supervisor):
    first = ask(supervisor, "print('noise', flush=True) or os.getpid()")
    assert ask(supervisor, "os.getpid()") == first != os.getpid()
    with pytest.raises(ChildDiedError, match=r"^died with status 7$"):
        ask(supervisor, "os._exit(7)")
    second = psutil.Process(ask(supervisor, "os.getpid()"))
    second.kill()
    until(lambda: has_ended(second))
    assert ask(supervisor, "os.getpid()") not in (first, second.pid)


def test_closing_leaves_no_process(supervisor):
    before = set(psutil.Process().children())
    ask(supervisor, "1")
    started = set(psutil.Process().children()) - before
    supervisor.close()
    assert started and all(map(has_ended, started))
    with pytest.raises(BackendError, match="stopped"):
        ask(supervisor, "1")


def test_no_thread_waits_on_the_input_while_a_child_works(supervisor):
    # On Windows such a thread deadlocks the import of numpy.
    assert ask(supervisor, "len(sys._current_frames())") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="forks, and names SIGIO")
@pytest.mark.parametrize("kind", ["plain", "fork"])
def test_a_busy_child_ends_with_a_killed_parent(supervisor, tmp_path, kind):
    with subprocess.Popen(
        [sys.executable, "-c", PARENT, kind],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, tmp_path)))},
    ) as parent:
        try:
            child = psutil.Process(int(parent.stdout.readline()))
            spent = child.cpu_times().user
            until(lambda: child.cpu_times().user > spent + 0.05)
        finally:
            parent.kill()
        try:
            until(lambda: has_ended(child))
        finally:
            if not has_ended(child):
                child.kill()
