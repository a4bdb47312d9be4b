"""An installed Blender, given our source and the pure-Python packages that it lacks."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

from .data import ROOT

_BORROWED = "defusedxml c3d tqdm pytest _pytest py pluggy iniconfig packaging pygments pytest_blender pytest_timeout"


def blender_and_environment(folder):
    blender = shutil.which(os.environ.get("JOINTMAP_BLENDER", "blender"))
    if not blender:
        pytest.skip("needs Blender's executable: put it on PATH, or name it in JOINTMAP_BLENDER")
    for name in _BORROWED.split():
        origin = Path(importlib.util.find_spec(name).origin)
        source = origin.parent if origin.name == "__init__.py" else origin
        (folder / "borrowed").mkdir(exist_ok=True)
        for each in (source, *source.parent.glob(f"{name}-*.dist-info")):
            (folder / "borrowed" / each.name).symlink_to(each)
    paths = [ROOT / "core", ROOT / "blender_addon", ROOT / "tests", folder / "borrowed"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": os.pathsep.join(map(str, paths)), "BLENDER_USER_RESOURCES": str(folder)}
    # A distribution's Blender finds its Python through PATH, where ours must not come first.
    return blender, environment | {"PATH": os.pathsep.join([str(Path(blender).parent), os.defpath])}
