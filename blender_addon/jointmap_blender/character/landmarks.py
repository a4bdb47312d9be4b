"""For a mesh with no armature: a skeleton of landmarks to place, and automatic weights from it."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap import JointmapError
from jointmap.humanoid.landmarks import guess_skeleton, nearest_bones

from .. import attach
from ..guards import require_local
from ..scene import collection_beside, editing_bones, removed_on_failure, selected, world_vertices
from .upgrade import read_weights

# On a landmark skeleton that is not bound yet: the meshes that it is for.
MESHES = "jointmap:landmarks for"


def add_landmarks(meshes: list[Object]) -> Object:
    bpy.context.view_layer.update()
    try:
        skeleton = guess_skeleton(np.concatenate([world_vertices(mesh) for mesh in meshes]))
    except JointmapError as error:
        raise JointmapError(f"{meshes[0].name!r}: {error}") from None
    with removed_on_failure():
        name = f"{meshes[0].name} skeleton"
        obj = bpy.data.objects.new(name, bpy.data.armatures.new(name))
        collection_beside(meshes[0]).objects.link(obj)
        # On the figure's own middle, so that X-mirror works.
        origin = skeleton["pelvis"][1] * [1, 0, 0]
        obj.matrix_world = Matrix.Translation(origin.tolist())
        with editing_bones(obj) as bones:
            for name, (parent, head, tail) in skeleton.items():
                bone = bones.new(name)
                bone.head, bone.tail, bone.parent = (
                    (head - origin).tolist(),
                    (tail - origin).tolist(),
                    bones.get(parent or ""),
                )
                bone.use_connect = parent is not None and bool(np.allclose(head, skeleton[parent][2]))
    obj.show_in_front = obj.data.use_mirror_x = True
    obj[MESHES] = {str(index): mesh for index, mesh in enumerate(meshes)}
    return obj


def bind(skeleton: Object) -> Object:
    """Weights the meshes to the placed landmarks, and rigs the result."""
    meshes = [mesh for mesh in skeleton[MESHES].values() if mesh]
    if not meshes:
        raise JointmapError(f"the mesh that {skeleton.name!r} was made for is gone")
    for mesh in meshes:
        require_local(mesh)
    attach.fit(skeleton)  # misplaced landmarks fail here, while nothing has changed
    with selected([skeleton, *meshes]):
        bpy.ops.object.parent_set(type="ARMATURE_AUTO", keep_transform=True)
    for mesh in meshes:
        _weight_the_rest(mesh, skeleton)
    del skeleton[MESHES]
    return attach.attach(skeleton)


def _weight_the_rest(mesh: Object, skeleton: Object) -> None:
    """Blender's heat weighting gives up on loose and overlapping parts; those go with their nearest bone."""
    bones = list(skeleton.data.bones)
    total = sum(read_weights(mesh, skeleton.data.bones.keys()).values(), np.zeros(len(mesh.data.vertices)))
    left_out = np.flatnonzero(total < 1e-4)
    heads, tails = (
        np.array([skeleton.matrix_world @ getattr(b, end) for b in bones]) for end in ("head_local", "tail_local")
    )
    nearest = nearest_bones(world_vertices(mesh)[left_out], heads, tails)
    for index, bone in enumerate(bones):
        group = mesh.vertex_groups.get(bone.name) or mesh.vertex_groups.new(name=bone.name)
        group.add(left_out[nearest == index].tolist(), 1.0, "REPLACE")
