"""Working with the user's own character: matching, the skin upgrade, landmarks on a bare mesh, detaching."""

from ..installer import Installer
from . import operators, panel


def install(into: Installer) -> None:
    into.classes(*operators.CLASSES, *panel.CLASSES)
