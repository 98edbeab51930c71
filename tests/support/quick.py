"""The plugin behind `pytest --quick`, which is the tier of tests that `make check` runs.

Every test is in that tier with its first few cases, unless it is marked `slow` or starts a process.
"""

import sys
from collections import Counter

import pytest

CASES = 2  # of each parametrized test


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the quick tier of tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes several seconds, so --quick leaves it out")
    if config.getoption("quick"):
        sys.addaudithook(_skip_a_test_that_starts_a_process)


def _skip_a_test_that_starts_a_process(event, arguments):
    # Tests give their processes an environment. A library that calls a helper gives none.
    if event == "subprocess.Popen" and arguments[-1] is not None:
        pytest.skip("starts a process")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    kept, left_out, cases = [], [], Counter()
    for item in items:
        test = item.nodeid.partition("[")[0]
        if item.get_closest_marker("slow") or cases[test] == CASES:
            left_out.append(item)
        else:
            kept.append(item)
            cases[test] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept
