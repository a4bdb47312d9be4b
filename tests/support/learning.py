"""Real and made-up motion for the tests of learned limits."""

from dataclasses import replace
from functools import cache

import numpy as np

import jointmap
from jointmap import mocap
from jointmap.files.bvh import read_bvh
from jointmap.limits.clips import degrees_of
from jointmap.limits.flesh import Flesh
from support.data import data

ARM = ("arm_abduction.L", "arm_flexion.L", "arm_twist.L")


@cache
def cmu():
    return jointmap.load("human_cmu")


@cache
def fitted(name, every):
    """A CMU clip's dials, fitted without limits."""
    clip, some = read_bvh(data(f"bvh/cmu_{name}.bvh")), slice(None, None, every)
    clip = replace(clip, time=clip.time[some], positions=clip.positions[some], rotations=clip.rotations[some])
    return mocap.fit(clip, unlimited=mocap.LIMB_PARTS).dials


def curves(names, degrees):
    """From (frames, names)."""
    return jointmap.Dials(np.arange(len(degrees)) / 120, dict(zip(names, np.radians(degrees).T, strict=True)))


def steps(rig, dials, joint):
    """The degrees that a joint turns from each frame to the next."""
    values = degrees_of(dials, rig, joint.learned.dials)
    return joint.chart.apart(values[1:], values[:-1])


def front_clouds(rig, dials, count=350, noise=0.008):
    """Noisy points on the side towards -Y of capsules that are up to 15% thicker or thinner than the tracker's."""
    flesh, pose, random = Flesh(rig), rig.pose(dials), np.random.default_rng(1)
    at = np.column_stack([flesh.at, np.ones(len(flesh.at))])
    ends = np.stack([pose.motion(bone) @ each for bone, each in zip(flesh.bones, at, strict=True)], axis=1)[..., :3]
    radii = flesh.radii * random.uniform(0.85, 1.15, len(flesh.radii))
    clouds = []
    for starts, spans in zip(ends[:, 0::2], ends[:, 1::2] - ends[:, 0::2], strict=True):
        areas = radii * (np.linalg.norm(spans, axis=1) + radii)
        which, ways = random.choice(len(radii), 8 * count, p=areas / areas.sum()), random.normal(size=(8 * count, 3))
        ways *= np.where(ways[:, 1:2] > 0, -1, 1) * radii[which, None] / np.linalg.norm(ways, axis=1, keepdims=True)
        points = starts[which] + random.random((8 * count, 1)) * spans[which] + ways
        shares = np.clip(((points[:, None] - starts) * spans).sum(-1) / np.square(spans).sum(-1), 0, 1)
        depths = radii - np.linalg.norm(points[:, None] - starts - shares[..., None] * spans, axis=-1)
        points = points[depths.max(axis=1) < 0.005][:count]
        clouds.append(points + random.normal(0, noise, points.shape))
    return clouds
