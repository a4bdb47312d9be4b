"""The main job from each way of installing, outside the checkout."""

import importlib.util
import os
import re
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import jointmap
from support.commands import assert_arms_rise, run
from support.data import ROOT

_spec = importlib.util.spec_from_file_location("build_script", ROOT / "build.py")
build = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(build)


def bare_python(folder):
    """A new environment that borrows bpy and numpy from this one, and has nothing else."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    paths = sysconfig.get_paths(vars={"base": folder, "platbase": folder})
    for pattern in ("bpy*", "numpy*", "requests", "urllib3", "idna", "certifi", "charset_normalizer", "zstandard"):
        for package in Path(sysconfig.get_path("platlib")).glob(pattern):
            Path(paths["platlib"], package.name).symlink_to(package)
    return Path(paths["scripts"], Path(sys.executable).name)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs(source, job, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("needs a git checkout")
    python = bare_python(tmp_path / "env")
    run(sys.executable, "-m", "pip", "--python", python, "install", requirement)
    for arguments in job:
        run(python.with_name("jointmap"), *arguments, cwd=tmp_path)
    assert_arms_rise(tmp_path / "c.glb")


def test_the_extension_runs_under_its_bl_ext_name(job, tmp_path):
    archive = build.build_extension(Path(sys.executable), tmp_path)
    assert archive.name == f"jointmap-{jointmap.__version__}.zip"
    with zipfile.ZipFile(archive) as files:
        core = zipfile.ZipFile(files.open(next(name for name in files.namelist() if "wheels/jointmap" in name)))
        assert not [name for name in core.namelist() if name.startswith("jointmap_blender")]
    script = f"""import bpy, os, sys
bpy.ops.extensions.package_install_files(filepath={str(archive)!r}, repo="user_default", enable_on_install=True)
addon = sys.modules["bl_ext.user_default.jointmap"]
assert "extensions" in sys.modules["jointmap"].__file__ and "jointmap_blender" not in sys.modules
assert [addon.commands.main(arguments) for arguments in {job!r}] == [0, 0]
bpy.ops.jointmap.add_rig()
bpy.context.object.jointmap["knee_flexion.L"] = 1.5
assert bpy.context.object.pose.bones["foot.L"].head.y > 0.3
bpy.ops.preferences.addon_disable(module=addon.__name__)
assert not hasattr(bpy.types.Object, "jointmap")
os._exit(0)"""
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path / "user")}
    (tmp_path / "user").mkdir()
    run(bare_python(tmp_path / "env"), "-c", script, cwd=tmp_path, env=environment)
    assert_arms_rise(tmp_path / "c.glb")


def test_an_unsuitable_python_is_told_the_right_one():
    with pytest.raises(SystemExit, match=re.escape("bpy needs Python 3.99, and this is Python 3.")):
        build.find_python("3.99", "bpy")
