"""Hands that deform like flesh, grasp and hold. The names here are the public interface."""

from bpy.props import PointerProperty
from bpy.types import WindowManager

from ..installer import Installer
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


def install(into: Installer) -> None:
    into.classes(*operators.CLASSES, *panel.CLASSES)
    into.attribute(WindowManager, "jointmap_hands", PointerProperty(type=panel.JOINTMAP_PG_hands))
