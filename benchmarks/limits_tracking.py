"""The experiment of Herda, Urtasun and Fua: track noisy, one-sided points with no limits, boxes, and learned limits.

The points lie on the skin of the MakeHuman body, which the tracker has never seen, as it plays a CMU clip. The boxes
and the learned limits come from the other subjects' clips. It writes docs/images/limits_tracking.jpg.
"""

import time

import _cmu
import bpy
import numpy as np
from _harness import ROOT, in_blender
from mathutils.bvhtree import BVHTree

from jointmap import Dials, limits, mocap
from jointmap.rigfile.editing import Editor
from jointmap_blender import attach, dials, storage, studio
from jointmap_blender.armature import new_armature
from jointmap_blender.files import empty_scene
from jointmap_blender.scene import skins_of
from jointmap_blender.skeleton_object import build_skeleton, material
from support.characters import makehuman

# As in the paper, 100 frames at about 14 a second.
CLIPS, FRAMES, EVERY = ("143_35", "02_07_swordplay_asf", "02_10_wash_self_asf", "131_03_max"), 100, 8
# Points a frame, and metres of noise in depth. Sideways there is a quarter as much.
GOOD, POOR, STRAYS = (600, 0.02), (150, 0.04), 0.03
JOINTS = [f"{bone}.{side}" for bone in ("ulna", "hand", "tibia", "talus") for side in "LR"]


def clouds_of(body, character, curves, count, noise, random):
    """What a depth camera in front of the body sees in each frame."""
    heading = np.angle(np.exp(1j * curves["root_turn"]).mean())
    view = np.array([-np.sin(heading), np.cos(heading), 0])
    across, clouds = np.array([np.cross(view, (0, 0, 1)), (0, 0, 1)]), []
    for frame in range(len(curves.time)):
        body.jointmap.set({name: values[frame] for name, values in curves.items()})
        tree = BVHTree.FromObject(skins_of(character)[0], bpy.context.evaluated_depsgraph_get())
        middle = body.jointmap.pose.matrix("pelvis")[:3, 3]
        starts = middle - 3 * view + random.uniform(-1.2, 1.2, (20 * count, 2)) @ across
        hits = [tree.ray_cast(start, view.tolist())[0] for start in starts.tolist()]
        cloud = np.array([hit for hit in hits if hit is not None][:count])
        cloud += random.normal(0, noise, (len(cloud), 1)) * view + random.normal(0, noise / 4, cloud.shape)
        clouds.append(np.vstack([cloud, middle + random.uniform(-0.8, 0.8, (int(STRAYS * count), 3))]))
    return clouds, heading


def boxed(rig, clips, names):
    """With a plain range on each of these dials, round all that the clips did on either side, and without cones."""
    editor = Editor(rig.xml, rig.source)
    for each in editor.root.walk():
        if each.name == "dial" and (name := each.attributes["name"]) in names:
            seen = np.degrees(np.concatenate([clip[name[:-1] + side] for clip in clips for side in "LR"]))
            each.attributes |= {"min": f"{min(seen.min(), 0):.1f}", "max": f"{max(seen.max(), 0):.1f}"}
        elif each.name == "cone":
            each.attributes["twist_range"], each.children = "-360 360", each.children[:1]
            each.children[0].attributes = {"plane": "0", "angle": "180"}
    return editor.finish()


def faults(found, truth):
    """Judged without the learned limits: the frames with a hinge 10 degrees backward, and a twist 90 degrees wrong."""
    backward = [found[f"{hinge}_flexion.{side}"] < np.radians(-10) for hinge in ("elbow", "knee") for side in "LR"]
    twists = [f"{ball}_twist.{side}" for ball in ("arm", "hip") for side in "LR"]
    flipped = [np.cos(found[name] - truth[name]) < 0 for name in twists]
    return np.any(backward, axis=0).sum(), np.any(flipped, axis=0).sum()


