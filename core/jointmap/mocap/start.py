"""Poses found from nothing: the trunk by a rigid fit, and the limbs from several starts where one is not enough."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..humanoid.roles import SIDES
from ..rig import Rig
from .descent import descend
from .model import Model, Targets

ROOT_MOVES = ("root_x", "root_y", "root_z")
ROOT_TURNS = ("root_turn", "root_roll", "root_pitch")
_LIMB_GROUPS = {"clavicle": "Arm", "femur": "Leg"}
_ARM_DIALS = ("arm_abduction", "arm_flexion", "arm_twist", "elbow_flexion", "forearm_twist")
_START_DIALS = (*_ARM_DIALS, "hip_abduction", "hip_flexion", "knee_flexion")
_STARTS = np.radians(
    [
        (25, 10, 0, 35, 0, 5, 15, 25),
        (80, 20, -60, 80, 40, 10, 90, 100),
        (130, 20, -90, 50, -40, 40, 40, 60),
        (20, 130, 30, 50, 0, 0, -15, 90),
        (0, 60, 60, 100, -40, 10, 80, 10),
        (30, -30, 50, 80, 40, 35, 0, 10),
    ]
)
# A limb whose points are this far off on average, in metres, may be in the wrong valley.
_SUSPECT, _SUSPECT_UNCALIBRATED = 0.02, 0.04
# Square metres that a jump of one radian between frames a tenth of a second apart is worth.
_JUMP = 1e-3
_FRAMES_AT_ONCE = 512


def rigid_fit(points: Array, seen: Array, weights: Array) -> tuple[Array, Array]:
    """The (frames, 3, 3) rotations and (frames, 3) shifts that take (points, 3) nearest to where they were seen."""
    weights = (~np.isnan(seen[..., 0]) * weights)[..., None] + 1e-30
    seen, weights = np.nan_to_num(seen), weights / weights.sum(axis=1, keepdims=True)
    here, there = (weights * points).sum(axis=1), (weights * seen).sum(axis=1)
    u, _, v = np.linalg.svd(((seen - there[:, None]) * weights).swapaxes(1, 2) @ (points - here[:, None]))
    u[..., 2] *= np.linalg.det(u @ v)[:, None]
    return u @ v, there - (u @ v @ here[..., None])[..., 0]


def in_limb(rig: Rig, bones: tuple[str, ...], limb: str) -> Array:
    return np.array([limb in rig.graph.lineage(name) for name in bones])


def trunk_weights(rig: Rig, bones: tuple[str, ...]) -> Array:
    """How well each point tells where the trunk is. The others count only when too little of it is seen."""
    loose = sum(in_limb(rig, bones, f"{limb}.{side}") for limb in ("humerus", "femur") for side in SIDES)
    return np.where(loose, 1e-3, np.where(in_limb(rig, bones, "C6"), 0.1, 1.0))


def has_root(rig: Rig) -> bool:
    return {*ROOT_MOVES, *ROOT_TURNS} <= set(rig.dial_names)


def _angles(rotations: Array) -> Array:
    """(frames, 3) turn, roll and pitch."""
    turn, pitch = np.arctan2(rotations[:, 1, 0], rotations[:, 0, 0]), np.arctan2(rotations[:, 2, 1], rotations[:, 2, 2])
    return np.column_stack([turn, -np.arcsin(np.clip(rotations[:, 2, 0], -1, 1)), pitch])


def continuous(angles: Array) -> Array:
    """The same (frames, 3) turns, rolls and pitches, each written the way that is nearest to the frame before."""
    other = angles * [1, -1, 1] + np.pi

    def distance(first: Array, second: Array) -> Array:
        return np.abs((first - second + np.pi) % (2 * np.pi) - np.pi).sum(axis=1)

    switches = np.cumsum(distance(other[1:], angles[:-1]) < distance(angles[1:], angles[:-1])) % 2
    return np.unwrap(np.where(np.append(0, switches)[:, None], other, angles), axis=0)


def _starts(model: Model, targets: Targets) -> Array:
    """(starts, frames, dials)"""
    rig = model.rig
    dials = np.tile(rig.default_inputs[: len(rig.dial_names)], (len(_STARTS), len(targets.seen), 1))
    for name, values in zip(_START_DIALS, _STARTS.T, strict=True):
        for dial in {f"{name}.{side}" for side in SIDES} & set(model.dials):
            dials[..., rig.dial_index(dial)] = values[:, None]
    if has_root(rig):
        # A hip or a shoulder joint belongs to a limb's bone, but it stays with the trunk.
        heads = np.array([rig.graph.bones[name].head for name in targets.bones])
        rooted = np.array([name.startswith(("humerus", "femur")) for name in targets.bones])
        rooted &= np.linalg.norm(targets.at - heads, axis=1) < 0.05
        weights = np.where(rooted, 1.0, trunk_weights(rig, targets.bones)) * (targets.weights > 0) * ~targets.directions
        rotations, shifts = rigid_fit(targets.at, targets.seen, weights)
        pivot = rig.skeleton.rest[0, :3, 3]
        dials[..., [rig.dial_index(name) for name in ROOT_MOVES]] = shifts + rotations @ pivot - pivot
        dials[..., [rig.dial_index(name) for name in ROOT_TURNS]] = _angles(rotations)
    return dials


def _settle(model: Model, targets: Targets, dials: Array) -> tuple[Array, Array]:
    """The dials and each point's loss. At first no point is an outlier, since all of them are far away."""
    found, losses = [], []
    for first in range(0, len(dials), _FRAMES_AT_ONCE):
        frames = slice(first, first + _FRAMES_AT_ONCE)
        some = targets.frames(frames)
        state = descend(model, replace(some, outlier=max(some.outlier, 0.3)), dials[frames], 3, damping=0.03)
        state = descend(model, some, state.dials, 7, damping=1e-3, enough=0.01)
        found.append(state.dials)
        losses.append(state.losses)
    return np.concatenate(found), np.concatenate(losses)


