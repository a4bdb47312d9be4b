"""One drag of some effectors, from the pose at which it began."""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from jointmap import ik
from jointmap.arrays import Array
from jointmap.ik.effectors import Hold, places_in, tasks_for

from .. import storage
from . import effectors, writing
from .seen import STILL, Seen

# Metres or radians: an effector that goes further than this at once was typed in or snapped, not dragged, and is
# worth a thorough solve. Out of reach the bar is higher, or slow steps would make for leaps and those for slow steps.
_LEAP, _LONG_LEAP = 0.1, 0.5
_MOST_REMEMBERED = 2000


class Gesture:
    """`dragged` are the effectors that move, and `turned` those of them that turn as well.

    Coming back to a place gives the very pose that was there before, so a cancelled drag leaves no trace.
    """

    def __init__(self, obj: Object, dragged: set[int], turned: set[int], first: Seen) -> None:
        self.rig, self.dragged, self.turned, self.first = storage.rig_of(obj), dragged, turned, first
        self.recruited: tuple[str, ...] = ()
        self.keys = writing.AutoKeys(first.frame)
        totals = self.rig.controls.summed(first.inputs, first.added)
        self._home, self._posed = writing.named(self.rig, totals), places_in(self.rig, totals, first.places)
        self._places, self._met = first.places, True
        self._standing: tuple[object, list[ik.Task]] = None, []
        self._spots, self._poses = first.places[None, sorted(dragged)], [first.inputs]

    def pose_at(self, places: Array) -> Array | None:
        """The inputs that the body had when the effectors were at these places, if they have been."""
        if not self.dragged:
            return None
        gaps = np.abs(self._spots - places[sorted(self.dragged)]).max(axis=(1, 2, 3))
        return self._poses[gaps.argmin()] if gaps.min() < STILL else None

    def step(self, obj: Object, now: Seen) -> Array:
        """The inputs with which the body follows the effectors to where they are now."""
        places, inputs, totals = now.places, now.inputs, self.rig.controls.summed(now.inputs, self.first.added)
        leap = np.abs(places - self._places)[sorted(self.dragged)].max() if self.dragged else np.inf
        self._places = places
        if (known := self.pose_at(places)) is not None:
            return known
        tasks, options = self._tasks(obj, places), writing.options(obj, totals)
        result = ik.drag(self.rig, tasks, home=self._home if self._met else None, **options)
        if not result.met.all() and leap > (_LEAP if self._met else _LONG_LEAP):
            result = ik.follow(self.rig, tasks, lenient=True, **options)
        self._met, self.recruited = bool(result.met.all()), result.moved
        solved = writing.solved_inputs(self.rig, result, inputs, totals)
        self._spots, self._poses = np.vstack([self._spots, places[None, sorted(self.dragged)]]), [*self._poses, solved]
        if len(self._poses) > _MOST_REMEMBERED:
            self._spots = np.delete(self._spots, 1, axis=0)
            del self._poses[1]
        return solved

    def _tasks(self, obj: Object, places: Array) -> list[ik.Task]:
        pins: list[Hold] = []
        dragged: list[Hold] = []
        for index, bone in effectors.bones_of(obj).items():
            moving = index in self.dragged
            place = (places if moving else self._posed)[index].copy()
            if moving and not bone.jointmap_rotation:
                # The bone has turned freely under its effector, so only the effector's own turn counts.
                place[:3, :3] = place[:3, :3] @ self.first.places[index, :3, :3].T @ self._posed[index, :3, :3]
            if moving or bone.jointmap_pin:
                effector = self.rig.definition.effectors[index]
                hold = effectors.hold_of(effector, bone, place, moving, index in self.turned)
                (dragged if moving else pins).append(hold)
        balance, up = effectors.balance_of(obj), effectors.up_in(obj)
        if any(hold.effector.sole for hold in dragged):
            return tasks_for(self.rig, pins + dragged, balance, up)
        # The pins and their support stay where they are, so their tasks last until a setting is changed.
        settings = [(hold.effector.name, hold.priority, hold.reach, hold.turned) for hold in pins], balance, up.tolist()
        if settings != self._standing[0]:
            self._standing = settings, tasks_for(self.rig, pins, balance, up)
        return self._standing[1] + tasks_for(self.rig, dragged, None, up)
