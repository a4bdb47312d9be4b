"""Renders the pictures of docs/ik.md: the paper's three experiments, coupled in ivory and uncoupled in blue."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from _harness import ROOT, in_blender

import jointmap
from jointmap_blender import studio
from jointmap_blender.armature import new_armature
from jointmap_blender.files import empty_scene
from jointmap_blender.skeleton_object import build_skeleton, material
from support import experiments

CYCLES = 40
SPINE = {"pelvis", "head", *(level for levels in experiments.REGIONS.values() for level in levels)}


def show(rig, result, only=None):
    """The last pose of a result, with all bones or only some."""
    empty_scene()
    obj = new_armature(rig, "figure")
    skeleton = build_skeleton(obj)
    if rig.source == "uncoupled.xml":
        skeleton.data.materials[0] = material("uncoupled", (0.4, 0.58, 0.85, 1))
    if only:
        wanted = {group.index for group in skeleton.vertex_groups if group.name in only}
        kept = [each.index for each in skeleton.data.vertices if any(group.group in wanted for group in each.groups)]
        skeleton.vertex_groups.new(name="shown").add(kept, 1, "REPLACE")
        skeleton.modifiers.new("Shown", "MASK").vertex_group = "shown"
    obj.jointmap.set({name: float(np.ravel(value)[-1]) for name, value in result.dials.items()})


def tile(centre, width, around, size):
    studio.set_up(centre, width, around, size, 10)
    with tempfile.TemporaryDirectory() as folder:
        studio.render(path := Path(folder, "tile.png"))
        return np.reshape(bpy.data.images.load(str(path)).pixels[:], (size[1], size[0], 4))


def save(tiles, name):
    pixels = np.hstack(tiles)
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(ROOT / "docs/images" / name), quality=85)


def main():
    human = jointmap.load("human")
    rigs = (human, experiments.uncoupled(human))
    spines, reaches, eights = [], [], []
    for rig in rigs:
        show(rig, experiments.isolated_spine(rig), SPINE)
        spines += [tile((0.07, -0.05, 1.26), 0.6, around, (240, 380)) for around in (180, 90)]
        show(rig, experiments.balanced_reach(rig, 30, experiments.ONE_NECK if rig is human else ()))
        reaches.append(tile((0.1, -0.05, 0.8), 2.1, 80, (480, 400)))
    save(spines, "ik_spine.jpg")
    save(reaches, "ik_reach.jpg")
    for homing in (True, False):
        for rig in rigs:
            show(rig, experiments.figure_of_eight(rig, CYCLES, homing))
            eights.append(tile((0, -0.1, 0.87), 1.1, 50, (240, 400)))
    save(eights, "ik_eight.jpg")


if __name__ == "__main__":
    with in_blender():
        main()
