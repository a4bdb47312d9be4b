"""The peer that our speed is stated against: Rigify's generated humans, with their controls keyed."""

import io
import time
from contextlib import redirect_stdout

import bpy
import numpy as np

from jointmap_blender import compat
from jointmap_blender.keys import fill
from support.characters import rigify

FRAMES = 100


def frame_seconds(frames=FRAMES, rounds=5):
    """Seconds for a frame of the open scene: the best of some rounds through frames 1 to `frames`."""
    scene, times = bpy.context.scene, []
    for _ in range(rounds + 1):
        start = time.perf_counter()
        for frame in range(1, frames + 1):
            scene.frame_set(frame)
        times.append(time.perf_counter() - start)
    return min(times[1:]) / frames


def keyed_rigify(full=True, frames=FRAMES):
    """Adds the human, without a skin, and keys the free location and rotation channels of its controls.

    The controls are the bones that have a shape and are on show after generation.
    """
    with redirect_stdout(io.StringIO()):
        armature = rigify(full, skinned=False)
    make, random = compat.fcurve_maker(armature), np.random.default_rng(0)
    keys = np.arange(1, frames + 10, 10)
    for bone in armature.pose.bones:
        if not bone.custom_shape or not any(each.is_visible for each in bone.bone.collections):
            continue
        quaternion = bone.rotation_mode == "QUATERNION"
        turn = "rotation_quaternion" if quaternion else "rotation_euler"
        channels = [("location", axis, 0.005) for axis in range(3) if not bone.lock_location[axis]]
        channels += [(turn, axis + quaternion, 0.1) for axis in range(3) if not bone.lock_rotation[axis]]
        for channel, index, size in channels:
            fill(make(bone.path_from_id(channel), index, bone.name), keys, random.uniform(-size, size, len(keys)))
    return armature


def rigify_timer():
    """Puts the full human in a scene of its own. The result times a frame of it, and can take turns with other work."""
    window, scene = bpy.context.window, bpy.data.scenes.new("Rigify")

    def in_its_scene(work):
        ours, window.scene = window.scene, scene
        try:
            return work()
        finally:
            window.scene = ours

    in_its_scene(keyed_rigify)
    return lambda: in_its_scene(lambda: frame_seconds(20, rounds=1))
