"""Questions about the open Blender scene."""

import bpy
import numpy as np

from jointmap_blender import compat, dials, storage
from jointmap_blender.scene import read_matrices


def add_human(**options):
    bpy.ops.jointmap.add_rig(**{"skeleton": False, **options})
    return bpy.context.object


def bone_matrices(obj, depsgraph=None):
    """By name, in the armature's space, as Blender evaluated them."""
    bones = obj.evaluated_get(depsgraph or bpy.context.evaluated_depsgraph_get()).pose.bones
    return dict(zip(bones.keys(), read_matrices(bones, "matrix"), strict=True))


def world_heads(obj):
    return {name: (np.array(obj.matrix_world) @ matrix)[:3, 3] for name, matrix in bone_matrices(obj).items()}


def gap_to_core(obj, values, matrices=None):
    """Metres between Blender's bones and the core's, at their heads and 10 cm along each axis."""
    rig, matrices = storage.rig_of(obj), matrices or bone_matrices(obj)
    gaps = np.array([matrices[name] for name in rig.bone_names]) - rig.pose(values).matrices
    return np.linalg.norm(gaps[:, :3] @ np.vstack([np.eye(4)[:3] * 0.1, np.ones(4)]), axis=1).max()


def assert_posed(obj, values, matrices=None):
    assert gap_to_core(obj, values, matrices) < 1e-4


def key_ramp(obj, start, end, frames=(1, 11)):
    """Keys straight lines between two poses, and returns the function from a frame to its dials."""
    for frame, values in zip(frames, (start, end), strict=True):
        for name, value in values.items():
            obj[name] = float(value)
            obj.keyframe_insert(dials.path_of(name), frame=frame)
    for curve in compat.fcurves(obj):
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = frames
    return lambda frame: {name: np.interp(frame, frames, (start[name], end[name])) for name in start}


def rendered(path):
    """The scene's render as (pixels, 4)."""
    bpy.context.scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return np.array(bpy.data.images.load(str(path)).pixels).reshape(-1, 4)


def snapshot():
    """What a failed or read-only operation has to leave as it was."""
    blocks = {kind: sorted(getattr(bpy.data, kind).keys()) for kind in ("objects", "armatures", "meshes", "actions")}
    objects = {obj.name: (obj.select_get(), obj.mode, sorted(obj.keys())) for obj in bpy.context.view_layer.objects}
    scene = bpy.context.scene
    return blocks, objects, scene.frame_current, scene.frame_start, scene.frame_end
