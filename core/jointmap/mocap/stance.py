"""Stands a source skeleton up in a known pose, whatever its zero pose and its bones' axes are."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, arc, frame, length, unit
from ..files.clips import SkeletonClip
from ..humanoid.roles import ARM, LEG, SIDES

_DOWN, _FORWARD = np.array([0.0, 0, -1]), np.array([0.0, -1, 0])
UPRIGHT = 0.8


def nearest_rotation(matrices: Array) -> Array:
    u, _, v = np.linalg.svd(matrices)
    u[..., 2] *= np.linalg.det(u @ v)[..., None]
    return u @ v


def against_parents(clip: SkeletonClip, positions: Array, rotations: Array) -> tuple[Array, Array]:
    """World positions (..., joints, 3) and rotations as offsets and turns in each parent's frame; a root has none."""
    parents = [index if parent < 0 else parent for index, parent in enumerate(clip.parents)]
    back = rotations[..., parents, :, :].swapaxes(-1, -2).astype(float)
    return (back @ (positions - positions[..., parents, :])[..., None])[..., 0], back @ rotations


class Stance:
    """One pose of a skeleton that can be bent: (joints, 3) `positions` and (joints, 3, 3) `rotations` in the world."""

    def __init__(self, parents: tuple[int, ...], offsets: Array, turns: Array) -> None:
        self.parents = parents
        self.positions, self.rotations = offsets.copy(), turns.copy()
        for index, parent in enumerate(parents):
            if parent >= 0:
                self.positions[index] = self.positions[parent] + self.rotations[parent] @ offsets[index]
                self.rotations[index] = self.rotations[parent] @ turns[index]

    def turn(self, joint: int, rotation: Array) -> None:
        """Turns a joint, and all below it, in the world."""
        below = np.arange(len(self.parents)) == joint
        for index, parent in enumerate(self.parents):
            below[index] |= parent >= 0 and below[parent]
        self.positions[below] = (self.positions[below] - self.positions[joint]) @ rotation.T + self.positions[joint]
        self.rotations[below] = rotation @ self.rotations[below]

    def way(self, start: int, end: int) -> Array:
        return unit(self.positions[end] - self.positions[start])


def middle(positions: Array, roles: Mapping[str, int], role: str) -> Array:
    return (positions[..., roles[f"{role}.L"], :] + positions[..., roles[f"{role}.R"], :]) / 2


def across(positions: Array, roles: Mapping[str, int], role: str) -> Array:
    return positions[..., roles[f"{role}.L"], :] - positions[..., roles[f"{role}.R"], :]


def uprightness(positions: Array, roles: Mapping[str, int]) -> Array:
    """1 for (..., joints, 3) with straight legs in line with the trunk, and shoulders square with the hips."""
    trunk = unit(middle(positions, roles, "humerus") - middle(positions, roles, "femur"))
    cosines = [(unit(across(positions, roles, "humerus")) * unit(across(positions, roles, "femur"))).sum(axis=-1)]
    for side in SIDES:
        hip, knee, ankle = (positions[..., roles[f"{role}.{side}"], :] for role in LEG)
        cosines += [(unit(hip - knee) * trunk).sum(axis=-1), (unit(knee - ankle) * trunk).sum(axis=-1)]
    return np.min(cosines, axis=0)


