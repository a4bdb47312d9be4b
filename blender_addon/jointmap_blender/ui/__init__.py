"""Operators, menus and panels."""

import bpy

from . import adding, baking, character, dial_panel, posing, settings

_CLASSES = (
    *settings.CLASSES,
    *posing.CLASSES,
    *dial_panel.CLASSES,
    *adding.CLASSES,
    *character.CLASSES,
    *baking.CLASSES,
)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    settings.register()
    bpy.types.VIEW3D_MT_armature_add.append(adding.draw_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_armature_add.remove(adding.draw_menu)
    settings.unregister()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
