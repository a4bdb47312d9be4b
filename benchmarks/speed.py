"""Playback, baking and the core's batch path, each beside its peer in the same run.

Arguments choose among: playback, crowd, skin, accuracy, bake, core.
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import _peer
import bpy
import numpy as np
from _harness import in_blender, run_chosen
from _timing import LAST_FRAME, best_of, frame_times

import jointmap
from jointmap_blender import attach, compat, keys, portable, storage
from jointmap_blender.files import empty_scene
from jointmap_blender.scene import select_only, skins_of
from support import characters
from support.plain_blender import worst_errors
from support.rigs import random_dials
from support.scenes import add_human

KEYS = np.arange(1, LAST_FRAME + 1, 10)


def show(label, seconds, ratio=None, meaning=""):
    compared = "" if ratio is None else f"{ratio[0]:7.2f} {ratio[1]:7.2f}  {meaning}"
    print(f"{label:44}{seconds[0] * 1e3:9.2f} {seconds[1] * 1e3:9.2f}  {compared}", flush=True)


def key_dials(obj, seed=0):
    keys.replace_curves(obj, KEYS, random_dials(storage.rig_of(obj), len(KEYS), seed))
    return obj


def key_handles(obj):
    make, random = compat.fcurve_maker(obj), np.random.default_rng(0)
    for bone in (bone for bone in obj.pose.bones if bone.name.startswith("CTL-")):
        quaternion = bone.rotation_mode == "QUATERNION"
        path = bone.path_from_id("rotation_quaternion" if quaternion else "rotation_euler")
        for axis in (axis for axis in range(3) if not bone.lock_rotation[axis]):
            keys.fill(make(path, axis + quaternion, bone.name), KEYS, random.uniform(-0.2, 0.2, len(KEYS)))
    return obj


def rigify_with_one_curve():
    armature = characters.rigify(skinned=False)
    keys.fill(compat.fcurve_maker(armature)('pose.bones["torso"].location', 0, "torso"), KEYS, np.sin(KEYS) / 10)


def twenty(keyed):
    first = add_human()
    crowd = [first, *(first.copy() for _ in range(19))]
    for seed, obj in enumerate(crowd):
        if seed:
            obj.data = first.data.copy()
            bpy.context.scene.collection.objects.link(obj)
        if keyed:
            key_dials(obj, seed)


def playback():
    times = frame_times(
        {
            "Rigify, full human": partial(_peer.keyed_rigify, frames=KEYS[-1]),
            "Rigify, basic human": partial(_peer.keyed_rigify, full=False, frames=KEYS[-1]),
            "Rigify, full human, one control keyed": rigify_with_one_curve,
            "live, every dial keyed": lambda: key_dials(add_human()),
            "live, every handle keyed": lambda: key_handles(add_human()),
            "portable, every dial keyed": lambda: portable.make_portable(key_dials(add_human())),
        }
    )
    full, basic, least, live, _, compiled = list(times.values())[:6]
    for name, seconds in list(times.items())[:6]:
        show(name, seconds, full / seconds, "times as fast as the full human")
    show("live, every dial keyed", live, basic / live, "times as fast as the basic human")
    for name, seconds in (("live, every dial keyed", live), ("portable, every dial keyed", compiled)):
        show(name, seconds, least / seconds, "times as fast as the full human with one control keyed")


def crowd():
    builders = {"one": lambda: key_dials(add_human()), "twenty keyed": partial(twenty, True)}
    times = frame_times(builders | {"twenty idle": partial(twenty, False)})
    for name in list(times)[1:]:
        show(name, times[name], times[name] / times["one"], "times one keyed rig")


def dense_character():
    """Our stick figure, with 50,000 vertices that four bones each deform."""
    figure, random = characters.stick_figure(), np.random.default_rng(0)
    (skin,) = skins_of(figure)
    rig = attach.attach(figure)
    first, count = len(skin.data.vertices), 50_000
    skin.data.vertices.add(count - first)
    skin.data.vertices.foreach_set("co", random.uniform(-0.5, 1.5, 3 * count).astype(np.float32))
    for vertices in np.array_split(np.arange(first, count), 100):
        for group in random.choice(len(skin.vertex_groups), 4, replace=False):
            skin.vertex_groups[int(group)].add(vertices.tolist(), 0.25, "REPLACE")
    return rig


def skin():
    builders = {
        "skin, baked": lambda: key_dials(dense_character()).jointmap.bake(start=1, end=30),
        "skin, live, dials keyed": lambda: key_dials(dense_character()),
        "skin, live, dials and handles keyed": lambda: key_handles(key_dials(dense_character())),
    }
    times = frame_times(builders)
    for name, seconds in times.items():
        show(name, seconds, seconds / times["skin, baked"], "times the baked character")


def bake():
    times = {"nla.bake": [], "bake": []}
    options = {"only_selected": False, "visual_keying": True, "use_current_action": False, "bake_types": {"POSE"}}
    for name in ("nla.bake", "bake", "bake", "bake", "bake"):
        empty_scene()
        select_only([obj := key_dials(add_human())])
        works = {"nla.bake": partial(bpy.ops.nla.bake, frame_start=1, frame_end=200, **options)}
        work = works.get(name, partial(obj.jointmap.bake, start=1, end=200))
        times[name].append(best_of({name: work}, 1)[name])
    theirs, ours = (np.min(each, axis=0) for each in times.values())
    show("nla.bake, 200 frames", theirs)
    show("bake, 200 frames", ours, theirs / ours, "times as fast")


def accuracy():
    empty_scene()
    obj = add_human()
    seconds = best_of({"make": partial(portable.make_portable, obj)}, 1)["make"]
    show(f"make_portable, {len(obj.animation_data.drivers)} drivers", seconds)
    with tempfile.TemporaryDirectory() as folder:
        degrees, millimetres = worst_errors(obj, 1000, Path(folder))
    print(f"without the add-on, worst of 1,000 poses: {degrees:.4f} degrees, {millimetres:.4f} mm")


def chained(local, parents):
    """The peer: (bones, frames, 4, 4) matrices that are already made, multiplied down the tree."""
    world = np.empty_like(local)
    for index, parent in enumerate(parents):
        world[index] = local[index] if parent < 0 else world[parent] @ local[index]
    return world


def core():
    rig, per_frame = jointmap.load("human"), {}
    for count in (1_000, 10_000, 100_000):
        dials = random_dials(rig, count)
        works = {"pose": partial(rig.pose, dials)}
        if count < 100_000:
            local = np.random.default_rng(0).uniform(-0.5, 0.5, (len(rig.bone_names), count, 4, 4))
            works["chain"] = partial(chained, local, rig.skeleton.parents)
        times = best_of(works, 6 if "chain" in works else 2)
        per_frame[count] = times["pose"] / count
        if "chain" in works:
            show(f"rig.pose, {count:,} frames", times["pose"], times["pose"] / times["chain"], "times bare chaining")
    show(f"rig.pose, {count:,} frames", times["pose"], per_frame[count] / per_frame[10_000], "a frame, against 10,000")
    tracemalloc.start()
    size = rig.pose(dials).matrices.nbytes
    print(f"peak memory: {tracemalloc.get_traced_memory()[1] / size:.2f} times the output of {size / 1e9:.2f} GB")
    tracemalloc.stop()


if __name__ == "__main__":
    with in_blender():
        print(f"{'ms, and ratios, by':44}{'processor':>9} {'clock':>9}  {'proc.':>7} {'clock':>7}")
        run_chosen(playback, crowd, skin, accuracy, bake, core)
