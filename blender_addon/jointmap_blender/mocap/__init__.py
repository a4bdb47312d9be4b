"""Motion capture in Blender. `fit` is for scripts."""

import bpy

from ..installer import Installer
from . import operators, panel
from .console import fit

__all__ = ["fit"]


def install(into: Installer) -> None:
    into.classes(*operators.CLASSES, *panel.CLASSES)
    tip = "Show the captured points against the rig: green within 15 mm, yellow within 30, else red"
    shown = bpy.props.BoolProperty(name="Markers", description=tip, default=True)
    into.attribute(bpy.types.WindowManager, "jointmap_markers", shown)
    into.menu_entry(bpy.types.TOPBAR_MT_file_import, operators.draw_menu)
    into.overlay(panel.draw_markers)
