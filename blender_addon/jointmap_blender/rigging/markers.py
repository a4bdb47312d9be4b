"""Empties that stand for a rig's cone points, ellipsoids, contact points and centres while they are edited."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from jointmap import JointmapError
from jointmap.arrays import Array
from jointmap.rigfile.features import Features

from .. import posing, storage
from ..attach import rig_behind
from ..console import Body
from ..guards import require_local
from ..scene import collection_beside
from ..ui.overlay import draw_guides
from .definition import install

_KEY = "jointmap:feature"
# On the rig while it has markers: the digest of the definition and the joints that they were made for.
_EDITING = "jointmap:editing"


def markers_of(obj: Object) -> list[Object]:
    return [child for child in obj.children if _KEY in child] if _EDITING in obj else []


def _features(obj: Object) -> Features:
    if obj[_EDITING]["digest"] != obj.data[storage.KEY]["digest"]:
        raise JointmapError("the rig has changed since its points were made editable; cancel, and edit again")
    return Features(Body(obj).pose, set(obj[_EDITING]["bones"].keys()) or None)


def _places(obj: Object) -> dict[str, Array]:
    """A marker's own transform is in rest coordinates, because its parent inverse holds the pose."""
    return {
        marker[_KEY]: np.array(marker.matrix_basis) @ np.reshape(marker["shape"], (4, 4)) for marker in markers_of(obj)
    }


def start(obj: Object) -> list[Object]:
    """Markers for the selected joints, or for all."""
    require_local(obj)
    bones = posing.selected_joints(obj)
    features = Features(Body(obj).pose, bones)
    if not features.by_key:
        raise JointmapError("these joints have no cone, sliding surface or moving centre")
    size = 0.006 * np.ptp(storage.rig_of(obj).skeleton.rest[:, :3, 3], axis=0).max() or 0.02
    obj[_EDITING] = {"digest": obj.data[storage.KEY]["digest"], "bones": dict.fromkeys(bones or (), True)}
    for key, feature in features.by_key.items():
        marker: Any = bpy.data.objects.new(feature.label, None)
        collection_beside(obj).objects.link(marker)
        marker.parent, marker.matrix_parent_inverse = obj, Matrix(feature.frame.tolist())
        marker.matrix_basis = Matrix(feature.rest.tolist())
        # What an object's transform cannot hold: the shear of an ellipsoid's radii.
        marker[_KEY], marker["shape"] = (
            key,
            np.linalg.solve(np.array(marker.matrix_basis), feature.rest).ravel().tolist(),
        )
        is_surface = feature.attribute == "radii"
        marker.empty_display_type = "CUBE" if feature.attribute == "at" else "SPHERE"
        marker.empty_display_size = 1 if is_surface else size / (3 if feature.attribute == "at" else 1)
        marker.lock_rotation = marker.lock_scale = [not is_surface] * 3
        marker.show_in_front = True
    return markers_of(obj)


def finish(obj: Object, keep: bool) -> None:
    if keep:
        install(obj, _features(obj).rig_with(_places(obj)))
    bpy.data.batch_remove(markers_of(obj))
    del obj[_EDITING]


def is_editing(obj: Object | None) -> bool:
    return obj is not None and _EDITING in obj


def draw_preview(context: Context) -> None:
    obj = rig_behind(context.object)
    if is_editing(obj):
        features = _features(obj)
        draw_guides(obj, (guide for pair in features.cones_with(_places(obj)) for guide in features.guides.cone(*pair)))
