"""Motion capture in Blender. `fit` is for scripts."""

from collections.abc import Callable

import bpy

from ..ui.overlay import in_viewport
from . import operators, panel
from .console import fit

__all__ = ["fit", "register", "unregister"]

_CLASSES = (*operators.CLASSES, *panel.CLASSES)
_undo: list[Callable[[], None]] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.WindowManager.jointmap_markers = bpy.props.BoolProperty(  # type: ignore[attr-defined]
        name="Markers",
        description="Show the captured points against the rig: green within 15 mm, yellow within 30, else red",
        default=True,
    )
    bpy.types.TOPBAR_MT_file_import.append(operators.draw_menu)
    _undo.append(in_viewport(panel.draw_markers))


def unregister() -> None:
    _undo.pop()()
    bpy.types.TOPBAR_MT_file_import.remove(operators.draw_menu)
    del bpy.types.WindowManager.jointmap_markers  # type: ignore[attr-defined]
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
