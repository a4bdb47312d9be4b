"""Plays correctives in Geometry Nodes, ahead of the Armature modifier, so that no Python runs in a frame.

Nodes cannot read bones, and drivers for every angle would cost more than the skinning. So a gauge, a small mesh in no
scene, has a few points hooked to each bone, and the nodes take the angles from the directions between those points.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap.arrays import Array
from jointmap.hands.correctives import SLOTS, Channel, Correctives

from .. import compat

_PREFIX = ".jointmap_flesh_"
_KINDS = {"FLOAT_VECTOR": "vector", "INT": "value", "FLOAT": "value", "BOOLEAN": "value"}
_DTYPES = {"FLOAT_VECTOR": np.float32, "INT": np.int32, "FLOAT": np.float32, "BOOLEAN": bool}


def _write(mesh: Any, name: str, kind: str, values: Array) -> None:
    attribute = mesh.attributes.new(_PREFIX + name, kind, "POINT")
    attribute.data.foreach_set(_KINDS[kind], np.ascontiguousarray(values, dtype=_DTYPES[kind]).ravel())


def _read(mesh: Any, name: str, kind: str) -> Array:
    values = np.zeros((len(mesh.vertices), *([3] if kind == "FLOAT_VECTOR" else [])), dtype=_DTYPES[kind])
    if attribute := mesh.attributes.get(_PREFIX + name):
        attribute.data.foreach_get(_KINDS[kind], values.ravel())
    return values


def clear_correctives(mesh: Any) -> None:
    for name in [each.name for each in mesh.attributes if each.name.startswith(_PREFIX)]:
        mesh.attributes.remove(mesh.attributes[name])


def write_correctives(mesh: Any, correctives: Correctives) -> None:
    """As hidden attributes, which stay with their vertices when the mesh is edited."""
    clear_correctives(mesh)
    _write(mesh, "moved", "BOOLEAN", correctives.linear.any(axis=(1, 2)))
    for slot in range(SLOTS):
        _write(mesh, f"slot{slot}", "INT", correctives.slots[:, slot])
        _write(mesh, f"linear{slot}", "FLOAT_VECTOR", correctives.linear[:, slot])
        _write(mesh, f"square{slot}", "FLOAT_VECTOR", correctives.square[:, slot])
    mesh.update()


def read_correctives(mesh: Any) -> Correctives:
    kinds = {"slot": "INT", "linear": "FLOAT_VECTOR", "square": "FLOAT_VECTOR"}
    return Correctives(
        *(np.stack([_read(mesh, f"{n}{s}", kind) for s in range(SLOTS)], 1) for n, kind in kinds.items())
    )


def new_gauge(armature: Object, channels: Sequence[Channel]) -> Object:
    """Five runs of one point a channel: the ends of the watched direction, and the origin and two of the parent's."""
    count, size = len(channels), 1 / max(armature.matrix_world.median_scale, 1e-9)
    watched, along, second = np.array([channel.directions for channel in channels]).swapaxes(0, 1) * size
    mesh = bpy.data.meshes.new(f".{armature.name} hand gauge")
    mesh.from_pydata(np.concatenate([watched, 0 * watched, along, second, 0 * watched]).tolist(), [], [])
    bounds = [(channel.lower, channel.upper, channel.kind != "flexion") for channel in channels]
    _write(mesh, "bounds", "FLOAT_VECTOR", np.tile(bounds, (5, 1)))
    gauge = bpy.data.objects.new(mesh.name, mesh)
    carriers = [channel.bone for channel in channels] * 2 + [channel.parent for channel in channels] * 3
    for bone in dict.fromkeys(carriers):
        hook: Any = gauge.modifiers.new(bone, "HOOK")
        hook.object, hook.subtarget, hook.falloff_type = armature, bone, "NONE"
        hook.vertex_indices_set([index for index in range(5 * count) if carriers[index] == bone])
        hook.matrix_inverse = armature.data.bones[bone].matrix_local.inverted()
    return gauge


class _Builder:
    def __init__(self, name: str) -> None:
        self.tree: Any = bpy.data.node_groups.new(name, "GeometryNodeTree")
        compat.add_geometry_sockets(self.tree)

    def node(self, kind: str, *inputs: Any, **settings: Any) -> list[Any]:
        """Feeds the node's sockets in order, skipping None, and returns its outputs."""
        node = self.tree.nodes.new(kind)
        node.location = 200 * (len(self.tree.nodes) // 8), -200 * (len(self.tree.nodes) % 8)
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, value in zip([each for each in node.inputs if each.enabled], inputs, strict=False):
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return [each for each in node.outputs if each.enabled]

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.node("ShaderNodeMath", *inputs, operation=operation)[0]

    def vector(self, operation: str, *inputs: Any) -> Any:
        return self.node("ShaderNodeVectorMath", *inputs, operation=operation)[0]

    def attribute(self, name: str, kind: str) -> Any:
        return self.node("GeometryNodeInputNamedAttribute", _PREFIX + name, data_type=kind)[0]

    def sample(self, geometry: Any, index: Any) -> Any:
        position = self.node("GeometryNodeInputPosition")[0]
        return self.node("GeometryNodeSampleIndex", geometry, position, index, data_type="FLOAT_VECTOR")[0]


def new_tree(gauge: Object) -> Any:
    """The gauge's X location is the strength: it does not change the directions."""
    build, count = _Builder(f"{gauge.name[1:].removesuffix(' gauge')} flesh"), len(gauge.data.vertices) // 5
    info = {socket.name: socket for socket in build.node("GeometryNodeObjectInfo", gauge)}
    index = build.node("GeometryNodeInputIndex")[0]
    runs = [build.sample(info["Geometry"], build.math("ADD", index, run * count)) for run in range(5)]
    watched, along, second = (
        build.vector("NORMALIZE", build.vector("SUBTRACT", runs[end], runs[start]))
        for end, start in ((0, 1), (2, 4), (3, 4))
    )
    lower, upper, level = build.node("ShaderNodeSeparateXYZ", build.attribute("bounds", "FLOAT_VECTOR"))
    cosine = build.math("ADD", build.vector("DOT_PRODUCT", watched, second), level)
    angle = build.math("ARCTAN2", build.vector("DOT_PRODUCT", watched, along), cosine)
    angles = build.node(
        "GeometryNodeSetPosition", info["Geometry"], None, build.node("ShaderNodeClamp", angle, lower, upper)[0]
    )

    total = None
    for slot in range(SLOTS):
        angle = build.sample(angles[0], build.attribute(f"slot{slot}", "INT"))
        linear, square = (build.attribute(f"{name}{slot}", "FLOAT_VECTOR") for name in ("linear", "square"))
        total = build.vector("MULTIPLY_ADD", build.vector("MULTIPLY_ADD", square, angle, linear), angle, total)
    offset = build.vector("SCALE", total, build.node("ShaderNodeSeparateXYZ", info["Location"])[0])
    skin = build.node("NodeGroupInput")[0]
    moved = build.node("GeometryNodeSetPosition", skin, build.attribute("moved", "BOOLEAN"), None, offset)
    build.node("NodeGroupOutput", moved[0])
    return build.tree
