"""A signal ends the server quietly, wherever in its warm-up it arrives."""

import subprocess
import sys

import pytest

from tests.app.servers import environment

# LLVM hands a compiled kernel to Numba through this callback, where an exception is lost.
IN_THE_COMPILER = """
import signal
from numba.core.codegen import JITCodeLibrary as Library

def hook(*arguments, real=Library._object_compiled_hook):
    Library.is_signalled = getattr(Library, "is_signalled", 0) + 1
    if Library.is_signalled == 1:
        signal.raise_signal(signal.{name})
    real(*arguments)

Library._object_compiled_hook = hook
import core.jit
from app.runtime import publisher
publisher.Publisher.load = lambda *_, **__: core.jit.kernel(lambda: 1)() / 0
"""
IN_A_FINALISER = """
import signal, time
from app.runtime import publisher

class Garbage:
    def __del__(self):
        signal.raise_signal(signal.{name})

publisher.Publisher.load = lambda *_, **__: (Garbage() is None, time.sleep(60))
"""
STILL_WARMING = """
import sys, threading, core
from core import pool
from core.warming import warm

def query():
    started.set()
    threading.main_thread().join()
    with pool.using_threads(2):
        pool.spread(range, 2, 1)

started = threading.Event()
threading.Thread(target=warm._warm_behind, args=[[query]]).start()
started.wait()
"""


def run(code, **env):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment(env), capture_output=True, text=True, timeout=50)


@pytest.mark.parametrize(
    ("setup", "name", "code"),
    [
        (IN_THE_COMPILER, "SIGTERM", 0),
        (IN_A_FINALISER, "SIGTERM", 0),
        (IN_A_FINALISER, "SIGINT", 130),
    ],
    ids=["compiler", "finaliser", "Ctrl-C"],
)
def test_a_signal_during_start_up_cleans_up_and_prints_nothing(tmp_path, setup, name, code):
    serve = f"from app.cli import main; main(['serve', '--port', '0', {str(tmp_path)!r}])"
    ended = run(setup.format(name=name) + serve, PAPILIO_CACHE=str(tmp_path))
    assert "Traceback" not in ended.stderr
    assert ended.returncode == code
    assert not list((tmp_path / "serving").iterdir())


def test_warming_in_the_background_ends_quietly_with_the_process():
    ended = run(STILL_WARMING)
    assert (ended.returncode, ended.stderr) == (0, "")
