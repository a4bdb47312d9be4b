"""Renders docs/images/fist.jpg and grasps.jpg. Needs JOINTMAP_DATA."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from _harness import ROOT, in_blender
from mathutils import Matrix

from jointmap.arrays import frame
from jointmap_blender import attach, files, hands, studio
from jointmap_blender.scene import skins_of
from jointmap_blender.skeleton_object import material
from support.characters import makehuman
from support.hands import FIST, before_the_chest, bend, right_hand, thing, webxr

TILE = 320
SKIN, THING = (0.62, 0.4, 0.3, 1), (0.1, 0.3, 0.5, 1)
GRASPS = [("ball", 0.07, "power"), ("cylinder", 0.045, "power"), ("mug", 0.075, "power"), ("suzanne", 0.11, "power")]
GRASPS += [("box", 0.05, "power"), ("plate", 0.14, "power"), ("box", 0.015, "pinch"), ("ball", 0.035, "tripod")]


def paint(obj, name, colour):
    obj.data.materials.clear()
    obj.data.materials.append(material(name, colour))


def tile(centre, width, seen_from, up):
    """(TILE, TILE, 4). The studio is turned round the subject."""
    studio.set_up((0, 0, 0), width, 0, (TILE, TILE), 24)
    bpy.context.view_layer.update()
    for name in ("Studio camera", "Key light", "Rim light"):
        obj = bpy.data.objects[name]
        obj.matrix_world = Matrix(frame(centre, -np.array(seen_from), up).tolist()) @ obj.matrix_world
    bpy.context.scene.camera.data.clip_start, bpy.context.scene.camera.data.clip_end = 7.85, 8.2
    bpy.context.scene.cycles.max_bounces = 0
    with tempfile.TemporaryDirectory() as folder:
        studio.render(path := Path(folder, "tile.png"))
        return np.array(bpy.data.images.load(str(path)).pixels).reshape(TILE, TILE, 4)


def save(rows, name):
    pixels = np.vstack([np.hstack(row) for row in rows[::-1]])
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0])
    image.pixels = pixels.ravel()
    image.file_format = "JPEG"
    image.save(filepath=str(ROOT / "docs/images" / name), quality=85)


def fists():
    rows = []
    for make in (makehuman, webxr):
        files.empty_scene()
        armature = make()
        (body,), (hand, _) = skins_of(armature), right_hand(armature)
        paint(body, "skin", SKIN)
        body.modifiers.new("Smooth", "SUBSURF")
        bend(armature, hand, FIST)
        palm = hand.segments[hand.index("middle_0")]
        (_, along, out), thumbward = palm.frame.T, hand.segments[hand.index("index_1")].head - palm.tail
        rows.append([])
        for method in ("linear", "preserve volume", "flesh"):
            body.modifiers["Armature"].use_deform_preserve_volume = method == "preserve volume"
            if method == "flesh":
                hands.add_flesh(armature)
            rows[-1].append(
                tile(palm.tail + 0.02 * out - 0.015 * along, 0.105, 45 * thumbward + 0.25 * (along - out), along)
            )
    save(rows, "fist.jpg")


def grasps():
    files.empty_scene()
    character = makehuman()
    rig, tiles = attach.attach(character), []
    paint(skins_of(character)[0], "skin", SKIN)
    hands.add_flesh(rig)
    for kind, size, grip in GRASPS:
        obj = thing(kind, size, before_the_chest(rig, "R"))
        paint(obj, "thing", THING)
        hands.grasp(rig, obj, "R", grip)
        wrist = np.array(rig.matrix_world) @ rig.jointmap.pose.matrix("hand.R")
        tiles.append(tile((wrist @ (0, 0.09, 0.035, 1))[:3], 0.2, wrist[:3, :3] @ (1, 0.35, 0.1), -wrist[:3, 2]))
        bpy.data.objects.remove(obj)
    save([tiles[:4], tiles[4:]], "grasps.jpg")


if __name__ == "__main__":
    with in_blender():
        fists()
        grasps()
