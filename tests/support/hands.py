"""Things to grasp, and measurements of hands that use only what Blender evaluates."""

from itertools import pairwise
from math import radians

import bmesh
import bpy
import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from jointmap.humanoid.roles import FINGERS
from jointmap_blender.hands.reading import known_roles, read_hands, read_skin, triangles_of
from jointmap_blender.scene import read_array, skins_of

from .characters import imported, skin_points
from .data import data

# Metres: the diameter, the side, or for Suzanne the width from ear to ear.
SIZES = {
    "ball": (0.045, 0.07, 0.1),
    "cylinder": (0.025, 0.045, 0.07),
    "box": (0.035, 0.05, 0.07),
    "plate": (0.08, 0.14, 0.22),
    "mug": (0.06, 0.075, 0.09),
    "suzanne": (0.08, 0.11, 0.14),
}


def thing(kind, size, at=(0, 0, 0), turn=(0, 0, 0)):
    mesh, shape = bpy.data.meshes.new(kind), bmesh.new()
    if kind == "ball":
        bmesh.ops.create_uvsphere(shape, u_segments=32, v_segments=16, radius=size / 2)
    elif kind == "cylinder":
        bmesh.ops.create_cone(shape, cap_ends=True, segments=32, radius1=size / 2, radius2=size / 2, depth=0.16)
    elif kind in ("box", "plate"):
        sides = (size, size * 1.2, size * 1.7) if kind == "box" else (size, size, 0.004)
        bmesh.ops.create_cube(shape, size=1, matrix=Matrix.Diagonal((*sides, 1)))
    elif kind == "suzanne":
        bmesh.ops.create_monkey(shape, matrix=Matrix.Scale(size / 2.734, 4))
    else:
        _mug(shape, size)
    shape.to_mesh(mesh)
    shape.free()
    obj = bpy.data.objects.new(kind.title(), mesh)
    bpy.context.scene.collection.objects.link(obj)
    obj.location, obj.rotation_euler = at, turn
    return obj


