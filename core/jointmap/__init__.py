"""Anatomical joints behind a few dials. The names here are the public interface."""

from .errors import FileError, JointmapError, UnknownNameError
from .files.dials_csv import Dials, read_dials, write_dials
from .pose import Pose
from .rig import Rig, load

__version__ = "0.1.0"

__all__ = [
    "Dials",
    "FileError",
    "JointmapError",
    "Pose",
    "Rig",
    "UnknownNameError",
    "load",
    "read_dials",
    "write_dials",
]