def stand_up(clip: SkeletonClip, roles: Mapping[str, int], frames: Array) -> tuple[Stance, str]:
    """Upright and facing -Y with straight limbs, and in words where the neutral trunk, hands and feet come from.

    The arms point where they mostly do in the `frames`: there the source's shoulders and ours will agree best.
    """
    positions, rotations = clip.positions[frames], clip.rotations[frames].astype(float)
    offsets, turns = against_parents(clip, positions, rotations)
    offsets, usual = np.median(offsets, axis=0), nearest_rotation(turns.mean(axis=0))
    neutral, words = against_parents(clip, clip.rest_positions, clip.rest_rotations)[1], "the zero pose"
    if not _stands(Stance(clip.parents, offsets, neutral), roles):
        first = against_parents(clip, clip.positions[0], clip.rotations[0])[1]
        if frames[0] > 0 and _stands(Stance(clip.parents, offsets, first), roles):
            neutral, words = first, "the added first frame, since the zero pose does not stand"
        else:
            straightest = np.argsort(-uprightness(positions, roles))[: max(len(frames) // 4, 1)]
            neutral = nearest_rotation(turns[straightest].mean(axis=0))
            words = "the mean of the most upright frames, since the zero pose does not stand"
    stance = Stance(clip.parents, offsets, neutral)
    up = unit(middle(stance.positions, roles, "humerus") - middle(stance.positions, roles, "foot"))
    left = across(stance.positions, roles, "femur")
    root = roles["pelvis"]
    while clip.parents[root] >= 0:
        root = clip.parents[root]
    stance.turn(root, frame(np.zeros(3), np.cross(up, left), up)[:3, :3].T)

    chest = roles["chest"]
    for side in SIDES:
        shoulder, elbow, _ = arm = [roles[f"{role}.{side}"] for role in ARM]
        if (collar := roles.get(f"clavicle.{side}")) is not None:
            wanted = stance.rotations[clip.parents[collar]] @ usual[collar]
            stance.turn(collar, wanted @ stance.rotations[collar].T)
        in_chest = np.einsum("fji,fj->i", rotations[:, chest], unit(positions[:, elbow] - positions[:, shoulder]))
        way = unit(stance.rotations[chest] @ in_chest + 1e-6 * _DOWN)
        way = unit([*way[:2], min(way[2], 0.3 * length(way[:2]) - 1e-3)])
        _straighten(stance, arm, positions, rotations, way, arc(_DOWN, way) @ _FORWARD)
        _straighten(stance, [roles[f"{role}.{side}"] for role in LEG], positions, rotations, _DOWN, -_FORWARD)
    return stance, words


def level_feet(stance: Stance, clip: SkeletonClip, roles: Mapping[str, int], frames: Array, up: Array) -> bool:
    """Tilts each foot as it is when it rests on the floor, if it ever does: zero poses are careless about that."""
    tilted, following = False, np.minimum(frames + 1, len(clip.time) - 1)
    for side in SIDES:
        hip, knee, ankle = (roles[f"{role}.{side}"] for role in LEG)
        leg, places = length(stance.positions[hip] - stance.positions[ankle]), clip.positions[frames, ankle]
        heights, steps = places @ up, np.linalg.norm(clip.positions[following, ankle] - places, axis=1)
        resting = (heights < np.percentile(heights, 5) + 0.012 * leg) & (np.abs(heights) < 0.2 * leg)
        resting &= steps <= 0.15 * leg * (clip.time[following] - clip.time[frames])
        resting &= unit(clip.positions[frames, knee] - places) @ up > 0.85
        if resting.sum() >= 3:
            sole = unit(stance.rotations[ankle] @ np.median(up @ clip.rotations[frames[resting], ankle], axis=0))
            if np.cos(np.radians(35)) < sole[2] < np.cos(np.radians(2)):
                stance.turn(ankle, arc(sole, -_DOWN))
                tilted = True
    return tilted


def _stands(stance: Stance, roles: Mapping[str, int]) -> bool:
    """Some zero poses lay every bone along one axis: the legs point up, or the feet go on in line with them."""
    for side in SIDES:
        foot, toes = roles[f"foot.{side}"], roles.get(f"toes.{side}")
        if toes is not None and stance.way(roles[f"tibia.{side}"], foot) @ stance.way(foot, toes) > 0.9:
            return False
    return bool(uprightness(stance.positions, roles) > UPRIGHT)


def _straighten(stance: Stance, limb: list[int], positions: Array, rotations: Array, way: Array, bends: Array) -> None:
    """Lays a limb along `way`, twisted so that it `bends` in that direction, if the motion shows how it bends."""
    top, hinge, end = limb
    stance.turn(top, arc(stance.way(top, hinge), way))
    stance.turn(hinge, arc(stance.way(hinge, end), way))
    upper, lower = unit(positions[:, hinge] - positions[:, top]), unit(positions[:, end] - positions[:, hinge])
    axes = np.einsum("fji,fj->fi", rotations[:, top], np.cross(upper, lower))
    sines = np.linalg.norm(axes, axis=1)
    if sines.max() > 0.25:
        found, wanted = stance.rotations[top] @ (sines**2 @ axes), np.cross(way, bends)
        stance.turn(top, frame(np.zeros(3), way, wanted)[:3, :3] @ frame(np.zeros(3), way, found)[:3, :3].T)
