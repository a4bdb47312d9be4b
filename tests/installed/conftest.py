import sys

import pytest

from support.commands import RAISE, run
from support.data import ROOT


@pytest.fixture(scope="session")
def figure_glb(tmp_path_factory):
    """A character of our own making, so that these tests need no data."""
    path = tmp_path_factory.mktemp("figure") / "figure.glb"
    script = """import bpy, os, sys
from support.characters import stick_figure
bpy.ops.wm.read_homefile(use_empty=True)
stick_figure()
bpy.ops.export_scene.gltf(filepath=sys.argv[1])
os._exit(0)"""
    run(sys.executable, "-c", script, path, cwd=ROOT / "tests")
    return path


@pytest.fixture
def job(tmp_path, figure_glb):
    """The two command lines of the main job, to be run in `tmp_path`."""
    (tmp_path / "raise.csv").write_text(RAISE)
    return [["rig", str(figure_glb), "-o", "c.blend"], ["bake", "c.blend", "--dials", "raise.csv", "-o", "c.glb"]]
