"""The figures of docs/hands.md: knuckles and volume, the cost of the deformation, and grasps. Needs JOINTMAP_DATA."""

import time
from functools import partial

import bpy
import numpy as np
from _harness import in_blender, run_chosen
from _peer import rigify_timer
from _timing import LAST_FRAME, frame_times

from jointmap import JointmapError
from jointmap.hands import Covering
from jointmap.hands.grips import GRIPS
from jointmap_blender import attach, files, hands
from jointmap_blender.scene import skins_of
from support import characters
from support import hands as measure
from support.scenes import add_human, key_ramp


def knuckles():
    print("hand       skinning         base knuckle  middle knuckle  fist volume")
    for name, make in (("MakeHuman", characters.makehuman), ("WebXR", measure.webxr)):
        files.empty_scene()
        armature = make()
        hand, skin = measure.right_hand(armature)
        modifier = skins_of(armature)[0].modifiers[0]
        for method in ("linear", "preserve volume", "flesh"):
            modifier.use_deform_preserve_volume = method == "preserve volume"
            if method == "flesh":
                hands.add_flesh(armature)

            def thickness(joint, degrees, armature=armature, hand=hand):
                return measure.knuckle_thickness(armature, hand, joint, measure.bend(armature, hand, {joint: degrees}))

            joints = [[f"{finger}_{number}" for finger in GRIPS["power"].fingers[1:]] for number in (1, 2)]
            base, middle = (min(thickness(joint, 90) / thickness(joint, 0) for joint in row) for row in joints)
            at_rest = measure.hand_volume(armature, hand, skin)
            motions = measure.bend(armature, hand, measure.FIST)
            volume = measure.hand_volume(armature, hand, skin) / at_rest
            print(f"{name:10} {method:16} {base:12.1%} {middle:15.1%} {volume:12.1%}")
        covering = Covering(hand, skin)
        exact = covering.deform(motions, skin.posed(motions[np.minimum(hand.parts_of(skin.bones), len(hand.segments))]))
        errors = np.linalg.norm(characters.skin_points(armature) - exact, axis=1)[covering.vertices] * 1000
        print(
            f"  the fist on screen against the exact covering: mean {errors.mean():.2f} mm, most {errors.max():.2f} mm"
        )


def playback():
    def fists(start, *changes):
        """Each scene has its own `start`, or one would find its poses already solved by another."""
        character = characters.makehuman()
        rig, (body,) = attach.attach(character), skins_of(character)
        fist = {f"{dial}.{side}": 1.4 for dial in ("fingers_curl", "thumb_curl") for side in "LR"}
        key_ramp(rig, dict.fromkeys(fist, start), fist, (1, LAST_FRAME))
        body.modifiers["Armature"].show_viewport = start > 0
        for change in changes:
            change(rig)

    builders = {
        "none": partial(fists, 0),
        "skinned": partial(fists, 0.01),
        "live": partial(fists, 0.02, hands.add_flesh),
        "shape keys": partial(fists, 0.03, hands.add_flesh, hands.to_shape_keys),
    }
    times = {name: seconds[1] * 1000 for name, seconds in frame_times(builders, laps=12).items()}
    skinning = times["skinned"] - times["none"]
    print(f"\nArmature modifier on the MakeHuman body: {skinning:.2f} ms a frame")
    for name in ("live", "shape keys"):
        added = times[name] - times["skinned"]
        print(f"both hands, {name}: adds {added:.2f} ms, {added / skinning:.2f} times that")


def grasps():
    print("\nskin         grip    good     deepest   in Rigify frames: first  median  slowest")
    for name, make in (("MakeHuman", characters.makehuman), ("mesh2motion", characters.mesh2motion), ("bones", None)):
        files.empty_scene()
        peer = rigify_timer()
        armature = make() if make else add_human(skeleton=True)
        rig = attach.attach(armature) if make else armature
        if make:
            hands.add_flesh(rig)
        start, random = dict(rig.jointmap.pose.dials), np.random.default_rng(0)
        fingers = {side: measure.finger_vertices(armature, side) for side in "LR"}
        for grip in GRIPS:
            good, depths, times, failures = 0, [], [], []
            for kind, size, side in [
                (k, s, side) for k, sizes in measure.SIZES.items() for s in sizes for side in "LR"
            ]:
                rig.jointmap.set(start)
                place = measure.before_the_chest(rig, side) + random.uniform(-0.1, 0.1, 3)
                obj = measure.thing(kind, size, place, random.uniform(-np.pi, np.pi, 3))
                began = time.perf_counter()
                try:
                    hands.grasp(rig, obj, side, grip)
                except JointmapError as error:
                    print(f"  {error}")
                times.append((time.perf_counter() - began) / peer())
                gaps, depth = measure.grasp_gaps(armature, fingers[side], obj)
                finger = max(GRIPS[grip].fingers, key=gaps.get)
                depths.append(depth)
                if gaps[finger] < 0.002 and depth < 0.001:
                    good += 1
                else:
                    failures.append(f"  {kind} {size} {side}: {finger} at {gaps[finger] * 1000:.1f} mm")
                bpy.data.objects.remove(obj)
            speed = f"{times[0]:24.0f} {np.median(times):7.0f} {max(times):8.0f}"
            print(f"{name:12} {grip:7} {good}/{len(times)} {max(depths) * 1000:7.2f} mm {speed}", *failures, sep="\n")


if __name__ == "__main__":
    with in_blender():
        run_chosen(knuckles, playback, grasps)
