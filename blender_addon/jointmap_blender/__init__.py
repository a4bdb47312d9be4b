"""jointmap in Blender. `register` and `unregister` are the public interface; scripts use `Object.jointmap`."""

from . import character, commands, console, hands, ik, limits, live, mocap, portable, rigging, storage, ui
from .installer import Installer

bl_info = {
    "name": "jointmap",
    "description": "Anatomical joints behind a few dials",
    "blender": (3, 4, 0),
    "location": "Add > Armature, and the 3D viewport's sidebar",
    "category": "Rigging",
}

__all__ = ["register", "unregister"]

_FEATURES = (live, console, ui, character, rigging, ik, mocap, limits, hands, portable, commands)
_installed: list[Installer] = []


def register() -> None:
    """All or nothing. A second call does nothing."""
    if not _installed:
        with Installer() as into:
            into.callback(storage.forget)
            into.callback(live.forget)
            for feature in _FEATURES:
                feature.install(into)
            _installed.append(into.pop_all())


def unregister() -> None:
    if _installed:
        _installed.pop().close()
