"""Hands that deform like flesh, grasp and hold. The names here are the public interface."""

import bpy
from bpy.props import PointerProperty

from . import operators, panel
from .exporting import exportable
from .flesh import add_flesh, remove_flesh
from .grasping import grasp
from .holding import clear_holds, hold, holds_of, refresh_holds, release
from .shape_keys import to_live, to_shape_keys
from .surfaces import rigged_skin, surface_of

__all__ = [
    "add_flesh",
    "clear_holds",
    "exportable",
    "grasp",
    "hold",
    "holds_of",
    "refresh_holds",
    "release",
    "remove_flesh",
    "rigged_skin",
    "surface_of",
    "to_live",
    "to_shape_keys",
]

_CLASSES = (*operators.CLASSES, *panel.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.WindowManager.jointmap_hands = PointerProperty(type=panel.JOINTMAP_PG_hands)  # type: ignore[attr-defined]


def unregister() -> None:
    del bpy.types.WindowManager.jointmap_hands  # type: ignore[attr-defined]
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
