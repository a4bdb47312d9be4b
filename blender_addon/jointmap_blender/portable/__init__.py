"""A rig that poses through Blender's own drivers, and so needs no add-on."""

from ..installer import Installer
from . import panel
from .convert import is_portable, make_live, make_portable

__all__ = ["is_portable", "make_live", "make_portable"]


def install(into: Installer) -> None:
    into.classes(*panel.CLASSES)
