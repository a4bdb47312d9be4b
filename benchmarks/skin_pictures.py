"""Renders docs/images/skin.jpg: the MakeHuman body on its plain skeleton, above the same body on ours.

The plain skeleton is posed as an FK rig is: its spine and limb bones are turned to lie as ours do, and its clavicles
move only for the shrug. Needs JOINTMAP_DATA.
"""

import tempfile
from math import radians
from pathlib import Path

import bpy
import numpy as np
from _harness import ROOT, in_blender

from jointmap_blender import attach, files, studio
from jointmap_blender.character.upgrade import upgrade_skin
from jointmap_blender.skeleton_object import material
from support.characters import makehuman

TILE = (340, 400)


def both(**degrees):
    return {f"{name}.{side}": value for name, value in degrees.items() for side in "LR"}


# Dials, then the camera: centre, width, and degrees round from the front.
SHOTS = [
    (both(arm_abduction=165, arm_flexion=30, elbow_flexion=15), (0, 0, 1.42), 0.62, 170),
    (
        {"arm_flexion.L": 78, "arm_abduction.L": -50, "arm_twist.L": 80, "elbow_flexion.L": 45, "arm_abduction.R": 12},
        (0.03, 0, 1.3),
        0.6,
        135,
    ),
    (both(shoulder_shrug=28, arm_abduction=12), (0, 0, 1.34), 0.52, 165),
    (
        {"lumbar_flexion": 50, "thoracic_flexion": 25, "thoracic_twist": 32, "lumbar_twist": 8, "lumbar_bend": -18}
        | both(arm_flexion=45, arm_abduction=15, elbow_flexion=20),
        (0, -0.22, 1.02),
        0.76,
        -105,
    ),
    (
        both(hip_flexion=112, hip_abduction=22, knee_flexion=135, ankle_flexion=30, arm_flexion=100)
        | {"lumbar_flexion": 25},
        (0, -0.16, 0.92),
        0.72,
        100,
    ),
]


def pose_as_fk(plain, driven, shrugs):
    match = driven[attach.RECORD]["match"]
    roles = ("humerus", "ulna", "hand", "femur", "tibia", "foot", *(["clavicle"] if shrugs else []))
    posed = {match[f"{role}.{side}"] for role in roles for side in "LR"}
    for bone in plain.pose.bones:
        bone.matrix_basis.identity()
    for bone in sorted(plain.pose.bones, key=lambda each: len(each.parent_recursive)):
        # The second bone of a limb segment has all of its twist; the first has only part.
        source = bone.name.replace("arm01", "arm02") if bone.name.startswith("upperarm") else bone.name
        if bone.name in posed or bone.name.startswith(("spine", "neck", "head", "finger")):
            bpy.context.view_layer.update()
            other = driven.pose.bones[source]
            bone.matrix = other.matrix @ other.bone.matrix_local.inverted() @ bone.bone.matrix_local
            bone.location = (0, 0, 0)


def main(output):
    files.empty_scene()
    plain, ours, reference = makehuman(), makehuman(), makehuman()
    bodies = [attach.attach(each).jointmap for each in (ours, reference)]
    upgrade_skin(ours)
    skins = [next(child for child in each.children if child.type == "MESH") for each in (plain, ours, reference)]
    for skin in skins:
        skin.data.materials.append(material("clay", (0.5, 0.4, 0.33, 1)))
        skin.modifiers.new("Smooth", "SUBSURF").render_levels = 1
    sheet = np.ones((2 * TILE[1], len(SHOTS) * TILE[0], 4), dtype=np.float32)
    with tempfile.TemporaryDirectory() as folder:
        for column, (degrees, centre, width, around) in enumerate(SHOTS):
            for body in bodies:
                body.set({name: radians(degrees.get(name, 0)) for name in body.rig.dial_names})
            pose_as_fk(plain, reference, "shoulder_shrug.L" in degrees)
            studio.set_up(centre, width, around, TILE, samples=20)
            for row, shown in zip((1, 0), skins, strict=False):
                for skin in skins:
                    skin.hide_render = skin is not shown
                studio.render(tile := Path(folder, f"{row}{column}.png"))
                pixels = np.reshape(bpy.data.images.load(str(tile)).pixels, (TILE[1], TILE[0], 4))
                sheet[row * TILE[1] : (row + 1) * TILE[1], column * TILE[0] : (column + 1) * TILE[0]] = pixels
    image = bpy.data.images.new("sheet", sheet.shape[1], sheet.shape[0])
    image.pixels.foreach_set(sheet.ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(output), quality=85)
    print("wrote", output, flush=True)


if __name__ == "__main__":
    with in_blender():
        main(ROOT / "docs/images/skin.jpg")
