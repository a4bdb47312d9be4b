"""Any armature's animation as a clip for the core, from the scene or from a file that Blender can import."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Action, Object

from jointmap import FileError, JointmapError
from jointmap.arrays import Array, transform, unit
from jointmap.errors import unknown
from jointmap.files.clips import MOST_SAMPLES, SkeletonClip, distinct

from .. import compat
from ..attach import links, read_character
from ..files import import_file
from ..guards import require_untweaked
from ..scene import data_blocks, frame_kept, read_matrices, selected

IMPORTED = (".fbx", ".glb", ".gltf")


def frame_rate() -> float:
    render = bpy.context.scene.render
    return render.fps / render.fps_base


def _frames(obj: Object) -> Array:
    """Those of its action; the scene's for an armature that strips or constraints move."""
    animation, scene = obj.animation_data, bpy.context.scene
    if animation and animation.action:
        first, last = animation.action.frame_range[:]
    elif (animation and animation.nla_tracks) or any(not c.mute for bone in obj.pose.bones for c in bone.constraints):
        first, last = scene.frame_start, scene.frame_end
    else:
        raise JointmapError(f"{obj.name!r} has no animation")
    return first + np.arange(int(last - first + 1e-3) + 1)


@contextmanager
def _playing(obj: Object, action: Action) -> Iterator[None]:
    require_untweaked(obj)
    animation = obj.animation_data_create()
    before, slot = animation.action, compat.slot_of(obj)
    channels = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")
    pose = [(owner, name, getattr(owner, name)[:]) for owner in (obj, *obj.pose.bones) for name in channels]
    compat.assign_action(obj, action)
    try:
        yield
    finally:
        compat.assign_action(obj, before, slot)
        for owner, name, values in pose:
            setattr(owner, name, values)


def read_armature(
    obj: Object, action: Action | None = None, source: str | None = None, released: bool = False
) -> SkeletonClip:
    """Its deforming bones as Blender plays them, in the world. The scene is left as it was.

    A character that a rig drives plays its own animation if it is `released` or given an `action`.
    """
    if obj.type != "ARMATURE" or not obj.pose.bones:
        raise JointmapError(f"{obj.name!r} is not an armature with bones")
    with frame_kept(), ExitStack() as undo:
        # A hidden armature is not evaluated.
        undo.enter_context(selected([obj]))
        if action:
            undo.enter_context(_playing(obj, action))
        for _, constraint in links(obj) if action or released else ():
            undo.callback(setattr, constraint, "mute", constraint.mute)
            constraint.mute = True
        undo.callback(setattr, obj.data, "pose_position", obj.data.pose_position)
        obj.data.pose_position = "POSE"
        frames, character = _frames(obj), read_character(obj)
        tree = character.tree
        names = sorted(tree.parents, key=lambda name: len(tree.lineage(name)))
        if len(frames) * len(names) > MOST_SAMPLES:
            raise JointmapError(f"{obj.name!r}: frames times bones may be at most {MOST_SAMPLES:,}; shorten the action")
        rows = [obj.pose.bones.find(name) for name in names]
        matrices = np.array([_posed(obj, frame)[rows] for frame in frames])
        rest = np.array(obj.matrix_world) @ np.array([obj.data.bones[name].matrix_local for name in names])

    # A last bone's tail tells how long a hand or a foot is.
    ends = [index for index, name in enumerate(names) if not tree.children[name] and name not in tree.tips]
    both = np.concatenate([rest[None], matrices])
    tails = transform(
        both[:, ends], np.array([(0, obj.data.bones[names[index]].length, 0) for index in ends]).reshape(-1, 3)
    )
    positions = np.concatenate([both[..., :3, 3], tails], axis=1)
    rotations = unit(both[:, [*range(len(names)), *ends], :3, :3].swapaxes(-1, -2)).swapaxes(-1, -2)
    if not np.isfinite(positions).all() or (np.abs(np.linalg.det(rotations[:, : len(names)])) < 0.1).all():
        raise JointmapError(f"{obj.name!r} is scaled to nothing, or has keys that are not numbers")
    parents = [names.index(parent) if (parent := tree.parents[name]) else -1 for name in names]
    all_names = distinct([*names, *(f"{names[index]} end" for index in ends)])
    return SkeletonClip(
        source=source or obj.name,
        names=all_names,
        parents=(*parents, *ends),
        tips=frozenset([*tree.tips, *all_names[len(names) :]]),
        rest_positions=positions[0],
        rest_rotations=rotations[0],
        time=(frames - frames[0]) / frame_rate(),
        positions=positions[1:],
        rotations=rotations[1:],
        up="Z",
        unit=bpy.context.scene.unit_settings.scale_length,
    )


def _posed(obj: Object, frame: float) -> Array:
    bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array(evaluated.matrix_world) @ read_matrices(evaluated.pose.bones, "matrix")


def read_chosen(objects: list[Object], actions: list[Action], name: str | None, source: str) -> SkeletonClip:
    """The animated armature with the most bones, playing the action of that name or else what it has."""
    armatures = [obj for obj in objects if obj.type == "ARMATURE" and obj.animation_data]
    found = [obj for obj in armatures if name or obj.animation_data.action or obj.animation_data.nla_tracks]
    if not found:
        raise JointmapError("there is no animated armature in it")
    obj = max(found, key=lambda obj: len(obj.pose.bones))
    takes = {action.name: action for action in actions}
    if name:
        # Importers add the armature's name to a take's.
        alike = [each for each in takes if name in (each, *each.split("|"), each.removesuffix(f"_{obj.name}"))]
        if not alike:
            raise JointmapError(unknown("action", name, sorted(takes)))
        return read_armature(obj, takes[name if name in takes else alike[0]], source)
    clip, playing = read_armature(obj, None, source), obj.animation_data.action
    if playing and (others := sorted(set(takes) - {playing.name})):
        return replace(clip, warnings=(f"the action {playing.name!r} is fitted; it also has {', '.join(others[:12])}",))
    return clip


def read_imported(path: Path, action: str | None = None) -> SkeletonClip:
    """Imports an FBX or glTF file, reads its armature, and removes all of it again."""
    render, before = bpy.context.scene.render, data_blocks()
    with selected([]), ExitStack() as undo:
        undo.callback(lambda: bpy.data.batch_remove(list(data_blocks() - before)))
        # The FBX importer sets the scene's frame rate to the file's.
        for name in ("fps", "fps_base"):
            undo.callback(setattr, render, name, getattr(render, name))
        import_file(path)
        objects = [each for each in bpy.data.objects if each not in before]
        actions = [each for each in bpy.data.actions if each not in before]
        try:
            return read_chosen(objects, actions, action, str(path))
        except JointmapError as error:
            raise FileError(f"{path}: {error}") from None
