"""Tests in Blender's real window, under Xvfb, with a real mouse and keyboard.

A scenario is a generator function in a module of this folder. It runs inside Blender, gets a `support.window.Window`,
and writes `yield from` before anything that takes time. Its test calls `in_window("module", "function")`.
"""

import os
import shutil

import pytest

from support.commands import run
from support.data import ROOT
from support.executable import blender_and_environment


@pytest.fixture
def in_window(tmp_path):
    """Screenshots go to the folder in JOINTMAP_SCREENSHOTS, or else to `tmp_path`."""
    blender, environment = blender_and_environment(tmp_path)
    if not all(map(shutil.which, ("xvfb-run", "xdotool"))):
        pytest.skip("needs xvfb-run and xdotool")
    environment["PYTHONPATH"] += os.pathsep + str(ROOT / "tests/window")
    environment["JOINTMAP_SCREENSHOTS"] = os.path.abspath(os.environ.get("JOINTMAP_SCREENSHOTS", tmp_path))

    def play(module, function):
        start = f"import support.window, {module}; support.window.play({module}.{function})"
        window = ["--factory-startup", "--python-use-system-env", "--window-geometry", 0, 0, 1280, 900]
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x900x24"]
        output = run(*screen, blender, *window, "--python-expr", start, env=environment, cwd=tmp_path).stdout
        assert "scenario finished" in output
        assert "Dependency cycle" not in output

    return play
