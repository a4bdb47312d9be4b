"""Operators, menus and panels."""

import bpy

from ..installer import Installer
from . import adding, baking, dial_panel, overlay, posing, settings


def install(into: Installer) -> None:
    for module in (settings, posing, dial_panel, adding, overlay, baking):
        into.classes(*module.CLASSES)
    into.attribute(bpy.types.WindowManager, "jointmap", bpy.props.PointerProperty(type=settings.JOINTMAP_PG_view))
    into.overlay(overlay.draw)
    into.menu_entry(bpy.types.VIEW3D_MT_armature_add, adding.draw_menu)
