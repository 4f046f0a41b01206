"""Tests start their child processes here, so that none can be waited on for ever."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

TIME_LIMIT = 120  # seconds
SZVD = [sys.executable, "-m", "szvd_cli"]


def run(command, **how):
    """Run a command to its end, and capture whichever of its outputs go nowhere else."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run(command, timeout=TIME_LIMIT, **(pipes | how))


@contextmanager
def started(command, **how):
    """Start a command in a group of its own, which is killed if it outlasts the limit."""
    if os.name == "posix":
        how |= {"start_new_session": True, "preexec_fn": _heed_ctrl_c}
    process = subprocess.Popen(command, **how)
    watchdog = threading.Timer(TIME_LIMIT, _kill, [process])
    watchdog.start()
    try:
        with process:
            yield process
    finally:
        watchdog.cancel()


def _heed_ctrl_c():
    # A shell's background job ignores SIGINT, and nohup ignores SIGHUP. Both would hand that down.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def _kill(process):
    with suppress(ProcessLookupError):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
