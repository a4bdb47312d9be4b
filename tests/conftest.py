import os
import sys

import pytest

import jointmap

_exit_status = []


@pytest.fixture(scope="session")
def human():
    return jointmap.load("human")


def pytest_sessionfinish(exitstatus):
    _exit_status.append(int(exitstatus))


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """pip's bpy can hang while the interpreter shuts down."""
    if (
        "bpy" in sys.modules
        and not sys.modules["bpy"].app.binary_path
        and _exit_status
        and not hasattr(config, "workerinput")
    ):
        sys.stdout.flush()
        os._exit(_exit_status[0])
