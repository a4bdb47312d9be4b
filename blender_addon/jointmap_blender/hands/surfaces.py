"""The scene as the core's contact tools and grasp want it: objects and skins in the rig's space."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from jointmap import JointmapError
from jointmap.arrays import Array, length, transform
from jointmap.hands.correctives import Correctives
from jointmap.hands.rigged import RiggedSkin, bare_bones
from jointmap.hands.skin import Skin, joined
from jointmap.hands.surface import Surface
from jointmap.humanoid.roles import FINGERS

from .. import attach, storage
from ..scene import armature_modifiers, read_array, read_matrices
from ..skeleton_object import skeleton_of
from . import flesh, nodes
from .reading import deformer_of, flesh_skins, known_roles, read_skin, to_armature, triangles_of

SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_NOWHERE = (np.nan,) * 3


class IndexedSurface(Surface):
    """Measures with Blender's bounding volume hierarchy."""

    @cached_property
    def _tree(self) -> Any:
        return BVHTree.FromPolygons(self.points.tolist(), self.triangles.tolist(), all_triangles=True)

    def nearest(self, points: Array, within: float = np.inf) -> Array:
        find, within = self._tree.find_nearest, min(float(within), 1e18)
        found = [find(point, within)[0] for point in points.tolist()]
        return np.array([each[:] if each is not None else _NOWHERE for each in found]).reshape(-1, 3)


def surface_of(obj: Object, rig_object: Object) -> Surface:
    """The object as it is on screen, with its modifiers, in the rig's space."""
    if obj.type not in SHAPED:
        raise JointmapError(f"{obj.name!r} has no surface; choose a mesh")
    depsgraph = bpy.context.evaluated_depsgraph_get()
    evaluated = obj.evaluated_get(depsgraph)
    placed = to_armature(evaluated if evaluated.is_evaluated else obj, rig_object)
    mesh = evaluated.to_mesh()
    try:
        if mesh is None:
            raise JointmapError(f"{obj.name!r} has no faces")
        points = read_array(mesh.vertices, "co", 3) @ placed[:3, :3].T + placed[:3, 3]
        return IndexedSurface(points, triangles_of(mesh), repr(obj.name))
    finally:
        evaluated.to_mesh_clear()


def rigged_skin(rig_object: Object, skin_object: Object) -> RiggedSkin:
    """A whole skin, with Blender's numbers for its vertices, for the contact tools."""
    armature = deformer_of(rig_object)
    if skin_object.find_armature() != armature:
        raise JointmapError(f"{skin_object.name!r} is not a skin of {armature.name!r}")
    vertices, skin = read_skin(skin_object, armature)
    if not len(vertices):
        raise JointmapError(f"{skin_object.name!r} has no weights")
    rigged = _on_rig(rig_object, armature, [(skin_object, vertices, skin)])
    if len(vertices) < len(skin_object.data.vertices):
        raise JointmapError(f"{skin_object.name!r} has vertices that no bone moves; weight or delete them")
    return rigged


def hand_skin(rig_object: Object, side: str) -> RiggedSkin:
    """All skins on one hand and forearm, or the rig's bare bones if there is none."""
    rig, armature = storage.rig_of(rig_object), deformer_of(rig_object)
    rig.skeleton.index(f"hand.{side}")
    roles, bones = known_roles(armature), armature.data.bones
    if lost := [roles[role] for role in (f"hand.{side}", f"ulna.{side}") if roles[role] not in bones]:
        raise JointmapError(f"the bone {lost[0]!r} of {armature.name!r} was deleted or renamed")
    wrist, elbow = (np.array(bones[roles[f"{role}.{side}"]].head_local) for role in ("hand", "ulna"))
    tips = [f"{finger}_3.{side}" for finger in FINGERS]
    ends = [np.array(bones[name].head_local) for role, name in roles.items() if role in tips and name in bones]
    radius = max([length(wrist - elbow), *(1.5 * length(end - wrist) for end in ends)])
    read = [(obj, *read_skin(obj, armature, [(wrist, radius)])) for obj in flesh_skins(armature)]
    read = [each for each in read if len(each[1])]
    if not read and (skeleton := skeleton_of(armature)) and armature_modifiers(skeleton, armature):
        # The same shape as `bare_bones`, but already made.
        read = [(skeleton, *read_skin(skeleton, armature, [(wrist, radius)]))]
    return _on_rig(rig_object, armature, read) if read else bare_bones(rig, f"ulna.{side}")


