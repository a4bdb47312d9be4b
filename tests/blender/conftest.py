import pytest

bpy = pytest.importorskip("bpy")

import jointmap_blender  # noqa: E402
from jointmap_blender.files import empty_scene  # noqa: E402


@pytest.fixture(autouse=True)
def _empty_scene(capfd):
    jointmap_blender.register()
    empty_scene()
    yield
    printed = "".join(capfd.readouterr())
    assert "Dependency cycle" not in printed
    assert "Traceback" not in printed
