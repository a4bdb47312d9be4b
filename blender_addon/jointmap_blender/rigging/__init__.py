"""Building and editing joints without leaving Blender."""

from ..installer import Installer
from . import file_operators, map_operators, markers, panel


def install(into: Installer) -> None:
    into.classes(*map_operators.CLASSES, *file_operators.CLASSES, *panel.CLASSES)
    into.overlay(markers.draw_preview)
