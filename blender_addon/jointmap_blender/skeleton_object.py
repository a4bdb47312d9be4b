"""The skeleton mesh as an object skinned to the rig."""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Material, Object

from jointmap.skeleton_mesh import skeleton_mesh

from . import storage
from .scene import collection_beside, deform_by

_MARK = "jointmap:skeleton"
_COLOURS = {"jointmap bone": (0.78, 0.7, 0.55, 1.0), "jointmap hollow": (0.06, 0.045, 0.035, 1.0)}


def skeleton_of(obj: Object) -> Object | None:
    return next((child for child in obj.children if _MARK in child), None)


def material(name: str, colour: tuple[float, float, float, float]) -> Material:
    if (name, None) not in bpy.data.materials:
        made = bpy.data.materials.new(name)
        made.diffuse_color = colour
        if not made.node_tree:
            made.use_nodes = True
        shader: Any = next(node for node in made.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        shader.inputs["Base Color"].default_value = colour
        return made
    return bpy.data.materials[name, None]


def build_skeleton(obj: Object) -> Object:
    """Makes the rig's skeleton mesh, or gives the one it has the rig's present shape."""
    shape = skeleton_mesh(storage.rig_of(obj))
    mesh = bpy.data.meshes.new(f"{obj.name} skeleton")
    mesh.from_pydata(shape.vertices, [], shape.faces)
    for name, colour in _COLOURS.items():
        mesh.materials.append(material(name, colour))
    mesh.polygons.foreach_set("material_index", list(map(int, shape.hollow)))
    mesh.polygons.foreach_set("use_smooth", [True] * len(shape.faces))
    skeleton = skeleton_of(obj)
    if skeleton:
        earlier, skeleton.data = skeleton.data, mesh
        if not earlier.users:
            bpy.data.batch_remove([earlier])
    else:
        skeleton = bpy.data.objects.new(mesh.name, mesh)
        collection_beside(obj).objects.link(skeleton)
        skeleton[_MARK] = True
        skeleton.parent = obj
        deform_by(skeleton, obj)
    for bone, runs in shape.weights.items():
        group = skeleton.vertex_groups.new(name=bone)
        for vertices, weight in runs:
            if weight > 0:
                group.add(vertices, weight, "REPLACE")
    return skeleton
