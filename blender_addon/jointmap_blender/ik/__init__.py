"""Effectors: bones that an animator drags, and that the dials are solved to follow."""

from ..installer import Installer
from . import dragging, operators, overlay, panel, settings


def install(into: Installer) -> None:
    into.classes(*operators.CLASSES, *panel.CLASSES)
    for (owner, name), definition in settings.PROPERTIES.items():
        into.attribute(owner, name, definition)
    dragging.install(into)
    into.overlay(overlay.draw)
