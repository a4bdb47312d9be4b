"""A first guess at the joints inside a bare mesh, for the user to correct."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, length, unit
from ..errors import JointmapError

# Shares of the figure's height, near those of the human rig.
_HEIGHTS = {"hips": 0.525, "waist": 0.6, "ribs": 0.68, "chest": 0.75, "neck": 0.845, "head": 0.905}
_SHOULDER, _KNEE, _ANKLE = 0.81, 0.285, 0.045


def _middle(points: Array, near: Array, normal: Array, radius: float) -> Array:
    """The centre of the mesh's cross-section through `near`; `near` itself if the mesh has none there."""
    offsets = points - near
    depth, distance = np.abs(offsets @ normal), np.linalg.norm(offsets, axis=1)
    ring = offsets[(depth < radius / 5) & (distance < radius)]
    if len(ring) < 4:
        return near
    centre = (ring.min(axis=0) + ring.max(axis=0)) / 2
    return near + centre - normal * (centre @ normal)


def guess_skeleton(points: Array) -> dict[str, tuple[str | None, Array, Array]]:
    """Parent, head and tail by bone, for a figure (n, 3) that stands along Z and faces -Y in an A or T pose."""
    if len(points) < 8 or np.ptp(points[:, 2]) < 1.2 * np.ptp(points[:, 1]):
        raise JointmapError("the mesh is no standing figure; stand it along Z, facing -Y")
    low, high = points.min(axis=0), points.max(axis=0)
    height, origin = high[2] - low[2], np.array([(low[0] + high[0]) / 2, 0, low[2]])
    points, up = points - origin, np.array([0.0, 0, 1])
    core = points[np.abs(points[:, 0]) < 0.05 * height]

    def in_trunk(share: float) -> Array:
        depth = np.median(core[:, 1]) if len(core) else 0
        return _middle(core, np.array([0, depth, share * height]), up, 0.15 * height) * [0, 1, 1]

    trunk = {name: in_trunk(share) for name, share in _HEIGHTS.items()}
    trunk["head"][1] = trunk["neck"][1]
    names, ends = (
        ("pelvis", "waist", "ribs", "chest", "neck", "head"),
        [*trunk.values(), trunk["head"] * [1, 1, 0] + up * height],
    )
    bones = {name: (names[i - 1] if i else None, ends[i], ends[i + 1]) for i, name in enumerate(names)}

    left = points[points[:, 0] > 0]
    tip = left[left[:, 0].argmax()]
    shoulder = np.array([0.1 * height, trunk["neck"][1], _SHOULDER * height])
    along = unit(tip - shoulder)
    wrist = _middle(left, shoulder + (tip - shoulder) * 0.76, along, 0.08 * height)
    elbow = _middle(left, shoulder + (wrist - shoulder) * 0.53, unit(wrist - shoulder), 0.09 * height)
    sole = left[left[:, 2] < 0.03 * height]
    if not len(sole) or length(tip - shoulder) < 0.15 * height:
        raise JointmapError("the mesh's arms or feet cannot be found; it has to be a whole figure in an A or T pose")
    toe = np.array([sole[:, 0].mean(), sole[:, 1].min(), 0.012 * height])
    ankle = _middle(left, np.array([toe[0], sole[:, 1].max() - 0.04 * height, 0.08 * height]), up, 0.08 * height)
    ankle[2] = _ANKLE * height
    hip = trunk["hips"] + [0.055 * height, 0, 0]
    knee = _middle(left, ankle + (hip - ankle) * (_KNEE - _ANKLE) / (_HEIGHTS["hips"] - _ANKLE), up, 0.08 * height)
    ball = (ankle + (toe - ankle) * 0.68) * [1, 1, 0] + toe * up
    arm = {"clavicle": shoulder * [0.15, 1, 1], "upper_arm": shoulder, "forearm": elbow, "hand": wrist, "": tip}
    leg = {"thigh": hip, "shin": knee, "foot": ankle, "toes": ball, "": toe}
    for side, flip in (("L", [1, 1, 1]), ("R", [-1, 1, 1])):
        for parent, chain in (("chest", arm), ("pelvis", leg)):
            for (name, head), tail in zip(chain.items(), list(chain.values())[1:], strict=False):
                bones[f"{name}.{side}"] = (parent, head * flip, tail * flip)
                parent = f"{name}.{side}"
    return {name: (parent, head + origin, tail + origin) for name, (parent, head, tail) in bones.items()}


def nearest_bones(points: Array, heads: Array, tails: Array) -> Array:
    """(points,): the index of the nearest bone."""
    spans = tails - heads
    offsets = points[:, None] - heads
    ways = np.clip((offsets * spans).sum(axis=-1) / (spans * spans).sum(axis=-1), 0, 1)
    return np.linalg.norm(offsets - ways[..., None] * spans, axis=-1).argmin(axis=1)
