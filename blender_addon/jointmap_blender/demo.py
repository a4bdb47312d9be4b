"""`jointmap demo`: the human picks a ball up, lifts it and puts it down, as a .blend, a .glb and a picture."""

from __future__ import annotations

from math import radians
from pathlib import Path

import bmesh
import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

import jointmap
from jointmap import ik

from . import dials, files, hands, keys, studio
from .armature import new_armature
from .console import Body
from .scene import select_only
from .skeleton_object import build_skeleton, material

_BALL_RADIUS, _BALL_PLACE = 0.036, (0.5, -0.24, 1.05)
_TAKEN, _LEFT, _LAST = 22, 74, 97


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
_POSES = (_AT_EASE, _OVERHEAD, _SIDE_BEND, _SQUAT)


def _figure(rig: jointmap.Rig) -> Object:
    obj = new_armature(rig, "human")
    build_skeleton(obj)
    return obj


def _standing(rig: jointmap.Rig, degrees: dict[str, float]) -> dict[str, float]:
    """All the dials that any pose uses, with the root moved so that the feet stay on the floor."""
    values = {name: radians(degrees.get(name, 0)) for pose in _POSES for name in pose}
    _, back, up = rig.pose().point("L.heel") - rig.pose(values).point("L.heel")
    return values | {"root_y": back, "root_z": up}


def _prop(name: str, shape: bmesh.types.BMesh, place: Vector, colour: tuple[float, float, float, float]) -> Object:
    mesh = bpy.data.meshes.new(name)
    for face in shape.faces:
        face.smooth = len(face.verts) < 5
    shape.to_mesh(mesh)
    shape.free()
    mesh.materials.append(material(f"jointmap {name.lower()}", colour))
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.collection.objects.link(obj)
    obj.location = place
    return obj


def _ball() -> Object:
    shape = bmesh.new()
    bmesh.ops.create_uvsphere(shape, u_segments=32, v_segments=16, radius=_BALL_RADIUS)
    return _prop("Ball", shape, Vector(_BALL_PLACE), (0.8, 0.12, 0.04, 1))


def _stand_under(ball: Object, human: Object) -> None:
    """A child of the figure's object, which stays where it is, so that exports take it along."""
    x, y, z = ball.matrix_world.translation.to_tuple()
    shape, height = bmesh.new(), z - _BALL_RADIUS
    bmesh.ops.create_cone(shape, cap_ends=True, segments=24, radius1=0.05, radius2=0.004, depth=height)
    _prop("Stand", shape, Vector((x, y, height / 2)), (0.2, 0.23, 0.28, 1)).parent = human


def build_scene() -> Object:
    """Adds the animated human, the ball and its two stands, and returns the human."""
    rig = jointmap.load("human")
    human = _figure(rig)
    scene, body, ball = bpy.context.scene, Body(human), _ball()
    ease, squat = _standing(rig, _AT_EASE), _standing(rig, _SQUAT)
    body.set(ease)
    _stand_under(ball, human)
    grasp = hands.grasp(human, ball, "L").dials
    arm = {name: value for name, value in grasp.items() if name.startswith(("arm", "elbow", "forearm", "wrist"))}
    grip = {name: value for name, value in grasp.items() if name not in arm}
    wrist = {name: value for name, value in arm.items() if name.startswith(("forearm", "wrist"))}
    opened = dict.fromkeys(grip, 0.0) | {"thumb_oppose.L": grip["thumb_oppose.L"], "thumb_spread.L": radians(30)}

    def lifted(pose: dict[str, float]) -> dict[str, float]:
        """With the open hand drawn back from the ball, the way that it came."""
        hand = rig.pose(pose).matrix("hand.L")
        tasks = [ik.Position("hand.L", hand[:3, 3] - 0.08 * hand[:3, 2], reach=list(arm))]
        solved = ik.solve(rig, [*tasks, ik.Orientation("hand.L", hand, 1, reach=list(arm))], start=pose).dials
        return pose | {name: solved[name] for name in arm} | opened

    taking, leaving = ease | grasp, squat | wrist | grip | {"arm_flexion.L": radians(85), "elbow_flexion.L": 0.4}
    poses = {1: ease, _TAKEN - 9: lifted(taking), _TAKEN - 3: taking | opened, _TAKEN: taking}
    poses |= {47: _standing(rig, _OVERHEAD) | grip, _LEFT: leaving, _LEFT + 3: leaving | opened}
    for frame, pose in (poses | {_LEFT + 8: lifted(leaving), _LAST: ease}).items():
        dials.write(human, values := dict.fromkeys(grasp, 0.0) | pose)
        keys.insert(human, list(values), frame)
    # The ball comes down in front, clear of its first stand.
    body.key({"arm_flexion.L": radians(125), "arm_abduction.L": radians(15)}, frame=60)
    hands.hold(human, ball, "L", _TAKEN, _LEFT)
    scene.frame_set(_LAST)
    _stand_under(ball, human)
    scene.frame_end = _LAST
    scene.frame_set(1)
    return human


def write_demo(folder: Path) -> list[Path]:
    blend, glb, picture = (folder / f"demo.{suffix}" for suffix in ("blend", "glb", "png"))
    files.empty_scene()
    human = build_scene()
    rig = Body(human).rig
    studio.set_up((0, 0, 1.08), 4.4, 0, (1600, 840))
    select_only([human])
    files.save_blend(blend)
    files.export([human], glb)

    bpy.context.scene.frame_set(_TAKEN)
    human.matrix_world = Matrix.Translation((-1.8, 0, 0)) @ Matrix.Rotation(radians(-20), 4, "Z")
    bpy.data.objects.remove(bpy.data.objects["Stand.001"])
    for pose, x, turn in ((_OVERHEAD, -0.65, 180), (_SIDE_BEND, 0.45, 165), (_SQUAT, 1.55, -60)):
        other = _figure(rig)
        other.location.x, other.rotation_euler.z = x, radians(turn)
        dials.write(other, _standing(rig, pose))
    bpy.context.view_layer.update()
    studio.render(picture)
    return [blend, glb, picture]