def _on_rig(rig_object: Object, armature: Object, read: list[tuple[Object, Array, Skin]]) -> RiggedSkin:
    rig, skin = storage.rig_of(rig_object), joined([skin for *_, skin in read])
    shown = [obj for obj, *_ in read if flesh.is_shown(obj)]
    channels = flesh.stored_channels(armature) if shown else []
    extra = [name for each in channels for name in (each.parent, each.bone) if name not in skin.bones]
    bones = tuple(dict.fromkeys([*skin.bones, *extra]))
    skin = replace(skin, bones=bones, weights=np.pad(skin.weights, ((0, 0), (0, len(bones) - len(skin.bones)))))

    driven = {bone.name: constraint.subtarget for bone, constraint in attach.links(armature)}
    driven = driven if armature != rig_object else {name: name for name in rig.bone_names}
    lineages = [[name, *(each.name for each in armature.data.bones[name].parent_recursive)] for name in bones]
    carriers = [next((driven[name] for name in each if name in driven), rig.bone_names[0]) for each in lineages]
    depsgraph = bpy.context.evaluated_depsgraph_get()
    ours, theirs = (each.evaluated_get(depsgraph).pose.bones for each in (rig_object, armature))
    posed = read_matrices(theirs, "matrix")[[theirs.find(name) for name in bones]]
    rest = np.array([armature.data.bones[name].matrix_local for name in bones])
    carrying = read_matrices(ours, "matrix")[[ours.find(name) for name in carriers]]
    # Followers carry the character's scale, which the core's matrices do not.
    carrying[:, :3, :3] /= np.linalg.norm(carrying[:, :3, :3], axis=1, keepdims=True)
    carrying[:, :3, :3] *= np.sign(np.linalg.det(carrying))[:, None, None]
    offsets = np.linalg.solve(carrying, to_armature(armature, rig_object) @ posed @ np.linalg.inv(rest))
    if not shown:
        return RiggedSkin(rig, skin, carriers, offsets)
    parts = []
    for obj, vertices, _ in read:
        own = nodes.read_correctives(obj.data).only(vertices)
        scaled = to_armature(obj, armature)[:3, :3].T * armature.get(flesh.STRENGTH, 1.0) * (obj in shown)
        parts.append((np.clip(own.slots, 0, len(channels) - 1), own.linear @ scaled, own.square @ scaled))
    return RiggedSkin(
        rig, skin, carriers, offsets, channels, Correctives(*map(np.concatenate, zip(*parts, strict=True)))
    )


def neighbours(target: Object, rig_object: Object, distance: float) -> list[Surface]:
    """Visible meshes near the target that are neither the body nor part of the target, such as the table under it."""

    def corners(obj: Object) -> Array:
        return transform(to_armature(obj, rig_object), np.array(obj.bound_box))

    own, found = corners(target), []
    for obj in bpy.context.visible_objects:
        if obj.type == "MESH" and obj != target and attach.rig_behind(obj) != rig_object:
            box = corners(obj)
            near = (box.min(axis=0) < own.max(axis=0) + distance) & (box.max(axis=0) > own.min(axis=0) - distance)
            if near.all() and len(obj.data.polygons) and obj not in target.children_recursive:
                try:
                    found.append(surface_of(obj, rig_object))
                except JointmapError:
                    continue
    return found
