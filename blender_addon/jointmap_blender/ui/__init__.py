"""Operators, menus and panels."""

import bpy

from . import adding, baking, dial_panel, overlay, posing, settings

_CLASSES = (
    *settings.CLASSES,
    *posing.CLASSES,
    *dial_panel.CLASSES,
    *adding.CLASSES,
    *overlay.CLASSES,
    *baking.CLASSES,
)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    settings.register()
    overlay.register()
    bpy.types.VIEW3D_MT_armature_add.append(adding.draw_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_armature_add.remove(adding.draw_menu)
    overlay.unregister()
    settings.unregister()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
