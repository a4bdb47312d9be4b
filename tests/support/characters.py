"""Real characters, brought into the open Blender scene. Each function returns the armature object."""

import json

import addon_utils
import bpy
import numpy as np
from mathutils import Vector

from jointmap_blender import compat
from jointmap_blender.scene import editing_bones, read_array, select_only, skins_of

from .data import data


def imported(path):
    before = set(bpy.data.objects)
    compat.prepare_gltf()
    importers = {".glb": bpy.ops.import_scene.gltf, ".fbx": bpy.ops.import_scene.fbx, ".bvh": bpy.ops.import_anim.bvh}
    importers[path.suffix](filepath=str(path), **({"anim_offset": 0} if path.suffix == ".fbx" else {}))
    (armature,) = [obj for obj in set(bpy.data.objects) - before if obj.type == "ARMATURE"]
    return armature


def mesh2motion():
    return imported(data("mesh/mesh2motion_human_male.glb"))


def makehuman():
    """The hm08 body on its default skeleton and weights, in metres, standing on the floor."""
    points, faces, group = [], [], None
    for words in map(str.split, data("mesh/makehuman/base.obj").read_text().splitlines()):
        if words[:1] == ["v"]:
            points.append([float(words[1]), -float(words[3]), float(words[2])])
        elif words[:1] == ["g"]:
            group = words[1]
        elif words[:1] == ["f"] and group == "body":
            faces.append([int(word.split("/")[0]) - 1 for word in words[1:]])
    count = max(map(max, faces)) + 1
    points = np.array(points) / 10
    points[:, 2] -= points[:count, 2].min()
    skeleton = json.loads(data("mesh/makehuman/default.mhskel").read_text())
    armature = _linked("MakeHuman", bpy.data.armatures.new("MakeHuman"))
    with editing_bones(armature) as bones:
        for name, entry in skeleton["bones"].items():
            bone = bones.new(name)
            bone.head, bone.tail = (Vector(points[skeleton["joints"][entry[end]]].mean(0)) for end in ("head", "tail"))
        for name, entry in skeleton["bones"].items():
            bones[name].parent = bones.get(entry["parent"] or "")
    body = _skin(armature, points[:count].tolist(), faces)
    for name, weights in json.loads(data("mesh/makehuman/default_weights.mhw").read_text())["weights"].items():
        group = body.vertex_groups.new(name=name)
        for vertex, weight in weights:
            if vertex < count:
                group.add([vertex], weight, "REPLACE")
    return armature


def rigify(full=True, skinned=True):
    """A generated Rigify human, with a small triangle of skin on each deforming bone."""
    addon_utils.enable("rigify", default_set=True)
    (bpy.ops.object.armature_human_metarig_add if full else bpy.ops.object.armature_basic_human_metarig_add)()
    metarig = bpy.context.object
    bpy.ops.pose.rigify_generate()
    armature = metarig.data.rigify_target_rig
    bpy.data.objects.remove(metarig)
    if skinned:
        _triangles_on_bones(armature)
    select_only([armature])
    return armature


def stick_figure(spine_bones=3, legs=1.0, arms=1.0):
    """A T-posed figure of our own making with Mixamo's names, connected bones and no fingers."""
    hips = 0.08 + 0.84 * legs
    heights = np.linspace(hips + 0.1, hips + 0.52, spine_bones + 1)
    spine = [(f"Spine{index or ''}", (0, 0, height)) for index, height in enumerate(heights[:-1])]
    chains = [
        (
            None,
            [
                ("Hips", (0, 0, hips + 0.03)),
                *spine,
                ("Neck", (0, 0, heights[-1])),
                ("Head", (0, 0, hips + 0.64)),
                ("", (0, 0, hips + 0.84)),
            ],
        )
    ]
    for side, x in (("Left", 1), ("Right", -1)):
        arm = zip(
            ("Shoulder", "Arm", "ForeArm", "Hand", ""),
            (0.04, *(0.18 + arms * np.array([0, 0.28, 0.53, 0.7]))),
            strict=True,
        )
        chains.append((spine[-1][0], [(name and side + name, (x * out, 0.01, hips + 0.47)) for name, out in arm]))
        leg = [
            ("UpLeg", 0, hips),
            ("Leg", -0.01, hips / 2 + 0.04),
            ("Foot", 0.01, 0.08),
            ("ToeBase", -0.12, 0.02),
            ("", -0.19, 0.02),
        ]
        chains.append(("Hips", [(name and side + name, (x * 0.09, y, z)) for name, y, z in leg]))
    armature = _linked("Figure", bpy.data.armatures.new("Figure"))
    with editing_bones(armature) as bones:
        for parent, chain in chains:
            for index, (name, head) in enumerate(chain[:-1]):
                bone = bones.new(name)
                bone.head, bone.tail, bone.parent = head, chain[index + 1][1], bones.get(parent or "")
                bone.use_connect, parent = index > 0, name
    _triangles_on_bones(armature)
    return armature


def skin_points(armature):
    """(vertices, 3): all its meshes as they are deformed now, in the world."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    parts = []
    for skin in sorted(skins_of(armature), key=lambda obj: obj.name):
        evaluated = skin.evaluated_get(depsgraph)
        world = np.array(evaluated.matrix_world)
        parts.append(read_array(evaluated.data.vertices, "co", 3) @ world[:3, :3].T + world[:3, 3])
    return np.concatenate(parts)


def _linked(name, block):
    obj = bpy.data.objects.new(name, block)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _skin(armature, vertices, faces):
    mesh = bpy.data.meshes.new("Body")
    mesh.from_pydata(vertices, [], faces)
    mesh.polygons.foreach_set("use_smooth", [True] * len(faces))
    body = _linked("Body", mesh)
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    return body


def _triangles_on_bones(armature):
    bones = [bone for bone in armature.data.bones if bone.use_deform]
    corners = [
        bone.matrix_local @ Vector(corner)
        for bone in bones
        for corner in ((0.02, 0, 0), (0, 0, 0.02), (0, bone.length, 0))
    ]
    body = _skin(armature, corners, np.arange(len(corners)).reshape(-1, 3).tolist())
    for index, bone in enumerate(bones):
        body.vertex_groups.new(name=bone.name).add(range(3 * index, 3 * index + 3), 1.0, "REPLACE")
