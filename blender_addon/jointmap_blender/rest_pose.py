"""Whether an armature's rest pose is still its rig's. Edit mode and Blender's Apply operators change it."""

from __future__ import annotations

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap import Rig
from jointmap.arrays import Array

from .scene import read_matrices

# Blender stores a bone as two ends and a roll in single precision, which is coarse for a short bone.
_SAME = 5e-3


def _rests(obj: Object, rig: Rig) -> Array:
    bones = obj.data.bones
    rows = {name: row for row, name in enumerate(bones.keys())}
    return read_matrices(bones, "matrix_local")[[rows[name] for name in rig.bone_names]]


def _differ(first: Array, second: Array) -> Array:
    """(bones,). Heads count by the size of the whole."""
    size = max(np.abs(second[:, :3, 3]).max(), 1e-3)
    return (np.abs(first - second)[:, :3] * [1, 1, 1, 10 / size]).max(axis=(1, 2)) > _SAME


def moved_bone(obj: Object, rig: Rig) -> str | None:
    """The first that does not rest where the rig has it. All the rig's bones must be there."""
    moved = _differ(_rests(obj, rig), rig.skeleton.rest)
    return rig.bone_names[moved.argmax()] if moved.any() else None


def applied_transform(obj: Object, rig: Rig) -> Array | None:
    """(4, 4): the move, turn and even scale that took all bones from the rig's rest pose to theirs, if one did."""
    if not set(rig.bone_names) <= set(obj.data.bones.keys()) or not moved_bone(obj, rig):
        return None
    rests, own = _rests(obj, rig), rig.skeleton.rest
    scale = obj.data.bones[rig.bone_names[0]].length / np.linalg.norm(rig.skeleton.bones[0].span)
    applied = rests[0] @ np.diag([scale, scale, scale, 1]) @ rig.skeleton.rest_inverse[0]
    return None if _differ(applied @ own / [scale, scale, scale, 1], rests).any() else applied


def unapply(obj: Object, applied: Array) -> None:
    """Takes a transform out of the bones and gives it back to the object. Nothing moves in the world."""
    matrix = Matrix(applied.tolist())
    obj.data.transform(matrix.inverted())
    obj.matrix_basis = obj.matrix_basis @ matrix
    for child in obj.children:
        if child.parent_type != "BONE":
            child.matrix_parent_inverse = matrix.inverted() @ child.matrix_parent_inverse