def _mug(shape, size):
    """Hollow, with a handle that is a second shell pushed into its wall."""
    outer, inner, top = size / 2, size / 2 - 0.004, size * 0.6
    wall = [
        (0, 0, -top),
        (outer, 0, -top),
        (outer, 0, top),
        (inner, 0, top),
        (inner, 0, 0.005 - top),
        (0, 0, 0.005 - top),
    ]
    ring = [(outer - 0.002, 0.006 * np.sin(a), size * 0.36 + 0.004 * np.cos(a)) for a in np.arange(9) * np.pi / 4]
    for outline, centre, axis, angle in (
        (wall, (0, 0, 0), (0, 0, 1), 360),
        (ring, (outer - 0.002, 0, 0), (0, 1, 0), 180),
    ):
        corners = [shape.verts.new(point) for point in outline]
        edges = [shape.edges.new(pair) for pair in pairwise(corners)]
        bmesh.ops.spin(shape, geom=corners + edges, cent=centre, axis=axis, angle=radians(angle), steps=angle // 12)
    bmesh.ops.remove_doubles(shape, verts=shape.verts, dist=1e-6)
    bmesh.ops.holes_fill(shape, edges=shape.edges)
    bmesh.ops.recalc_face_normals(shape, faces=shape.faces)


def before_the_chest(rig_object, side):
    """A spot within easy reach of that arm."""
    pose = rig_object.jointmap.pose
    shoulder = np.array(rig_object.matrix_world) @ pose.matrix(f"humerus.{side}")[:, 3]
    return shoulder[:3] + np.array([0.06 if side == "L" else -0.06, -0.38, -0.25])


def signed_gaps(points, obj):
    """(n,) by Blender's tree; inside is where most of five rays leave through the back of a face."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    corners = [evaluated.matrix_world @ vertex.co for vertex in evaluated.data.vertices]
    tree = BVHTree.FromPolygons(corners, triangles_of(evaluated.data).tolist())
    rays = np.random.default_rng(0).normal(size=(5, 3))
    gaps = np.full(len(points), 0.05)
    near = (points > np.min(corners, axis=0) - 0.05) & (points < np.max(corners, axis=0) + 0.05)
    for row in np.flatnonzero(near.all(axis=1)):
        normals = [tree.ray_cast(points[row], ray)[1] for ray in rays]
        backs = sum(normal is not None and np.dot(normal, ray) > 0 for normal, ray in zip(normals, rays, strict=True))
        gaps[row] = tree.find_nearest(points[row])[3] * (-1 if backs > 2 else 1)
    return gaps


def finger_vertices(armature, side):
    """By finger, among `skin_points`: those that its phalanges move most."""
    roles, owners = known_roles(armature), []
    for skin in sorted(skins_of(armature), key=lambda obj: obj.name):
        names = skin.vertex_groups.keys()
        owners += [names[max(v.groups, key=lambda g: g.weight).group] if v.groups else "" for v in skin.data.vertices]
    numbers = {finger: (2, 3) if finger == "thumb" else (1, 2, 3) for finger in FINGERS}
    return {f: np.flatnonzero(np.isin(owners, [roles[f"{f}_{n}.{side}"] for n in numbers[f]])) for f in FINGERS}


def grasp_gaps(armature, fingers, obj):
    """Metres: each finger's distance from the object, and the deepest that any skin is inside it."""
    gaps = signed_gaps(skin_points(armature), obj)
    return {finger: gaps[rows].min() for finger, rows in fingers.items()}, max(-gaps.min(), 0)


def webxr():
    return imported(data("mesh/webxr_hand_right.glb"))


def right_hand(armature):
    """Its Hand and Skin, in the armature's space."""
    _, skin = read_skin(skins_of(armature)[0], armature)
    return list(read_hands(armature, [skin]).values())[-1], skin


def bend(armature, hand, degrees):
    """Poses the bones themselves. `degrees` has a flexion, or that with a pivot and a twist, by joint."""
    angles = np.zeros((len(hand.segments), 3))
    for joint, value in degrees.items():
        angles[hand.index(joint), : np.size(value)] = np.radians(value)
    motions = hand.motions(angles)
    moved = {name: Matrix(motions[hand.bones.index(part)].tolist()) for name, part in hand.riders.items()}
    for name, motion in moved.items():
        bone = armature.data.bones[name]
        own = moved.get(bone.parent and bone.parent.name, Matrix()).inverted() @ motion
        armature.pose.bones[name].matrix_basis = bone.matrix_local.inverted() @ own @ bone.matrix_local
    bpy.context.view_layer.update()
    return motions


FIST = {f"{finger}_{n}": angle for finger in FINGERS[1:] for n, angle in ((1, 75), (2, 90), (3, 50))}
FIST |= {"thumb_1": (12, 0, 0), "thumb_2": 35, "thumb_3": 45}


def hand_volume(armature, hand, skin):
    """Of the skin as it is now, closed by a cone to the wrist."""
    triangles = skin.triangles[(hand.weights(skin).sum(axis=1) > 0.5)[skin.triangles].all(axis=1)]
    return np.linalg.det(skin_points(armature)[triangles] - hand.origin).sum() / 6


def set_strength(armature, value):
    armature["hand_flesh"] = float(value)
    armature.update_tag()
    bpy.context.view_layer.update()


def knuckle_thickness(armature, hand, joint, motions):
    """From the back of a joint to its crease, through the skin as it is now, on the plane that halves the bend."""
    skin = skins_of(armature)[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    index = hand.index(joint)
    segment, points = hand.segments[index], read_array(skin.data.vertices, "co", 3)
    rest = read_array(skin.original.data.vertices, "co", 3)
    way = hand.frames[index, :, 2] + hand.frames[index - 1, :, 2]
    triangles = triangles_of(skin.original.data)
    tree = BVHTree.FromPolygons(rest.tolist(), triangles.tolist())
    ends = []
    for sign in (1, -1):
        spot, _, face, _ = tree.ray_cast(segment.head, way * sign)
        shares = np.linalg.lstsq(np.vstack([rest[triangles[face]].T, np.ones(3)]), [*spot, 1], rcond=None)[0]
        ends.append(shares @ points[triangles[face]])
    halfway = (
        motions[index, :3, :3] @ hand.frames[index, :, 2] + motions[index - 1, :3, :3] @ hand.frames[index - 1, :, 2]
    )
    return (ends[0] - ends[1]) @ halfway / np.linalg.norm(halfway)
