"""`jointmap demo`: the human in motion, as a .blend, a .glb and a picture."""

from __future__ import annotations

from math import radians
from pathlib import Path

import bpy
from bpy.types import Object

import jointmap

from . import dials, files, keys, studio
from .armature import new_armature
from .scene import select_only
from .skeleton_object import build_skeleton

_FRAMES_A_POSE = 24


def _both(**degrees: float) -> dict[str, float]:
    return {f"{name}.{side}": value for name, value in degrees.items() for side in "LR"}


_AT_EASE = _both(arm_abduction=6, elbow_flexion=10, fingers_curl=20)
_OVERHEAD = _both(arm_abduction=155, arm_flexion=45, elbow_flexion=15, fingers_spread=15) | {"thoracic_flexion": -10}
_SIDE_BEND = {
    **_both(hip_abduction=10, ankle_inversion=9, fingers_curl=15),
    **{"lumbar_bend": 18, "thoracic_bend": 20, "cervical_bend": 15, "thoracic_twist": -15},
    **{"arm_abduction.R": 165, "elbow_flexion.R": 45, "arm_abduction.L": 40, "elbow_flexion.L": 90, "arm_twist.L": 80},
}
_SQUAT = {
    **_both(hip_flexion=108, hip_abduction=22, knee_flexion=115, ankle_flexion=30, arm_flexion=115, fingers_curl=90),
    **{"root_pitch": 22, "lumbar_flexion": 20, "cervical_flexion": -30},
}
_POSES = (_AT_EASE, _OVERHEAD, _SIDE_BEND, _SQUAT, _AT_EASE)


def _figure(rig: jointmap.Rig) -> Object:
    obj = new_armature(rig, "human")
    build_skeleton(obj)
    return obj


def _standing(rig: jointmap.Rig, degrees: dict[str, float]) -> dict[str, float]:
    """All the dials that any pose uses, with the root moved so that the feet stay on the floor."""
    values = {name: radians(degrees.get(name, 0)) for pose in _POSES for name in pose}
    _, back, up = rig.pose().point("L.heel") - rig.pose(values).point("L.heel")
    return values | {"root_y": back, "root_z": up}


def write_demo(folder: Path) -> list[Path]:
    blend, glb, picture = (folder / f"demo.{suffix}" for suffix in ("blend", "glb", "png"))
    files.empty_scene()
    rig, scene = jointmap.load("human"), bpy.context.scene
    human = _figure(rig)
    for index, pose in enumerate(_POSES):
        dials.write(human, values := _standing(rig, pose))
        keys.insert(human, list(values), 1 + index * _FRAMES_A_POSE)
    scene.frame_end = 1 + (len(_POSES) - 1) * _FRAMES_A_POSE
    scene.frame_set(1)
    studio.set_up((0, 0, 1.08), 4.4, 0, (1600, 840))
    select_only([human])
    files.save_blend(blend)
    files.export([human], glb)

    human.location.x, human.rotation_euler.z = -1.6, radians(20)
    for pose, x, turn in ((_OVERHEAD, -0.65, 180), (_SIDE_BEND, 0.45, 165), (_SQUAT, 1.55, -60)):
        other = _figure(rig)
        other.location.x, other.rotation_euler.z = x, radians(turn)
        dials.write(other, _standing(rig, pose))
    bpy.context.view_layer.update()
    studio.render(picture)
    return [blend, glb, picture]
