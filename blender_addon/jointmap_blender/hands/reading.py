"""Reads skins and hands from the scene, in the space of the armature that deforms them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from jointmap import JointmapError
from jointmap.arrays import Array, transform
from jointmap.hands.finding import hand_from, lone_hand
from jointmap.hands.hand import Hand
from jointmap.hands.rigged import flexion_axes
from jointmap.hands.skin import Skin, joined
from jointmap.humanoid.match import check_match, match_humanoid
from jointmap.humanoid.roles import PHALANGES, SIDES
from jointmap.humanoid.tree import Tree, deforming_tree

from .. import attach, storage
from ..scene import armature_modifiers, read_array, skins_of
from ..skeleton_object import skeleton_of

# The names of our own shape keys start with this.
KEY_PREFIX = "flesh "


def deformer_of(obj: Object | None) -> Object:
    """The armature whose bones move the skin, given it, its rig or the skin."""
    armature = attach.armature_behind(obj)
    if armature is None:
        raise JointmapError("select a rig, a character or a skinned hand")
    return next(iter(attach.characters_of(armature)), armature) if storage.is_rig(armature) else armature


def triangles_of(mesh: Any) -> Array:
    mesh.calc_loop_triangles()
    triangles = np.empty((len(mesh.loop_triangles), 3), dtype=np.int32)
    corners = np.empty(len(mesh.loops), dtype=np.int32)
    # Blender copies these two whole, but would work out the triangles' own vertices one by one.
    mesh.loop_triangles.foreach_get("loops", triangles.ravel())
    mesh.loops.foreach_get("vertex_index", corners)
    return corners[triangles]


def to_armature(obj: Object, armature: Object) -> Array:
    return np.array(armature.matrix_world.inverted_safe() @ obj.matrix_world)


def _rest_shape(obj: Any) -> Array:
    """With the user's shape keys as they are now."""
    keys = obj.data.shape_keys
    if not keys or not keys.use_relative:
        return read_array(obj.data.vertices, "co", 3).astype(float)
    points = read_array(keys.reference_key.data, "co", 3).astype(float)
    for key in keys.key_blocks[1:]:
        if key.value and not key.mute and not key.name.startswith(KEY_PREFIX):
            change = read_array(key.data, "co", 3) - read_array(key.relative_key.data, "co", 3)
            if group := obj.vertex_groups.get(key.vertex_group):
                change *= [[sum(g.weight for g in v.groups if g.group == group.index)] for v in obj.data.vertices]
            points += key.value * change
    return points


def read_skin(obj: Object, armature: Object, near: Sequence[tuple[Array, float]] = ()) -> tuple[Array, Skin]:
    """The weighted vertices and their skin; if any (centre, radius) is given, only those within one."""
    points = transform(to_armature(obj, armature), _rest_shape(obj))
    within = [np.linalg.norm(points - centre, axis=1) < radius for centre, radius in near]
    chosen = np.flatnonzero(np.any(within, axis=0)) if near else np.arange(len(points))
    bones, vertices = armature.data.bones, obj.data.vertices
    names = {g.index: g.name for g in obj.vertex_groups if g.name in bones and bones[g.name].use_deform}
    entries = [(row, g.group, g.weight) for row, index in enumerate(chosen.tolist()) for g in vertices[index].groups]
    table = np.array([entry for entry in entries if entry[1] in names and entry[2] > 0]).reshape(-1, 3)
    rows, row_of = np.unique(table[:, 0].astype(int), return_inverse=True)
    groups, column_of = np.unique(table[:, 1].astype(int), return_inverse=True)
    weights = np.zeros((len(rows), len(groups)))
    weights[row_of, column_of] = table[:, 2]
    numbers = np.full(len(points), -1)
    numbers[chosen[rows]] = np.arange(len(rows))
    triangles = numbers[triangles_of(obj.data)]
    return chosen[rows], Skin(
        points[chosen[rows]],
        triangles[(triangles >= 0).all(axis=1)],
        tuple(names[group] for group in groups),
        weights / weights.sum(axis=1, keepdims=True),
        armature_modifiers(obj, armature)[0].use_deform_preserve_volume,
    )


def bone_tree(armature: Object, skin: Skin) -> Tree:
    bones = armature.data.bones
    return deforming_tree(
        {bone.name: bone.parent.name if bone.parent else None for bone in bones},
        {bone.name: np.array(bone.head_local) for bone in bones},
        {bone.name: np.array(bone.tail_local) for bone in bones},
        {bone.name for bone in bones if bone.use_deform},
        dict(zip(skin.bones, skin.weights.sum(axis=0).tolist(), strict=True)),
    )


def known_roles(armature: Object) -> dict[str, str]:
    """The bone for each role such as "index_1.L", if the armature is a rig or is driven by one."""
    if storage.is_rig(armature):
        return {name: name for name in storage.rig_of(armature).bone_names}
    return attach.match_of(armature) if attach.rig_driving(armature) else {}


def hand_of(armature: Object, tree: Tree, skin: Skin, roles: dict[str, str], side: str) -> Hand:
    match = {role[:-2]: bone for role, bone in roles.items() if role in PHALANGES and role.endswith(side)}
    if lost := [bone for bone in (roles[f"hand.{side}"], *match.values()) if bone not in tree.parents]:
        raise JointmapError(f"the bone {lost[0]!r} of {armature.name!r} was deleted or renamed, or does not deform")
    axes = {}
    if rig_object := attach.rig_behind(armature):
        rig = storage.rig_of(rig_object)
        followers = {bone.name: constraint.subtarget for bone, constraint in attach.links(armature)}
        for role, axis in flexion_axes(rig, side).items():
            if bone := match.get(role):
                in_bone = axis @ rig.skeleton.rest[rig.skeleton.index(followers.get(bone, f"{role}.{side}")), :3, :3]
                mirrored = np.sign(armature.matrix_world.determinant() * rig_object.matrix_world.determinant())
                axes[role] = np.array(armature.data.bones[bone].matrix_local)[:3, :3] @ in_bone * mirrored
    return hand_from(tree, skin, roles[f"hand.{side}"], match, axes)


def read_hands(armature: Object, skins: Sequence[Skin]) -> dict[str, Hand]:
    """By the suffix of their joints' names: ".L" and ".R" on a body, and "" for a lone hand."""
    skin = joined(skins)
    tree = bone_tree(armature, skin)
    try:
        if not (roles := known_roles(armature)):
            try:
                world = np.array(armature.matrix_world)
                heads = {name: transform(world, head) for name, head in tree.heads.items()}
                roles = match_humanoid(Tree(tree.parents, heads, tree.tips))
                check_match(roles)
            except JointmapError:
                return {"": lone_hand(tree, skin)}
        sides = [side for side in SIDES if f"hand.{side}" in roles]
        if not sides:
            raise JointmapError("its rig has no hands")
        return {f".{side}": hand_of(armature, tree, skin, roles, side) for side in sides}
    except JointmapError as error:
        raise JointmapError(f"{armature.name!r}: {error}") from None


def flesh_skins(armature: Object) -> list[Object]:
    """Its skins, without the mesh that shows a rig's bones."""
    return [obj for obj in skins_of(armature) if obj != skeleton_of(armature)]
