"""The plugin that extends pytest-timeout to hangs in C, and to the processes of a test.

pytest-timeout fails a test from a signal handler, and the run goes on. A hang in C never reaches
that handler, so a little later faulthandler prints the stacks and ends the whole process.
"""

import faulthandler
import os
import signal
import subprocess
import sys
import uuid

import pytest
from pytest_timeout import is_debugging

from tests.support import descendants

GRACE = 1.1  # times a test's limit, after which the process ends
VARIABLE = f"STARTED_BY_PYTEST_{uuid.uuid4().hex}"
TERMINAL = pytest.StashKey[int]()


def pytest_configure(config):
    config.stash[TERMINAL] = os.dup(sys.__stderr__.fileno())  # during a test, stderr is captured
    cleaner = subprocess.Popen(
        [sys.executable, "-I", "-S", descendants.__file__, VARIABLE],
        stdin=subprocess.PIPE,
        start_new_session=True,  # to outlive a Ctrl-C
    )
    os.environ[VARIABLE] = "1"
    config.add_cleanup(cleaner.communicate)


@pytest.hookimpl(wrapper=True)
def pytest_timeout_set_timer(item, settings):
    started = yield
    if not is_debugging():
        fail = signal.getsignal(signal.SIGALRM)

        def kill_and_fail(*arguments):
            descendants.kill_all(VARIABLE)  # first, or the failing test may wait for them
            fail(*arguments)

        signal.signal(signal.SIGALRM, kill_and_fail)
        terminal = item.config.stash[TERMINAL]
        faulthandler.dump_traceback_later(GRACE * settings.timeout, exit=True, file=terminal)
    return started


@pytest.hookimpl(wrapper=True)
def pytest_timeout_cancel_timer(item):
    faulthandler.cancel_dump_traceback_later()
    return (yield)


def pytest_enter_pdb():
    signal.alarm(0)
