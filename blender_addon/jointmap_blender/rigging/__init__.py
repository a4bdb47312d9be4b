"""Building and editing joints without leaving Blender."""

from collections.abc import Callable

import bpy

from ..ui.overlay import in_viewport
from . import file_operators, map_operators, markers, panel

_CLASSES = (*map_operators.CLASSES, *file_operators.CLASSES, *panel.CLASSES)
_undo: list[Callable[[], None]] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    _undo.append(in_viewport(markers.draw_preview))


def unregister() -> None:
    _undo.pop()()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
