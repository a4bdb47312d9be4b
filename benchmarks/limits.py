"""Learned limits on the CMU clips: what they accept, their volume against Euler boxes, mending, and what they cost."""

import time

import _cmu
import numpy as np
from _harness import in_blender
from _peer import frame_seconds
from scipy.spatial.transform import Rotation

import jointmap
from jointmap import limits
from jointmap.limits.chart import quaternions
from jointmap.limits.clips import degrees_of
from jointmap_blender import keys
from jointmap_blender.armature import new_armature
from jointmap_blender.files import empty_scene

HUMAN, DRAWS = jointmap.load("human"), 20_000
ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
WALK, DANCES = "07_01_walk", ("05_14_dance", "05_20_dance_daz")


def samples(clips, joint):
    """(samples, dials) in degrees, of both sides."""
    sides = [[name[:-1] + side for name in joint.learned.dials] for side in "LR"]
    return np.vstack([degrees_of(clip, HUMAN, names) for clip in clips for names in sides])


def rotations(dials):
    return Rotation.from_quat(np.roll(quaternions(dials), -1, axis=1))


def box_margin(known, unknown):
    """For each unknown sample, the least margin with which a box round the known ones holds it. It may be negative."""
    return np.maximum(known.min(axis=0) - unknown, unknown - known.max(axis=0)).max(axis=1)


def leave_one_out(clips):
    """Volumes are shares of all rotations, times the share of a full turn of each of the child's angles."""
    random = np.random.default_rng(0)
    anywhere = Rotation.random(DRAWS, random_state=random)
    folds = []
    print("subject   valid   of shoulders  elbows    hips   knees   whole frames")
    for subject in sorted(set(map(_cmu.subject, clips))):
        own = [clip for name, clip in clips.items() if _cmu.subject(name) == subject]
        others = [clip for name, clip in clips.items() if _cmu.subject(name) != subject]
        rig = limits.learn(others, HUMAN)
        checks = [limits.check(clip, rig).valid for clip in own]
        valid = {name: np.concatenate([each[name] for each in checks]) for name in checks[0]}
        by_joint = "".join(
            f"{np.mean([valid[f'{n}.L'], valid[f'{n}.R']]):8.1%}" for n in ("arm", "elbow", "hip", "knee")
        )
        every = np.array(list(valid.values()))
        print(f"{subject:8}{every.mean():7.1%}       {by_joint}{every.all(axis=0).mean():15.1%}")
        folds.append((rig, own, others))

    print("\n                     acceptance   volume: learned   best Euler box   ratio")
    for child_dial in ("elbow_flexion.L", "knee_flexion.L"):
        learned, accepted, boxes = [], [], {order: [] for order in ORDERS}
        for rig, own, others in folds:
            child = rig.graph.learned[child_dial]
            ball, count = child.parent, len(child.learned.dials)
            centre = rotations(np.array([ball.learned.mean]))
            drawn = ball.chart.dials((centre.inv() * anywhere).as_rotvec(degrees=True))
            angles = random.uniform(-180, 180, (DRAWS, count))
            inside = ball.valid(drawn)
            learned.append([inside.mean(), inside.mean() * _share_of_angles(child, drawn[inside], random)])
            held = ball.valid(samples(own, ball))
            accepted.append([held.mean(), (held & child.valid(samples(own, child), samples(own, ball))).mean()])
            for order in ORDERS:
                known, unknown = (
                    np.hstack([rotations(samples(each, ball)).as_euler(order, degrees=True), samples(each, child)])
                    for each in (others, own)
                )
                boxes[order].append((known, unknown, np.hstack([anywhere.as_euler(order, degrees=True), angles])))
        for column, (label, width) in enumerate(((ball.name[:-2], 3), (f"{ball.name[:-2]} and {child.name[:-2]}", 5))):
            acceptance, ours = np.mean(accepted, axis=0)[column], np.mean(learned, axis=0)[column]
            theirs = min(_box_volume(each, width, acceptance) for each in boxes.values())
            print(f"{label:20}{acceptance:11.1%}{ours:18.2%}{theirs:17.2%}{ours / theirs:8.2f}")
    return folds