def find_poses(model: Model, targets: Targets, in_order: bool) -> Array:
    """(frames, dials). Frames that are `in_order` are kept in the same valley as their neighbours where they can be."""
    rig, starts = model.rig, _starts(model, targets)
    dials, losses = _settle(model, targets, starts[0])
    limbs = []
    for side in SIDES:
        for bone, group in _LIMB_GROUPS.items():
            names = [
                dial.name for part in rig.definition.parts if part.group == f"{group}.{side}" for dial in part.dials
            ]
            if names and (points := in_limb(rig, targets.bones, f"{bone}.{side}")).any():
                limbs.append((points, [rig.dial_index(name) for name in names]))
    suspect, far = np.zeros(len(dials), bool), _SUSPECT if in_order else _SUSPECT_UNCALIBRATED
    for points, columns in limbs:
        suspect |= losses[:, points].sum(axis=1) > far**2 * np.square(targets.weights[points]).sum()
        if in_order:
            jumps = np.abs(np.diff(dials[:, columns], axis=0)).max(axis=1, initial=0) > 1.2
            suspect |= np.append(jumps, False) | np.append(False, jumps)
    if suspect.any():
        tries, all_losses = np.tile(dials, (len(starts), 1, 1)), np.tile(losses, (len(starts), 1, 1))
        again = np.tile(np.flatnonzero(suspect), len(starts) - 1)
        found = _settle(model, targets.frames(again), starts[1:, suspect].reshape(len(again), -1))
        for whole, part in zip((tries, all_losses), found, strict=True):
            whole[1:, suspect] = part.reshape(len(starts) - 1, suspect.sum(), -1)
        every = np.arange(len(dials))
        dials = tries[all_losses.sum(axis=2).argmin(axis=0), every]
        for points, columns in limbs:
            chosen = _cheapest_path(all_losses[..., points].sum(axis=2), tries[..., columns], _JUMP * in_order)
            dials[:, columns] = tries[chosen, every][:, columns]
    if in_order and has_root(rig):
        turns = [rig.dial_index(name) for name in ROOT_TURNS]
        dials[:, turns] = continuous(dials[:, turns])
    return dials


def _cheapest_path(costs: Array, dials: Array, jump: float) -> Array:
    """Viterbi: which try to take in each frame, for (tries, frames) costs and (tries, frames, dials)."""
    moves = jump * np.square(dials[:, None, 1:] - dials[None, :, :-1]).sum(axis=-1)
    total, came_from = costs[:, 0], []
    for frame in range(1, costs.shape[1]):
        ways = total + moves[..., frame - 1]
        came_from.append(ways.argmin(axis=1))
        total = ways.min(axis=1) + costs[:, frame]
    path = [total.argmin()]
    for back in reversed(came_from):
        path.append(back[path[-1]])
    return np.array(path[::-1])
