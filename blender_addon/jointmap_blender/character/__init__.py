"""Working with the user's own character: matching, the skin upgrade, landmarks on a bare mesh, detaching."""

import bpy

from . import operators, panel

_CLASSES = (*operators.CLASSES, *panel.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)


def unregister() -> None:
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
