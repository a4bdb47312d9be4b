"""How a rig and its effectors were when last seen. It is stored on the rig, and so is undone and redone with it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap.arrays import Array

from .. import dials, storage
from . import effectors

# A change this small is the rounding of single precision.
STILL = 5e-6
_KEY = f"{effectors.FORMAT}:seen"


@dataclass(frozen=True)
class Seen:
    """`turned` says which effectors hold their rotation, and `places` is (effectors, 4, 4)."""

    frame: float
    balanced: bool
    turned: Array
    inputs: Array
    added: Array
    places: Array

    @classmethod
    def now(cls, evaluated: Object) -> Seen:
        obj, rig = evaluated.original, storage.rig_of(evaluated.original)
        turned = np.zeros(len(rig.definition.effectors))
        for index, bone in effectors.bones_of(obj).items():
            turned[index] = bone.jointmap_rotation
        frame, balanced = bpy.context.scene.frame_current_final, effectors.balance_of(obj) is not None
        return cls(frame, balanced, turned, *dials.read(evaluated, rig), effectors.read_places(evaluated, rig))

    def _pieces(self) -> list[Any]:
        return [[self.frame, self.balanced], self.turned, self.inputs, self.added, self.places.ravel()]

    def store(self, obj: Object) -> None:
        known = _KEY in obj
        obj[_KEY] = np.concatenate(self._pieces()).tolist()
        if not known:
            obj.property_overridable_library_set(dials.path_of(_KEY), True)

    def before(self, obj: Object) -> Seen | None:
        """What was stored last, if that was on this frame and for a rig of this shape."""
        stored: Any = obj.get(_KEY)
        ends = np.cumsum(list(map(len, self._pieces())))
        if not hasattr(stored, "to_list") or len(stored) != ends[-1] or stored[0] != self.frame:
            return None
        first, turned, inputs, added, places = np.split(np.array(stored.to_list()), ends[:-1])
        places = places.reshape(self.places.shape)
        return replace(self, balanced=bool(first[1]), turned=turned, inputs=inputs, added=added, places=places)

    def is_posed_as(self, other: Seen) -> bool:
        ours, theirs = (np.concatenate([each.turned, each.inputs, each.added]) for each in (self, other))
        return bool(np.abs(ours - theirs).max(initial=0) < STILL)