def _share_of_angles(child, parents, random):
    parents = np.resize(parents, (DRAWS, 3))
    return child.valid(random.uniform(-180, 180, (DRAWS, len(child.learned.dials))), parents).mean()


def _box_volume(folds, width, acceptance):
    """The mean volume of boxes round the other subjects, all with the one margin that gives this mean acceptance."""
    needs = [box_margin(known[:, :width], unknown[:, :width]) for known, unknown, _ in folds]
    margin = next(m for m in np.arange(-60, 180, 0.25) if np.mean([np.mean(each <= m) for each in needs]) >= acceptance)
    volumes = []
    for known, _, drawn in folds:
        sides = np.ptp(known[:, 3:width], axis=0) + 2 * margin
        volumes.append(np.mean(box_margin(known[:, :3], drawn[:, :3]) <= margin) * np.prod(sides / 360))
    return np.mean(volumes)


def extra_step(rig, source, changed):
    """The most degrees by which any joint's step from frame to frame exceeds the source's."""
    most = 0.0
    for joint in limits.joints_of(rig):
        before, after = (degrees_of(each, rig, joint.learned.dials) for each in (source, changed))
        most = max(most, (joint.chart.apart(after[1:], after[:-1]) - joint.chart.apart(before[1:], before[:-1])).max())
    return most


def mending(clips, folds):
    walk = limits.learn(clips[WALK], HUMAN)
    print()
    for name in DANCES:
        print(f"one walk against {name}: {limits.check(clips[name], walk).summary()}")
    print("\nlimits           extra step: mended   posed live   valid after mending")
    cases = {"other subjects": [(r, clip) for r, own, _ in folds for clip in own]}
    for label, pairs in (cases | {"one walk": [(walk, clip) for clip in clips.values()]}).items():
        rows = []
        for rig, clip in pairs:
            mended, live = limits.mend(clip, rig), jointmap.Dials(clip.time, rig.pose(clip).dials)
            rows.append(
                [extra_step(rig, clip, mended), extra_step(rig, clip, live), limits.check(mended, rig).valid_share]
            )
        print(
            f"{label:17}{np.max(rows, axis=0)[0]:18.1f}{np.max(rows, axis=0)[1]:13.1f}{np.min(rows, axis=0)[2]:22.1%}"
        )
    shipped = jointmap.load("human_cmu")
    arm = shipped.graph.learned["arm_twist.L"]
    real = samples(clips.values(), arm)
    rejected = (1 - arm.valid(real + np.array([0, 0, turn])).mean() for turn in (180, -180))
    print("real arms twisted half a turn, rejected: {:.1%} inward, {:.1%} outward".format(*rejected))
    return walk, shipped


def playback(clips, walk, shipped):
    times = {}
    for _ in range(3):
        for label, rig in (("no learned limits", HUMAN), ("CMU limits", shipped), ("one walk's limits", walk)):
            empty_scene()
            keys.key_dials(new_armature(rig, "figure"), clips[DANCES[0]])
            times[label] = min(times.get(label, 1), frame_seconds(120, 2))
    print()
    for label, seconds in times.items():
        ratio = seconds / times["no learned limits"]
        print(f"playing a dance, {label:18} {seconds * 1000:5.2f} ms a frame, {ratio:.2f} times")


def main(clips, fitting):
    start = time.process_time()
    limits.learn(clips.values(), HUMAN)
    print(f"fitting {len(clips)} clips: {fitting:.1f} s; learning from them: {time.process_time() - start:.1f} s\n")
    playback(clips, *mending(clips, leave_one_out(clips)))


if __name__ == "__main__":
    with in_blender():
        main(*_cmu.fitted())
