"""Learned limits in Blender. `learn`, `check`, `mend` and `use` are for scripts."""

from bpy.props import PointerProperty
from bpy.types import WindowManager

from ..installer import Installer
from . import operators, overlay, panel
from .console import check, learn, mend, use

__all__ = ["check", "learn", "mend", "use"]


def install(into: Installer) -> None:
    into.classes(*panel.CLASSES, *operators.CLASSES)
    into.attribute(WindowManager, "jointmap_limits", PointerProperty(type=panel.JOINTMAP_PG_limits))
    into.overlay(overlay.draw)
