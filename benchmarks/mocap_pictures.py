"""Renders docs/images/mocap.jpg: a dance, a climb and a marker walk on the MakeHuman body. Needs JOINTMAP_DATA."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from _harness import ROOT, in_blender

from jointmap_blender import attach, files, mocap, studio
from jointmap_blender.skeleton_object import material
from support.characters import makehuman
from support.data import data

TILE = (220, 320)
# Each clip, where the camera stands, and the shares of its length at which it is shown.
SHOTS = (
    ("bvh/cmu_05_14_dance.bvh", 140, (0.38, 0.52)),
    ("bvh/cmu_01_03_climb_hang_swing_asf.bvh", 40, (0.13, 0.88)),
    ("trc/rajagopal/motion_capture_walk.trc", 30, (0.3, 0.55)),
)


def main(output):
    files.empty_scene()
    character, scene, tiles = makehuman(), bpy.context.scene, []
    rig = attach.attach(character)
    next(each for each in character.children if each.type == "MESH").data.materials.append(
        material("clay", (0.5, 0.4, 0.33, 1))
    )
    bpy.ops.mesh.primitive_plane_add(size=14)
    bpy.context.object.data.materials.append(material("floor", (0.08, 0.09, 0.11, 1)))
    with tempfile.TemporaryDirectory() as folder:
        for clip, around, shares in SHOTS:
            mocap.fit(data(clip), character)
            for share in shares:
                scene.frame_set(round(scene.frame_start + share * (scene.frame_end - scene.frame_start)))
                x, y, z = rig.matrix_world @ rig.pose.bones["pelvis"].head
                studio.set_up((x, y, z + 0.05), 1.5, around, TILE, samples=12)
                studio.render(tile := Path(folder, f"{len(tiles)}.png"))
                tiles.append(np.reshape(bpy.data.images.load(str(tile)).pixels, (TILE[1], TILE[0], 4)))
    sheet = np.hstack(tiles).astype(np.float32)
    image = bpy.data.images.new("sheet", sheet.shape[1], sheet.shape[0])
    image.pixels.foreach_set(sheet.ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(output), quality=85)
    print("wrote", output, flush=True)


if __name__ == "__main__":
    with in_blender():
        main(ROOT / "docs/images/mocap.jpg")