def experiment(clips, quality):
    empty_scene()
    character = makehuman()
    body = attach.attach(character)
    rig, shots = storage.rig_of(body), []
    print(f"\n{quality[0]} points with {quality[1] * 1000:.0f} mm of noise")
    print("clip                  limits    error mm  impossible    backward     flipped  ms a frame")
    for name in CLIPS:
        others = [clip for other, clip in clips.items() if _cmu.subject(other) != _cmu.subject(name)]
        frames = slice(EVERY, EVERY * (FRAMES + 1), EVERY)
        asked = {dial: values[frames] for dial, values in clips[name].items()}
        truth = Dials(clips[name].time[frames], rig.pose(asked).dials)
        clouds, heading = clouds_of(body, character, truth, *quality, np.random.default_rng(0))
        learned = limits.learn(others, rig)
        ways = {"none": (rig, mocap.LIMB_PARTS), "boxes": (boxed(rig, others, learned.graph.learned), ())}
        poses, errors = [], []
        for way, (used, free) in (ways | {"learned": (learned, ())}).items():
            start = time.process_time()
            found = limits.track(clouds, used, start=truth, unlimited=free, rate=120 / EVERY)
            cost = (time.process_time() - start) / len(clouds) * 1000
            pose, true = used.pose(found.dials, found.limits), rig.pose(truth)
            gaps = np.linalg.norm([(pose.matrix(each) - true.matrix(each))[:, :3, 3] for each in JOINTS], axis=2)
            outside = len(limits.check(found.dials, learned).impossible_frames)
            figures = "".join(
                f"{each:12.0f}" for each in (gaps.mean() * 1000, outside, *faults(found.dials, truth), cost)
            )
            print(f"{name:21} {way:7}{figures}", flush=True)
            poses.append(found.dials)
            errors.append(gaps.mean(axis=0))
        # For the picture: the frame at the 90th percentile of what the learned limits gained.
        frame = np.argsort(errors[0] + errors[1] - 2 * errors[2])[int(0.9 * len(clouds))]
        shots.append((clouds[frame], heading, [{k: v[frame] for k, v in each.items()} for each in (truth, *poses)]))
    return rig, shots


def picture(rig, shots):
    """A row a clip, seen from the side: the truth, then no limits, boxes and learned limits, each with the points."""
    empty_scene()
    for row, (cloud, heading, poses) in enumerate(shots):
        for column, pose in enumerate(poses):
            figure = new_armature(rig, "figure")
            build_skeleton(figure)
            dials.write(figure, pose | {dials.strength_name(part): 0 for part in mocap.LIMB_PARTS})
            figure.rotation_euler.z = turn = np.radians(-55) - heading
            middle = np.exp(1j * turn) * (poses[0]["root_x"] + 1j * poses[0]["root_y"])
            figure.location = (1.3 * column - middle.real, -middle.imag, -2.0 * row - poses[0]["root_z"])
            _dots(cloud[: POOR[0]]).parent = figure
    for column, words in enumerate(("truth", "no limits", "boxes", "learned limits")):
        label = bpy.data.objects.new(words, bpy.data.curves.new(words, "FONT"))
        label.data.body, label.data.size, label.data.align_x = words, 0.15, "CENTER"
        label.location, label.rotation_euler.x = (1.3 * column, 0, 1.95), np.pi / 2
        bpy.context.scene.collection.objects.link(label)
    studio.set_up((1.95, 0, 2.05 - len(shots)), 5.4, 0, (1080, 400 * len(shots) + 50), 12)
    bpy.context.scene.render.image_settings.file_format = "JPEG"
    studio.render(ROOT / "docs/images/limits_tracking.jpg")


def _dots(points):
    corners = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) * 0.009
    faces = np.arange(len(points))[:, None, None] * 4 + [(0, 1, 2), (0, 3, 1), (0, 2, 3), (1, 3, 2)]
    mesh = bpy.data.meshes.new("points")
    mesh.from_pydata((points[:, None] + corners).reshape(-1, 3).tolist(), [], faces.reshape(-1, 3).tolist())
    mesh.materials.append(material("points", (0.1, 0.6, 1, 1)))
    bpy.context.scene.collection.objects.link(dots := bpy.data.objects.new("points", mesh))
    return dots


if __name__ == "__main__":
    with in_blender():
        fitted = _cmu.fitted()[0]
        experiment(fitted, GOOD)
        figure_rig, chosen = experiment(fitted, POOR)
        picture(figure_rig, chosen[:2])
