"""In an installed Blender's `--background`."""

import re
import sys

from support.commands import assert_arms_rise, run
from support.data import ROOT
from support.executable import blender_and_environment

ANY_VERSION = "import sys, jointmap_blender; sys.exit(jointmap_blender.commands.main())"


def test_the_main_job_through_python_expr(job, tmp_path):
    blender, environment = blender_and_environment(tmp_path)
    start = [blender, "--background", "--python-use-system-env", "--python-expr", ANY_VERSION, "--"]
    for arguments in job:
        run(*start, *arguments, cwd=tmp_path, env=environment)
    assert_arms_rise(tmp_path / "c.glb")
    run(*start, "bake", "none.blend", "-o", "c.glb", cwd=tmp_path, env=environment, expect=1)


def test_the_short_suite_through_pytest_blender(tmp_path):
    blender, environment = blender_and_environment(tmp_path)
    options = [
        "-o",
        "addopts=",
        "-p",
        "no:cacheprovider",
        "--blender-executable",
        blender,
        "--basetemp",
        tmp_path / "t",
    ]
    done = run(sys.executable, "-m", "pytest", *options, "-m", "smoke", "tests/blender", cwd=ROOT, env=environment)
    assert "Python " in done.stdout
    assert re.search(r"\b\d\d+ passed", done.stdout)
