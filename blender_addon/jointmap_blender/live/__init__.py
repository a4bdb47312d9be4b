"""Keeps a rig's bones in the pose of its dials."""

from .bones import has_constrained_handles, wanted_pose
from .handlers import forget, install, is_paused, paused, settle

__all__ = ["forget", "has_constrained_handles", "install", "is_paused", "paused", "settle", "wanted_pose"]
