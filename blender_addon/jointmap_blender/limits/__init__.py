"""Learned limits in Blender. `learn`, `check`, `mend` and `use` are for scripts."""

from collections.abc import Callable

import bpy

from ..ui.overlay import in_viewport
from . import operators, overlay, panel
from .console import check, learn, mend, use

__all__ = ["check", "learn", "mend", "register", "unregister", "use"]

_CLASSES = (*panel.CLASSES, *operators.CLASSES)
_undo: list[Callable[[], None]] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    settings = bpy.props.PointerProperty(type=panel.JOINTMAP_PG_limits)
    bpy.types.WindowManager.jointmap_limits = settings  # type: ignore[attr-defined]
    _undo.append(in_viewport(overlay.draw))


def unregister() -> None:
    _undo.pop()()
    del bpy.types.WindowManager.jointmap_limits  # type: ignore[attr-defined]
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
