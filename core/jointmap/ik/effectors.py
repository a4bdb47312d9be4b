"""A rig's effectors: where they lie in a pose, and the tasks that hold them somewhere else.

An effector's place is a (4, 4) matrix: its point, and how its bone has turned since the rest pose.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, transform, unit
from ..components.effector import Effector
from ..kinematics import Kinematics
from ..rig import Rig
from .support import bearing
from .tasks.balance import Balance
from .tasks.look_at import LookAt
from .tasks.orientation import Orientation
from .tasks.position import Position
from .tasks.task import Task

# The share of the body's height that a foot rises before it carries nothing.
_LIFTED = 0.06
# Radians within which a gaze effector counts as lying on the line of sight.
_IN_SIGHT = 2e-3


@dataclass(frozen=True, eq=False)
class Hold:
    """An effector is wanted at `place`, (4, 4) or (frames, 4, 4), in the frames where `weight` is not 0."""

    effector: Effector
    place: Array
    priority: float
    reach: str | None
    turned: bool
    weight: ArrayLike = 1.0


def point_of(rig: Rig, effector: Effector) -> Array:
    """Where the effector holds its bone, or looks from, in the rest pose."""
    return np.array(effector.at or rig.graph.bones[effector.bone].head)


@lru_cache(maxsize=32)
def rest_places(rig: Rig) -> Array:
    """(effectors, 4, 4)"""
    places = np.tile(np.eye(4), (len(rig.definition.effectors), 1, 1))
    for place, effector in zip(places, rig.definition.effectors, strict=True):
        place[:3, 3] = point_of(rig, effector) + (effector.looks or 0.0)
    return places


@lru_cache(maxsize=32)
def _carriers(rig: Rig) -> tuple[Kinematics, Array]:
    bones = [effector.bone for effector in rig.definition.effectors]
    return Kinematics(rig, bones, []), rig.skeleton.rest_inverse[list(map(rig.skeleton.index, bones))] @ rest_places(
        rig
    )


def places_in(rig: Rig, inputs: Array, present: Array | None = None) -> Array:
    """(..., effectors, 4, 4) for (..., inputs). A gaze stays at its `present` place if that is what it looks at."""
    kinematics, offsets = _carriers(rig)
    places = kinematics.matrices(inputs) @ offsets
    for index, effector in enumerate(rig.definition.effectors):
        if effector.looks and present is not None:
            place, seen = places[..., index, :, :], present[..., index, :3, 3]
            line = place[..., :3, :3] @ effector.looks
            aside = np.linalg.norm(unit(seen - place[..., :3, 3] + line) - unit(line), axis=-1, keepdims=True)
            place[..., :3, 3] = np.where(aside < _IN_SIGHT, seen, place[..., :3, 3])
    return places


def support_of(rig: Rig, holds: Sequence[Hold], up: Array) -> Array | None:
    """(..., points, 3): what the body stands on, of the soles that are held."""
    soles = [
        (transform(hold.place[..., None, :, :], hold.effector.sole - point_of(rig, hold.effector)), hold.weight)
        for hold in holds
        if hold.effector.sole
    ]
    if not soles:
        return None
    fade = _LIFTED * np.ptp(rig.skeleton.rest[:, 2, 3])
    # A sole that is not held in some frame counts as far above the ground there.
    lifted = [points + np.equal(weight, 0)[..., None, None] * 1e3 * up[..., None, :] for points, weight in soles]
    frames = np.broadcast_shapes(*(points.shape[:-2] for points in lifted))
    points = np.concatenate([np.broadcast_to(each, (*frames, *each.shape[-2:])) for each in lifted], axis=-2)
    return bearing(points, up, max(fade, 1e-3))


def tasks_for(rig: Rig, holds: Sequence[Hold], balance: float | None, up: Array) -> list[Task]:
    """`balance` is the priority of keeping the centre of mass over the held soles, if that is wanted."""
    tasks: list[Task] = []
    for hold in holds:
        effector, priority, weight, reach = hold.effector, hold.priority, hold.weight, hold.reach
        bone, at, target = effector.bone, point_of(rig, effector), hold.place[..., :3, 3]
        if effector.looks:
            tasks.append(LookAt(bone, target, priority, at=at, looks=effector.looks, weight=weight, reach=reach))
            continue
        tasks.append(Position(bone, target, priority, at=at, weight=weight, reach=reach))
        if hold.turned:
            rotation = hold.place[..., :3, :3] @ rig.skeleton.rest[rig.skeleton.index(bone), :3, :3]
            tasks.append(Orientation(bone, rotation, priority, weight=weight, reach=reach))
    if balance is not None and (support := support_of(rig, holds, up)) is not None:
        weights = np.broadcast_arrays(*(np.asarray(hold.weight) for hold in holds if hold.effector.sole))
        tasks.append(Balance(support, balance, up=up, weight=np.max(weights, axis=0)))
    return tasks
