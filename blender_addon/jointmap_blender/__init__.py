"""jointmap in Blender. `register` and `unregister` are the public interface; scripts use `Object.jointmap`."""

from types import ModuleType

from . import character, commands, console, hands, ik, limits, live, mocap, portable, rigging, ui

bl_info = {
    "name": "jointmap",
    "description": "Anatomical joints behind a few dials",
    "blender": (3, 4, 0),
    "location": "Add > Armature, and the 3D viewport's sidebar",
    "category": "Rigging",
}

__all__ = ["register", "unregister"]

_MODULES = (live, console, ui, character, rigging, ik, mocap, limits, hands, portable, commands)
_registered: list[ModuleType] = []


def register() -> None:
    for module in _MODULES[len(_registered) :]:
        module.register()
        _registered.append(module)


def unregister() -> None:
    while _registered:
        _registered.pop().unregister()
