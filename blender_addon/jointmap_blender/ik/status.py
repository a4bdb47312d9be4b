"""How the effectors stand to the body now, for the panel and the overlay."""

from __future__ import annotations

from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object

from jointmap import Pose, ik
from jointmap.arrays import Array, unit
from jointmap.ik.effectors import Hold, places_in, support_of, tasks_for
from jointmap.ik.recruiting import recruit
from jointmap.ik.support import level_axes, outline

from .. import compat, dials, storage
from . import effectors

_MET = 1e-3


class Status:
    """`places` are the effectors' own and `posed` those that the body gives them, in the rig's space."""

    def __init__(self, obj: Object) -> None:
        self.object, self.rig, self.bones = obj, storage.rig_of(obj), effectors.bones_of(obj)
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        self._totals = self.rig.controls.summed(*dials.read(evaluated, self.rig))
        self.places = effectors.read_places(evaluated, self.rig)
        self.posed = places_in(self.rig, self._totals, self.places) if self.bones else self.places
        self.pinned = [index for index, bone in self.bones.items() if bone.jointmap_pin]
        self._up = unit(effectors.up_in(evaluated))

    @cached_property
    def gaps(self) -> dict[int, float]:
        """Metres, for each effector that the body does not meet."""
        gaps = np.linalg.norm((self.places - self.posed)[:, :3, 3], axis=1)
        return {index: float(gaps[index]) for index in self.bones if gaps[index] > _MET}

    def _holds(self) -> list[Hold]:
        """As if the selected effectors were being dragged."""
        selected = [index for index, bone in self.bones.items() if compat.is_selected(bone)]
        return [
            effectors.hold_of(self.rig.definition.effectors[index], bone, self.posed[index], index in selected)
            for index, bone in self.bones.items()
            if index in selected or index in self.pinned
        ]

    @cached_property
    def support(self) -> Array | None:
        """(corners, 3) round what the body stands on."""
        points = support_of(self.rig, self._holds(), self._up)
        return None if points is None else points[outline(points @ level_axes(self._up).T)]

    @cached_property
    def plumb_line(self) -> Array:
        """(2, 3): the centre of mass, and the place under it at the height of the support."""
        centre = ik.centre_of_mass(Pose(self.rig, self._totals))
        ground = np.zeros(3) if self.support is None else self.support[0]
        return np.array([centre, centre - self._up * ((centre - ground) @ self._up)])

    @property
    def balanced(self) -> bool:
        if self.support is None:
            return False
        corners = self.support - self.plumb_line[1]
        return bool((np.cross(corners, np.roll(corners, -1, axis=0)) @ self._up > 0).all())

    def reach_conflict(self) -> str | None:
        tasks = tasks_for(self.rig, self._holds(), effectors.balance_of(self.object), self._up)
        try:
            recruit(self.rig, tasks, (), None, frozenset())
        except ik.RecruitingError as error:
            return str(error)
        return None
