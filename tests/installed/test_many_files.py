"""`jointmap bake` on a folder."""

import shutil
import sys

import pytest

from support.commands import jointmap, run
from support.executable import blender_and_environment

_SCENE = """import bpy, os, sys, jointmap_blender
jointmap_blender.register()
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.jointmap.add_rig(rig="bird_leg", skeleton=False)
bpy.context.scene.frame_end = 5
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("shots/a.blend"))
os._exit(0)"""
_COMMAND = "import sys, jointmap_blender; sys.exit(jointmap_blender.commands.main())"


@pytest.mark.parametrize("in_executable", [False, True])
def test_a_folder_is_baked_past_a_bad_file_and_then_only_what_is_missing(in_executable, tmp_path):
    (tmp_path / "shots").mkdir()
    if in_executable:
        blender, environment = blender_and_environment(tmp_path)
        start = [blender, "--background", "--python-use-system-env", "--python-expr"]
        run(*start, _SCENE, cwd=tmp_path, env=environment)
    else:
        run(sys.executable, "-c", _SCENE, cwd=tmp_path)

    def bake(expect):
        arguments = ["bake", "shots", "-o", "out", "--format", "bvh"]
        if in_executable:
            return run(*start, _COMMAND, "--", *arguments, cwd=tmp_path, env=environment, expect=expect)
        return jointmap(*arguments, cwd=tmp_path, expect=expect)

    shutil.copy(tmp_path / "shots/a.blend", tmp_path / "shots/c.blend")
    (tmp_path / "shots/b.blend").write_text("junk")
    done = bake(expect=1)
    assert "2 written, 0 up to date, 1 failed" in done.stdout
    assert "b.blend: cannot be read" in done.stderr
    assert all("Frames: 5" in (tmp_path / "out" / name).read_text() for name in ("a.bvh", "c.bvh"))
    (tmp_path / "shots/b.blend").unlink()
    assert "0 written, 2 up to date, 0 failed" in bake(expect=0).stdout
    if not in_executable:
        assert len(jointmap("bake", "shots", "-o", "out", "--format", "glb", cwd=tmp_path).stdout.splitlines()) == 3
