"""Effectors: bones that an animator drags, and that the dials are solved to follow."""

import bpy

from . import dragging, operators, overlay, panel, settings

_CLASSES = (*operators.CLASSES, *panel.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    settings.register()
    dragging.register()
    overlay.register()


def unregister() -> None:
    overlay.unregister()
    dragging.unregister()
    settings.unregister()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
