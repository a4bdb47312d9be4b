"""Operators, menus and panels."""

import bpy

from . import adding, baking, character, dial_panel

_CLASSES = (*dial_panel.CLASSES, *adding.CLASSES, *character.CLASSES, *baking.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.VIEW3D_MT_armature_add.append(adding.draw_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_armature_add.remove(adding.draw_menu)
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
